"""Signal read back from the recording, on threads that cannot delay a frame."""

import math
import queue
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from time import monotonic

from .._util.log import logger
from .._util.machine import cores
from .._util.priority import let_frames_pass
from .._util.text import clock
from ..analysis.case.case import Case
from ..analysis.schedule.outcome import Outcome
from ..analysis.schedule.reread import pieces
from ..analysis.schedule.scheduler import Request, Scheduler
from ..events import Event
from ..pipeline import Frame, Pipeline
from ..pipeline.model.fitter import Fitter, give_way
from .worker import Worker

FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 2.0, 30.0


class Rereader:
    """Brings back the frames that the scheduler asks for. Only the frame loop calls it.

    What could not be read is asked for again, less and less often, since a disk may recover.
    """

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler, self._memory = scheduler, scheduler.case.timeline.memory
        self._asked: Request = {}
        self._answered = self._asked
        self._answers: queue.SimpleQueue[tuple[Request, Outcome[list[Frame]]]] = queue.SimpleQueue()
        self._share, self._pause, self._retry_at = 0.0, FIRST_RETRY_SECONDS, math.inf
        self.worker = Worker("stages that need earlier signal", self._read, 3600)

    @property
    def progress(self) -> float | None:
        """The share that is done; None if nothing is being read."""
        return self._share if self._asked else None

    def fetch(self, request: Request) -> None:
        """Start on these windows, unless they are on their way."""
        if not request or not request.keys() <= self._asked.keys():
            self._asked, self._share = request, 0.0
            if request:
                self.worker.wake()

    def deliver(self) -> bool:
        """Put what has been read into memory. Returns whether the stages have changed."""
        if monotonic() >= self._retry_at:
            self._retry_at = math.inf
            self._memory.try_again()
            return True
        if self._answers.empty():
            return False
        asked, outcome = self._answers.get()
        self._memory.restore(asked, outcome.value)
        if asked is self._asked:
            self._asked = {}
        if not self._memory.has_unreadable:
            self._pause = FIRST_RETRY_SECONDS
        elif self._retry_at == math.inf:
            self._retry_at = monotonic() + self._pause
            # A hole in the recording seldom closes, and each try blanks the figures for a moment.
            self._pause = min(2 * self._pause, LONGEST_RETRY_SECONDS if outcome.error else math.inf)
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

        outcome = self._scheduler.read(asked, lambda: asked is not self._asked, reached)
        if outcome.state != "running":
            self._answered = asked
            self._answers.put((asked, outcome))
        if outcome.error:
            raise outcome.error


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
