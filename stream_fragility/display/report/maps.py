"""The report's maps of the contacts."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ..._util.text import sentence
from ...edits.record import at_placement
from ...wire.comparison import Values
from ...wire.rates import StageRates
from ...wire.results import StageSummary
from .. import colours, rate_wording, wording
from ..lettering import width_of
from ..svg import Node, node
from . import parts
from .blocks import GAP, GREY, INK, WIDTH, Figure
from .map_labels import Label
from .material import Material
from .removed import COLOURS, removed

THIRD = (WIDTH - 2 * GAP) / 3
HEIGHT = 240.0
KEPT = "#dfe8f0"


def contact_map(
    case: Material,
    placement: str,
    fills: Sequence[str | None],
    size: tuple[float, float] = (THIRD, HEIGHT),
    ringed: Collection[str] = (),
    squared: Collection[str] = (),
) -> Node:
    """A contact with no fill is an empty circle."""
    fitted, names = case.fitted(placement, *size), case.summary.channels
    radius, points = fitted.radius, fitted.points.tolist()
    drawn = [_leader(e, points[e.contact]) for e in fitted.labels if e.kind == "callout"]
    drawn += [
        _square(x, y, radius, node("title", f"{case.labels[k]} stands out"))
        for k, (x, y) in enumerate(points)
        if names[k] in squared
    ]
    for k, (x, y) in enumerate(points):
        circle = _circle(x, y, radius, fills[k], names[k] in ringed, names[k] in squared)
        circle[2].append(("title", {}, [case.labels[k]]))
        drawn.append(circle)
    for text, x, y, letters, k, kind in fitted.labels:
        ink = INK if kind != "inside" else colours.ink_on(fills[k]) if fills[k] else "#777777"
        drawn.append(parts.label(text, x, y, "middle", letters, ink, bold=kind == "heading"))
    if not fitted.centimetre:
        return parts.drawing(size[0], fitted.height, *drawn)
    length, y = min(fitted.centimetre, size[0]), fitted.height + 6
    if length < size[0] - 40:
        drawn += [parts.box(0, y - 0.75, length, 1.5, INK), parts.label("10 mm", length + 4, y)]
    return parts.drawing(size[0], fitted.height + 12, *drawn)


def before_removed_after(case: Material, height: float) -> Figure:
    """Page one's maps: the whole baseline, what became of its contacts, and the leading stage."""
    summary, size = case.summary, (THIRD, height)
    stage = summary.leading_stage
    baseline = case.baseline_of(stage)
    product, gone = baseline.baseline["product"], removed(summary, baseline, stage)
    shades = {name: COLOURS[kind] for kind, names in reversed(gone.items()) for name in names}
    before, high = _fills(case, product.values), product.stands_out or []
    kept = [shades.get(name, KEPT) for name in summary.channels]
    maps = [
        (
            f"Before{at_placement(baseline.name)}",
            contact_map(case, baseline.name, before, size, squared=high),
        ),
        (
            f"What was removed{at_placement(baseline.name)}",
            contact_map(case, baseline.name, kept, size),
        ),
    ]
    after: list[str | None] = []
    if stage:
        after, still_high = _fills(case, stage.product_means), stage.stands_out or []
        heading = f"{'During' if stage.provisional else 'After'}: {stage.title}"
        maps.append((heading, contact_map(case, stage.placement, after, size, squared=still_high)))
        high = high + still_high
    key = [parts.fragility_key(case.palette)]
    if high:
        sign = _square(6.5, 6.5, 5.5), _circle(6.5, 6.5, 5.5, "#9be34a", False, True)
        key.append(parts.explained("stands out", *sign))
    key += _signs([before, after], ringed="")
    key += [parts.explained(k, _circle(6.5, 6.5, 5.5, COLOURS[k], False, False)) for k in gone]
    caption = (
        "Fragility is how easily a contact could tip the network into a seizure, compared with "
        f"the other contacts of its map. {case.fitted(baseline.name, *size).caption}"
    )
    if stage and stage.placement != baseline.name:
        caption += " The grid was moved, so equal names before and after are not the same tissue."
    if stage and not stage.comparable:
        caption += " Do not compare the colours before and after, for the reason given above."
    return _figure("maps", "Before, what was removed, and after", maps, key, caption)


def compared_maps(case: Material, stage: StageSummary) -> Figure:
    """Both sides on the contacts that they share, and each contact's change if it may be shown."""
    before = "Before, at the same sites" if stage.sites else "Before, on the same contacts"
    shown = [
        (before, _fills(case, stage.before["product"])),
        (f"After: {stage.title}", _fills(case, stage.after["product"])),
    ]
    key, ringed = [parts.fragility_key(case.palette)], _resected(case, stage.placement)
    if stage.comparable:
        change = colours.fills(stage.contact_d, colours.CHANGE, len(case.labels))
        shown.append((f"Change {wording.beside(stage)}".strip(), change))
        ends = f"Change: lower, +{colours.CHANGE_D:g}", f"higher, -{colours.CHANGE_D:g}"
        key.append(parts.colour_key(colours.CHANGE, *ends))
    maps = [(text, contact_map(case, stage.placement, f, ringed=ringed)) for text, f in shown]
    if not stage.comparable:
        maps.append(("Change: not comparable", parts.words(wording.remark(stage), THIRD)))
    key += _signs([shown[0][1]], "marked as resected" if ringed else "")
    caption = (
        "Both sides are worked out again without the contacts that either lacks. "
        + case.fitted(stage.placement, THIRD, HEIGHT).caption
    )
    if stage.sites:
        caption += f" All are labelled with the contacts of {stage.placement}. "
        caption += wording.site_distances(stage)
    return _figure(f"change-{file_part(stage)}", f"{stage.title}: change", maps, key, caption)


def one_map(
    case: Material,
    name: str,
    heading: str,
    values: Values,
    placement: str,
    planned: Collection[str] | None = None,
) -> Figure:
    """Half as wide as the page. Its ringed contacts are those `planned`, or else the resected."""
    size, fills = ((WIDTH - GAP) / 2, HEIGHT), _fills(case, values)
    ringed = _resected(case, placement) if planned is None else planned
    meaning = "marked as resected" if planned is None else "to be removed"
    key = [parts.fragility_key(case.palette), *_signs([fills], meaning if ringed else "")]
    drawn = contact_map(case, placement, fills, size, ringed)
    whole = parts.title(heading, size[0]), drawn, parts.flowed(key, size[0])
    return Figure(name, parts.stacked(*whole, about=heading), case.fitted(placement, *size).caption)


def rate_maps(case: Material, rates: StageRates) -> Figure:
    """Fragility beside each rate. A kind of event has one scale through the case."""
    summary, count = case.summary, max(3, 1 + len(rates.kinds))
    size, stage = ((WIDTH + GAP) / count - GAP, HEIGHT), summary.stage_of(rates)
    own = summary.placement_named(rates.placement).baseline["product"].values
    shown = [("Fragility", _fills(case, stage.product_means if stage else own))]
    key, ringed = [parts.fragility_key(case.palette)], _resected(case, rates.placement)
    for kind, counts in rates.kinds.items():
        top = colours.rate_top(each.kinds[kind].per_minute for each in summary.rates)
        events = sentence(rate_wording.events(kind))
        shown.append((events, _fills(case, counts.per_minute, top)))
        high = f"{rate_wording.per_minute(top)} a minute"
        key.append(parts.colour_key(case.palette, f"{events} 0", high))
    key += _signs([fills for _, fills in shown], "marked as resected" if ringed else "")
    maps = [(text, contact_map(case, rates.placement, f, size, ringed)) for text, f in shown]
    heading, row = sentence(rates.title), parts.side_by_side(maps, size[0], GAP)
    whole = parts.stacked(parts.title(heading, colour=GREY), row, parts.flowed(key), about=heading)
    return Figure(f"rates-{file_part(stage)}", whole)


def file_part(stage: StageSummary | None) -> str:
    return f"{stage.phase}-{stage.stage}" if stage else "baseline"


def _figure(
    name: str, about: str, maps: Sequence[tuple[str, Node]], key: Sequence[Node], caption: str
) -> Figure:
    row = parts.side_by_side(maps, THIRD, GAP)
    return Figure(name, parts.stacked(row, parts.flowed(key), about=about), caption)


def _fills(case: Material, values: Values, top: float | None = None) -> list[str | None]:
    return colours.fills(values, case.palette, len(case.labels), top)


def _resected(case: Material, placement: str) -> set[str]:
    return {each.name for each in case.summary.placement_named(placement).contacts if each.resected}


def _signs(maps: Sequence[Sequence[str | None]], ringed: str) -> Iterator[Node]:
    if any(None in fills for fills in maps):
        yield parts.explained("no value", _circle(6.5, 6.5, 5.5, None, False, False))
    if ringed:
        yield parts.explained(ringed, _circle(6.5, 6.5, 5.5, None, True, False))


def _circle(
    x: float, y: float, radius: float, fill: str | None, ringed: bool, squared: bool
) -> Node:
    ink = "#000" if ringed else "#fff" if squared else "#999"
    width = round(radius / (4.5 if ringed else 10 if squared else 20), 2)
    place = {"cx": round(x, 2), "cy": round(y, 2), "r": round(radius, 2)}
    return "circle", place | {"fill": fill or "#fff", "stroke": ink, "stroke-width": width}, []


def _square(x: float, y: float, radius: float, *children: Node) -> Node:
    half = 1.09 * radius
    return parts.box(x - half, y - half, 2 * half, 2 * half, "#000", *children)


def _leader(label: Label, contact: Sequence[float]) -> Node:
    """From the edge of a label to its contact."""
    half = np.array([width_of(label.text, label.size) / 2 + 1, label.size / 2])
    middle = np.array([label.x, label.y])
    x, y = np.clip(contact, middle - half, middle + half)
    return parts.line([x, contact[0]], [y, contact[1]], GREY, 0.5)
