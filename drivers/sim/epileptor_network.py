"""The resting-state Epileptor network of Li et al. 2022, section 10.5. Time is in milliseconds."""

import numpy as np

from stream_fragility._util.arrays import Floats
from stream_fragility._util.kernels import allocating_kernel

X1, Y1, Z, X2, Y2, G, X3, Y3 = range(8)
DT = 0.05
STEPS_PER_SAMPLE = 20
I1, I2 = 3.1, 0.45
TAU0, TAU2, GAMMA = 4000.0, 10.0, 0.01
K_SEIZURE, K_REST = 5.0, 1.0
D = 0.02
A = 1.7402  # the paper prints −1.74; the authors' code has this
P = 0.2
NOISE = np.sqrt([0.0005, 0.0005, 0.0001])  # on x2, y2 and x3, per square root of a millisecond
START = np.array([-1.5, -10.25, 3.3, -0.8, 0.0, -150.0, 0.2, -0.1])


@allocating_kernel
def slope(s: Floats, x0: Floats, laplacian: Floats, out: Floats) -> None:
    """The derivative of the state `s` (8, regions). `laplacian @ x` is Σ Cij (xj − xi)."""
    pull1, pull3 = np.dot(laplacian, s[X1]), np.dot(laplacian, s[X3])
    for i in range(len(x0)):
        x1, y1, z, x2 = s[X1, i], s[Y1, i], s[Z, i], s[X2, i]
        y2, g, x3, y3 = s[Y2, i], s[G, i], s[X3, i], s[Y3, i]
        f1 = x1**3 - 3 * x1**2 if x1 < 0 else (x2 - 0.6 * (z - 4) ** 2) * x1
        f2 = 0.0 if x2 < -0.25 else 6 * (x2 + 0.25)
        out[X1, i] = y1 - f1 - z + I1
        out[Y1, i] = 1 - 5 * x1**2 - y1
        out[Z, i] = (4 * (x1 - x0[i]) - z - K_SEIZURE * pull1[i]) / TAU0
        out[X2, i] = -y2 + x2 - x2**3 + I2 + 0.002 * g - 0.3 * (z - 3.5)
        out[Y2, i] = (f2 - y2) / TAU2
        out[G, i] = x1 - GAMMA * g
        out[X3, i] = D * (-(x3**3) + 3 * x3**2 + y3 + K_REST * pull3[i])
        out[Y3, i] = D * (-10 * x3 - y3 + A)


@allocating_kernel
def integrate(s: Floats, x0: Floats, laplacian: Floats, kicks: Floats) -> Floats:
    """Advance `s` by Heun's method, and give each region's field potential every millisecond.

    `kicks` (steps, 3, regions) is the noise that each step adds to x2, y2 and x3.
    """
    n = len(x0)
    potentials = np.empty((len(kicks) // STEPS_PER_SAMPLE, n))
    first, second, guess = np.empty((8, n)), np.empty((8, n)), np.empty((8, n))
    for step in range(len(kicks)):
        slope(s, x0, laplacian, first)
        for i in range(n):
            s[X2, i] += kicks[step, 0, i]
            s[Y2, i] += kicks[step, 1, i]
            s[X3, i] += kicks[step, 2, i]
        for v in range(8):
            for i in range(n):
                guess[v, i] = s[v, i] + DT * first[v, i]
        slope(guess, x0, laplacian, second)
        for v in range(8):
            for i in range(n):
                s[v, i] += DT * (first[v, i] + second[v, i]) / 2
        if (step + 1) % STEPS_PER_SAMPLE == 0:
            for i in range(n):
                potentials[step // STEPS_PER_SAMPLE, i] = (
                    P * (s[X2, i] - s[X1, i]) + (1 - P) * s[X3, i]
                )
    return potentials


def laplacian_of(connectome: Floats) -> Floats:
    return np.asarray(connectome - np.diag(connectome.sum(axis=1)))
