"""Units from a file's header, applied to samples that MNE has scaled in its own way."""

from msgspec.structs import replace

from stream_fragility.contacts.kinds import not_brain
from stream_fragility.contacts.units import microvolts, scales
from stream_fragility.events import Notice

from ..recording import Recording

_UNSTATED = {"", "n/a", "na", "?", "-", "none", "unknown"}


def with_units(recording: Recording, units: list[str], applied: list[float]) -> None:
    """`applied` is the factor by which the reader has multiplied each channel's physical values."""
    any_voltage = any(map(microvolts, units))
    channels = []
    for channel, unit, scale, factor in zip(
        recording.montage.channels, units, scales(units), applied, strict=True
    ):
        other = any_voltage and microvolts(unit) is None and unit.casefold() not in _UNSTATED
        channels.append(replace(channel, microvolts=scale / factor, kind="misc" if other else ""))
    recording.montage = replace(recording.montage, channels=tuple(channels))
    unstated = [
        channel.name
        for channel, unit, kind in zip(channels, units, not_brain(channels), strict=True)
        if any_voltage and not kind and microvolts(unit) is None
    ]
    if unstated:
        text = f"No unit is stated for {', '.join(unstated)}. The other channels' unit is assumed."
        recording.notices.append(Notice(text))
