"""The dashboard that a run starts for itself, in a process of its own."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import MemoryHandler

import msgspec

from .._util.cancelling import StopFlag
from .._util.log import handled_by
from ..display.plain import say
from .attach import OWNER_VARIABLE, STOP_STATUS, Owner
from .console import TerminalState


class DashboardProcess:
    """Starts the dashboard and watches it. `on_left` is called if the service outlives it."""

    def __init__(
        self, owner: Owner, stop: StopFlag, on_left: Callable[[], None] = lambda: None
    ) -> None:
        self._owner, self._stop, self._on_left = owner, stop, on_left
        self._closing, self._terminal = False, TerminalState()
        command = [sys.executable, "-m", "stream_fragility", "dashboard", "--owner"]
        told = {OWNER_VARIABLE: msgspec.json.encode(owner).decode()}
        self._process = subprocess.Popen(
            [*command, "--connect", owner.endpoint], env=os.environ | told
        )
        self._watcher = threading.Thread(target=self._watch, name="dashboard", daemon=True)
        self._watcher.start()

    @property
    def showing(self) -> bool:
        return self._watcher.is_alive()

    def close(self) -> None:
        self._closing = True
        self._watcher.join()

    def _watch(self) -> None:
        # A traceback would be drawn over, so it is printed when the dashboard has gone.
        held = MemoryHandler(100, logging.CRITICAL + 1, logging.StreamHandler())
        with handled_by(held):
            self._wait_for_exit()
        if self._closing or self._stop.requested():
            return
        if self._process.returncode == STOP_STATUS or not self._owner.live:
            self._stop.request()
        else:
            say(
                "The dashboard has closed, and the service goes on. Ctrl-C stops it. To watch "
                f"again: stream-fragility dashboard --connect {self._owner.endpoint}"
            )
            self._on_left()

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
            self._terminal.restore()
