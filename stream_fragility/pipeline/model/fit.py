"""The linear model x(t+1) = A x(t) of a sliding window, and its fragility."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats, Indices, Samples
from ...config import Config
from . import sums
from .norms import circle_targets, normalised, resolvent_norms, search
from .solve import divide


@dataclass(frozen=True, slots=True)
class Window:
    """Consecutive steps of filtered signal, and the contacts to fit on them."""

    last_step: int
    """The number of the newest step. Equal numbers must mean equal samples."""
    steps: tuple[Samples, ...]
    """Each (samples, contacts)."""
    contacts: Indices
    """Ascending."""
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


class WindowModel:
    """Fits one window after another, multiplying each step once. Not shared between threads."""

    def __init__(self, config: Config) -> None:
        self._settings = config.model
        self._average = config.signal.reference == "average"
        self._slots = config.window.steps
        self._layout: tuple[int, bytes, bytes, bool] | None = None
        self._x = np.empty((0, 0, 0))

    def fit(self, window: Window, keep_matrix: bool = False) -> Fit:
        """The fragility of each of the window's contacts."""
        n, radius = len(window.contacts), self._settings.radius
        if n >= 2:
            self._load(window)
            circle = self._settings.search == "circle"
            a_matrix = self._a_matrix(window) if circle or keep_matrix else None
            if not circle:
                self._assemble(window, shift=radius)
                # R = (A − r I)⁻¹ = G (C − r G)⁻¹
                if divide(self._gram, self._cross, self._pivots, self._order):
                    column, row = resolvent_norms(self._gram, self._order)
                    return Fit(normalised(column), normalised(row), None, a_matrix)
            elif a_matrix is not None:
                targets = circle_targets(radius, self._settings.targets)
                norms, where = search(a_matrix, targets)
                angles = np.angle(targets)[where]
                return Fit(normalised(norms[0]), normalised(norms[1]), angles, a_matrix)
        return Fit(np.full(n, np.nan), np.full(n, np.nan))

    def a_matrix(self, window: Window) -> Floats | None:
        """A of a window of two or more contacts, or None if it has no model."""
        self._load(window)
        return self._a_matrix(window)

    def _a_matrix(self, window: Window) -> Floats | None:
        self._assemble(window, shift=0.0)
        if not divide(self._cross, self._gram, self._pivots, self._order):
            return None
        a_matrix = np.empty_like(self._cross)
        a_matrix[:, self._order] = self._cross.T
        return a_matrix

    def _load(self, window: Window) -> None:
        """Make the slots hold the sums of the window's steps."""
        length, n = len(window.steps[0]), len(window.contacts)
        gains, average = window.gains, self._average or window.average
        layout = (
            length,
            window.contacts.tobytes(),
            b"" if gains is None else gains.tobytes(),
            average,
        )
        if layout != self._layout:
            if self._x.shape[1:] != (length, n):
                self._allocate(length, n)
            self._layout = layout
            self._gains = np.ones(n) if gains is None else gains
            self._held: list[int | None] = [None] * self._slots
        for number, signal in enumerate(window.steps, window.last_step - self._slots + 1):
            slot = number % self._slots
            if self._held[slot] != number:
                sums.select(signal, window.contacts, self._gains, average, self._x[slot])
                sums.step_sums(self._x[slot], self._grams[slot], self._crosses[slot])
                self._held[slot] = number

    def _assemble(self, window: Window, shift: float) -> None:
        """Set G, ridge included, and C − shift · G."""
        first = (window.last_step + 1) % self._slots
        sums.window_gram(self._x, self._grams, first, self._gram)
        powers = np.sort(self._diagonal)
        median = (powers[len(powers) // 2] + powers[(len(powers) - 1) // 2]) / 2
        self._diagonal += self._settings.ridge * median
        sums.window_cross(self._x, self._crosses, first, self._gram, shift, self._cross)

    def _allocate(self, length: int, n: int) -> None:
        self._x = np.empty((self._slots, length, n))
        self._grams = np.zeros((self._slots, n, n))
        self._crosses = np.zeros((self._slots, n, n))
        self._gram = np.empty((n, n))
        self._diagonal = self._gram.reshape(-1)[:: n + 1]
        self._cross = np.empty((n, n))
        self._pivots = np.empty(n + 1, np.int32)
        self._order = np.empty(n, np.intp)
