"""A Python process for code that cannot be relied on to end, or to keep quiet."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

NICENESS = 10
KEPT_OUTPUT = 8000  # bytes
_THREADS = ("OMP", "OPENBLAS", "MKL", "NUMBA")

if sys.platform == "win32":
    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NO_WINDOW}
    _LOW: dict[str, Any] = {
        "creationflags": subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
    }
    _KILL = "os.kill"
else:
    # Ctrl-C does not reach another group. In another session, Linux would ignore its niceness.
    _APART: dict[str, Any] = {"process_group": 0}
    _LOW = _APART
    _KILL = "os.killpg"


class ConfinedProcess:
    """Runs `main` of a module at low priority, off the terminal, and no longer than this process.

    Code that holds the interpreter's lock cannot notice that its parent has gone. So a second,
    idle process waits for a pipe from here to close, and then kills the first.
    """

    def __init__(self, module: str) -> None:
        code = f"import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; import {module} as m"
        pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
        self._process = process = subprocess.Popen(
            [sys.executable, "-u", "-c", f"{code}; m.main()", *map(str, sys.path)],
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            env={f"{each}_NUM_THREADS": "1" for each in _THREADS} | dict(os.environ),
            **_LOW,
        )
        if sys.platform != "win32":
            with suppress(OSError):
                niceness = os.getpriority(os.PRIO_PROCESS, 0) + NICENESS
                os.setpriority(os.PRIO_PROCESS, process.pid, niceness)
        assert process.stdin and process.stdout
        self.stdin, self.stdout = process.stdin, process.stdout
        self._lock, self._reaped, self._output = threading.Lock(), False, b""
        keeping = f"import os; os.read(0, 1); {_KILL}({process.pid}, 9)"
        try:
            self._keeper = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", keeping],
                stdin=pipe,
                stdout=nothing,
                stderr=nothing,
                **_APART,
            )
        except OSError:
            with process:
                self.kill()
            raise
        self._listener = threading.Thread(target=self._listen, name="output", daemon=True)
        self._listener.start()

    @property
    def output(self) -> str:
        """The end of what it has written to standard error."""
        return self._output.decode(errors="replace")

    def kill(self) -> None:
        """End it, and on POSIX all that it has started. Any thread may call this."""
        with self._lock, suppress(OSError):
            if self._reaped:  # its number may be another's by now
                return
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> int:
        """Kill it and wait, from the thread that uses its pipes. Returns its exit status."""
        self.kill()
        with self._lock:
            self._reaped = True
        with self._keeper:
            self._keeper.kill()
        status = self._process.wait()
        for pipe in (self.stdin, self.stdout):
            with suppress(OSError):
                pipe.close()
        self._listener.join(0.5)
        return status

    def _listen(self) -> None:
        assert self._process.stderr
        with self._process.stderr as pipe:
            while written := os.read(pipe.fileno(), 2**16):
                self._output = (self._output + written)[-KEPT_OUTPUT:]
                time.sleep(0.005)  # a flood of prints slows its own process, and not this one
