"""A case's events as lines, in which contacts that go out or come back together are one."""

from collections.abc import Iterable, Iterator

from .._util.text import clock, printable
from ..contacts.names import listing, short
from ..wire.messages import EventMessage
from . import wording

TOGETHER_SECONDS = 2.0
_PREFIXES = {"warning": "warning: ", "note": "note: "}


def is_of_contacts(event: EventMessage) -> bool:
    return event.kind in ("exclude", "include") and bool(event.names)


def joins(group: list[EventMessage], event: EventMessage) -> bool:
    """The checks find the contacts of one pulled cable a few windows apart."""
    first = group[0]
    alike = is_of_contacts(first) and event.kind == first.kind and bool(event.names)
    return alike and event.time - first.time < TOGETHER_SECONDS


def event_lines(events: Iterable[EventMessage]) -> Iterator[str]:
    group: list[EventMessage] = []
    for event in events:
        if group and not joins(group, event):
            yield line_of(group)
            group = []
        group.append(event)
    if group:
        yield line_of(group)


def line_of(group: list[EventMessage]) -> str:
    first = group[0]
    text = _PREFIXES.get(first.kind, "") + first.text
    names = list(dict.fromkeys(short(name) or name for each in group for name in each.names))
    if is_of_contacts(first) and (len(group) > 1 or len(names) > 12):
        heads = dict.fromkeys(
            each.text.removesuffix(f": {', '.join(map(printable, each.names))}") for each in group
        )
        text = f"{wording.contacts(len(names))} {'; '.join(heads)}: {listing(names, 8)}"
    return f"{clock(first.time):>7}  {printable(text)}"
