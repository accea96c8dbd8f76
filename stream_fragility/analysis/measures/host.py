"""Calls a user's measure in a process of its own, where it can harm nothing else."""

import json
import pickle
import queue
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ..._util.cancelling import CancelCheck
from ..._util.confined import ConfinedProcess
from ..._util.log import ERROR_LOG, logger
from ..._util.text import printable
from ...config.custom import SECONDS, TIMEOUT
from . import hosted
from .shipping import shipped

FIRST_CALL = 6
"""Times the timeout, for imports and compiling."""
LOADING_SECONDS = FIRST_CALL * TIMEOUT
POLL_SECONDS = 0.02
MEND = f"Mend it, and analyse again. Any traceback is in {ERROR_LOG}, or on standard error."


class Failure(NamedTuple):
    """Why a measure has no values."""

    cause: str
    remedy: str = MEND
    detail: str = ""
    """An error's own text. It may name a file, and so a patient, and stays out of the results."""


class MeasureHost:
    """One run's use of one measure. Any thread may call it, and may give up waiting at any time.

    The first failure is final, since figures from the epochs that happened to work would mislead.
    """

    def __init__(self, name: str) -> None:
        self.name, self._own = name, shipped(name)
        _, cause, remedy, detail = self._own
        self.failure = Failure(cause, remedy, detail) if cause else None
        self._session: _Session | None = None
        self._lock = threading.Lock()
        if detail:
            logger.error("The measure %s is unavailable: %s: %s", name, cause, printable(detail))

    @property
    def silence(self) -> float:
        """For how many seconds it has owed an answer."""
        since = session.busy_since if (session := self._session) else None
        return 0.0 if since is None else monotonic() - since

    def epoch_seconds(self, cancelled: CancelCheck) -> float | None:
        """Only its process knows those of an installed measure. None if time ran out."""
        if (session := self._running()) and (seconds := self._awaited(session.seconds, cancelled)):
            return float(seconds)
        return SECONDS if self.failure else None

    def values(self, epoch: Floats, sfreq: float, cancelled: CancelCheck) -> Floats | None:
        """One for each contact, NaN where there is none. None if it failed, or time ran out."""
        if (session := self._running()) is None:
            return None
        session.calls.put((answer := Future[Floats](), epoch, sfreq))
        try:
            return self._awaited(answer, cancelled)  # type: ignore[no-any-return]
        finally:
            answer.cancel()

    def close(self) -> None:
        """End its process. Another is started if it is called again."""
        with self._lock:
            session, self._session = self._session, None
        if session:
            session.close()

    def _running(self) -> "_Session | None":
        with self._lock:
            if not self._session and not self.failure:
                self._session = _Session(self._own.code, self._fail)
            return None if self.failure else self._session

    def _awaited(self, answer: Future[Any], cancelled: CancelCheck) -> Any:
        while not self.failure:
            with suppress(TimeoutError):
                return answer.result(POLL_SECONDS)
            if cancelled():
                break
        return None

    def _fail(self, failure: Failure, evidence: str) -> None:
        lines = "".join(f"\n{printable(line)}" for line in evidence.splitlines())
        logger.error("The measure %s is unavailable: %s.%s", self.name, failure.cause, lines)
        self.failure = failure


class _FailedError(Exception):
    """It carries the `Failure`, and any traceback."""


class _Session:
    """One process of a measure, and the only thread that ever blocks on it."""

    def __init__(self, code: bytes | str, on_failure: Callable[[Failure, str], None]) -> None:
        self.seconds = Future[float]()
        self.calls = queue.SimpleQueue[tuple[Future[Floats], Floats, float] | None]()
        self.busy_since: float | None = monotonic()
        self._code, self._on_failure = code, on_failure
        self._process: ConfinedProcess | None = None
        self._closed, self._overrun = False, 0.0
        self._thread = threading.Thread(target=self._run, name="measure", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self.calls.put(None)
        if self._process:
            self._process.kill()
        if self._thread is not threading.current_thread():  # a finaliser can run on any
            self._thread.join(0.2)

    def _run(self) -> None:
        failure, evidence = None, ""
        try:
            self._process = ConfinedProcess(hosted.__name__)
            self._serve()
        except _FailedError as error:
            failure, evidence = error.args
        except Exception as error:  # a broken pipe is explained below, by the exit status
            if not (self._process and isinstance(error, OSError | EOFError)):
                cause = f"running its process raised {type(error).__name__}"
                failure, evidence = Failure(cause, detail=str(error)), str(error)
        if self._process:
            status = self._process.close()
            failure = failure or self._why_it_ended(status)
            if output := self._process.output:
                evidence += f"The last output of its process:\n{output}"
        if failure and not self._closed:
            self._on_failure(failure, evidence)
        self.busy_since = None

    def _serve(self) -> None:
        if self._closed:
            return
        loaded = self._exchange(self._code, LOADING_SECONDS, greeted=False)
        self.seconds.set_result(loaded["seconds"])
        limit = FIRST_CALL * loaded["timeout"]
        while call := self.calls.get():
            answer, epoch, sfreq = call
            if answer.set_running_or_notify_cancel():
                answer.set_result(np.array(self._exchange((epoch, sfreq), limit)["values"], float))
                limit = loaded["timeout"]

    def _exchange(self, request: object, limit: float, greeted: bool = True) -> dict[str, Any]:
        process = self._process
        assert process

        def overrun() -> None:
            self._overrun = limit
            process.kill()

        timer = threading.Timer(limit, overrun)
        timer.daemon, self.busy_since = True, monotonic()
        timer.start()
        try:
            while not greeted and (line := process.stdout.readline()):
                greeted = line == hosted.GREETING
            pickle.dump((request, limit), process.stdin, protocol=5)
            process.stdin.flush()
            line = process.stdout.readline()
        finally:
            timer.cancel()
        if not line.endswith(b"\n"):
            raise EOFError
        reply: dict[str, Any] = json.loads(line)
        if "failure" in reply:
            failure = Failure(reply["failure"], detail=reply.get("detail", ""))
            raise _FailedError(failure, reply.get("traceback", ""))
        self.busy_since = None
        return reply

    def _why_it_ended(self, status: int) -> Failure:
        if self._overrun:
            remedy = (
                f"Give it a higher timeout, or see where it hung in {ERROR_LOG} or on standard "
                "error."
            )
            return Failure(f"it gave no answer within {self._overrun:g} s", remedy)
        names = {-each.value: each.name for each in signal.Signals}
        return Failure(f"its process ended with {names.get(status, f'status {status}')}")
