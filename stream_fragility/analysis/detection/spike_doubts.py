"""Spikes that may have come through the reference, or from movement or muscle.

Each is held against what the other contacts carry at that moment. A true spike has a field, which
falls away from its peak however wide it is.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Indices, Mask, Samples
from ..._util.priority import let_frames_pass
from ...contacts.names import is_pair, neighbours, unreferenced
from .bands import Bands
from .found import Found

MANY = 8
"""Contacts. A true field can easily cover fewer, so there only a near copy is doubted."""
FLAT, COPY = 0.5, 0.8  # the weakest quarter's share of the strongest tenth, or of the spike itself
RISE = 3.0  # times the usual envelope
EVEN = 0.3  # the median contact's share of the strongest
SMOOTH = 0.3  # the correlation between neighbours, above which their sizes make a field
MUSCLE_BAND = (100.0, 500.0)
MUSCLE_SHARE = 0.2  # of the spike's amplitude
MUSCLE_SECONDS = 0.1  # on either side, which is longer than a ripple lasts


class Wiring(NamedTuple):
    """What the contacts' names say of them."""

    neighbours: Indices
    """(pairs, 2)."""
    referential: bool
    """False if every contact is a bipolar pair, so that no reference is left in them."""

    @classmethod
    def of(cls, names: Sequence[str]) -> "Wiring":
        pairs = np.array(neighbours(names), np.intp).reshape(-1, 2)
        return cls(pairs, not all(map(is_pair, unreferenced(names))))


class SpikeScreen:
    """Judges the spikes of one block. `waves` is its analytic signal in the spikes' band."""

    def __init__(self, contacts: Bands, waves: Samples, usable: Mask, wiring: Wiring) -> None:
        self._contacts, self._waves, self._usable, self._wiring = contacts, waves, usable, wiring

    def judged(self, spike: Found) -> Found:
        let_frames_pass()
        span = slice(spike.start, spike.stop + 1)
        wave = self._waves[spike.trace, span]
        shares = (self._waves[:, span] @ wave.conj()).real / np.vdot(wave, wave).real
        if self._is_muscle(spike.trace, span):
            return spike._replace(doubt="muscle")
        if self._wiring.referential and _is_on_all(shares[self._usable]):
            return spike._replace(doubt="reference")
        return spike._replace(doubt="widespread") if self._is_scattered(shares, span) else spike

    def _is_muscle(self, own: int, span: slice) -> bool:
        """Fast activity rides on it, and is on most contacts too, or outlasts it."""
        if self._contacts.sfreq < 3 * MUSCLE_BAND[0]:
            return False
        fast, quiet = self._fast
        if np.linalg.norm(fast[own, span]) < MUSCLE_SHARE * np.linalg.norm(self._waves[own, span]):
            return False
        reach = round(MUSCLE_SECONDS * self._contacts.sfreq)
        lasting = np.median(fast[own, max(0, span.start - reach) : span.stop + reach]) / quiet[own]
        rises = (fast[:, span].mean(axis=1) / quiet)[self._usable]
        return bool(lasting > RISE or (len(rises) >= MANY // 2 and np.median(rises) > RISE))

    def _is_scattered(self, shares: Floats, span: slice) -> bool:
        """Nearly every contact jumps, by sizes that make no field: so a moving cable looks."""
        usable, sizes = self._usable, np.abs(shares[self._usable])
        if len(sizes) < MANY or np.median(sizes) < EVEN * sizes.max():
            return False
        rises = np.abs(self._waves[usable, span]).max(axis=1) / self._usual[usable]
        if not np.quantile(rises, 0.25) > RISE:
            return False
        pairs = self._wiring.neighbours[usable[self._wiring.neighbours].all(axis=1)]
        first, second = (shares[pairs] - shares[usable].mean()).T
        return bool(first @ second <= SMOOTH * np.linalg.norm(first) * np.linalg.norm(second))

    @cached_property
    def _usual(self) -> Floats:
        return np.asarray(np.median(np.abs(self._waves[:, ::4]), axis=1) + 1e-30)

    @cached_property
    def _fast(self) -> tuple[Floats, Floats]:
        """The envelope in the band of muscle, and each contact's quiet level there."""
        envelope = np.abs(self._contacts.analytic(MUSCLE_BAND, 4))
        return envelope, np.quantile(envelope[:, ::4], 0.25, axis=1) + 1e-30


def _is_on_all(shares: Floats) -> bool:
    """Whether the contacts carry much the same wave. `shares` are their sizes over the spike's."""
    if len(shares) < MANY:
        return len(shares) > 1 and shares.min() > COPY * shares.max()
    weakest, strongest = np.quantile(shares, (0.25, 0.9))
    return bool(weakest > min(COPY, FLAT * max(1.0, strongest)))
