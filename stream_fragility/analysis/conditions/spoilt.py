"""Which epochs of a side are left out, and each one's cause."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import binary_dilation, find_objects, label

from ..._util.arrays import Mask
from ..windows.window_set import FEWEST_SECONDS

BOUT_SECONDS = 20.0
"""The longest that a passing state of the patient lasts, such as chewing or a movement."""
SLIVER = 2  # epochs, by which two measures may disagree on where one event begins or ends


def runs(flags: Mask) -> list[slice]:
    return [found for (found,) in find_objects(label(flags)[0])]


def bouts(flags: Mask, epoch_seconds: float) -> list[slice]:
    return [run for run in runs(flags) if (run.stop - run.start) * epoch_seconds <= BOUT_SECONDS]


def _without_habits(sides: Sequence[Mask], epoch_seconds: float) -> list[Mask]:
    """Both sides' flags for one condition, less the bouts if those come again and again on both.

    What both sides keep showing is no difference between them, and `no_change` allows for it.
    """
    found = [bouts(flags, epoch_seconds) for flags in sides]
    left = [flags.copy() for flags in sides]
    if all(found) and sum(map(len, found)) >= 3:
        for flags, own in zip(left, found, strict=True):
            for bout in own:
                flags[bout] = False
    return left


class Spoilt:
    """The cause for which each epoch of a side is left out; empty for one that is used."""

    def __init__(self, causes: Sequence[str]) -> None:
        self.causes = np.array(causes, object)

    @property
    def good(self) -> Mask:
        return np.asarray(self.causes == "", bool)

    def also(self, flags: Mask, cause: str) -> "Spoilt":
        """With these epochs too, and the one on either side, in which it may have begun or ended.

        A cause that was given earlier is the likelier, and keeps its epochs.
        """
        result = Spoilt(list(self.causes))
        for run in runs(binary_dilation(flags)):
            part, new = result.causes[run], self.good[run]
            known = part[~new]
            part[new] = known[0] if len(known) and new.sum() <= SLIVER else cause
        return result


def left_out(
    sides: Sequence[Spoilt], flags: Sequence[Mask], cause: str, epoch_seconds: float
) -> list[Spoilt]:
    """Both sides, also without the epochs that have these flags."""
    left = _without_habits(flags, epoch_seconds)
    return [side.also(each, cause) for side, each in zip(sides, left, strict=True)]


def are_enough(sides: Sequence[Spoilt], epoch_seconds: float) -> bool:
    """Whether so much remains of both sides that they may be compared on it."""
    for good in (side.good for side in sides):
        # Scraps of a side that is mostly spoilt are only the trouble's weaker moments.
        lengths = [run.stop - run.start for run in runs(good)]
        usable = sum(lengths) if good.mean() >= 0.5 else max(lengths, default=0)
        if usable < min(FEWEST_SECONDS / epoch_seconds, 0.7 * len(good)):
            return False
    return True
