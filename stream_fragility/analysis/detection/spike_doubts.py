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
FLAT, COPY = 0.42, 0.8  # the weakest quarter's share of the strongest contact, or of this one
RISE = 3.0  # times the usual envelope
EVEN = 0.3  # the median contact's share of the strongest
SMOOTH = 0.4  # the correlation between neighbours, above which their sizes make a field
MUSCLE_SHARE = 0.2  # of the spike's amplitude, above the first of these corners
MUSCLE = {100.0: 0.1, 260.0: 0.025}
"""Corners in Hz, and for how many seconds on either side muscle outlasts an HFO above them."""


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
        if self._wiring.referential and self._is_on_all(shares):
            return spike._replace(doubt="reference")
        return spike._replace(doubt="widespread") if self._is_scattered(shares, span) else spike

    def _is_muscle(self, own: int, span: slice) -> bool:
        """Fast activity rides on it, and is on most contacts too, or outlasts it."""
        if not self._fast:
            return False
        envelope, quiet, _ = self._fast[0]
        sizes = np.linalg.norm([envelope[own, span], self._waves[own, span]], axis=1)
        if sizes[0] < MUSCLE_SHARE * sizes[1]:
            return False
        rises = (envelope[:, span].mean(axis=1) / quiet)[self._usable]
        return bool(len(rises) >= MANY // 2 and np.median(rises) > RISE) or any(
            np.median(envelope[own, max(0, span.start - reach) : span.stop + reach])
            > RISE * quiet[own]
            for envelope, quiet, reach in self._fast
        )

    def _is_on_all(self, shares: Floats) -> bool:
        """The contacts carry much the same wave. `shares` are their sizes over this one's."""
        sizes = shares[self._usable]
        if len(sizes) < MANY:
            return bool(len(sizes) > 1 and sizes.min() > COPY * sizes.max())
        weakest = np.quantile(sizes, 0.25)
        return bool(weakest > COPY or (weakest > FLAT * sizes.max() and not self._is_field(shares)))

    def _is_scattered(self, shares: Floats, span: slice) -> bool:
        """Nearly every contact jumps, by sizes that make no field: so a moving cable looks."""
        usable, sizes = self._usable, np.abs(shares[self._usable])
        if len(sizes) < MANY or np.median(sizes) < EVEN * sizes.max():
            return False
        rises = np.abs(self._waves[usable, span]).max(axis=1) / self._usual[usable]
        return bool(np.quantile(rises, 0.25) > RISE) and not self._is_field(shares)

    def _is_field(self, shares: Floats) -> bool:
        """Whether neighbours are more alike than unequal gains would leave them."""
        pairs = self._wiring.neighbours[self._usable[self._wiring.neighbours].all(axis=1)]
        first, second = (shares[pairs] - shares[self._usable].mean()).T
        return bool(first @ second > SMOOTH * np.linalg.norm(first) * np.linalg.norm(second))

    @cached_property
    def _usual(self) -> Floats:
        return np.asarray(np.median(np.abs(self._waves[:, ::4]), axis=1) + 1e-30)

    @cached_property
    def _fast(self) -> list[tuple[Floats, Floats, int]]:
        """Above each corner that the signal has: the envelope, its quiet level, and the reach."""
        sfreq, found = self._contacts.sfreq, []
        for corner in (corner for corner in MUSCLE if 3 * corner < sfreq):
            envelope = np.abs(self._contacts.analytic((corner, 500), 4))
            quiet = np.quantile(envelope[:, ::4], 0.25, axis=1) + 1e-30
            found.append((envelope, quiet, round(MUSCLE[corner] * sfreq)))
        return found
