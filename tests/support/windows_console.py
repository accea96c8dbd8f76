"""Stands in for a shell in a Windows console: runs a command, kills part of it, notes the modes.

`python windows_console.py dashboard|service|console|ctrl-c RESULT.json ARGUMENT... FOLDER`
"""

import ctypes
import json
import msvcrt
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil

SYSTEM = ctypes.windll.kernel32


def wait_for(condition):
    deadline = time.monotonic() + 100
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)


def attached():
    """All that Windows would end if this console were closed, but for this process."""
    pids = (ctypes.c_ulong * 64)()
    return {pid for pid in pids[: SYSTEM.GetConsoleProcessList(pids, 64)] if pid != os.getpid()}


def main(victim, result, *arguments):
    keyboard, screen = (os.open(name, os.O_RDWR) for name in ("CONIN$", "CONOUT$"))

    def mode():
        value = ctypes.c_ulong()
        SYSTEM.GetConsoleMode(ctypes.c_void_p(msvcrt.get_osfhandle(keyboard)), ctypes.byref(value))
        return value.value

    seen = {"before": mode()}
    command = [sys.executable, "-m", "stream_fragility", *arguments]
    relay = subprocess.Popen(command, stdin=keyboard, stdout=screen, stderr=screen)
    wait_for(lambda: mode() != seen["before"])
    seen["dashboard"] = mode()
    wait_for(Path(arguments[-1], "raw-001.eeg").exists)
    children = psutil.Process(relay.pid).children()
    doomed = {
        "console": attached(),
        "dashboard": attached() - {relay.pid},
        "service": {child.pid for child in children} - attached(),
    }
    for pid in doomed.get(victim, ()):
        psutil.Process(pid).kill()
    if victim == "ctrl-c":
        signal.signal(signal.SIGINT, lambda *_: None)
        SYSTEM.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
    wait_for(lambda: victim == "console" or mode() == seen["before"])
    seen["after"] = mode()
    if victim in ("service", "ctrl-c"):
        seen["status"] = relay.wait(60)
    Path(result).write_text(json.dumps(seen))


if __name__ == "__main__":
    main(*sys.argv[1:])
