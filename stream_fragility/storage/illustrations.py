"""illustrations.npz: what the report draws beyond summary.json, so that it can be drawn again."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._util.arrays import Floats
from .._util.signal_clock import SLACK
from ..edits.spans import Interval
from ..wire.detections import Waveform
from ..wire.illustrations import Illustrations, pooled
from ..wire.results import Excerpt, SideShown, Summary


def write_illustrations(file: BinaryIO, shown: Illustrations, summary_json: bytes) -> None:
    sides = [*shown.baselines.values(), *(side for pair in shown.sides for side in pair)]
    arrays: dict[str, Any] = {"summary": _digest(summary_json)}
    for k, side in enumerate(sides):
        arrays |= {f"product{k}": side.product, f"times{k}": side.times}
        if excerpt := side.excerpt:
            arrays[f"excerpt{k}"] = [excerpt.start, excerpt.stop, *excerpt.contacts]
            arrays[f"traces{k}"] = excerpt.traces
            arrays[f"spectrum{k}"] = np.vstack([excerpt.hertz, excerpt.spectrum])
    events = [(k, event) for k, each in enumerate(shown.typical) for event in each.values()]
    arrays["kinds"] = np.array([event.kind for _, event in events], str)
    arrays["events"] = [(k, e.contact, e.onset, e.seconds, len(e.values)) for k, e in events]
    arrays["waveforms"] = np.concatenate([e.values for _, e in events] or [np.empty(0)])
    np.savez(file, **arrays)


def read_illustrations(
    path: Path, summary: Summary, summary_json: bytes, photographs: Mapping[str, bytes]
) -> Illustrations:
    """Raises ValueError if the file was written with another summary."""
    with path.open("rb") as file, np.load(file) as stored:
        arrays = dict(stored)
    if arrays["summary"] != _digest(summary_json):
        raise ValueError(f"{path.name} is not that of summary.json")
    sides = []
    for k, stretches in enumerate(_stretches(summary)):
        excerpt = None
        if f"excerpt{k}" in arrays:
            (start, stop, *contacts), spectrum = arrays[f"excerpt{k}"], arrays[f"spectrum{k}"]
            traced, traces = list(map(int, contacts)), arrays[f"traces{k}"]
            excerpt = Excerpt(float(start), float(stop), traced, traces, spectrum[0], spectrum[1:])
        sides.append(_side(arrays[f"product{k}"], arrays[f"times{k}"], stretches, excerpt))
    typical: list[dict[tuple[str, int], Waveform]] = [{} for _ in summary.rates]
    first = 0
    for kind, row in zip(arrays["kinds"].tolist(), arrays["events"].tolist(), strict=True):
        place, contact, onset, seconds, count = row
        values = arrays["waveforms"][first : (first := first + int(count))]
        typical[int(place)][kind, int(contact)] = Waveform(
            kind, int(contact), onset, seconds, values
        )
    return _sorted_out(summary, sides, typical, photographs)


def illustrations_from_windows(
    summary: Summary, times: Floats, product: Floats, photographs: Mapping[str, bytes]
) -> Illustrations:
    """Only the heatmaps, from the accepted windows of fragility.npz."""
    starts, sides = times - summary.settings["window"]["length"], []
    for stretches in _stretches(summary):
        own, slack = np.zeros(len(times), bool), summary.window_step / 2
        for start, stop in stretches:
            own |= (starts >= start - slack) & (times <= stop + SLACK)
        sides.append(pooled(_side(product[own], times[own], stretches, None)))
    return _sorted_out(summary, sides, [], photographs)


def _digest(summary_json: bytes) -> str:
    return hashlib.sha256(summary_json).hexdigest()


def _stretches(summary: Summary) -> list[list[Interval]]:
    """Of each placement's baseline, and then of each stage's two sides."""
    compared = (
        stage.compared[side] for stage in summary.stages for side in ("baseline", "current")
    )
    return [*(each.stretches for each in summary.placements), *compared]


def _side(
    product: Floats, times: Floats, stretches: list[Interval], excerpt: Excerpt | None
) -> SideShown:
    return SideShown(product, times, stretches, np.empty(0), excerpt)


def _sorted_out(
    summary: Summary,
    sides: list[SideShown],
    typical: list[dict[tuple[str, int], Waveform]],
    photographs: Mapping[str, bytes],
) -> Illustrations:
    baselines = {each.name: side for each, side in zip(summary.placements, sides, strict=False)}
    rest = sides[len(summary.placements) :]
    pairs = list(zip(rest[::2], rest[1::2], strict=True))
    return Illustrations(baselines, pairs, typical, photographs)
