"""Measures of a user's own: which there are, and what they may be called. None is imported here."""

import inspect
import re
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, NamedTuple, TypeVar, overload

from ..errors import InputError
from .catalogue import CUSTOM, GROUPS, no_such_biomarker

BIOMARKERS = "stream_fragility.biomarkers"
"""The group of entry points under which a package offers a measure."""
SECONDS, TIMEOUT = 1.0, 10.0
SHORTEST_EPOCH, LONGEST_EPOCH = 0.25, 10.0

_COLUMNS_AND_FIGURES = (
    "fragility", "product", "column", "row",
    "name", "status", "reason", "resected", "onset_zone", "x", "y", "z", "d", "accepted", "edge",
    "site_x", "site_y", "baseline_contact", "distance", "placement",
    "subject", "stage", "phase", "contact", "comparable", "cautions", "stands_out", "made_up",
    "gain_free", "same_contacts", "published", "contact_loss", "gain_matched", "baseline_drift",
    "average_reference",
)  # fmt: skip
_SIDES = ("_pre", "_post", "_refitted")
_RATE_NAMES = (
    "sfreq", "fs", "sf", "sr", "hz", "rate", "srate", "fsample",
    "samplerate", "samplingrate", "samplingfreq", "samplingfrequency",
)  # fmt: skip

Function = TypeVar("Function", bound=Callable[..., Any])


class Registration(NamedTuple):
    """A function of one epoch, and how it is to be called."""

    function: Callable[..., Any]
    seconds: float = SECONDS
    timeout: float = TIMEOUT


registered: dict[str, Registration] = {}


@overload
def register_biomarker(
    name: str, function: Function, *, seconds: float = ..., timeout: float = ...
) -> Function: ...
@overload
def register_biomarker(
    name: Function, *, seconds: float = ..., timeout: float = ...
) -> Function: ...
@overload
def register_biomarker(
    name: str = ..., *, seconds: float = ..., timeout: float = ...
) -> Callable[[Function], Function]: ...
def register_biomarker(
    name: Any = None, function: Any = None, *, seconds: float = SECONDS, timeout: float = TIMEOUT
) -> Any:
    """Add a measure of your own, which ``biomarkers=[name]`` then asks for.

    It also serves as a decorator, with or without a name. The function runs in a process of its
    own. If it fails, the measure is unavailable, a warning names it, and all else goes on.

    Parameters
    ----------
    name : str
        Letters, digits and underscores. It replaces any earlier measure of yours of that name.
    function : callable
        ``function(epoch, sfreq)`` or ``function(epoch)``. `epoch` is (contacts, samples) of
        filtered signal in microvolts, and `sfreq` is in Hz. It returns one real number for each
        contact. NaN or infinity means that the contact has no value in this epoch.
    seconds : float
        The length of an epoch, from 0.25 to 10. It is rounded to whole steps of the window.
    timeout : float
        The seconds that a call may take. The first may take six times as long.

    Returns
    -------
    callable
        The function, unchanged.

    Raises
    ------
    InputError
        If the name is taken or is no plain identifier, or the function cannot be called so.

    Examples
    --------
    >>> import numpy as np
    >>> @register_biomarker("peak_to_peak", seconds=2)
    ... def peak_to_peak(epoch):
    ...     return np.ptp(epoch, axis=1)
    >>> from stream_fragility import Config
    >>> Config(biomarkers={"enabled": ["peak_to_peak"]}).biomarkers.enabled
    ('custom:peak_to_peak',)
    """
    if callable(name) and function is None:
        name, function = None, name
    if name is not None:
        check_name(name)
    if not (isinstance(seconds, Real) and SHORTEST_EPOCH <= seconds <= LONGEST_EPOCH):
        raise InputError(
            f"seconds cannot be {seconds!r}: an epoch lasts from {SHORTEST_EPOCH:g} to "
            f"{LONGEST_EPOCH:g} s."
        )
    if not (isinstance(timeout, Real) and 0 < timeout <= 3600):
        raise InputError(
            f"timeout cannot be {timeout!r}: it takes seconds, above 0 and up to 3600."
        )

    def register(function: Function) -> Function:
        taking_the_rate(function)
        check_name(own := name or getattr(function, "__name__", ""))
        for earlier in [each for each in registered if each.casefold() == own.casefold()]:
            del registered[earlier]
        registered[own] = Registration(function, float(seconds), float(timeout))
        return function

    return register if function is None else register(function)


def check_name(name: object) -> None:
    """A measure's name becomes a topic, a key and the heading of columns."""
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,39}", name, re.ASCII)):
        raise InputError(
            f"A measure cannot be called {name!r}. Give it a name of up to 40 letters, digits and "
            "underscores that begins with a letter, such as line_length."
        )
    for names, what in ((GROUPS, "biomarkers"), (_COLUMNS_AND_FIGURES, "columns or figures")):
        for ours in names:
            if _plain(ours) == _plain(name):
                raise InputError(
                    f"A measure cannot be called {name}, since {ours} is among stream-fragility's "
                    f"own {what}. Choose another name, such as my_{name}."
                )
    if name.casefold().endswith(_SIDES):
        raise InputError(
            f"A measure cannot be called {name}, since the columns of contacts.tsv use the endings "
            f"{', '.join(_SIDES)}. Choose another ending."
        )


def taking_the_rate(function: Callable[..., Any]) -> Callable[[Any, float], Any]:
    """The function as one of an epoch and its rate, whether or not it wants the rate.

    A parameter that has a default gets the rate only if it is named for it: `order=3` must not.
    """
    if not callable(function):
        raise InputError(f"A measure is a function of an epoch, and {function!r:.60} is none.")
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # compiled code need not tell
        return function
    later = list(signature.parameters.values())[1:]
    named = [p.name for p in later if _plain(p.name) in _RATE_NAMES and p.kind != p.POSITIONAL_ONLY]

    def takes(*arguments: object, **keywords: object) -> bool:
        try:
            signature.bind(*arguments, **keywords)
        except TypeError:
            return False
        return True

    if named and takes(0, **{named[0]: 0}):
        return lambda epoch, sfreq: function(epoch, **{named[0]: sfreq})
    if later and takes(0) and _plain(later[0].name) not in _RATE_NAMES:
        return lambda epoch, sfreq: function(epoch)
    if takes(0, 0):
        return function
    if takes(0):
        return lambda epoch, sfreq: function(epoch)
    raise InputError(
        f"A measure is called with (epoch, sfreq) or with (epoch), and this one takes {signature}. "
        "Give its other parameters defaults."
    )


def installed() -> dict[str, list[str]]:
    """The `module:function` of each measure that packages offer; several if they share a name."""
    from importlib.metadata import entry_points  # slow to import, and seldom needed

    offered: dict[str, list[str]] = {}
    for point in entry_points(group=BIOMARKERS):
        offered.setdefault(point.name, []).append(point.value)
    return offered


def as_stored(names: Iterable[str]) -> tuple[str, ...]:
    """`biomarkers.enabled`, checked, with `custom:` before each measure that is not ours.

    Settings that were saved so can be read where the measure is missing, while a typo cannot.
    """
    stored = tuple(name if name.casefold() in GROUPS else CUSTOM + _custom(name) for name in names)
    seen: dict[str, str] = {}
    for name in (name.removeprefix(CUSTOM) for name in stored if name.startswith(CUSTOM)):
        if (other := seen.setdefault(_plain(name), name)) != name:
            raise InputError(
                f"The measures {other} and {name} cannot be told apart in a table. Rename one."
            )
    return stored


def _custom(typed: str) -> str:
    name = typed.removeprefix(CUSTOM)
    if name == typed:
        known = [*registered, *installed()]
        fitting = [each for each in known if each.casefold() == typed.casefold()]
        if not fitting:
            raise no_such_biomarker(typed, known)
        name = fitting[0]
    check_name(name)
    return name


def _plain(name: str) -> str:
    """A cohort's table tells its headings apart by no more than this."""
    return name.replace("_", "").casefold()
