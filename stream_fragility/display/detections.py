"""Detected events, placed on the traces that they were found on."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..contacts.names import key, unreferenced
from ..wire.messages import Detection

LETTERS = {"spike": "S", "ripple": "R", "fast_ripple": "F"}
COLOURS = {"spike": "#d7301f", "ripple": "#1a9850", "fast_ripple": "#9440d0"}
UNCOUNTED = "#6b6b6b"


class Marked(NamedTuple):
    """An event as it is drawn."""

    start: float
    stop: float
    letter: str
    colour: str


def marks_by_trace(
    detections: Iterable[Detection],
    names: Sequence[str],
    span: tuple[float, float],
    unclear: bool = False,
) -> dict[int, list[Marked]]:
    """By the place of each trace's name.

    An event on a pair is marked on that pair if it is a trace, and else on both its contacts.
    An event on one contact is marked on that contact, or else on the pairs that have it.
    One that does not count is grey. The unclear ones are many, and are left out unless asked for.
    """
    shown = [d for d in detections if d.onset < span[1] and d.onset + d.duration > span[0]]
    shown = [d for d in shown if unclear or d.review or d.doubt != "unclear"]
    places = {key(name): k for k, name in enumerate(unreferenced(names))} if shown else {}
    labels = list(dict.fromkeys(name for d in shown for name in (d.channel, d.partner) if name))

    def spelling(label: str) -> str:
        """As the traces have it, which may be without the reference in the input's label."""
        whole = key(label)
        return whole if whole in places or "-" not in whole else whole.rpartition("-")[0]

    spelt = {label: spelling(label) for label in labels}
    marks: dict[int, list[Marked]] = {}
    for each in shown:
        ends = [spelt[name] for name in (each.channel, each.partner) if name]
        traces = (
            [places[name] for name in ("-".join(ends),) if name in places]
            or [places[name] for name in ends if name in places]
            or [k for name, k in places.items() if len(ends) == 1 and ends[0] in name.split("-")]
        )
        counts = each.review != "rejected" if each.review else not each.doubt
        letter = LETTERS[each.kind] if counts else LETTERS[each.kind].lower()
        colour = COLOURS[each.kind] if counts else UNCOUNTED
        mark = Marked(each.onset, each.onset + each.duration, letter, colour)
        for trace in traces:
            marks.setdefault(trace, []).append(mark)
    return marks


def legend(kinds: Iterable[str]) -> list[tuple[str, str]]:
    """The text and colour of each kind of event. Give only those that were looked for."""
    entries = [(f"{LETTERS[kind]} {kind.replace('_', ' ')}", COLOURS[kind]) for kind in kinds]
    return entries and [*entries, ("grey: not counted", UNCOUNTED)]
