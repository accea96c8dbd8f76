"""The files of a case's events: detections.tsv and rates.tsv for people, and events.npz."""

from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from msgspec.structs import astuple

from .._util.arrays import padded
from ..edits.spans import Spans
from ..wire.detections import EVENT, KINDS, EventTable, Searched
from ..wire.messages import Detection
from ..wire.rates import Counts
from ..wire.results import RunResults, Summary
from .tables import Cell, tsv

RATE_COLUMNS = ("placement", "phase", "stage", "contact", "kind", *Counts.__struct_fields__)
_EARLIER = 9  # fields that release 8935bdd had; the rest stand last, so that no column moves
DETECTION_COLUMNS = (
    *Detection.__struct_fields__[:_EARLIER],
    *("phase", "placement", "accepted"),
    *Detection.__struct_fields__[_EARLIER:],
    "in_rate",
)


def detections_table(results: RunResults) -> bytes:
    """The labels come from the final marks. Times keep all their digits, even after hours."""
    summary = results.summary
    spans, places = Spans(summary.marks), {name: k for k, name in enumerate(summary.channels)}

    def is_in_a_rate(event: Detection) -> bool:
        return bool(event.counted_for and not event.settling) and any(
            each.spans(event.onset, event.duration)
            and places[event.counted_for or ""] not in each.off_cortex
            for each in summary.rates
        )

    def rows(table: EventTable) -> Iterator[list[Cell]]:
        for each in table.described(table.events):
            span, stop = spans.at(each.onset), each.onset + each.duration
            accepted = not (each.settling or spans.why_not_counted(each.onset, stop))
            cells: list[Cell] = [f"{each.onset:.4f}", *astuple(each)[1:], is_in_a_rate(each)]
            yield [*cells[:_EARLIER], span.phase, span.placement, accepted, *cells[_EARLIER:]]

    return tsv(DETECTION_COLUMNS, rows(results.events.judged) if results.events else ())


def rates_table(summary: Summary) -> bytes:
    return tsv(RATE_COLUMNS, rate_rows(summary))


def rate_rows(summary: Summary) -> Iterator[list[Cell]]:
    """One for each placement, stage, contact and kind."""
    return (
        [each.placement, each.phase, each.stage, contact, kind, *cells]
        for each in summary.rates
        for kind, counts in each.kinds.items()
        for contact, *cells in zip(summary.channels, *astuple(counts), strict=False)
    )


def write_events(file: BinaryIO, table: EventTable) -> None:
    """The detectors' own events, from which a review gets the rates after each judgement."""
    size, searched = len(table.channels), table.searched
    contacts = [padded(each.contacts.astype(float), size) == 1 for each in searched]
    np.savez_compressed(
        file,
        events=table.events,
        searched=np.array([(KINDS.index(s.kind), s.start, s.stop) for s in searched]).reshape(
            -1, 3
        ),
        searched_contacts=np.array(contacts, bool).reshape(len(searched), size),
        channels=np.array(table.channels, str),
        ends=np.array([(name, *ends) for name, ends in table.ends.items()], str).reshape(-1, 3),
    )


def read_events(path: Path) -> EventTable:
    with np.load(path) as arrays:
        if (events := arrays["events"]).dtype != EVENT:
            raise ValueError(f"{path.name} has other fields than this version writes")
        rows = zip(arrays["searched"].tolist(), arrays["searched_contacts"], strict=True)
        return EventTable(
            events,
            [Searched(KINDS[int(kind)], start, stop, mask) for (kind, start, stop), mask in rows],
            arrays["channels"].tolist(),
            {name: (first, second) for name, first, second in arrays["ends"].tolist()},
        )
