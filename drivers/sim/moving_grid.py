"""The usual operation: a 4×5 grid at three positions, and back shifted and turned after each of two
resections. The first leaves half of the focus."""

from collections.abc import Iterator

import numpy as np

from stream_fragility._util.arrays import Indices
from stream_fragility.descriptions import Cavity, Corners, Offset, Photograph, Shape
from stream_fragility.edits.record import MarkRecord
from stream_fragility.events import (
    Channel,
    Chunk,
    Describe,
    Event,
    Hold,
    Mark,
    Montage,
    Placement,
    Release,
)
from stream_fragility.sites.photographs import digest_of
from stream_fragility.source import About

from . import drawn_cortex
from .grid import block
from .virtual_patient import SFREQ, Network

CORTEX = np.array([divmod(k, 10) for k in range(80)], float)
"""Row and column of each site."""
FOCUS = range(2, 4), range(2, 5)
ROWS, COLUMNS = 4, 5
MOVE_SECONDS = 4.0
BACK = Offset("A2", "A", rows=1, turn=180)


def _under(top: int, left: int) -> Indices:
    return np.flatnonzero(block(range(top, top + ROWS), range(left, left + COLUMNS), CORTEX))


SITES = {"A": _under(0, 1), "B": _under(4, 0), "C": _under(4, 5), "A2": _under(1, 1)[::-1]}
"""At each placement, the site under each contact."""


def corners(placement: str) -> tuple[tuple[float, float], ...]:
    """Where an operator would tap them on the drawing."""
    return drawn_cortex.pixels(CORTEX[SITES[placement][[0, COLUMNS - 1, -1, -COLUMNS]]])


def cavity(resection: int) -> tuple[tuple[float, float], ...]:
    """The outline on the drawing of all that is removed up to then."""
    angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    circle = np.stack([np.sin(angles), np.cos(angles)], axis=1)
    rounded = np.sign(circle) * np.abs(circle) ** 0.6
    return drawn_cortex.pixels([1.5 + resection / 2, 3] + rounded * [resection / 2, 1.55])


class MovingGrid:
    """A source that plays that case, with all that its operator would say of it."""

    def __init__(
        self, seed: int, pre: float, resection: float, post: float, spikes: float = 0.0
    ) -> None:
        """`pre` is the seconds at each position, and the others are for each resection."""
        self._seed, self._seconds, self._spikes = seed, (pre, resection, post), spikes
        self.about = About(
            "simulation (moving-grid)",
            duration=3 * pre + 2 * (resection + post) + 4 * MOVE_SECONDS,
            settings={"signal.line_frequency": 60.0},
        )
        self.photographs = [drawn_cortex.drawing()]
        self.marks = [MarkRecord(0, "placement", float(k), name=n) for k, n in enumerate(SITES)]
        """They name its placements, in their order."""
        self._first: Network | None = self._network()  # compiled before any run

    def _network(self) -> Network:
        return Network(CORTEX, block(*FOCUS, CORTEX), self._seed, self._spikes)

    def __iter__(self) -> Iterator[Event]:
        (pre, resection, post), digest = self._seconds, digest_of(self.photographs[0])
        network, self._first = self._first or self._network(), None
        air = np.random.default_rng([self._seed, 1])

        def signal(seconds: float, placement: str = "") -> Iterator[Chunk]:
            """Off the brain, the contacts carry only noise."""
            total, size = round(seconds * SFREQ), 250
            for start in range(0, total, size):
                data = network.sample(min(size, total - start)).take(
                    SITES[placement or "A"], axis=1
                )
                yield Chunk(data if placement else 30 * air.standard_normal(data.shape))

        yield Montage(tuple(Channel(f"G{k + 1}", "ecog") for k in range(ROWS * COLUMNS)), SFREQ)
        yield Describe(Shape("G", ROWS, COLUMNS))
        yield Describe(Photograph(digest, drawn_cortex.WIDTH, drawn_cortex.HEIGHT))
        for name in "ABC":
            yield Placement(name)
            if name != "A":
                yield Release()
            yield Describe(Corners(name, "G", digest, corners(name)))
            yield from signal(pre, name)
            yield Hold()
            yield from signal(MOVE_SECONDS)
        for number, row in enumerate(FOCUS[0], 1):
            yield from (Mark("resection"), Hold())
            yield from signal(resection)
            network.remove(block(range(row, row + 1), FOCUS[1], CORTEX))
            yield from (Placement("A2", offset=BACK if number == 1 else None), Mark("post"))
            yield Describe(Cavity(digest, cavity(number), number))
            yield from signal(post, "A2")
            if number == 1:
                yield Hold()
                yield from signal(MOVE_SECONDS)
