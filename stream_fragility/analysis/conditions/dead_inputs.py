"""Most inputs dead on one side: nothing then shows that the rest lie on the same tissue.

This is what a strip looks like on the inputs of a grid.
"""

from collections.abc import Collection

import numpy as np

from ..._util.arrays import Indices
from ...contacts.roster import EXCLUDED
from ...pipeline.preprocess.quality import NOT_CORTEX
from ...wire.comparison import Caution
from ..windows.window_set import FEWEST_SECONDS, WindowSet


def without_dead_spells(side: WindowSet, other: WindowSet, among: Indices) -> WindowSet:
    """`side` less the windows in which half of `other`'s contacts were dead, if enough remain."""
    if not side.frames or not other.frames:
        return side
    names = {other.frames[-1].channels[k] for k in among[other.usable[among]].tolist()}
    verdicts: dict[int, bool] = {}  # frames share their `out` for as long as it stays the same
    for frame in side.frames:
        if id(frame.out) not in verdicts:
            dead = sum(name in names and why in NOT_CORTEX for name, why in frame.out.items())
            verdicts[id(frame.out)] = not dead or 2 * dead < len(names)
    good = np.array([verdicts[id(frame.out)] for frame in side.frames])
    enough = good.mean() * side.seconds >= FEWEST_SECONDS and (good[-1] or good.mean() >= 0.5)
    return side.chosen(good) if enough else side


def another_array(
    baseline: WindowSet, current: WindowSet, among: Indices, changed: Collection[int]
) -> list[Caution]:
    """A caution if half the contacts are dead on one side, or have `changed`."""
    gone = {*changed, *_dead(baseline, current), *_dead(current, baseline)} & {*among.tolist()}
    total = len(gone.union(among[(baseline.usable & current.usable)[among]].tolist()))
    if not gone or 2 * len(gone) < total:
        return []
    text = (
        f"Only {total - len(gone)} of {total} contacts carry cortex alike on both sides. Check "
        "whether another array is on these inputs. If it is the same one, exclude the rest."
    )
    return [Caution("array_changed", text)]


def _dead(side: WindowSet, other: WindowSet) -> list[int]:
    """The contacts that `other` has, that were dead in `side`, and that nobody has excluded."""
    lacking = np.flatnonzero(other.usable & ~side.usable).tolist()
    if not lacking or not side.frames:
        return []
    outs = {id(frame.out): frame.out for frame in side.frames}.values()
    dead = {name for out in outs for name, why in out.items() if why in NOT_CORTEX}
    dead -= {name for name, why in side.frames[-1].out.items() if why == EXCLUDED}
    return [k for k in lacking if other.frames[-1].channels[k] in dead]
