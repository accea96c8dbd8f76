"""Traces as every display draws them: a page of contacts, cut into columns that keep each peak."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Floats, Samples, median_of_known
from .._util.text import clock, printable
from .._util.thinning import rounded
from ..contacts.layout import Lead
from ..contacts.names import shortened
from ..wire.messages import Detection
from .detections import legend, marks_by_trace

TIME_BASES = (1, 2, 5, 10, 20)
"""Seconds across a page."""
POLARITY = "negative up"


class Piece(NamedTuple):
    """Evenly spaced points of signal that end at `time`."""

    time: float
    seconds: float
    values: Samples
    """(points, channels) in microvolts."""


def envelope(
    pieces: Iterable[Piece], contacts: Sequence[int], start: float, stop: float, columns: int
) -> Floats:
    """The lowest and the highest value in each column: (2, contacts, columns), NaN in a gap."""
    result = np.full((2, len(contacts), columns), np.nan)
    for piece in pieces:
        begin, (points, channels) = piece.time - piece.seconds, piece.values.shape
        if piece.time <= start or begin >= stop:
            continue
        rows = [row for row, contact in enumerate(contacts) if contact < channels]
        # With fewer points than columns, each is repeated, so that no column stays empty.
        repeats = math.ceil(columns * piece.seconds / (stop - start) / points)
        values = np.repeat(piece.values[:, [contacts[row] for row in rows]], repeats, axis=0)
        times = begin + (np.arange(len(values)) + 0.5) * piece.seconds / len(values)
        places, firsts = np.unique((times - start) * columns // (stop - start), return_index=True)
        inside = (places >= 0) & (places < columns)
        cells = np.ix_(np.array(rows, np.intp), places[inside].astype(int))
        for side, extreme in zip(result, (np.fmin, np.fmax), strict=True):
            side[cells] = extreme(side[cells], extreme.reduceat(values, firsts)[inside].T)
    return result


def fitting_scale(pieces: Sequence[Piece]) -> float | None:
    """A round number of microvolts between two traces, at which the usual contact reads well.

    None until there is enough signal to tell.
    """
    if sum(piece.seconds for piece in pieces) < 0.5:
        return None
    values = np.concatenate(
        [p.values for p in pieces if p.values.shape[1] == pieces[-1].values.shape[1]]
    )
    sizes = median_of_known(np.abs(values[:: max(1, len(values) // 1000)].astype(np.float64)))
    usual = np.median(sizes[sizes > 0]) if (sizes > 0).any() else None
    return None if usual is None else stepped(10 * float(usual), 0)


def stepped(scale: float, steps: int) -> float:
    """The scale, some steps further along 1, 2, 5, 10…"""
    decade, place = divmod(min(60, max(-60, round(3 * math.log10(scale)) + steps)), 3)
    return float(f"{(1, 2, 5)[place]}e{decade}")


def microvolts(value: float) -> str:
    return f"{value / 1000:g} mV" if value >= 1000 else f"{value:g} µV"


def time_ticks(start: float, stop: float, most: int) -> list[tuple[float, str]]:
    """Round times between the two, each with its label."""
    choices = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
    every = next((each for each in choices if (stop - start) / each <= most), 7200)
    counts = range(math.ceil(max(0.0, start) / every - 1e-9), math.floor(stop / every) + 1)
    times = (round(count * every, 1) for count in counts)
    return [(time, clock(time) + f"{time % 1:.1f}"[1:] * (every < 1)) for time in times]


def page_of(leads: Sequence[Lead], lead: int | None) -> list[int]:
    """The contacts in the order that they are drawn: all of them, or those of one lead."""
    chosen = leads if lead is None or not 0 <= lead < len(leads) else [leads[lead]]
    return [contact for each in chosen for contact in each.cells]


class Page(NamedTuple):
    """The traces that a web page asks for."""

    lead: int
    """Its place in the list of leads; −1 for all."""
    first: int
    rows: int
    columns: int
    scale: float | None
    unclear: bool = False
    """Whether the events that a detector found unclear are marked too."""
    contact: str = ""
    """One that must be on the page, which turns to it if need be."""


def traces_view(
    pieces: Sequence[Piece],
    names: Sequence[str],
    leads: Sequence[Lead],
    out: Mapping[str, str],
    span: tuple[float, float],
    page: Page,
    detections: Iterable[Detection],
    kinds: Sequence[str],
) -> dict[str, Any]:
    """What a web page needs to draw the traces between two times."""
    listed, labels = page_of(leads, page.lead), shortened(names)
    first = min(page.first, max(0, len(listed) - 1) // page.rows * page.rows)
    places = [k for k, contact in enumerate(listed) if names[contact] == page.contact]
    if places and not first <= places[0] < first + page.rows:
        first = places[0] // page.rows * page.rows
    contacts = listed[first:][: page.rows]
    low, high = rounded(envelope(pieces, contacts, *span, page.columns)).tolist()
    scale = page.scale or fitting_scale(pieces)
    marks = marks_by_trace(detections, names, span, page.unclear)
    return {
        "span": span,
        "legend": legend(kinds),
        "ticks": time_ticks(*span, 12),
        "leads": [printable(lead.name) for lead in leads],
        "first": first,
        "total": len(listed),
        "scale": scale,
        "scale_text": microvolts(scale) if scale else "",
        "scales": [stepped(scale or 100.0, step) for step in (-1, 1)],
        "rows": [
            {
                "name": names[contact],
                "label": printable(labels[contact]),
                "out": printable(out.get(names[contact], "")),
                "marks": marks.get(contact, []),
                "low": low[row],
                "high": high[row],
            }
            for row, contact in enumerate(contacts)
        ],
    }
