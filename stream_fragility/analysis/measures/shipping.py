"""A user's measure, in a form that another process can load."""

import inspect
import sys
import sysconfig
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ...config.custom import Registration, installed, registered

_lock = threading.Lock()


class Shipped(NamedTuple):
    """A measure's code as it was at one moment, or else why there is none."""

    code: bytes | str = b""
    """A pickle, or an entry point's `module:function`."""
    failure: str = ""
    remedy: str = ""
    detail: str = ""


_received: dict[str, Shipped] = {}


def shipped(name: str) -> Shipped:
    """One that is registered comes before one that is installed."""
    if name in registered:
        try:
            return Shipped(_pickled(registered[name]))
        except Exception as error:  # pickling runs the code of whatever the function refers to
            return Shipped(
                failure=f"copying it to its own process raised {type(error).__name__}",
                remedy="Make any lock, open file or connection inside the function.",
                detail=str(error)[:200],
            )
    if name in _received:
        return _received[name]
    offers = set(installed().get(name, ()))
    if len(offers) > 1:
        return Shipped(failure="several packages offer it", remedy="Uninstall all but one.")
    if not offers:
        return Shipped(
            failure="it is missing on this machine",
            remedy="Install its package, or register it with register_biomarker.",
        )
    return Shipped(offers.pop())


def for_workers(names: Iterable[str]) -> dict[str, Shipped]:
    """What a cohort's workers must `receive`, since they know nothing that was registered here."""
    return {name: shipped(name) for name in names}


def receive(measures: dict[str, Shipped]) -> None:
    _received.clear()
    _received.update(measures)


def _pickled(own: Registration) -> bytes:
    """A user's module goes as it is in memory. Its file may differ, and would give other values."""
    import cloudpickle

    with _lock:
        module = _users_module(own.function)
        if module and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            try:
                with suppress(Exception):  # a lock, for one, can be had only by importing
                    return bytes(cloudpickle.dumps(tuple(own)))
            finally:
                cloudpickle.unregister_pickle_by_value(module)
        return bytes(cloudpickle.dumps(tuple(own)))


def _users_module(function: object) -> ModuleType | None:
    """The one that defines the function, unless that is an installed library."""
    module = inspect.getmodule(getattr(function, "func", function))  # a partial has `func`
    path = Path(getattr(module, "__file__", None) or "")
    in_library = {"site-packages", "dist-packages"} & set(path.parts)
    if path.suffix != ".py" or in_library or path.is_relative_to(sysconfig.get_path("stdlib")):
        return None
    return module if module and module.__name__ in sys.modules else None
