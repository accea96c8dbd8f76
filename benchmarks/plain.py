"""Baselines: the method as one would write it with NumPy and SciPy, with no quality checks."""

import numpy as np
from scipy import signal


class PlainStream:
    """Filters each step with carried state, then fits the whole window and inverts once."""

    def __init__(self, contacts, sfreq):
        notches = [
            np.concatenate(signal.iirnotch(f, f / 2, fs=sfreq))
            for f in np.arange(60, sfreq / 2 - 2, 60)
        ]
        self.sos = np.vstack([signal.butter(4, 0.5, "high", fs=sfreq, output="sos"), *notches])
        self.state = np.zeros((len(self.sos), contacts, 2))
        self.first = self.previous = None

    def step(self, raw):
        """Product fragility of the window that `raw` (contacts, samples) completes."""
        self.first = raw[:, :1] if self.first is None else self.first
        new, self.state = signal.sosfilt(self.sos, raw - self.first, zi=self.state)
        old, self.previous = self.previous, new
        return None if old is None else product(np.hstack([old, new]))


def product(window):
    inverse = np.linalg.inv(fit(window) - 1.25 * np.eye(len(window)))
    column, row = (1 / np.linalg.norm(inverse, axis=axis) for axis in (1, 0))
    return (1 - column / column.max()) * (1 - row / row.max())


def fit(window):
    x, y = window[:, :-1], window[:, 1:]
    gram = x @ x.T
    gram += 1e-4 * np.median(np.diag(gram)) * np.eye(len(x))
    return np.linalg.solve(gram, x @ y.T).T


def circle(a, targets):
    """Least column and row norms, by an inverse for each target."""
    least = np.full((2, len(a)), np.inf)
    for z in targets:
        inverse = np.linalg.inv(a - z * np.eye(len(a)))
        products = inverse.real**2, inverse.imag**2, inverse.real * inverse.imag
        for k, axis in enumerate((1, 0)):
            re, im, both = (product.sum(axis) for product in products)
            squared = 1 / re if abs(z.imag) < 1e-12 else im / (re * im - both**2)
            least[k] = np.minimum(least[k], np.sqrt(squared))
    return least
