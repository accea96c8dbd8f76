"""Lets the frame loop go first.

A frame hands the interpreter's lock over dozens of times. Each time it would queue behind every
busy background thread, so that a step of 2 ms could take over 100. So those threads wait for it.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

LONGEST = 0.02  # seconds; a frame that takes longer is mostly in kernels, which need no lock
LONGEST_ON_ALL_CORES = 0.25

_done = threading.Event()
_urgent = 0, 0.0  # which thread goes first, and until when


@contextmanager
def going_first(on_all_cores: bool = False) -> Iterator[None]:
    """While this lasts, other threads stop at their next `let_frames_pass`."""
    global _urgent
    _done.clear()
    _urgent = (
        threading.get_ident(),
        monotonic() + (LONGEST_ON_ALL_CORES if on_all_cores else LONGEST),
    )
    try:
        yield
    finally:
        _urgent = 0, 0.0
        _done.set()


def let_frames_pass() -> None:
    """Background work calls this every millisecond or so. It seldom has to wait."""
    thread, until = _urgent
    if thread and thread != threading.get_ident():
        _done.wait(until - monotonic())
