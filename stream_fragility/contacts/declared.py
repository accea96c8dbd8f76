"""Channels as an LSL stream describes them, live or saved in an XDF file."""

from collections.abc import Mapping, Sequence

from ..events import Channel
from .units import scales


def declared_channels(entries: Sequence[Mapping[str, str]], count: int) -> tuple[Channel, ...]:
    """Exactly `count` channels. One without a label is numbered by its place."""
    padded = [*entries[:count], *[{}] * (count - len(entries))]
    factors = scales([entry.get("unit", "") for entry in padded])
    return tuple(
        Channel(
            (entry.get("label") or entry.get("name") or "").strip() or f"ch{k}",
            entry.get("type", ""),
            factor,
        )
        for k, (entry, factor) in enumerate(zip(padded, factors, strict=True), 1)
    )
