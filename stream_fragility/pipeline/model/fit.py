"""The linear model x(t+1) = A x(t) of a sliding window, and its fragility."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Indices, Samples
from ..._util.vectors import new_rows
from ...config import Config
from . import sums
from .batch import BatchSettings, fit_batch
from .norms import circle_targets, normalise, resolvent_norms, search
from .panels import as_matrix
from .solve import solve
from .stability import checked_every
from .step_sums import evaluate, select, step_sums, subtract_mean
from .team import ALONE, Team
from .workspace import NO_STEP, new_workspace

# If an average reference leaves less than this of the power, what it leaves is rounding error.
LEAST_LEFT = 1e-13


class Window(NamedTuple):
    """Consecutive steps of filtered signal, and the contacts to fit on them."""

    last_step: int
    """The number of the newest step. Equal numbers must mean equal samples."""
    steps: tuple[Samples, ...]
    """Each (samples, contacts), perhaps with further columns of padding."""
    contacts: Indices
    """Ascending."""


class Variant(NamedTuple):
    """A way to fit a window again: as it is, or with a change that is linear in its samples."""

    gains: Floats | None = None
    """A factor for each of the contacts, applied first."""
    average: bool = False
    """Fit under an average reference, whatever the run's own is."""


class Fit(NamedTuple):
    """The fragility of each contact of one window. NaN throughout if the window has no model."""

    column: Floats
    row: Floats
    angles: Floats | None = None
    """(2, contacts): where on the circle the column and row minima fall, in radians."""
    a_matrix: Floats | None = None
    known_stable: bool = False


class WindowModel:
    """Fits one window after another, multiplying each step once. Not shared between threads."""

    def __init__(self, config: Config) -> None:
        self._average = config.signal.reference == "average"
        self._ridge, self._radius = float(config.model.ridge), float(config.model.radius)
        self._circle, self._targets = config.model.search == "circle", config.model.targets
        self._slots, self._checked_every = config.window.steps, checked_every(config)
        self._layout: tuple[int, bytes, bool] | None = None
        self._length = self._n = 0

    def fit(self, window: Window, keep_matrix: bool = False, team: Team = ALONE) -> Fit:
        """The fragility of each of the window's contacts. It is the same with any team."""
        if len(window.contacts) < 2:
            return _no_model(len(window.contacts))
        a_matrix = self.a_matrix(window, team) if keep_matrix or self._circle else None
        if self._circle:
            return self._on_circle(a_matrix)
        return self._on_real_axis(*self._sums(window, self._average, team), team, a_matrix)

    def fit_batch(self, windows: Sequence[Window], ring: Floats) -> list[Fit]:
        """As `fit` on the real axis, for windows on the same contacts whose steps are in `ring`."""
        contacts = windows[0].contacts
        if len(contacts) < 2:
            return [_no_model(len(contacts)) for _ in windows]
        self._prepare(windows[0], self._average)
        numbers = np.array([window.last_step for window in windows], np.intp)
        fragility = np.full((len(windows), 2, len(contacts)), np.nan)
        stable = np.zeros(len(windows), bool)
        settings = BatchSettings(self._average, self._ridge, self._radius, self._checked_every)
        fit_batch(ring, numbers, contacts, settings, self._space, fragility, stable)
        return [
            Fit(column, row, None, None, known)
            for column, row, known in zip(
                fragility[:, 0], fragility[:, 1], stable.tolist(), strict=True
            )
        ]

    def fit_variants(self, window: Window, variants: Sequence[Variant]) -> list[Fit]:
        """A fit for each variant. The samples are multiplied once for them all."""
        if len(window.contacts) < 2:
            return [_no_model(len(window.contacts)) for _ in variants]
        if (
            len(variants) == 1
            and variants[0].gains is None
            and not (variants[0].average or self._average)
        ):
            return [self.fit(window)]  # nothing else needs the sums, so they need not be copied
        gram, cross = self._sums(window, False, ALONE)
        return [self._varied(gram, cross, variant) for variant in variants]

    def a_matrix(self, window: Window, team: Team = ALONE) -> Floats | None:
        """A of a window of two or more contacts, or None if it has no model."""
        return self._solved(*self._sums(window, self._average, team), team)

    def _varied(self, whole_gram: Floats, whole_cross: Floats, variant: Variant) -> Fit:
        n, space, average = self._n, self._space, variant.average or self._average
        gram, cross, gains = space.other_gram, space.other_cross, self._gains
        gains[:n] = 1.0 if variant.gains is None else variant.gains
        before, after = sums.transform(whole_gram, n, gains, average, gram, space.powers)
        sums.transform(whole_cross, n, gains, average, cross, space.powers)
        if after < LEAST_LEFT * before:
            return _no_model(n)
        if self._circle:
            return self._on_circle(self._solved(gram, cross, ALONE))
        return self._on_real_axis(gram, cross, ALONE)

    def _solved(self, gram: Floats, cross: Floats, team: Team) -> Floats | None:
        """A = C G⁻¹, from sums that it overwrites."""
        self._regularise(gram, cross, shift=0.0)
        if not solve(gram, cross, self._n, team):
            return None
        return as_matrix(cross, self._n).T.copy()

    def _on_real_axis(
        self, gram: Floats, cross: Floats, team: Team, a_matrix: Floats | None = None
    ) -> Fit:
        """Fragility from R = (A − r I)⁻¹ = G (C − r G)⁻¹, which needs no A."""
        self._regularise(gram, cross, shift=self._radius)
        if not solve(cross, gram, self._n, team):
            return _no_model(self._n)
        resolvent_norms(gram, self._n, self._space.norms)
        fragility = np.empty((2, self._n))
        normalise(self._space.norms, fragility)
        return Fit(fragility[0], fragility[1], None, a_matrix)

    def _on_circle(self, a_matrix: Floats | None) -> Fit:
        if a_matrix is None:
            return _no_model(self._n)
        targets = circle_targets(self._radius, self._targets)
        norms, where = search(a_matrix, targets)
        normalise(norms, norms)
        return Fit(norms[0], norms[1], np.angle(targets)[where], a_matrix)

    def _regularise(self, gram: Floats, cross: Floats, shift: float) -> None:
        ridge = self._ridge * sums.median_power(gram, self._n, self._space.powers)
        sums.regularise(gram, cross, self._n, ridge, shift)

    def _sums(self, window: Window, average: bool, team: Team) -> tuple[Floats, Floats]:
        """The window's X Xᵀ and X Yᵀ. Only the steps that no slot holds yet are multiplied."""
        self._prepare(window, average)
        n, (x, factors, tiles, held, grams, crosses, ends, gram, cross, *_) = self._n, self._space
        for number, signal in enumerate(window.steps, window.last_step - self._slots + 1):
            slot = number % self._slots
            if held[slot] != number:
                select(np.ascontiguousarray(signal, np.float64), window.contacts, x)
                if average:
                    subtract_mean(x, n)
                evaluate(x, len(signal), ends[slot], factors)
                team.run(step_sums, len(x), factors, n, tiles, grams[slot], crosses[slot])
                held[slot] = number
        sums.window_sums(grams, crosses, ends, (window.last_step + 1) % self._slots, gram, cross)
        return gram, cross

    def _prepare(self, window: Window, average: bool) -> None:
        """Have a workspace of the window's size, with no sums in it of other contacts."""
        length, n = len(window.steps[0]), len(window.contacts)
        layout = length, window.contacts.tobytes(), average
        if layout != self._layout:
            if (length, n) != (self._length, self._n):
                self._space, self._gains = new_workspace(self._slots, length, n), new_rows(n)
            self._length, self._n, self._layout = length, n, layout
            self._space.held.fill(NO_STEP)


def _no_model(contacts: int) -> Fit:
    return Fit(np.full(contacts, np.nan), np.full(contacts, np.nan))
