"""The method done the long way, with nothing shared with the product."""

import numpy as np
from scipy import signal


def filtered(data, sfreq, mains=60, lowpass=0):
    out = signal.sosfilt(signal.butter(4, 0.5, "high", fs=sfreq, output="sos"), data - data[:, :1])
    for f in np.arange(mains, sfreq / 2 - 2, mains) if mains else ():
        out = signal.lfilter(*signal.iirnotch(f, f / 2, fs=sfreq), out)
    if lowpass:
        out = signal.sosfilt(signal.butter(4, lowpass, fs=sfreq, output="sos"), out)
    return out


def a_matrix(window, ridge=1e-4):
    """By least squares on the stacked system, and not by the normal equations."""
    x, y, n = window[:, :-1], window[:, 1:], len(window)
    damping = np.sqrt(ridge * np.median((x**2).sum(axis=1))) * np.eye(n)
    return np.linalg.lstsq(np.vstack([x.T, damping]), np.vstack([y.T, 0 * damping]))[0].T


def smallest_column_change(a, target, k):
    """The real vector of least norm that, added to column k, makes `target` an eigenvalue."""
    v = np.linalg.inv(a - target * np.eye(len(a)))[k]
    if abs(np.imag(target)) < 1e-12:
        return -v.real / (v.real @ v.real)
    return np.linalg.pinv(np.array([v.real, v.imag])) @ [-1, 0]


def norms(a, targets):
    """Column and row norms, (2, targets, contacts)."""

    def of(inverse, target):
        if abs(np.imag(target)) < 1e-12:
            return 1 / np.linalg.norm(inverse, axis=1)
        systems = np.stack([inverse.real, inverse.imag], axis=1)
        return np.linalg.norm(np.linalg.pinv(systems)[:, :, 0], axis=1)

    inverses = [np.linalg.inv(a - z * np.eye(len(a))) for z in targets]
    return np.array(
        [
            [of(turn(r), z) for r, z in zip(inverses, targets, strict=True)]
            for turn in (np.array, np.transpose)
        ]
    )


def windows(x, sfreq, step=0.125, steps=2):
    size = int(np.floor(step * sfreq + 0.5))
    return [x[:, end - steps * size : end] for end in range(steps * size, x.shape[1] + 1, size)]


def fragility(x, sfreq, targets=(1.25,), ridge=1e-4, **cut):
    """Column and row fragility of filtered signal, each (windows, contacts)."""
    least = np.array(
        [norms(a_matrix(w, ridge), targets).min(axis=1) for w in windows(x, sfreq, **cut)]
    )
    return (1 - least / least.max(axis=-1, keepdims=True)).transpose(1, 0, 2)


def cohens_d(first, second):
    a, b = (np.ravel(v)[np.isfinite(np.ravel(v))] for v in (first, second))
    pooled = ((len(a) - 1) * a.var(ddof=1) + (len(b) - 1) * b.var(ddof=1)) / (len(a) + len(b) - 2)
    return (a.mean() - b.mean()) / np.sqrt(pooled)
