"""Signal read back from the recording, on threads that cannot delay a frame."""

import queue
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress

from .._util.log import logger
from .._util.machine import cores
from .._util.priority import let_frames_pass
from .._util.text import clock
from ..analysis.case import Case
from ..analysis.reread import Reopen, pieces, reread
from ..analysis.stages import Stage
from ..events import Event
from ..pipeline import Frame, Pipeline
from ..pipeline.model.fitter import Fitter, give_way
from .worker import Worker


class Rereader:
    """Brings back the frames that an edit or a return to a placement calls for.

    Only the frame loop calls it.
    """

    def __init__(self, case: Case, reopen: Reopen) -> None:
        self._memory, self._case, self._reopen = case.timeline.memory, case, reopen
        self._asked: dict[int, int] = {}
        self._answered = self._asked
        self._answers: queue.SimpleQueue[tuple[dict[int, int], list[Frame]]] = queue.SimpleQueue()
        self._checkpoints, self._share = case.checkpoints, 0.0
        self.worker = Worker("stages that need earlier signal", self._read, 3600)

    @property
    def progress(self) -> float | None:
        """The share that is done; None if nothing is being read."""
        return self._share if self._asked else None

    def fetch_for(self, stages: Iterable[Stage]) -> None:
        """Start on the first of the stages that lacks frames, unless they are on their way."""
        asked: dict[int, int] = {}
        for stage in stages:
            # A finished stage that has its frames lets them go first, so that memory stays flat.
            if (asked := self._memory.missing(stage)) or stage.finished:
                break
        if not asked or not asked.keys() <= self._asked.keys():
            self._asked, self._share = asked, 0.0
            if asked:
                self.worker.wake()

    def deliver(self) -> bool:
        """Put what has been read into memory. Returns whether there was anything."""
        if self._answers.empty():
            return False
        asked, frames = self._answers.get()
        self._memory.restore(asked, frames)
        if asked is self._asked:
            self._asked = {}
        return True

    def close(self) -> None:
        self._asked = {}
        self.worker.close()
        self.worker.join()

    def _read(self) -> None:
        asked = self._asked
        if not asked or asked is self._answered:
            return

        def reached(share: float) -> None:
            self._share = share

        frames: list[Frame] | None = []  # after a failure, the figures go on with what there is
        try:
            frames = reread(
                self._reopen,
                self._case.config,
                self._checkpoints,
                asked,
                lambda: asked is not self._asked,
                reached,
            )
        finally:
            if frames is not None:
                self._answered = asked
                self._answers.put((asked, frames))


class Rebuilder:
    """Makes the frames of a resumed run's past again, while the run itself goes on."""

    def __init__(self, case: Case, past: Iterable[Event]) -> None:
        self._case, self._seconds = case, case.pipeline.time
        self._pipeline = Pipeline(case.config, Fitter(case.config, cores()))
        self._pipeline.on_trace = lambda _: let_frames_pass()
        self._made: queue.Queue[list[Frame] | None] = queue.Queue(8)
        self._failure = ""
        self._open = True
        threading.Thread(target=self._run, args=[past], name="rebuilding", daemon=True).start()

    @property
    def progress(self) -> float | None:
        return min(1.0, self._case.now / self._seconds) if self._case.rebuilding else None

    def deliver(self, wait: float = 0.0) -> Iterator[list[Frame]]:
        """File the frames that are ready, and yield them. After the last, the case is whole."""
        with suppress(queue.Empty):
            for _ in range(self._made.maxsize * self._case.rebuilding):
                if (frames := self._made.get(timeout=wait)) is None:
                    self._case.rebuilt(self._pipeline)
                    if self._failure:
                        self._case.journal.warn(self._failure)
                    return
                self._case.file(frames)
                yield frames

    def close(self) -> None:
        self._open = False

    def _run(self, past: Iterable[Event]) -> None:
        give_way()
        try:
            for event in pieces(past):
                if frames := self._pipeline.feed(event):
                    self._case.checkpoints.offer(self._pipeline)
                if not self._put(frames):
                    return
        except Exception:  # what could be read is used, and the live signal goes on
            self._failure = (
                f"The recording could not be read past {clock(self._pipeline.time)}, so the "
                "figures lack the signal from there until the run was resumed."
            )
            logger.exception(self._failure)
        self._put(None)

    def _put(self, frames: list[Frame] | None) -> bool:
        while self._open:
            with suppress(queue.Full):
                self._made.put(frames, timeout=0.1)
                return True
        return False
