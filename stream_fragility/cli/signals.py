"""Ctrl-C, SIGTERM and Windows' Ctrl-Break."""

import os
import signal
import sys
from collections.abc import Callable

from .._util.cancelling import StopFlag


def on_signals(action: Callable[[int], None]) -> None:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform == "win32":
        numbers.append(signal.SIGBREAK)
    for number in numbers:
        signal.signal(number, lambda received, _: action(received))


def exit_on_signals() -> None:
    """Until a run begins there is nothing to save, and an exception could be lost in a compiler."""
    on_signals(lambda number: os._exit(128 + number))


def stop_on_signals(outlive_terminal: bool = False) -> StopFlag:
    """From now on a signal asks for an orderly stop. If that hangs, another one forces it."""
    stop = StopFlag()
    on_signals(lambda number: os._exit(128 + number) if stop.stuck() else stop.request())
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, lambda *_: None if outlive_terminal else stop.request())
    return stop
