"""What is shown of the field: for the baseline and each stage, fragility, its change and rates."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from msgspec import Struct

from ..._util.arrays import Floats, padded
from ..._util.text import printable
from ...config.catalogue import RATES
from ...edits.record import INITIAL
from ...wire.comparison import Measure, Values
from ...wire.field import Field, FieldMap
from .. import rate_wording, wording
from ..colours import CHANGE, CHANGE_D, levels, rate_top, scale
from ..svg import Node
from .drawing import drawn
from .pictures import pictures

ABOVE_MEDIAN = 0.3
"""Where the scale of fragility ends. It is fixed, so that a placement with no focus looks flat."""
RELATIVE = (
    "Fragility is relative within a placement, so each is coloured by how far its contacts stand "
    "above its own median. Do not compare the colours of two placements."
)
SIGNS = "An empty circle has no value, and a dashed line is the cavity."


class Key(Struct, frozen=True):
    """A colour scale, with the words at its two ends."""

    palette: str
    low: str
    high: str


class Panel(Struct):
    """One thing that was found in the baseline or in one stage, at all of its placements."""

    title: str
    shows: str
    """`fragility`, `change`, or the name of a rate."""
    detail: str
    key: Key
    pictures: list[Node]


def periods(field: Field) -> list[list[FieldMap]]:
    """The maps of the baseline, and then those of each stage, in order of time."""

    def period(each: FieldMap) -> tuple[int, bool]:
        return (0, False) if each.phase == "pre" else (each.stage, each.phase == "post")

    return [list(maps) for _, maps in groupby(sorted(field.maps, key=period), period)]


def rates_in(field: Field) -> list[str]:
    return [name for name in RATES if any(_known(each.values.get(name)) for each in field.maps)]


def panels(
    field: Field, maps: Sequence[FieldMap], measure: Measure, palette: str, rates: Iterable[str]
) -> Iterator[Panel]:
    """For one of the `periods`. A panel that would have no value in it is left out."""
    first = maps[0]
    when = {"pre": "before resection", "resection": f"during resection {first.stage}"}.get(
        first.phase, f"after resection {first.stage}"
    )
    stage = 0 if first.phase == "pre" else first.stage

    def panel(title: str, shows: str, key: Key, shares: Iterable[Floats]) -> Iterator[Panel]:
        shown = [(m, s) for m, s in zip(maps, shares, strict=True) if np.isfinite(s).any()]
        if shown:
            detail = "; ".join(_described(each, shows == "change") for each, _ in shown)
            by_placement = {each.placement: share for each, share in shown}
            yield Panel(title, shows, detail, key, _drawn(field, by_placement, key, stage))

    key = Key(palette, "its median", f"{ABOVE_MEDIAN:g} above")
    kind = "Fragility" if measure == "product" else f"{measure.capitalize()} fragility"
    heights = (_above_median(each.values.get(measure, [])) / ABOVE_MEDIAN for each in maps)
    yield from panel(f"{kind} {when}", "fragility", key, heights)
    key = Key(CHANGE, f"lower, +{CHANGE_D:g}", f"higher, −{CHANGE_D:g}")
    changes = (0.5 - np.array(each.change, float) / CHANGE_D / 2 for each in maps)
    yield from panel(
        f"Change {when}" if measure == "product" else f"Change of product {when}",
        "change",
        key,
        changes,
    )
    for name in rates:
        top = rate_top(each.values.get(name, []) for each in field.maps)
        events = rate_wording.events(name.removesuffix("_rate"))
        key = Key(palette, f"{events} 0", f"{top:.3g} a minute")
        shares = (np.array(each.values.get(name, []), float) / top for each in maps)
        yield from panel(f"{events.capitalize()} {when}", name, key, shares)


def all_panels(field: Field, measure: Measure, palette: str) -> list[Panel]:
    """Fragility and its change through the case, and then each rate through the case."""
    rates = rates_in(field)
    found = [p for maps in periods(field) for p in panels(field, maps, measure, palette, rates)]
    return sorted(found, key=lambda each: rates.index(each.shows) if each.shows in rates else -1)


def panels_view(field: Field, shown: Sequence[Panel]) -> dict[str, Any]:
    """As field.js takes them."""
    return {
        "panels": shown,
        "photographs": field.photographs,
        "palettes": {each.key.palette: scale(each.key.palette) for each in shown},
        "caption": f"{RELATIVE} {SIGNS}",
    }


def _drawn(field: Field, shares: dict[str, Floats], key: Key, stage: int) -> list[Node]:
    placements, colours = [p for p in field.placements if p.name in shares], scale(key.palette)
    fills = {
        each.name: [
            colours[step] if step >= 0 else None
            for step in levels(padded(shares[each.name], len(each.contacts))).tolist()
        ]
        for each in placements
    }
    return [
        drawn(picture, field, fills, stage)
        for picture in pictures(field, placements, stage)
        if any(fills[part.placement.name][k] for part in picture.parts for k in part.channels)
    ]


def _described(each: FieldMap, is_compared: bool) -> str:
    name = "" if each.placement == INITIAL else f"{each.placement}: "
    beside = wording.in_spite_of(each.accepted, each.unconfirmed) if is_compared else ""
    return printable(f"{name}{each.seconds:.0f} s {beside}".strip())


def _known(values: Values | None) -> bool:
    return any(value is not None for value in values or ())


def _above_median(values: Values) -> Floats:
    array = np.array(values, float)
    return array - np.nanmedian(array) if _known(values) else array
