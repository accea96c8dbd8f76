"""Whether the reference has changed, as against a source in the brain or the contacts' gains."""

import numpy as np

from ..._util.arrays import Floats, Mask
from .limits import UNEVEN, Difference, Limits
from .measures import GridMeasures, decibels
from .series import agreed, largest

FAST_FALL = 4.0  # dB above 100 Hz, where such a focus gives under 3
RESEATED = 1.0  # dB of scatter in the contacts' changes of gain
PLAIN_WEIGHTS = (0.3, 0.5, 1, 1)  # by band; slow waves that all contacts share come and go
DROWNED = 12.0  # dB of shared signal over the contacts' own


def reference_change(now: GridMeasures, usual: GridMeasures, limits: Limits) -> Difference:
    """The greatest change, over the bands, of what is the same on every contact."""
    # Noise in the reference is always there, while that of muscles and movements pauses.
    level = agreed(now.reference - usual.reference, now.quietest - usual.quietest)
    background = now.background - usual.background
    relative = level - background
    change = np.where(_is_even(now, usual, level, limits), agreed(level, relative), 0)
    # Uneven gains let a weighted mean cancel what is shared, but leave the plain mean as it was.
    plain = decibels(np.abs(now.sharing.mean(-1))) - decibels(np.abs(usual.sharing.mean(-1)))
    gains = now.gains - usual.gains
    reseated = gains.std(axis=-1, keepdims=True) > RESEATED
    borne_out = agreed(plain, plain - gains.mean(axis=-1, keepdims=True)) * PLAIN_WEIGHTS
    change = np.where(reseated, agreed(change, borne_out), change)
    # In saline it is the contacts' own signal that goes, in every band and down to its floor.
    over_floor = np.stack([level[..., 2], plain[..., 2]]) - (now.tail - usual.tail)[..., 0]
    drowned = agreed(*np.moveaxis(relative[..., :3], -1, 0), *over_floor)
    changes = np.concatenate([change, drowned[..., None]], axis=-1)
    return Difference(largest(changes / [*limits.reference, DROWNED]), largest(changes))


def _is_even(now: GridMeasures, usual: GridMeasures, level: Floats, limits: Limits) -> Mask:
    """By band, whether the same was added to every contact, as by a reference and not by the brain.

    A cure takes shared signal away, so a fall has to be more even than a rise, unless the fastest
    band has fallen too.
    """
    gain = agreed(*np.moveaxis(now.background - usual.background, -1, 0))
    added = now.sharing / 10 ** (gain[..., None, None] / 10) - usual.sharing
    most = np.where((level < 0) & (level[..., -1:] > -FAST_FALL), limits.uneven_fall, UNEVEN)
    return np.asarray(added.std(axis=-1) <= most * np.abs(added.mean(axis=-1)))
