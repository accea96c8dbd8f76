"""What a recording's BIDS sidecars say. Rows are matched by name, never by order.

mne-bids is not used for them. It needs an MNE `Raw`, which several of our formats never become,
and it refuses a table whose rows differ from the recording's channels, as real ones do.
"""

import json
import re
from pathlib import Path
from typing import Any

from stream_fragility._util.text import first_few, read_text
from stream_fragility.config.limits import EVENTS_MB, TABLE_MB
from stream_fragility.contacts.names import NameIndex
from stream_fragility.contacts.rows import Row, number, read_rows
from stream_fragility.contacts.table import ContactTable
from stream_fragility.edits.record import INITIAL
from stream_fragility.errors import InputError
from stream_fragility.pipeline.preprocess.rates import same_rate

from ..exported.script import SIDECAR_KEY
from ..recording import Recording, means_something
from .names import sidecars
from .sessions import own_placement

_KIND_COLUMNS = ("trialtype", "eventtype", "value")
_ODD = re.compile(r"odd[\s_-]*behaviou?r", re.IGNORECASE)


def stated_rate(path: Path) -> float | None:
    return _hertz(_merged(sidecars(path, "ieeg.json")).get("samplingfrequency"))


def apply_sidecars(recording: Recording, path: Path) -> None:
    _apply_description(recording, _merged(sidecars(path, "ieeg.json")))
    for table_path in sidecars(path, "channels.tsv")[:1]:
        table = ContactTable.read(table_path, sidecar=True)
        labels = [channel.name for channel in recording.montage.channels]
        rows = table.rows_for(labels, ranges=False)
        if not rows:
            raise InputError(
                f"{table_path} names none of the channels in {path.name}. Correct or remove it."
            )
        if unlisted := [label for label in labels if label not in rows]:
            names = ", ".join(dict.fromkeys(unlisted))
            recording.warn(f"channels.tsv has no row for {names}, so no type or status.")
        used = {row.name for each in rows.values() for row in each}
        if surplus := [
            name
            for name in table.contacts
            if name not in used | dict(recording.montage.left_out).keys()
        ]:
            recording.warn(f"channels.tsv lists {', '.join(surplus)}, which the recording lacks.")
        recording.montage = table.applied(recording.montage, ranges=False)
    for table_path in sidecars(path, "electrodes.tsv")[:1]:
        system = table_path.with_name(table_path.name.replace("electrodes.tsv", "coordsystem.json"))
        described = _merged([system] if system.exists() else sidecars(path, "coordsystem.json"))
        table = ContactTable.read(
            table_path, sidecar=True, unit=str(described.get("ieegcoordinateunits", ""))
        )
        recording.montage = table.without_kinds().applied(recording.montage, ranges=False)
        if table.warning:
            recording.warn(table.warning)
    for events in sidecars(path, "events.tsv")[:1]:
        _apply_events(recording, events)


def _merged(paths: list[Path]) -> dict[str, Any]:
    """Keys in lower case; the more specific file wins."""
    merged: dict[str, Any] = {}
    for path in reversed(paths):
        text = read_text(path, TABLE_MB, "a sidecar")
        try:
            content = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not valid JSON: {error}.") from None
        if not isinstance(content, dict):
            raise InputError(f"{path} must hold a JSON object.")
        merged |= {key.strip().casefold(): value for key, value in content.items()}
    return merged


def _hertz(value: Any) -> float | None:
    match = re.fullmatch(r"\s*(\d+(?:[.,]\d+)?)\s*(hz)?\s*", str(value).casefold())
    return float(match[1].replace(",", ".")) if match else None


def _apply_description(recording: Recording, described: dict[str, Any]) -> None:
    if script := described.get(SIDECAR_KEY.casefold()):
        recording.sidecar_script = json.dumps(script)
    if mains := _hertz(described.get("powerlinefrequency")):
        recording.settings["signal.line_frequency"] = mains
    stated, sfreq = _hertz(described.get("samplingfrequency")), recording.montage.sfreq
    if stated and not same_rate(stated, sfreq):
        recording.warn(
            f"The sidecar says {stated:g} Hz and the recording {sfreq:g} Hz. "
            "The recording's rate is used."
        )
    groups = re.findall(
        r"(\w+)\[([1-9]\d?)x([1-9]\d?)\]", str(described.get("ieegelectrodegroups"))
    )
    if groups:
        recording.settings["display.grids"] = [
            f"{name}={rows}x{columns}" for name, rows, columns in groups
        ]


def _apply_events(recording: Recording, path: Path) -> None:
    index = NameIndex(channel.name for channel in recording.montage.channels)
    unknown: dict[str, None] = {}
    odd: list[Row] = []
    text = read_text(path, EVENTS_MB, "a table of events")
    for row in read_rows(path, text, "onset", "onset", {"duration", *_KIND_COLUMNS}.__contains__):
        kinds = [row.cells.get(column, "") for column in _KIND_COLUMNS]
        if any(_ODD.fullmatch(kind.strip()) for kind in kinds):
            odd.append(row)
        kind, onset = next(filter(means_something, kinds), ""), number(path, row, "onset")
        if not kind:
            continue
        if onset is None:
            raise InputError(f"{path}, line {row.line}: {kind} has no onset. Give it one.")
        names = _involved(row)
        known = len(recording.artefacts)
        recording.annotate_at(onset, kind, number(path, row, "duration") or 0.0, names)
        if len(recording.artefacts) > known:
            unknown |= {name: None for name in index.split(names) if not index.matches(name)}
    if unknown:
        recording.warn(
            f"events.tsv marks artefact on {', '.join(unknown)}, which the recording lacks."
        )
    if odd:
        typed = (name for row in odd for name in index.split(_involved(row)))
        on = list(dict.fromkeys(label for name in typed for label in index.matches(name)))
        where = first_few(on, 8) if on and all(map(_involved, odd)) else "the contacts"
        if (situation := own_placement(path)) != INITIAL:
            where += f" in situation {situation}"
        recording.warn(
            f"The archive's curators marked odd behavior on {where}. That signal is used, so look "
            "at it in the review before you rely on the figures.",
            caution="odd_behavior",
        )


def _involved(row: Row) -> tuple[str, ...]:
    """The contacts that an event is on; empty for all of them."""
    involved = row.cells.get("electrodesinvolved") or row.cells.get("channel", "")
    return () if involved.casefold() in ("", "all", "n/a") else tuple(involved.split(","))
