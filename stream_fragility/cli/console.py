"""The terminal that a command runs in, on POSIX and on Windows."""

import ctypes
import os
import sys
from collections.abc import Callable
from contextlib import suppress

# Leave the alternate screen, show the cursor, and turn off focus, paste and key reporting.
RESET = "\x1b[<u\x1b[?1049l\x1b[?25h\x1b[?7h\x1b[?1004l\x1b[?2004l\x1b[0m"

if sys.platform == "win32":
    import msvcrt

    def _modes() -> list[int]:
        """Of the console's input and output. There are none for NUL, which passes for a tty."""
        modes = [ctypes.c_ulong(), ctypes.c_ulong()]
        for stream, mode in enumerate(modes):
            if not ctypes.windll.kernel32.GetConsoleMode(_handle(stream), ctypes.byref(mode)):
                raise ctypes.WinError()
        return [mode.value for mode in modes]

    def _set_modes(modes: list[int]) -> None:
        for stream, mode in enumerate(modes):
            ctypes.windll.kernel32.SetConsoleMode(_handle(stream), mode)

    def _handle(stream: int) -> ctypes.c_void_p:
        return ctypes.c_void_p(msvcrt.get_osfhandle(stream))

    def has_died(pid: int) -> Callable[[], bool]:
        """A check on the service. Windows never tells a process that its parent has gone."""
        system, synchronize = ctypes.windll.kernel32, 0x100000
        handle = ctypes.c_void_p(system.OpenProcess(synchronize, False, pid))
        return lambda: not handle or system.WaitForSingleObject(handle, 0) == 0

else:
    import termios

    def _modes() -> list[object]:
        return termios.tcgetattr(0)

    def _set_modes(modes: list[object]) -> None:
        termios.tcsetattr(0, termios.TCSANOW, modes)  # type: ignore[arg-type]

    def has_died(pid: int) -> Callable[[], bool]:
        """A check on the service, which is this process's parent."""
        parent = os.getppid()
        return lambda: os.getppid() != parent


def has_terminal() -> bool:
    streams = sys.stdin, sys.stdout, sys.stderr
    if not all(each and each.isatty() for each in streams) or os.environ.get("TERM") == "dumb":
        return False
    with suppress(OSError):
        return bool(_modes())
    return False


class TerminalState:
    """The terminal as it is before a dashboard takes it over."""

    def __init__(self) -> None:
        self._modes = _modes()

    def restore(self) -> None:
        """Do what the dashboard would have done, had it not been killed."""
        with suppress(Exception):  # the terminal itself may be gone
            os.write(1, RESET.encode())  # first, as Windows reads it only in the dashboard's mode
            _set_modes(self._modes)
