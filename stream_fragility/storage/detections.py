"""detections.tsv: a row for every spike, ripple and fast ripple. It is written, and read back."""

import csv
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from msgspec.structs import astuple

from ..edits.spans import Spans
from ..wire.messages import Detection
from ..wire.results import RunResults
from .folder import DETECTIONS
from .tables import Cell, tsv

LONGEST_SECONDS = 0.5


def detections_table(results: RunResults) -> bytes:
    """The labels come from the final marks. Times keep all their digits, even after hours."""
    spans = Spans(results.summary.marks)

    def rows() -> Iterator[list[Cell]]:
        for each in results.detections() if results.detections else ():
            span, stop = spans.at(each.onset), each.onset + each.duration
            accepted = not (each.settling or spans.why_not_counted(each.onset, stop))
            yield [f"{each.onset:.4f}", *astuple(each)[1:], span.phase, span.placement, accepted]

    return tsv([*Detection.__struct_fields__, "phase", "placement", "accepted"], rows())


class StoredDetections:
    """The events in a folder of results, as far as traces need them. It may have none."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / DETECTIONS

    def between(self, start: float, stop: float) -> list[Detection]:
        first, last = (
            bisect_left(self._lines, time, key=lambda line: float(line.partition("\t")[0]))
            for time in (start - LONGEST_SECONDS, stop)
        )
        return [
            Detection(
                float(onset),
                float(duration),
                channel.removeprefix("'"),
                kind,
                None if partner == "n/a" else partner.removeprefix("'"),
                on_spike == "yes",
            )
            for onset, duration, channel, kind, partner, on_spike, *_ in csv.reader(
                self._lines[first:last], delimiter="\t"
            )
        ]

    @cached_property
    def _lines(self) -> list[str]:
        return self._path.read_text("utf-8").splitlines()[1:] if self._path.exists() else []
