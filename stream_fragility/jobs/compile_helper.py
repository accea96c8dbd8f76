"""On a first start, a second process compiles half of the kernels into their cache.

It imports nothing heavy, so that the helper can begin while the command is still loading.
"""

import atexit
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .._util.machine import cores

_SAMPLE = Path(__file__).parents[1] / "pipeline" / "model" / "solve.py"
_helper: subprocess.Popen[bytes] | None = None


def start_if_needed(live: bool = False) -> None:
    """By a guess. If that is wrong, the first kernel that no cache has will start the helper."""
    folder = os.environ.get("NUMBA_CACHE_DIR")
    indexes = (
        Path(folder).glob("model_*/solve.*.nbi") if folder else _SAMPLE.parent.glob("*/solve.*.nbi")
    )
    with suppress(OSError):
        writable = folder or os.access(_SAMPLE.parent, os.W_OK)
        if writable and not any(each.stat().st_mtime > _SAMPLE.stat().st_mtime for each in indexes):
            start(live)


def start(live: bool) -> None:
    """If the helper fails, nothing is lost but time: this process compiles whatever is missing."""
    global _helper
    if _helper is None and cores() > 1:
        command = [sys.executable, "-P", "-m", "stream_fragility.jobs.warmup"]
        quiet = subprocess.DEVNULL
        with suppress(OSError):
            _helper = subprocess.Popen(
                command + ["live"] * live, stdin=quiet, stdout=quiet, stderr=quiet
            )
            atexit.register(dismiss)


def wait(meanwhile: Callable[[], None]) -> None:
    while _helper and _helper.poll() is None:
        meanwhile()
        with suppress(subprocess.TimeoutExpired):
            _helper.wait(0.1)


def dismiss() -> None:
    """It can go at any time: a cached kernel that lacks one of its files is compiled again."""
    if _helper:
        _helper.kill()
        _helper.wait()
