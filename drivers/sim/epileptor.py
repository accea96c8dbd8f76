"""A sheet of Epileptor regions under the grid, and the paper's three resections."""

import math
import re
from pathlib import Path

import numpy as np

from stream_fragility._util.arrays import Floats, Indices
from stream_fragility._util.text import read_text
from stream_fragility.errors import InputError

from . import epileptor_network as network
from .grid import CELLS, SIDE, SPACING_MM, channels

REGIONS = 84
ZONE_SIZE = 6
X0_ZONE, X0_HEALTHY = -2.10, -2.35
DEPTH_MM = 5.0
BURN_IN_SECONDS = 15
OBSERVATION_NOISE = 1.0  # microvolts, correlated 0.1 from sample to sample
MICROVOLTS = 100.0  # from one unit of potential right under a contact


class EpileptorPatient:
    """A patient whose signal is the field of a sheet of Epileptor regions."""

    def __init__(self, scenario: str, seed: int, connectome: str = "", zone: str = "") -> None:
        self._rng = np.random.default_rng(seed)
        given = _read_connectome(Path(connectome)) if connectome else None
        places = self._sheet(REGIONS if given is None else len(given))
        self._connectome = self._generated(places) if given is None else given
        self._connectome /= self._connectome.max() or 1.0
        sick = _regions(zone, len(places)) if zone else _nearest(places, (0.4, 0.4))
        healthy = [k for k in _nearest(places, (1.0, 1.0), len(places)) if k not in sick]
        cuts = {
            "complete": sick,
            "partial": sick[: (len(sick) + 1) // 2],
            "miss": healthy[: len(sick)],
        }
        if scenario not in cuts:
            raise InputError(
                f"sim:epileptor has no scenario {scenario}. Choose from {', '.join(cuts)}."
            )
        self._cut = np.array(cuts[scenario], np.intp)
        squared = ((CELLS[:, None] * SPACING_MM - places) ** 2).sum(axis=-1) + DEPTH_MM**2
        self._gain = MICROVOLTS * DEPTH_MM**2 / squared
        above = squared.argmin(axis=1)
        self._dead = np.isin(above, self._cut)
        self.channels = channels(np.isin(above, sick), self._dead)
        self._x0 = np.where(np.isin(np.arange(len(places)), sick), X0_ZONE, X0_HEALTHY)
        self._state = np.repeat(network.START[:, None], len(places), axis=1)
        self._laplacian = network.laplacian_of(self._connectome)
        for _ in range(4 * BURN_IN_SECONDS):
            self.sample(250)

    def sample(self, count: int) -> Floats:
        kicks = self._rng.standard_normal((count * network.STEPS_PER_SAMPLE, 3, len(self._x0)))
        kicks *= network.NOISE[:, None] * math.sqrt(network.DT)
        potentials = network.integrate(self._state, self._x0, self._laplacian, kicks)
        white = self._rng.standard_normal((count + 1, len(CELLS)))
        return np.asarray(
            potentials @ self._gain.T + OBSERVATION_NOISE * (0.995 * white[1:] + 0.1 * white[:-1])
        )

    def resect(self) -> None:
        self._connectome[self._cut] = self._connectome[:, self._cut] = 0
        self._laplacian = network.laplacian_of(self._connectome)
        self._gain[:, self._cut] = 0
        self._gain[self._dead] = np.nan

    def _sheet(self, count: int) -> Floats:
        """Regions in reading order on a jittered lattice the size of the grid, in millimetres."""
        columns = math.ceil(math.sqrt(count))
        cells = np.array([divmod(k, columns) for k in range(count)]) + self._rng.uniform(
            -0.2, 0.2, (count, 2)
        )
        return np.asarray(
            cells / [math.ceil(count / columns) - 1, columns - 1] * (SIDE - 1) * SPACING_MM
        )

    def _generated(self, places: Floats) -> Floats:
        """Symmetric, log-normal and falling with distance, as tract counts are."""
        distance = np.linalg.norm(places[:, None] - places, axis=-1)
        weights = np.triu(np.exp(-distance / 10 + self._rng.standard_normal(distance.shape)), 1)
        return np.asarray(weights + weights.T)


def _nearest(places: Floats, share: tuple[float, float], count: int = ZONE_SIZE) -> Indices:
    point = np.array(share) * (SIDE - 1) * SPACING_MM
    return np.argsort(np.linalg.norm(places - point, axis=1))[:count]


def _regions(text: str, count: int) -> Indices:
    numbers = sorted({int(part) if part.isdecimal() else 0 for part in text.split("+")})
    if numbers[0] < 1 or numbers[-1] > count or len(numbers) > count / 2:
        raise InputError(f"zone={text}: give up to half of the regions 1 to {count}, joined by +.")
    return np.array([number - 1 for number in numbers])


def _read_connectome(path: Path) -> Floats:
    """A square matrix of weights, a row per line."""
    text = read_text(path, 32, "a connectome")
    lines = [line.replace('"', "").strip() for line in text.split("\n")]
    lines = [line for line in lines if line.strip(",;\t ") and not line.startswith("#")]
    rows = [re.split(r"[;\s]+", re.sub(r",(?=\d)", ".", line).strip(";")) for line in lines]
    if any(len(row) != len(rows) or "," in row[0] for row in rows):  # then commas part the cells
        rows = [re.split(r"[,;\s]+", line.strip(",;")) for line in lines]
    try:
        weights = np.array(rows, float)
    except ValueError:
        weights = np.empty(0)
    if weights.shape != (len(rows), len(rows)) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(
            f"{path} must be a square matrix of weights from 0 up, with no title or labels."
        )
    if not 2 * ZONE_SIZE <= len(rows) <= 1000:
        raise InputError(f"{path} has {len(rows)} regions. It needs {2 * ZONE_SIZE} to 1000.")
    np.fill_diagonal(weights, 0)
    return weights
