"""The spikes and HFOs of a case under review: where they are, which is next, and their rates."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from .._util.arrays import Mask, Samples
from .._util.text import printable, sentence
from ..contacts.names import shortened
from ..display import rate_wording
from ..display.detections import COLOURS
from ..edits.spans import Interval
from ..wire.detections import (
    ACCEPTED,
    ADDED,
    DOUBTS,
    KINDS,
    REJECTED,
    UNCLEAR,
    EventTable,
    is_counted,
)
from ..wire.rates import StageRates
from ..wire.results import Summary

TABLE_ROWS = 12
AIM = 0.03  # seconds by which a click may miss an event
_JUDGED = {ACCEPTED: "Accepted", REJECTED: "Rejected, so not counted", ADDED: "Added"}


class Wanted(NamedTuple):
    """The events that a reader wants to go through."""

    kind: int
    contact: int
    """−1 for all."""
    doubts: int
    """0: none that the detector doubts; 1: the likely artefacts too; 2: also the unclear ones."""

    def among(self, events: Samples) -> Mask:
        """One that has been judged stays among them, so that its judgement can be changed."""
        doubt = (events["doubt"] > 0).astype(int) + (events["doubt"] == UNCLEAR)
        own = (events["kind"] == self.kind) & ~events["repeat"] & ~events["settling"]
        own &= (doubt <= self.doubts) | (events["review"] > 0)
        return np.asarray(own if self.contact < 0 else own & (events["contact"] == self.contact))


def listed(table: EventTable, wanted: Wanted, intervals: Sequence[Interval]) -> Samples:
    """The wanted events in these intervals, by time and then by contact."""
    parts = (table.between(*each) for each in intervals)
    events = np.concatenate([table.events[:0], *(part[wanted.among(part)] for part in parts)])
    return np.asarray(events[np.lexsort((events["contact"], events["onset"]))])


def step_from(events: Samples, time: float, contact: int, by: int) -> int | None:
    """The place of the next or previous event, or for 0 of the one that lies at this very spot."""
    onsets, contacts = events["onset"], events["contact"]
    if by == 0:
        stops = onsets + events["duration"]
        here = np.flatnonzero(
            (contacts == contact) & (onsets - AIM <= time) & (time <= stops + AIM)
        )
        return int(here[np.abs(onsets[here] - time).argmin()]) if len(here) else None
    ahead = np.where(onsets == time, by * (contacts - contact) > 0, by * (onsets - time) > 0)
    places = np.flatnonzero(ahead)
    return int(places[0 if by > 0 else -1]) if len(places) else None


def recounted(rates: Sequence[StageRates], table: EventTable) -> list[StageRates]:
    """The rates that an analysis would give for this table, without waiting for one."""
    return [
        replace(
            each, kinds={k: table.counts(k, each.stretches, each.off_cortex) for k in each.kinds}
        )
        for each in rates
    ]


def standing(event: np.void) -> str:
    """Whether an event is believed, and on whose word."""
    doubt = list(DOUBTS.values())[event["doubt"]]
    if judged := _JUDGED.get(int(event["review"])):
        return f"{judged}." + (f" The detector doubts it: {doubt}." if doubt else "")
    return f"Doubtful, so not counted: {doubt}." if doubt else "Not yet reviewed."


def own_rate(event: np.void, rates: Sequence[StageRates]) -> str:
    """The rate that an event goes into if it is believed, or why there is none."""
    kind, contact = KINDS[event["kind"]], int(event["contact"])
    for each in (each for each in rates if each.spans(event["onset"], event["duration"])):
        counts = each.kinds[kind]
        if (rate := counts.per_minute[contact]) is None:
            return "It is in no rate, since this contact is over the cavity or cut off."
        return printable(
            f"This contact in {each.title}: {rate_wording.per_minute(rate)} a minute, from "
            f"{counts.events[contact]} in {counts.seconds[contact]:.0f} s, of which "
            f"{counts.reviewed[contact]} reviewed."
        )
    return "It is in no rate, since it lies in no baseline or stage."


def lanes_view(
    table: EventTable, contact: int, span: tuple[float, float], columns: int
) -> list[dict[str, Any]]:
    """For the time line: how many counted events of each kind begin in each column."""
    events, lanes = table.between(*span), []
    events = events[is_counted(events)]
    for kind in table.kinds:
        onsets = events["onset"][Wanted(KINDS.index(kind), contact, 2).among(events)]
        counts = np.histogram(onsets, columns, span)[0].tolist()
        name = rate_wording.events(kind).capitalize()
        lanes.append({"name": name, "colour": COLOURS[kind], "counts": counts})
    return lanes


def rates_view(
    rates: Sequence[StageRates], summary: Summary, compared: bool
) -> list[dict[str, Any]]:
    """A table for each stage and kind. Its change is given only once it is `compared`."""
    labels, views = list(map(printable, shortened(summary.channels))), []
    for each in rates:
        stage = summary.stage_of(each)
        for kind, counts in each.kinds.items():
            rows = [
                (
                    labels[k],
                    rate_wording.per_minute(counts.per_minute[k] or 0),
                    str(counts.events[k]),
                    f"{counts.seconds[k]:.0f}",
                    str(counts.reviewed[k]),
                )
                for k in counts.ranked[:TABLE_ROWS]
            ]
            change = rate_wording.change(kind, stage) if stage else ""
            text = f"{rate_wording.highest(counts, labels)}. {rate_wording.reviewed(counts)}"
            views.append(
                {
                    "title": printable(sentence(f"{rate_wording.events(kind)}, {each.title}")),
                    "text": text,
                    "change": change if compared or not change else "The comparison is updating.",
                    "rows": rows and [("", "a minute", "events", "seconds", "reviewed"), *rows],
                }
            )
    return views
