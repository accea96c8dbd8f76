"""The decorators of everything that Numba compiles."""

import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
KERNELS: list[Any] = []
"""All that have been imported."""
UNCACHED: list[str] = []
"""The kernels that every process has to compile again."""


def kernel(function: _Function) -> _Function:
    """Compile a function that works in arrays that it is given, while other threads run."""
    return _compiled(function, nogil=True, _nrt=False)


def brief_kernel(function: _Function) -> _Function:
    """The same for a few microseconds of work, which is less than a change of thread costs."""
    return _compiled(function, _nrt=False)


def inner_kernel(function: _Function) -> _Function:
    """A part of a kernel. It is compiled into its caller, and not also by itself."""
    return _compiled(function, _nrt=False, inline="always")


def allocating_kernel(function: _Function) -> _Function:
    """A kernel that may make arrays. Counting their references makes it slower to compile."""
    return _compiled(function, nogil=True)


def _compiled(function: _Function, **options: Any) -> _Function:
    # Multiplications and additions may be fused, but NaN keeps its meaning.
    options |= {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
    # Numba's cache notices a change to the kernel's own file, but not to what that file imports.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    try:
        KERNELS.append(numba.njit(cache=True, **options)(function))
    except RuntimeError:  # there is no folder that the cache could be written to
        UNCACHED.append(function.__name__)
        KERNELS.append(numba.njit(**options)(function))
    return cast(_Function, KERNELS[-1])


@cache
def _checksum(folder: Path) -> int:
    """Of all that a kernel here may use: its neighbours, the vectors, this file and Numba."""
    paths = [
        *sorted(folder.glob("[!.]*.py")),
        Path(__file__),
        Path(__file__).with_name("vectors.py"),
    ]
    source = b"".join(path.read_bytes() for path in paths if path.is_file())
    # Numba writes a kernel's index before its code. If its versions shared their file names, a
    # process that looked in between would load the code of the version before.
    return zlib.crc32(source + numba.__version__.encode())


@contextmanager
def before_each_compilation(tell: Callable[[float], None]) -> Iterator[None]:
    """While this lasts, `tell` is given `share_ready` each time that this thread must compile."""

    own_thread = threading.get_ident()

    class Listener(event.Listener):  # type: ignore[misc]
        depth = 0

        def on_start(self, _: object) -> None:
            if not self.depth and threading.get_ident() == own_thread:
                tell(share_ready())
            self.depth += 1

        def on_end(self, _: object) -> None:
            self.depth -= 1

    with event.install_listener("numba:compile", Listener()):
        yield


def share_ready() -> float:
    """Of the kernels, how many this process has compiled or loaded. Few runs need them all."""
    return sum(bool(each.signatures) for each in KERNELS) / len(KERNELS)
