"""Ctrl-C, SIGTERM and Windows' Ctrl-Break."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .cancelling import StopFlag

INTERRUPTED = 130
"""The exit status of a command that Ctrl-C has cut short."""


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


def interrupt_on_signals() -> None:
    """From now on a signal raises KeyboardInterrupt, at which joblib ends its workers."""

    def interrupt(_: int) -> None:
        raise KeyboardInterrupt

    on_signals(interrupt)


@contextmanager
def ctrl_c_held() -> Iterator[None]:
    """Workers started in here never see Ctrl-C, and so print no tracebacks."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
