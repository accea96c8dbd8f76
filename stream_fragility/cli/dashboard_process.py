"""The display that a run starts for itself: the dashboard in its own process, or plain lines."""

import logging
import os
import subprocess
import sys
import threading
from contextlib import suppress
from logging.handlers import MemoryHandler
from typing import Any

import msgspec

from .._util.cancelling import StopFlag
from .._util.log import handled_by
from ..display.plain import Printer, say
from ..service.publisher import Publisher
from ..wire.keys import ClientKey
from .attach import KEY_VARIABLE, RESET, STOP_STATUS, has_terminal


class DashboardProcess:
    """Starts the dashboard and watches it. Without one, or once it closes, prints plain lines."""

    def __init__(
        self,
        publisher: Publisher,
        key: ClientKey | None,
        live: bool,
        headless: bool,
        stop: StopFlag,
    ) -> None:
        self._publisher, self._live, self._stop = publisher, live, stop
        self._printer: Printer | None = None
        self._watcher: threading.Thread | None = None
        self._closing = False
        if headless or not has_terminal():
            self._print()
            return
        self._modes = _terminal_modes()
        command = [sys.executable, "-m", "stream_fragility", "dashboard", "--owner"]
        command += ["--connect", publisher.endpoint]
        secret = {KEY_VARIABLE: msgspec.json.encode(key).decode()} if key else {}
        self._process = subprocess.Popen(command, env=os.environ | secret)
        self._watcher = threading.Thread(target=self._watch, name="dashboard", daemon=True)
        self._watcher.start()

    @property
    def showing(self) -> bool:
        return self._watcher is not None and self._watcher.is_alive()

    def close(self) -> None:
        self._closing = True
        if self._watcher:
            self._watcher.join()
        if self._printer:
            self._printer.close()

    def _print(self) -> None:
        self._publisher.listener = self._printer = Printer()

    def _watch(self) -> None:
        # A traceback would be drawn over, so it is printed when the dashboard has gone.
        held = MemoryHandler(100, logging.CRITICAL + 1, logging.StreamHandler())
        with handled_by(held):
            self._wait_for_exit()
        if self._closing or self._stop.requested():
            return
        if self._process.returncode == STOP_STATUS or not self._live:
            self._stop.request()
        else:
            say(
                "The dashboard has closed, and the service goes on. Ctrl-C stops it. To watch "
                f"again: stream-fragility dashboard --connect {self._publisher.endpoint}"
            )
            self._print()

    def _wait_for_exit(self) -> None:
        process = self._process
        while process.poll() is None and not self._closing and not self._stop.requested():
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.05)
        process.terminate()
        try:
            process.wait(1.0)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        if process.returncode not in (0, STOP_STATUS):
            _restore(self._modes)


def _terminal_modes() -> list[Any] | None:
    if sys.platform == "win32":
        return None
    import termios

    return termios.tcgetattr(sys.stdin)


def _restore(modes: list[Any] | None) -> None:
    """What the dashboard would have done, had it not been killed."""
    with suppress(Exception):  # the terminal itself may be gone
        print(RESET, end="", flush=True)
        if sys.platform != "win32" and modes:
            import termios

            termios.tcsetattr(sys.stdin, termios.TCSANOW, modes)
