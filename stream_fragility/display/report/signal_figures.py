"""The figures of the signal itself: heatmaps, traces with their spectra, and typical events."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from PIL import Image

from ..._util.arrays import padded
from ..._util.text import clock
from ...wire.detections import Waveform
from ...wire.rates import Counts
from ...wire.results import Excerpt, SideShown, StageSummary
from .. import rate_wording, wording
from ..colours import TOP
from ..lettering import cut
from ..svg import Node, node, placed, size_of
from ..traces import Piece, fitting_scale, microvolts, time_ticks
from . import parts
from .blocks import GREY, INK, WIDTH, Figure
from .material import Material

Titled = Sequence[tuple[str, SideShown]]

BREAK_SECONDS = 2.0
FEWEST_EVENTS = 2
"""That a contact needs, and one a minute, to be called active."""
NAMES, LANE, SPECTRUM = 62, 19, 150
INKS, GRID, RESECTED = ("#1f5fa8", "#8a2fb8"), "#e2e2e2", "#b00020"


def by_site(side: SideShown, stage: StageSummary, channels: Sequence[str]) -> SideShown:
    """Another placement's baseline, with each value under the contact that later lay there."""
    if not stage.sites:
        return side
    own, place = padded(side.product, len(channels)), channels.index
    product = np.full_like(own, np.nan)
    for each in stage.sites:
        product[:, place(each.contact)] = own[:, place(each.baseline_contact)]
    return replace(side, product=product)


def heatmaps(case: Material, name: str, titled: Titled, placement: str) -> Iterator[Figure]:
    """The sides next to each other, with a row for each contact. None if they have no window."""
    if not (sides := [(text, side) for text, side in titled if len(side.times)]):
        return
    contacts, row = case.summary.placement_named(placement).contacts, min(12, 290 / len(case.order))
    width, height = (WIDTH - NAMES + 8) / len(sides) - 8, row * len(case.order)
    step = case.summary.settings["window"]["step"]
    pictures = [
        (f"{text}: {len(side.times) * step:.0f} s", _heatmap(case, side, width, height))
        for text, side in sides
    ]
    drawn = parts.side_by_side(pictures, width, 8)
    top, names = size_of(drawn)[1] - height - 16, []
    for place, k in enumerate(case.order):
        y = top + place * row
        if place % math.ceil(8.5 / row) == 0:
            names.append(parts.label(cut(case.labels[k], 51, 8), 51, y + row / 2, "end", 8))
        if contacts[k].onset_zone:
            names.append(parts.box(53, y, 3, row, "#000"))
        if contacts[k].resected:
            names.append(parts.box(57.5, y, 3, row, RESECTED))
    key = [parts.fragility_key(case.palette)]
    if any(each.resected for each in contacts):
        key.append(parts.swatch("marked as resected", RESECTED))
    if any(each.onset_zone for each in contacts):
        key.append(parts.swatch("onset zone", "#000"))
    whole = parts.drawing(WIDTH, top + height + 16, *names, placed(drawn, NAMES, 0))
    yield Figure(
        f"heatmap-{name}",
        parts.stacked(whole, parts.flowed(key), about="Fragility over time"),
        "Each contact's fragility over the time that counts. A white line stands for time that "
        "is left out, and a blank row for a contact that was out.",
    )


def _heatmap(case: Material, side: SideShown, width: float, height: float) -> Node:
    values, times = padded(side.product, len(case.order))[:, case.order], side.times
    pixels = colormaps[case.palette](values.T / TOP["product"], bytes=True)
    Image.fromarray(pixels).save(file := io.BytesIO(), "png")
    picture = {"href": parts.embedded(file.getvalue(), "png"), "preserveAspectRatio": "none"}
    drawn = [
        node("image", width=width, height=height, image_rendering="pixelated", **picture),
        node("rect", width=width, height=height, fill="none", stroke="#999", stroke_width=0.7),
    ]
    for k in np.flatnonzero(np.diff(times) > BREAK_SECONDS).tolist():
        drawn.append(parts.box(width * (k + 1) / len(times) - 1, 0, 2, height, "#fff"))
    ticks: list[tuple[float, str]] = []
    covered = sum(stop - start for start, stop in side.stretches)
    for start, stop in side.stretches:
        for time, text in time_ticks(start, stop, max(1, round(6 * (stop - start) / covered))):
            x = width * float(np.searchsorted(times, time)) / len(times)
            if x < width - 42 and (not ticks or x > ticks[-1][0] + 44):
                ticks.append((x, text))
    for x, text in ticks or [(0.0, clock(times[0]))]:
        drawn += [parts.box(x, height, 0.7, 12, GREY), parts.label(text, x + 3, height + 8)]
    return parts.drawing(width, height + 16, *drawn)


def traces(case: Material, name: str, titled: Titled) -> Iterator[Figure]:
    """Each side's excerpt, negative up and at one scale. None if there is no excerpt."""
    if not (sides := [(text, side.excerpt) for text, side in titled if side.excerpt]):
        return
    excerpts = [each for _, each in sides]
    scale = fitting_scale([Piece(1.0, 1.0, excerpts[0].traces)]) or 1.0
    height = LANE * (max(6, *(len(each.contacts) for each in excerpts)) + 0.4)
    width = (WIDTH - SPECTRUM - 36) / len(sides)
    drawn = [(text, _traces(case, each, scale, width - 8, height)) for text, each in sides]
    row = parts.side_by_side(drawn, width - 8, 8)
    top = size_of(row)[1] - height - 16
    whole = parts.drawing(
        WIDTH,
        top + height + 16,
        placed(row, 0, 0),
        placed(parts.title("Spectrum, dB"), WIDTH - SPECTRUM - 12, 0),
        placed(_spectra(excerpts, SPECTRUM, height), WIDTH - SPECTRUM - 12, top),
    )
    key = [parts.words(f"Traces are {microvolts(scale)} apart, negative up. Spectra:")]
    key += [parts.swatch(text, ink) for (text, _), ink in zip(sides, INKS, strict=False)]
    yield Figure(
        f"traces-{name}",
        parts.stacked(whole, parts.flowed(key), about="Traces and spectra"),
        "A few seconds of filtered signal: the most fragile contacts, and others from across the "
        "grid. The spectrum is the median contact's, with the quartiles, in dB above 1 µV²/Hz. "
        "Its narrow dips are the mains notch.",
    )


def _traces(case: Material, excerpt: Excerpt, scale: float, width: float, height: float) -> Node:
    left, span, drawn = 42, excerpt.stop - excerpt.start, []
    for time, text in time_ticks(excerpt.start, excerpt.stop, 5):
        drawn += _tick(left + (time - excerpt.start) / span * (width - left), text, height)
    x = np.linspace(left, width, len(excerpt.traces))
    for lane, k in enumerate(excerpt.contacts):
        y = (np.clip(excerpt.traces[:, lane] / scale, -1.5, 1.5) + lane + 0.7) * LANE
        name = parts.label(
            cut(case.labels[k], left - 3, 8), left - 3, (lane + 0.7) * LANE, "end", 8
        )
        drawn += [name, parts.line(x, y, INK, 0.45)]
    return parts.drawing(width, height + 16, *drawn)


def _spectra(excerpts: Sequence[Excerpt], width: float, height: float) -> Node:
    """Each excerpt's median spectrum and the band of its quartiles, on a logarithmic axis."""
    lowest, highest = min(e.hertz[0] for e in excerpts), max(e.hertz[-1] for e in excerpts)
    medians = np.concatenate([each.spectrum[1] for each in excerpts])
    top = 10 * math.ceil(max(each.spectrum.max() for each in excerpts) / 10)
    bottom = min(top - 10, max(top - 100, 10 * math.floor(np.percentile(medians, 5) / 10)))

    def across(hertz: Any) -> Any:
        return np.log(hertz / lowest) / max(1e-9, math.log(highest / lowest)) * width

    def down(decibels: Any) -> Any:
        return np.clip((top - decibels) / (top - bottom), 0, 1) * height

    drawn = []
    for hertz in (each for each in (1, 10, 100) if 0.9 * lowest <= each <= highest):
        drawn += _tick(across(hertz), f"{hertz} Hz", height)
    for level in range(top, bottom - 1, -20):
        y = down(level)
        drawn += [parts.box(0, y, width, 0.7, GRID), parts.label(str(level), -4, y, "end", 9)]
    for each, ink in zip(excerpts, INKS, strict=False):
        x, (low, middle, high) = across(each.hertz), down(each.spectrum)
        band = parts.points(np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]))
        drawn.append(node("polygon", points=band, fill=ink, fill_opacity=0.14))
        drawn.append(parts.line(x, middle, ink, 0.9))
    return parts.drawing(width, height + 16, *drawn)


def _tick(x: float, text: str, height: float) -> list[Node]:
    return [parts.box(x, 0, 0.7, height + 3, GRID), parts.label(text, x, height + 10, "middle", 9)]


def typical_events(
    case: Material,
    name: str,
    kind: str,
    counts: Counts,
    examples: Mapping[tuple[str, int], Waveform],
) -> Iterator[Figure]:
    """One event of each active contact, the highest rate first, in figures that fit a page."""
    active = [
        (k, examples[kind, k])
        for k in counts.ranked
        if counts.events[k] >= FEWEST_EVENTS and (counts.per_minute[k] or 0) >= 1
        if (kind, k) in examples
    ]
    for first in range(0, len(active), 18):
        heading = (
            f"A typical {wording.spaced(kind)} of each active contact: one of median strength, "
            f"over {1000 * active[0][1].seconds:.0f} ms, negative up and in no band."
        )
        drawn = (_event(case.labels[k], counts.per_minute[k], e) for k, e in active[first:][:18])
        whole = parts.words(heading, colour=GREY), parts.flowed(drawn, gap=10)
        file = f"typical-{kind.replace('_', '-')}s-{name}"
        yield Figure(file, parts.stacked(*whole, about="Active contacts"))


def _event(name: str, per_minute: float | None, event: Waveform) -> Node:
    height = float(np.ptp(event.values)) or 1.0
    y = 27 + 40 * (event.values - event.values.min()) / height
    size = f"{microvolts(float(f'{height:.2g}'))}, at {clock(event.onset)}"
    return parts.drawing(
        105,
        82,
        parts.label(cut(name, 105, 10, bold=True), 0, 7, size=10, bold=True),
        parts.label(f"{rate_wording.per_minute(per_minute or 0)} a minute", 0, 19),
        parts.line(np.linspace(0, 105, len(y)), y, INK, 0.6),
        parts.label(size, 0, 75, size=9, colour=GREY),
        about=f"Typical {wording.spaced(event.kind)} of {name}",
    )
