"""Channels as an LSL stream describes them, live or saved in an XDF file."""

import re
from collections.abc import Mapping, Sequence

from ..events import Channel
from .units import microvolts, scales

_NO_VOLTAGE = re.compile(
    r"%|percent(age)?|m?g|m/s.*|(deg|°).*|k?ohms?|bpm|bool(ean)?|s|sec.*", re.I
)


def declared_channels(entries: Sequence[Mapping[str, str]], count: int) -> tuple[Channel, ...]:
    """Exactly `count` channels. One without a label is numbered by its place."""
    padded = [*entries[:count], *[{}] * (count - len(entries))]
    # mne-lsl writes a power of ten, and so 0 for volts.
    units = [entry.get("unit", "").strip() for entry in padded]
    units = ["V" if unit == "0" else unit for unit in units]
    mostly_volts = 2 * sum(microvolts(unit) is not None for unit in units) > count
    return tuple(
        Channel(
            (entry.get("label") or entry.get("name") or "").strip() or f"ch{k}",
            _kind(entry.get("type", ""), unit, mostly_volts),
            factor,
        )
        for k, (entry, unit, factor) in enumerate(zip(padded, units, scales(units), strict=True), 1)
    )


def _kind(stated: str, unit: str, mostly_volts: bool) -> str:
    """Senders type their triggers and sensors as EEG, and only the unit tells."""
    if unit.casefold() in ("code", "codes"):
        return "markers"
    as_contact = stated.strip().casefold() in ("", "eeg")
    return "misc" if mostly_volts and as_contact and _NO_VOLTAGE.fullmatch(unit) else stated
