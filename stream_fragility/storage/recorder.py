"""The raw signal and every event, written on their own thread. See docs/results.md."""

import threading
import time
from collections import deque
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import msgspec

from .. import __version__
from .._util.log import logger
from ..config import Config
from ..events import Action, Chunk, Event, Gap, Mark, Montage, Note
from ..wire import messages
from .brainvision import AppendOnly, BrainVisionWriter
from .folder import LOG, LOG_FORMAT

BACKLOG_BYTES = 256 * 2**20
"""Signal held in memory while the disk refuses it. Past this it is lost, and a gap says so."""
SYNC_SECONDS = 0.5
STUCK_SECONDS = 3.0
LATE_SECONDS = 0.5

_Item = Event | dict[str, Any]


class Recorder:
    """Appends a live run's events to its folder. While the disk fails, they wait in memory."""

    def __init__(self, folder: Path, config: Config, spec: str) -> None:
        self._folder = folder
        self._queue: deque[tuple[_Item, float]] = deque()
        self._bytes_in = self._bytes_out = 0  # each counted by one thread alone
        self._sfreq, self._dropping = 1.0, 0.0
        self.lost_seconds = 0.0
        self._error, self._beat = "", time.monotonic()
        self._log: AppendOnly | None = None
        self._signal: BrainVisionWriter | None = None
        self._name: str | None = None
        earlier = (path.stem[4:] for path in folder.glob("raw-*.*"))
        self._files = max((int(number) for number in earlier if number.isdigit()), default=0)
        self._started = self._closing = False
        self._whole = True
        self._wake = threading.Event()
        settings = msgspec.to_builtins(config)
        self.put(
            {
                "event": "start",
                "format": LOG_FORMAT,
                "version": __version__,
                "input": spec,
                "zone": datetime.now().astimezone().strftime("%z"),
                "settings": settings,
                "mains": "stated" if "signal.line_frequency" in config.stated else "assumed",
            }
        )
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def alarm(self) -> str:
        if not self._thread.is_alive() and not self._closing:
            return "NOT RECORDING: the recorder has failed. Stop the run, and resume it."
        stuck = time.monotonic() - self._beat > STUCK_SECONDS
        if not self._error and not stuck:
            return ""
        fate = "being lost" if self._dropping else "held in memory for now"
        cause = self._error or "the disk is not answering"
        return f"NOT RECORDING: {cause}. Signal is {fate}. Check the disk. The analysis goes on."

    def put(self, item: _Item) -> None:
        """Queue an event or a line of the log. It never blocks."""
        if isinstance(item, Chunk) and self._bytes_in - self._bytes_out > BACKLOG_BYTES:
            self._dropping += len(item.data) / self._sfreq
            self.lost_seconds += len(item.data) / self._sfreq
            return
        if self._dropping:
            self._queue.append(
                (Gap(self._dropping, "the disk could not take the signal"), time.time())
            )
            self._dropping = 0.0
        if isinstance(item, Chunk):
            self._bytes_in += item.data.nbytes
            if item.skipped or item.unfitted:
                kind = "skip" if item.skipped else "unfitted"
                self._queue.append(({"event": kind, "samples": len(item.data)}, time.time()))
        elif isinstance(item, Montage):
            self._sfreq, self._started = item.sfreq, True
        elif isinstance(item, Action) and self._files:  # of a resumed run that waits for signal
            self._started = True
        self._queue.append((item, time.time()))

    def put_announcement(self, message: messages.EventMessage) -> None:
        """Log an `event` message for people to read. A replay works these out again."""
        self.put(
            {"event": "news", "kind": message.kind, "time": message.time, "text": message.text}
        )

    def close(self, timeout: float) -> bool:
        """Write what is left, within `timeout` seconds. Returns whether everything was written."""
        self._closing = True
        self._wake.set()
        self._thread.join(timeout)
        return not self._started or (self._whole and not (self._queue or self.lost_seconds))

    def _run(self) -> None:
        try:
            self._write_until_closed()
        finally:
            for file in self._open_files():
                file.close()

    def _write_until_closed(self) -> None:
        synced, last = time.monotonic(), False
        while not last:
            self._wake.wait(0.05)
            last = self._closing
            try:
                # Nothing is written before the first montage, so a failed start leaves no run.
                while self._started and self._queue:
                    self._write(*self._queue[0])
                    self._queue.popleft()
                    self._beat = time.monotonic()
                if last or time.monotonic() - synced >= SYNC_SECONDS:
                    synced = time.monotonic()
                    for file in self._open_files():
                        file.sync()
                self._error = ""
            except OSError as error:
                self._error = error.strerror or str(error)
            self._beat = time.monotonic()

    def _open_files(self) -> list[BrainVisionWriter | AppendOnly]:
        return [file for file in (self._signal, self._log) if file]

    def _write(self, item: _Item, wall: float) -> None:
        if isinstance(item, Chunk):
            assert self._signal is not None
            self._signal.write(item.data)
            self._bytes_out += item.data.nbytes
            return
        if self._log is None:
            self._log = _open_log(self._folder / LOG)
        if isinstance(item, Montage):
            self._begin(item, msgspec.to_builtins(item), wall)
            return
        try:
            line = item if isinstance(item, dict) else msgspec.to_builtins(item)
            if isinstance(item, Mark) and item.correct:
                line["cuts"] = False  # without this, it is read as a `CuttingCorrection`
            self._append(line, self._name, self._signal.samples if self._signal else 0, wall)
        except (TypeError, ValueError):  # a line that cannot be encoded must not cost the signal
            logger.exception("A line of the log could not be written: %r", item)
            self._whole = False
        with suppress(OSError):  # a courtesy to other tools; the log is the record
            if self._signal and isinstance(item, Gap):
                self._signal.gap(item.seconds)
            elif self._signal and isinstance(item, Note):
                self._signal.comment(f"note: {item.text}")
            elif self._signal and isinstance(item, Mark):
                # A marker lies where it is written, so a late one must not pass for a phase mark.
                late = item.time is not None or item.ago > LATE_SECONDS
                self._signal.comment(item.phase + " began earlier" * late)

    def _begin(self, montage: Montage, line: dict[str, Any], wall: float) -> None:
        name = f"raw-{self._files + 1:03}.vhdr"
        signal = BrainVisionWriter(self._folder / name, montage, datetime.fromtimestamp(wall))
        try:
            self._append(line, name, 0, wall)
        except OSError:
            signal.close()
            raise
        if self._signal:
            self._signal.close()
        self._signal, self._name, self._files = signal, name, self._files + 1

    def _append(self, line: dict[str, Any], name: str | None, sample: int, wall: float) -> None:
        assert self._log is not None
        self._log.append(
            msgspec.json.encode(line | {"file": name, "sample": sample, "wall": round(wall, 3)})
            + b"\n"
        )


def _open_log(path: Path) -> AppendOnly:
    log = AppendOnly(path)
    if log.size and not path.read_bytes().endswith(b"\n"):  # a crash cut the last line short
        log.append(b"\n")
    return log
