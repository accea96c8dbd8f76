"""The package's one logger. It carries what a developer needs; users get alarms and warnings."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

logger = logging.getLogger("stream_fragility")
ERROR_LOG = "errors.log"


class _FolderHandler(logging.Handler):
    """Opens the file for each record, so that a run with no failure leaves none."""

    def __init__(self, folder: Path) -> None:
        super().__init__(logging.WARNING)
        self._path = folder / ERROR_LOG
        self.setFormatter(logging.Formatter("%(asctime)s %(threadName)s: %(message)s"))

    def emit(self, record: logging.LogRecord) -> None:
        # The failure may be a full disk, which has an alarm of its own.
        with suppress(OSError), self._path.open("a", encoding="utf-8", errors="replace") as file:
            print(self.format(record), file=file)


@contextmanager
def handled_by(handler: logging.Handler) -> Iterator[None]:
    """Send the package's records to `handler` for a while, and then close it."""
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        handler.close()


@contextmanager
def watching_threads() -> Iterator[list[str]]:
    """Yields a list that gets an alarm for each thread that dies, a driver's own included."""
    alarms: list[str] = []

    def note(failure: threading.ExceptHookArgs) -> None:
        name = failure.thread.name if failure.thread else "unknown"
        alarm = (
            f"The thread {name!r} has died of {failure.exc_type.__name__}, so part of the service "
            "no longer works. Stop the run, and resume it."
        )
        logger.error(alarm, exc_info=failure.exc_value)
        alarms.append(alarm)

    before, threading.excepthook = threading.excepthook, note
    try:
        yield alarms
    finally:
        threading.excepthook = before


@contextmanager
def logging_to(folder: Path) -> Iterator[None]:
    """Keep each failure's traceback in the folder of a run."""
    with handled_by(_FolderHandler(folder)):
        yield
