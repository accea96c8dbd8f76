"""M⁻¹ B by Crout's LU decomposition with partial pivoting. Matrices are held as panels.

M is overwritten with L and U. U has ones on its diagonal, so that place holds 1 / L's.
"""

from ..._util.arrays import Floats
from ..._util.kernels import kernel
from ..._util.vectors import LANE_NUMBERS, LANES, ROWS, load, load_tile, store, subtract_down
from .team import GROUP, Team


def solve(m: Floats, b: Floats, n: int, team: Team) -> bool:
    """Overwrite `b` with M⁻¹ B, where both are `n` by `n`. False if M is singular."""
    for p in range(0, len(m), GROUP):
        if p:
            group = m[p : p + GROUP]
            team.run(_update, len(group), m, group, n, p * LANES)
        if not factor(m, b, n, p * LANES, min(n, (p + GROUP) * LANES)):
            return False
    team.run(_substitute, len(b), m, b, n)
    return True


def _update(m: Floats, group: Floats, n: int, done: int, share: int, shares: int) -> None:
    forward(m, _share(group, share, shares), n, 0, done)


def _substitute(m: Floats, b: Floats, n: int, share: int, shares: int) -> None:
    own = _share(b, share, shares)
    forward(m, own, n, 0, n)
    backward(m, own, n)


def _share(panels: Floats, share: int, shares: int) -> Floats:
    return panels[share * len(panels) // shares : (share + 1) * len(panels) // shares]


@kernel
def factor(m: Floats, b: Floats, n: int, start: int, stop: int) -> bool:
    """Decompose columns `start` to `stop`, which have been through all of L before them.

    The rows of `b` are swapped with those of `m`. False if M is singular.
    """
    for k in range(start, stop):
        p, lane = k // LANES, k % LANES
        if lane == 0:
            forward(m, m[p : p + 1], n, start, k)
        pivot, largest = k, 0.0
        for i in range(k, n):
            if abs(m[p, i, lane]) > largest:
                pivot, largest = i, abs(m[p, i, lane])
        if largest == 0:
            return False
        for q in range(len(m) if pivot != k else 0):
            own, other = load(m, (q, k, 0)), load(b, (q, k, 0))
            store(m, (q, k, 0), load(m, (q, pivot, 0)))
            store(b, (q, k, 0), load(b, (q, pivot, 0)))
            store(m, (q, pivot, 0), own)
            store(b, (q, pivot, 0), other)
        reciprocal, row = 1 / m[p, k, lane], load(m, (p, k, 0))
        right = load(LANE_NUMBERS, (0,)) > lane
        upper = row * right * reciprocal
        for i in range(k + 1, n):
            store(m, (p, i, 0), load(m, (p, i, 0)) - m[p, i, lane] * upper)
        store(m, (p, k, 0), row * (1.0 - right) + upper)
        m[p, k, lane] = reciprocal
    return True


@kernel
def forward(m: Floats, b: Floats, n: int, start: int, stop: int) -> None:
    """Take the panels `b` through columns `start` to `stop` of L, a tile at a time."""
    for top in range(start, n, ROWS):
        own, first = top // LANES, top % LANES
        for p in range(len(b)):
            tile = load_tile(b, (p, top, 0))
            q, lane = start // LANES, 0
            for k in range(start, top if top < stop else stop, ROWS):
                for r in range(ROWS):  # unrolled, so that counting takes little of the time
                    tile = subtract_down(m, (q, top, lane + r), load(b, (p, k + r, 0)), tile)
                q, lane = (q, lane + ROWS) if lane + ROWS < LANES else (q + 1, 0)
            store(b, (p, top, 0), tile)
            for r in range(ROWS if top < stop else 0):
                row = load(b, (p, top + r, 0))
                for k in range(r):
                    row -= m[own, top + r, first + k] * load(b, (p, top + k, 0))
                store(b, (p, top + r, 0), row * m[own, top + r, first + r])


@kernel
def backward(m: Floats, b: Floats, n: int) -> None:
    """Take the panels `b` through U."""
    for top in range((n - 1) // ROWS * ROWS, -1, -ROWS):
        own, first = top // LANES, top % LANES
        for p in range(len(b)):
            tile = load_tile(b, (p, top, 0))
            q, lane = (top + ROWS) // LANES, (top + ROWS) % LANES
            for k in range(top + ROWS, n, ROWS):
                for r in range(ROWS):
                    tile = subtract_down(m, (q, top, lane + r), load(b, (p, k + r, 0)), tile)
                q, lane = (q, lane + ROWS) if lane + ROWS < LANES else (q + 1, 0)
            store(b, (p, top, 0), tile)
            for r in range(ROWS - 2, -1, -1):
                row = load(b, (p, top + r, 0))
                for k in range(ROWS - 1, r, -1):
                    row -= m[own, top + r, first + k] * load(b, (p, top + k, 0))
                store(b, (p, top + r, 0), row)
