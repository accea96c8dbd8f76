"""What tells one input from another, cheaply enough for hours of signal."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import msgspec
import numpy as np
from msgspec import Struct

from .._util.arrays import Samples
from ..events import Chunk, Montage
from ..source import Source

if TYPE_CHECKING:
    from ..replay.recording import Recording

EXCERPTS = 32
EXCERPT_VALUES = 2**17
"""A recording with fewer values than all its excerpts hold is digested whole."""


class Fingerprint(Struct, frozen=True):
    """Of one recording, whatever part of it is selected."""

    channels: tuple[str, ...]
    sfreq: float
    seconds: float
    samples: str
    """A digest of excerpts from its first sample to its last."""
    details: str
    """A digest of its channels' types, scales, marks and positions, its pauses and artefacts."""


def fingerprints_of(reader: Source) -> tuple[Fingerprint, ...]:
    """An input that can only be played from its start, as a simulation, is known by that start."""
    kind = reader.about.name
    if recordings := getattr(reader, "recordings", None):
        return tuple(
            _fingerprint(r.montage, r.seconds, _excerpts(r), kind, r.pauses, r.artefacts)
            for r in recordings
        )
    events = iter(reader)
    montage = next((event for event in events if isinstance(event, Montage)), Montage((), 0.0))
    first = next(([event.data] for event in events if isinstance(event, Chunk)), [])
    return (_fingerprint(montage, reader.about.duration or 0.0, first, kind),)


def difference(stored: Sequence[Fingerprint], found: Sequence[Fingerprint]) -> str:
    """How the input differs from the stored one, as a clause; empty if it does not."""
    if len(stored) != len(found):
        return f"the number of its recordings is {len(found)}, where the results had {len(stored)}"
    for old, new in zip(stored, found, strict=True):
        if old.channels != new.channels:
            return "it has other channels"
        if old.sfreq != new.sfreq:
            return f"its rate is {new.sfreq:g} Hz, where the results had {old.sfreq:g} Hz"
        if abs(old.seconds - new.seconds) > 1e-6:
            return f"it lasts {new.seconds:g} s, where the results had {old.seconds:g} s"
        if old.samples != new.samples:
            return "it has other samples"
        if old.details != new.details:
            return (
                "its header or its sidecars say other things of its channels, pauses or artefacts"
            )
    return ""


def digest(parts: Iterable[bytes]) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part)
    return hashed.hexdigest()


def _fingerprint(
    montage: Montage, seconds: float, excerpts: Iterable[Samples], *details: object
) -> Fingerprint:
    with np.errstate(over="ignore"):
        samples = digest(each.astype("<f4").tobytes() for each in excerpts)
    names = tuple(channel.name for channel in montage.channels)
    described = digest([msgspec.json.encode([montage.channels, *details], enc_hook=float)])
    return Fingerprint(names, montage.sfreq, float(seconds), samples, described)


def _excerpts(recording: "Recording") -> Iterator[Samples]:
    size = min(recording.samples, max(1, EXCERPT_VALUES // len(recording.montage.channels)))
    count = min(EXCERPTS, -(-recording.samples // size))
    for start in np.linspace(0, recording.samples - size, count).round().astype(int).tolist():
        yield from (chunk.data for chunk in recording.chunks(start, start + size))
