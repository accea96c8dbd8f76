"""A grid that moves: its headline on real signal, and how well taps on a photograph find its sites.

`python benchmarks/moving_grid.py` takes about three minutes.
"""

from itertools import product

import common
import numpy as np
from moved import compared, part, real_grid
from signals import labels, samples_of

from stream_fragility import open_source
from stream_fragility.descriptions import Corners, Photograph
from stream_fragility.drivers.sim.drawn_cortex import pixels
from stream_fragility.edits.record import MarkRecord, describing
from stream_fragility.sites.survey import Survey

PLACES = list(product(range(5), range(4)))
MOVES = {
    "a row along": (1, 0, False),
    "a column along": (0, 1, False),
    "turned round": (0, 0, True),
    "a row along, and turned": (1, 0, True),
    "two rows and two columns along": (2, 2, False),
    "no overlap": (4, 0, False),
}


def pairs_of_parts(rows, columns, turned):
    for top, left in PLACES:
        if (top + rows, left + columns) in PLACES:
            yield part(top, left), part(top + rows, left + columns, turned)


def same_seconds():
    """Declared, a move must give 0. Undeclared, it gives what different tissue does."""
    sfreq, data = real_grid(common.public_data())
    common.header("4x5 parts of the real grid", "pairs", "shown", "largest d", "undeclared")
    for name, move in MOVES.items():
        parts = list(pairs_of_parts(*move))
        declared = [compared(data, data, sfreq, *each) for each in parts]
        blind = [compared(data[a], data[b], sfreq, *[np.arange(20)] * 2) for a, b in parts]
        shown = [
            d for r in declared if r.comparable and (d := r.effects["gain_free"].d) is not None
        ]
        wrong = [d for r in blind if r.comparable and (d := r.effects["gain_free"].d) is not None]
        largest = f"{np.abs(shown).max():.4f}" if shown else "none"
        common.row(name, len(parts), len(shown), largest, f"{min(wrong):+.2f} to {max(wrong):+.2f}")


def virtual_cure():
    """Against the same sites under a grid that never moved."""
    common.header("the virtual cure", "pairs", "shown", "largest difference", "median d")
    montage, data = samples_of(open_source("sim:complete"))
    pre, post = data[:, :30_000], data[:, 35_000:]
    for name, move in list(MOVES.items())[:4]:
        found = []
        for before, after in pairs_of_parts(*move):
            overlap = np.intersect1d(before, after)
            sides = ((before, after), (overlap, overlap))
            results = [compared(pre, post, montage.sfreq, *each) for each in sides]
            found.append([r.effects["gain_free"].d if r.comparable else np.nan for r in results])
        moved, unmoved = np.array(found, float).T
        shown = f"{np.isfinite(moved).sum()} (unmoved {np.isfinite(unmoved).sum()})"
        difference = f"{np.nanmax(np.abs(moved - unmoved)):.1e}"
        common.row(name, len(found), shown, difference, f"{np.nanmedian(moved):+.2f}")


def taps(trials=1000):
    """Each corner is tapped with an error of this standard deviation, in each direction."""
    rng, digest = np.random.default_rng(0), "0" * 16
    corners = np.array([[0.0, 0], [0, 4], [3, 4], [3, 0]])
    common.header("tap error", "true sites found", "wrong partners", "halfway grids compared")

    def pairs(shift, error):
        marks = [describing(Photograph(digest, 1200, 960))]
        for name, at in (("A", (1, 1)), ("B", np.add((1, 1), shift))):
            tapped = pixels(corners + at + rng.normal(0, error / 10, (4, 2)))
            marks += [
                MarkRecord(0, "placement", 1, name=name),
                describing(Corners(name, "G", digest, tapped)),
            ]
        return Survey(marks, labels(20)).pairing("B", "A").pairs

    for error in (0.5, 1.0, 1.5, 2.0):
        found = [pair for _ in range(trials) for pair in pairs((1, 0), error)]
        right = sum(other == own + 5 for own, other in found)
        halfway = np.mean([len(pairs((0.5, 0), error)) >= 4 for _ in range(trials)])
        common.row(
            f"{error:g} mm", f"{right / trials / 15:.1%}", len(found) - right, f"{halfway:.1%}"
        )


if __name__ == "__main__":
    same_seconds()
    virtual_cure()
    taps()
