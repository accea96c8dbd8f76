"""The numbers behind the report's figures. The templates turn them into SVG."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from PIL import Image

from ..._util.arrays import Floats, mean_over_windows, padded
from ..._util.text import clock
from ...wire.detections import Waveform
from ...wire.rates import Counts
from ...wire.results import Excerpt, SideShown, StageSummary
from ..colours import TOP
from ..traces import Piece, fitting_scale, microvolts, time_ticks

COLUMNS = 400
BREAK_SECONDS = 2.0
FEWEST_EVENTS = 2
"""That a contact needs, and one a minute, to be called active."""


def heatmap(side: SideShown, order: Sequence[int], palette: str) -> dict[str, Any]:
    """A PNG with a row for each contact, and where its ticks and breaks lie, in percent."""
    values, times = padded(side.product, len(order))[:, order] / TOP["product"], side.times
    parts = np.array_split(values, max(1, min(COLUMNS, len(values))))
    columns = np.array([mean_over_windows(part) for part in parts])
    file = io.BytesIO()
    Image.fromarray(colormaps[palette](columns.T, bytes=True)).save(file, "png")
    ticks: list[tuple[float, str]] = []
    covered = sum(stop - start for start, stop in side.stretches)
    for start, stop in side.stretches:
        for time, text in time_ticks(start, stop, max(1, round(6 * (stop - start) / covered))):
            place = 100 * float(np.searchsorted(times, time)) / len(times)
            if place < 90 and (not ticks or place > ticks[-1][0] + 13):
                ticks.append((place, text))
    breaks = 100 * (np.flatnonzero(np.diff(times) > BREAK_SECONDS) + 1) / max(1, len(times))
    return {
        "picture": embedded(file.getvalue(), "png"),
        "ticks": ticks or [(0.0, clock(time)) for time in times[:1]],
        "breaks": breaks.tolist(),
    }


def by_site(side: SideShown, stage: StageSummary, channels: Sequence[str]) -> SideShown:
    """Another placement's baseline, with each value under the contact that later lay there."""
    if not stage.sites:
        return side
    own, place = padded(side.product, len(channels)), channels.index
    product = np.full_like(own, np.nan)
    for each in stage.sites:
        product[:, place(each.contact)] = own[:, place(each.baseline_contact)]
    return replace(side, product=product)


def embedded(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def traces(excerpts: Sequence[Excerpt], width: float, lane: float) -> dict[str, Any]:
    """Each excerpt's lines, negative up and all at one scale."""
    scale = fitting_scale([Piece(1.0, 1.0, excerpts[0].traces)]) or 1.0
    sides = []
    for each in excerpts:
        x = np.linspace(0, width, len(each.traces))
        y = (np.clip(each.traces / scale, -1.5, 1.5) + np.arange(len(each.contacts)) + 0.7) * lane
        span = each.stop - each.start
        ticks = [
            ((t - each.start) / span * width, s) for t, s in time_ticks(each.start, each.stop, 5)
        ]
        sides.append({"lines": [_points(x, row) for row in y.T], "ticks": ticks})
    return {"sides": sides, "scale": microvolts(scale)}


def spectra(excerpts: Sequence[Excerpt], width: float, height: float) -> dict[str, Any]:
    """Each excerpt's median spectrum and the band of its quartiles, on a logarithmic axis."""
    lowest, highest = min(e.hertz[0] for e in excerpts), max(e.hertz[-1] for e in excerpts)
    medians = np.concatenate([each.spectrum[1] for each in excerpts])
    top = 10 * math.ceil(max(each.spectrum.max() for each in excerpts) / 10)
    bottom = min(top - 10, max(top - 100, 10 * math.floor(np.percentile(medians, 5) / 10)))

    def across(hertz: Any) -> Any:
        return np.log(hertz / lowest) / max(1e-9, math.log(highest / lowest)) * width

    def down(decibels: Any) -> Any:
        return np.clip((top - decibels) / (top - bottom), 0, 1) * height

    sides = []
    for each in excerpts:
        x, (low, middle, high) = across(each.hertz), down(each.spectrum)
        band = _points(np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]))
        sides.append({"line": _points(x, middle), "band": band})
    return {
        "sides": sides,
        "across": [(across(f), f) for f in (1, 10, 100, 1000) if 0.9 * lowest <= f <= highest],
        "down": [(down(level), level) for level in range(top, bottom - 1, -20)],
    }


def typical_events(
    kind: str, counts: Counts, examples: Mapping[tuple[str, int], Waveform]
) -> list[tuple[int, dict[str, Any]]]:
    """Each active contact, the highest rate first, with its event's line in a box of 100 by 44."""
    drawn = []
    for contact in counts.ranked:
        active = counts.events[contact] >= FEWEST_EVENTS and (counts.per_minute[contact] or 0) >= 1
        if active and (event := examples.get((kind, contact))):
            height = float(np.ptp(event.values)) or 1.0
            y = 2 + 40 * (event.values - event.values.min()) / height
            line, size = _points(np.linspace(0, 100, len(y)), y), microvolts(float(f"{height:.2g}"))
            drawn.append((contact, event._asdict() | {"line": line, "height": size}))
    return drawn


def _points(x: Floats, y: Floats) -> str:
    return " ".join(map("{:.1f},{:.1f}".format, x.tolist(), y.tolist()))
