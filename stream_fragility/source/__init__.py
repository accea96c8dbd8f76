"""Where signal comes from, and the one route from an input and settings to a source."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from importlib.metadata import entry_points
from numbers import Real
from os import fspath
from pathlib import Path
from typing import Any, NamedTuple, Protocol, cast

from ..config import Config
from ..contacts.table import ContactTable
from ..errors import InputError, did_you_mean
from ..events import Event, MainsOrigin
from .in_memory import InMemory, is_named
from .mains import with_mains
from .wrappers import KeepingOut, Marked, WithTable

SOURCES = "stream_fragility.sources"
"""The group of entry points under which a package offers a source, ours or a third party's."""


@dataclass(frozen=True)
class About:
    """What is known of an input before its first sample.

    Parameters
    ----------
    name : str
        The kind of input, for displays. Never a file name, which may be a patient's.
    live : bool
        Whether the signal comes at its own pace. The service paces any other.
    duration : float or None
        The length of the input in seconds, if it is known.
    settings : mapping
        What the input implies, such as its mains frequency. The user's own settings win.
    chosen : tuple of str
        Lines that tell the user which recordings were picked.
    started : datetime or None
        For a saved live run, the time of day of its first sample. A file's is never kept.
    mains : {"stated", "found", "assumed"}
        Whether the mains frequency was stated, found in the signal's hum, or neither.

    Examples
    --------
    >>> About("my amplifier", live=True, settings={"signal.line_frequency": 50}).live
    True
    """

    name: str
    live: bool = False
    duration: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    chosen: tuple[str, ...] = ()
    started: datetime | None = None
    mains: MainsOrigin = "stated"


class Source(Protocol):
    """An input: anything that has an `about` and yields events."""

    about: About

    def __iter__(self) -> Iterator[Event]:
        """A `Montage`, then chunks and whatever else happens. It never blocks for long."""


@dataclass(frozen=True)
class Selection:
    """Which part of a recorded input to use. `open_source` describes the fields."""

    later: tuple[str, ...] = ()
    subject: str | None = None
    sessions: tuple[str, ...] = ()
    stream: str | None = None
    start: float = 0.0
    stop: float | None = None
    marks: tuple[str, ...] = ()
    reject: tuple[str, ...] = ()
    own_marks: bool = True
    join: bool = False
    sfreq: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.sfreq, Real | None):
            raise InputError(f"sfreq is {self.sfreq!r}. Give it as a number of Hz, such as 1000.")


class OpenInput(NamedTuple):
    """A source, and the settings under which it is to be analysed."""

    source: Source
    config: Config


def open_input(
    spec: str | Path | InMemory | Source,
    config: Config,
    selection: Selection | None = None,
    exclude: Sequence[str] = (),
) -> OpenInput:
    """Open an input under the user's settings. Every command and function comes through here.

    What the input implies, or its hum shows, fills in what `config` does not state. `exclude` adds
    to the exclusions of both. `spec` may be a source already.
    """
    selection = selection or Selection()
    marks = selection.marks if selection.own_marks else ()
    for_reader = replace(selection, marks=marks, reject=(), own_marks=True)
    if isinstance(spec, str | Path | InMemory):
        source = _open(spec, config.excluding(exclude), for_reader)
    else:
        source = spec
    if selection.reject or not selection.own_marks:
        source = Marked(source, selection)
    source = with_mains(source, config)
    config = config.with_implied(source.about.settings).excluding(exclude)
    table = config.channels.electrodes
    recorded = Config().with_implied(source.about.settings).channels.exclude
    added = tuple(name for name in config.channels.exclude if name not in recorded)
    if table:
        source = WithTable(source, ContactTable.read(Path(table)))
    return OpenInput(KeepingOut(source, added) if added else source, config)


def open_source(spec: Any, *later: Any, config: Config | None = None, **selection: Any) -> Source:
    """Open a recording, a BIDS folder, a saved run, ``lsl:NAME`` or ``sim:SCENARIO`` as events.

    Parameters
    ----------
    spec : str, Path, mne.io.Raw or ndarray of shape (contacts, samples)
        The input. If `later` is given, this is the recording before the resection.
    *later : the same
        A recording after each resection.
    config : Config, optional
        The settings that bear on opening it, such as ``channels.electrodes`` and ``lsl.scope``.
    **selection
        Which part of a recorded input to use: `subject` and `sessions` in a BIDS folder, `stream`
        in a file of several signals, `start` and `stop` in seconds, `marks` such as
        ``["post@120"]``, and stretches to `reject` such as ``["1:00-1:40"]``. With
        ``own_marks=False``, only the marks that are given count. With ``join=True``, the files
        are the parts of one recording. `sfreq` is the rate of a bare array.

    Returns
    -------
    Source
        Iterate over it for the events. Its ``about.settings`` are those that the input implies;
        ``config.with_implied(source.about.settings)`` gives the settings for a `Pipeline`.

    Raises
    ------
    InputError
        If the input is missing or damaged, or the selection does not fit it.

    Examples
    --------
    >>> montage, chunk, *rest = open_source("sim:complete,pre=1,resection=0,post=0")
    >>> montage.sfreq, chunk.data.shape
    (1000.0, (250, 64))
    """
    known = [each.name for each in fields(Selection) if each.name != "later"]
    for name in selection.keys() - known:
        raise InputError(f"open_source has no argument {name}.{did_you_mean(name, known)}")
    if hasattr(spec, "about"):
        given = spec
    elif all(map(is_named, (spec, *later))):
        given, selection["later"] = fspath(spec), tuple(map(fspath, later))
    else:
        given = InMemory([(each, None) for each in (spec, *later)])
    return open_input(given, config or Config(), Selection(**selection)).source


def _open(spec: str | Path | InMemory, config: Config, selection: Selection) -> Source:
    drivers = entry_points(group=SOURCES)
    if "file" not in drivers.names:
        raise InputError("The package's readers are not registered. Install it again with pip.")
    if isinstance(spec, InMemory):
        return cast(Source, drivers["file"].load()(spec, selection))
    scheme, colon, address = (spec := str(spec)).partition(":")
    if not colon or scheme == "file" or scheme not in drivers.names:
        source: Source = drivers["file"].load()(spec, selection)
    elif selection == Selection():
        source = drivers[scheme].load()(address, config)
    else:
        raise InputError(
            f"{spec} is not a recording, so it takes no second input, "
            "--subject, --session, --start, --stop, --mark, --join or --sfreq."
        )
    return source
