"""A background thread whose failure is an alarm and never the end of the run."""

import threading
from collections.abc import Callable
from time import monotonic

from .._util.log import logger


class Worker:
    """Calls `work` every `period` seconds, or sooner when it is woken.

    `name` says in the plural what the work produces, such as "effect sizes".
    """

    def __init__(self, name: str, work: Callable[[], None], period: float) -> None:
        self.alarm = ""
        """Why the last call failed; empty if it did not."""
        self._name, self._work, self._period = name, work, period
        self._open, self._wake = True, threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def wake(self) -> None:
        self._wake.set()

    def close(self) -> None:
        self._open = False
        self._wake.set()

    def join(self) -> None:
        self._thread.join()

    def _run(self) -> None:
        due = monotonic()
        while True:
            self._wake.wait(max(0.0, due - monotonic()))
            self._wake.clear()
            if not self._open:
                return
            due = monotonic() + self._period
            try:
                self._work()
                self.alarm = ""
            except Exception as error:  # the frames must go on, whatever went wrong here
                alarm = (
                    f"The {self._name} are not being updated: {type(error).__name__}: {error}. "
                    "That is a fault in the software. The rest goes on, and so does any recording."
                )
                if alarm != self.alarm:  # a lasting failure is logged once
                    logger.exception(alarm)
                self.alarm = alarm
