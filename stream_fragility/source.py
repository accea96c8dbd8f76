"""Where signal comes from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from . import plugins
from .config import Config
from .contacts.names import with_later
from .contacts.table import ContactTable
from .errors import InputError
from .events import Event, Montage


@dataclass(frozen=True)
class About:
    """What is known of an input before its first sample."""

    name: str
    """The kind of input, for displays. Never a file name, which may be a patient's."""
    live: bool = False
    """Live signal comes at its own pace; the rest is paced by the service."""
    duration: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    """What the input implies, such as its mains frequency. The user's own settings win."""
    chosen: tuple[str, ...] = ()
    """Lines that tell the user which recordings were picked."""


class Source(Protocol):
    about: About

    def __iter__(self) -> Iterator[Event]:
        """A `Montage`, then chunks and whatever else happens. It never blocks for long."""


@dataclass(frozen=True)
class Selection:
    """Which part of a recorded input to use."""

    later: tuple[str, ...] = ()
    """Further recordings, each a `post` stage."""
    subject: str | None = None
    sessions: tuple[str, ...] = ()
    stream: str | None = None
    """Which stream of an XDF file."""
    start: float = 0.0
    stop: float | None = None
    marks: tuple[str, ...] = ()
    """Phase changes such as `post@120`, in seconds of the recording."""


def open_source(
    spec: str | Path, *later: str | Path, config: Config | None = None, **selection: Any
) -> Source:
    """Open a file, a BIDS folder, a saved run, `lsl:NAME` or `sim:SCENARIO`.

    Iterate over the result for its events. Each of `later` is a recording after a resection.
    `subject`, `sessions`, `stream`, `start`, `stop` and `marks` choose a part of a recorded input.
    """
    config = config or Config()
    chosen = Selection(tuple(map(str, later)), **selection)
    scheme, colon, rest = str(spec).partition(":")
    if colon and scheme != "file" and scheme in plugins.names(plugins.SOURCES):
        if chosen != Selection():
            raise InputError(
                f"{spec} is not a recording, so it takes no second input, "
                "--subject, --session, --start, --stop or --mark."
            )
        source: Source = plugins.load(plugins.SOURCES, scheme)(rest, config)
    else:
        source = plugins.load(plugins.SOURCES, "file")(str(spec), chosen)
    if config.channels.electrodes:
        return _WithTable(source, ContactTable.read(Path(config.channels.electrodes)))
    return source


class _WithTable:
    """A source whose channels carry the marks and positions of the user's table."""

    def __init__(self, source: Source, table: ContactTable) -> None:
        self.about, self._source, self._table = source.about, source, table

    def __iter__(self) -> Iterator[Event]:
        checked = False
        for event in self._source:
            if isinstance(event, Montage):
                if not checked:
                    labels = [channel.name for channel in event.channels]
                    self._table.check(
                        with_later(labels, [*dict(event.left_out), *event.later_names])
                    )
                    checked = True
                yield self._table.applied(event)
            else:
                yield event
