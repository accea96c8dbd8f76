"""`analyze`, run beside the page's server. So an edit gives its very figures, and slows no view."""

import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

PROGRESS = "analysed up to "
"""Begins each line of `analyze --print-progress`. A time in seconds follows."""


class AnalysisProcess:
    """One run of `analyze` with these arguments, into a folder that is ours to delete."""

    def __init__(self, arguments: Sequence[str], out: Path) -> None:
        self.out = out
        self.reached = 0.0
        """The time in the case up to which signal has been analysed."""
        self.failure: str | None = None
        """None while it runs; then the cause of a failure, or empty."""
        command = [sys.executable, "-m", "stream_fragility", "analyze", f"--out={out}"]
        self._process = subprocess.Popen(
            [*command, "--print-progress", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            encoding="utf-8",
            errors="replace",
        )
        if hasattr(os, "setpriority"):
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, 3)
        self._reader = threading.Thread(target=self._follow, name="analysis", daemon=True)
        self._reader.start()

    def cancel(self) -> None:
        self._process.kill()
        self._reader.join()

    def _follow(self) -> None:
        last = ""
        with self._process as process:
            for line in process.stdout or ():
                if line.startswith(PROGRESS):
                    self.reached = float(line.removeprefix(PROGRESS))
                else:
                    last = line.strip().removeprefix("error: ") or last
        self.failure = "" if process.returncode == 0 else last or "The analysis was ended."
