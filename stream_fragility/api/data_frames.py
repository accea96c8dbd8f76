"""A case's results as long tables for pandas. docs/python.md lists their columns."""

import csv
import io
import warnings
from collections.abc import Callable, Container, Iterator, Sequence
from typing import Any

import numpy as np
from msgspec import structs

from .._util.arrays import Floats
from .._util.extras import library
from .._util.signal_clock import SLACK
from ..edits.spans import Spans
from ..errors import InputError, did_you_mean
from ..storage.contact_tables import contacts_by_stage, long_header
from ..storage.detections import DETECTION_COLUMNS, RATE_COLUMNS, rate_rows
from ..storage.folder import DETECTIONS
from ..storage.result_files import Files, windows_in
from ..storage.tables import Row, tsv, unquoted
from ..wire.comparison import MeasureEffect, codes
from ..wire.figures import UNSCALED
from ..wire.results import StageSummary, Summary

EFFECTS = (
    "stage", "placement", "measure", "figure", "d", "ci_low", "ci_high", "comparable", "cautions",
    "phase", "headline", "no_change_low", "no_change_high", "accepted",
)  # fmt: skip
NO_EVENTS = (
    "The table is empty because no spike or HFO was looked for, or because the release that made "
    'these results did not keep it. To get it, analyse with biomarkers=["spikes", "hfo"].'
)
_TEXTS_OF_EVENTS = {
    "channel", "kind", "partner", "counted_for", "phase", "placement", "doubt", "review",
}  # fmt: skip
_FLAGS_OF_EVENTS = {"on_spike", "settling", "accepted", "in_rate"}


def data_frame(what: str, summary: Summary, files: Files) -> Any:
    if what not in _TABLES:
        raise InputError(
            f"There is no table {what}.{did_you_mean(str(what), _TABLES)} Choose from "
            f"{', '.join(_TABLES)}."
        )
    return _TABLES[what](summary, files)


def _pandas() -> Any:
    return library("pandas", "pandas", "For a data frame")


def _frame(
    rows: Sequence[Row], columns: Sequence[str], texts: Container[str], flags: Container[str] = ()
) -> Any:
    """A column is of numbers unless it is among the `texts` or `flags`, even if it has no value."""
    frame = _pandas().DataFrame(list(rows), columns=list(columns))
    for name in columns:
        lacking = frame[name].isna()
        if name in flags:
            frame[name] = frame[name].astype("boolean" if lacking.any() else bool)
        elif lacking.all() and name not in texts:
            frame[name] = frame[name].astype(float)
    return frame


def _effects(summary: Summary, files: Files) -> Any:
    rows = [row for stage in summary.stages for row in _effect_rows(stage)]
    texts = "placement", "measure", "figure", "cautions", "phase", "accepted"
    return _frame(rows, EFFECTS, texts, ("comparable", "headline"))


def _effect_rows(stage: StageSummary) -> Iterator[Row]:
    measures: list[tuple[str, StageSummary | MeasureEffect]] = [
        ("product", stage),
        *stage.measures.items(),
        *stage.biomarkers.items(),
    ]
    for measure, own in measures:
        figures, cautions = own.effects, own.cautions
        if isinstance(own, MeasureEffect) and not figures:  # as earlier releases kept a biomarker
            figures, cautions = {UNSCALED: own.effect}, stage.cautions
        for name, figure in figures.items():
            no_change = figure.no_change or (own.no_change if name == UNSCALED else None)
            yield {
                "stage": stage.stage,
                "phase": stage.phase,
                "placement": stage.placement,
                "measure": measure,
                "figure": name,
                "headline": name == own.headline,
                "d": figure.d,
                **_ends("ci", figure.ci),
                **_ends("no_change", no_change),
                "comparable": stage.comparable,
                "cautions": codes(cautions),
                "accepted": ",".join(stage.accepted),
            }


def _ends(name: str, interval: tuple[float, float] | None) -> Row:
    low, high = interval or (None, None)
    return {f"{name}_low": low, f"{name}_high": high}


def _contacts(summary: Summary, files: Files) -> Any:
    rows = contacts_by_stage(summary)
    texts = "phase", "placement", "contact", "baseline_contact"
    return _frame(rows, long_header(rows), texts, ("comparable", "stands_out"))


def _windows(summary: Summary, files: Files) -> Any:
    pandas, windows, size = _pandas(), windows_in(files, summary.channels), len(summary.channels)
    contacts = np.tile(np.arange(size), len(windows.time))
    return pandas.DataFrame(
        {
            "time": windows.time.repeat(size),
            "stage": _stages_at(summary, windows.time - SLACK).repeat(size),
            "phase": pandas.Categorical(windows.phase).repeat(size),
            "placement": pandas.Categorical(windows.placement).repeat(size),
            "accepted": windows.accepted.repeat(size),
            "contact": pandas.Categorical.from_codes(contacts, summary.channels),
            **{measure: values.ravel() for measure, values in windows.values.items()},
        }
    )


def _stages_at(summary: Summary, times: Floats) -> Any:
    """0 in `pre`. A time that is exactly a mark's still lies before it."""
    spans = Spans(summary.marks).all
    stages = np.array([0 if span.phase == "pre" else span.stage for span in spans])
    return stages[np.maximum(0, np.searchsorted([span.start for span in spans], times) - 1)]


def _detections(summary: Summary, files: Files) -> Any:
    if DETECTIONS not in files and summary.rates:
        raise InputError(f"These results lack their {DETECTIONS}. Copy the folder again.")
    if DETECTIONS not in files:
        warnings.warn(NO_EVENTS, stacklevel=4)
    try:
        text = files.get(DETECTIONS, tsv(DETECTION_COLUMNS, ())).decode("utf-8-sig")
        read = csv.reader(io.StringIO(text, newline=""), delimiter="\t")
        header, *lines = (cells for cells in read if "".join(cells).strip())
        rows = [
            {name: _value(name, cell) for name, cell in zip(header, line, strict=True)}
            for line in lines
        ]
        frame = _frame(rows, header, _TEXTS_OF_EVENTS, _FLAGS_OF_EVENTS)
        return frame.assign(stage=_stages_at(summary, frame["onset"].to_numpy() + SLACK))
    except (ValueError, LookupError, csv.Error):
        raise InputError(
            f"The {DETECTIONS} of these results has been changed or damaged. Copy the folder "
            "again, or analyse the recording."
        ) from None


def _value(column: str, cell: str) -> str | float | bool | None:
    """By its column, since a contact may be named `1` or `yes`. A user may have added columns."""
    if cell == "n/a":
        return None
    if column in _FLAGS_OF_EVENTS:
        return {"yes": True, "no": False}[cell]
    return float(cell) if column in ("onset", "duration", "strength") else unquoted(cell)


def _rates(summary: Summary, files: Files) -> Any:
    if not summary.rates:
        warnings.warn(NO_EVENTS, stacklevel=4)
    rows = [dict(zip(RATE_COLUMNS, row, strict=True)) for row in rate_rows(summary)]
    return _frame(rows, RATE_COLUMNS, ("placement", "phase", "contact", "kind"))


def _sensitivity(summary: Summary, files: Files) -> Any:
    if not summary.sensitivity:
        raise InputError(
            "These results were not repeated under other settings. Analyse with sensitivity=True."
        )
    rows: list[Row] = []
    for variant in summary.sensitivity:
        row: Row = {}
        for name, value in structs.asdict(variant).items():
            if name in ("ci", "no_change"):
                row |= _ends(name, value)
            elif isinstance(value, list):
                row[name] = (" " if name == "warnings" else ",").join(value)
            else:
                row[name] = value
        rows.append(row)
    return _frame(rows, list(rows[0]), texts=())


_TABLES: dict[str, Callable[[Summary, Files], Any]] = {
    "effects": _effects,
    "contacts": _contacts,
    "windows": _windows,
    "detections": _detections,
    "rates": _rates,
    "sensitivity": _sensitivity,
}
