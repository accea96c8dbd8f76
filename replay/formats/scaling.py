"""What a file's header says of its channels: their units, and their rates where these differ."""

from collections import Counter
from collections.abc import Sequence

from msgspec.structs import replace

from stream_fragility.contacts.kinds import not_brain
from stream_fragility.contacts.units import microvolts, scales
from stream_fragility.events import Channel

from ..recording import Recording

_UNSTATED = {"", "n/a", "na", "?", "-", "none", "unknown"}


def with_units(recording: Recording, units: list[str]) -> None:
    """Give each channel its unit. Its `microvolts` so far is the number of units in one value."""
    any_voltage = any(map(microvolts, units))
    channels = []
    for channel, unit, scale in zip(recording.montage.channels, units, scales(units), strict=True):
        other = any_voltage and microvolts(unit) is None and unit.casefold() not in _UNSTATED
        kind = "misc" if other else channel.kind
        channels.append(replace(channel, microvolts=scale * channel.microvolts, kind=kind))
    recording.montage = replace(recording.montage, channels=tuple(channels))
    unstated = [
        channel.name
        for channel, unit, kind in zip(channels, units, not_brain(channels), strict=True)
        if any_voltage and not kind and microvolts(unit) is None
    ]
    if unstated:
        recording.warn(
            f"No unit is stated for {', '.join(unstated)}. The other channels' unit is assumed."
        )


def at_one_rate(
    names: Sequence[str], rates: Sequence[float]
) -> tuple[float, list[int], tuple[tuple[str, str], ...]]:
    """The rate of most contacts, the places of the channels that have it, and the others' names.

    The others are left out, since resampled pieces would have artefacts at their edges.
    """
    kinds = not_brain([Channel(name) for name in names])
    counts = Counter(rate for rate, kind in zip(rates, kinds, strict=True) if not kind)
    sfreq = max(counts, key=lambda rate: (counts[rate], rate), default=max(rates))
    left_out = tuple(
        (name, f"sampled at {rate:g} Hz, not {sfreq:g} Hz")
        for name, rate in zip(names, rates, strict=True)
        if rate != sfreq
    )
    return sfreq, [k for k, rate in enumerate(rates) if rate == sfreq], left_out
