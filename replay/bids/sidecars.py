"""What a recording's BIDS sidecars say. Rows are matched by name, never by order."""

import json
import re
from pathlib import Path
from typing import Any

from stream_fragility._util.text import read_text
from stream_fragility.contacts.names import NameIndex
from stream_fragility.contacts.table import ContactTable, number, read_rows
from stream_fragility.errors import InputError
from stream_fragility.events import Artefact, Notice, phase_named
from stream_fragility.pipeline.preprocess.rates import same_rate

from ..recording import Recording
from .names import sidecars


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
            text = (
                f"channels.tsv has no row for {', '.join(dict.fromkeys(unlisted))}, so no type or "
                "status."
            )
            recording.notices.append(Notice(text))
        used = {row.name for each in rows.values() for row in each}
        if surplus := [
            name
            for name in table.contacts
            if name not in used | dict(recording.montage.left_out).keys()
        ]:
            recording.notices.append(
                Notice(f"channels.tsv lists {', '.join(surplus)}, which the recording lacks.")
            )
        recording.montage = table.applied(recording.montage, ranges=False)
    for table_path in sidecars(path, "electrodes.tsv")[:1]:
        system = table_path.with_name(table_path.name.replace("electrodes.tsv", "coordsystem.json"))
        described = _merged([system] if system.exists() else sidecars(path, "coordsystem.json"))
        table = ContactTable.read(
            table_path, sidecar=True, unit=str(described.get("ieegcoordinateunits", ""))
        )
        recording.montage = table.without_kinds().applied(recording.montage, ranges=False)
    for events in sidecars(path, "events.tsv")[:1]:
        _apply_events(recording, events)


def _merged(paths: list[Path]) -> dict[str, Any]:
    """Keys in lower case; the more specific file wins."""
    merged: dict[str, Any] = {}
    for path in reversed(paths):
        try:
            content = json.loads(read_text(path))
        except json.JSONDecodeError as error:
            raise InputError(f"{path} is not valid JSON: {error}.") from None
        if not isinstance(content, dict):
            raise InputError(f"{path} must hold a JSON object.")
        merged |= {key.strip().casefold(): value for key, value in content.items()}
    return merged


def _hertz(value: Any) -> float | None:
    match = re.fullmatch(r"\s*(\d+(?:[.,]\d+)?)\s*(hz)?\s*", str(value).casefold())
    return float(match[1].replace(",", ".")) if match else None


def _apply_description(recording: Recording, described: dict[str, Any]) -> None:
    if mains := _hertz(described.get("powerlinefrequency")):
        recording.settings["signal.line_frequency"] = mains
    stated, sfreq = _hertz(described.get("samplingfrequency")), recording.montage.sfreq
    if stated and not same_rate(stated, sfreq):
        text = (
            f"The sidecar says {stated:g} Hz and the recording {sfreq:g} Hz. "
            "The recording's rate is used."
        )
        recording.notices.append(Notice(text))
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
    for row in read_rows(path, "onset", "onset"):
        kind = row.cells.get("trialtype") or row.cells.get("eventtype", "")
        onset = number(path, row, "onset")
        artefact = re.match(r"art[ei]fact|bad($|[_ ])", kind.casefold())
        if onset is None:
            if artefact or phase_named(kind):
                raise InputError(f"{path}, line {row.line}: {kind} has no onset. Give it one.")
            continue
        sample = recording.sample_at(onset)
        if artefact:
            involved = row.cells.get("electrodesinvolved") or row.cells.get("channel", "")
            names = () if involved.casefold() in ("", "all", "n/a") else tuple(involved.split(","))
            unknown |= {name: None for name in index.split(names) if not index.matches(name)}
            seconds = (number(path, row, "duration") or 0.0) + min(0.0, onset)
            recording.artefacts.append((sample, Artefact(max(seconds, 1e-3), names)))
        else:
            recording.annotations.append((sample, kind))
    if unknown:
        text = f"events.tsv marks artefact on {', '.join(unknown)}, which the recording lacks."
        recording.notices.append(Notice(text))
