"""What the editor of photographs and positions needs, on the operator's page and in the review."""

from collections.abc import Sequence
from typing import Any

from ..._util.text import printable
from ...contacts.names import shortened
from ...edits.record import DESCRIBING, INITIAL, MarkRecord
from ...edits.spans import Spans
from ...wire.field import Field, PlacementSites


def editor_view(field: Field, marks: Sequence[MarkRecord], now: float) -> dict[str, Any]:
    """`now` is the time that the case has reached."""
    spans = Spans(marks).up_to(now)
    named = len(field.placements) > 1
    passed_through = named and sum(
        min(span.stop, now) - span.start for span in spans if span.placement == INITIAL
    ) < 2  # fmt: skip
    placements = [p for p in field.placements if not (p.name == INITIAL and passed_through)]
    return {
        "placements": list(map(_placement, placements)),
        "placement": spans[-1].placement if spans else INITIAL,
        "resections": max([1, *(span.stage for span in spans)]),
        "photographs": field.photographs,
        "cavities": field.cavities,
        "described": [
            {"number": mark.number, "text": printable(str(mark))}
            for mark in marks
            if mark.kind in DESCRIBING
        ],
    }


def _placement(placement: PlacementSites) -> dict[str, Any]:
    names = [each.name for each in placement.contacts]
    return {
        "name": placement.name,
        "arrays": placement.arrays,
        "contacts": names,
        "labels": list(map(printable, shortened(names))),
        "pixels": placement.pixels,
        "in_cavity": placement.in_cavity,
        "tags": [placement.tags.get(name, "") for name in names],
    }
