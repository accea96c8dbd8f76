"""How the grid's recording conditions differ from the usual ones, and what to check.

Each condition gets a score, in which 1 is the limit and the sign says which is worse off: positive
for the signal in hand, and negative for the usual. docs/method.md lists the limits.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ...config import Config
from ...wire.comparison import Caution
from .measures import GridMeasures
from .series import agreed, running_mean, running_median

REFERENCE = "reference_noise"
EVEN = 0.98  # of a change in what the contacts share; a driving zone gives about 0.95
FAST_REFERENCE = (6.0, 10.0)  # dB above 25 and 100 Hz, where muscle under a sound one adds 5 and 8
DROWNED = 12.0  # dB of shared signal over the contacts' own
FLAT = -3.0  # dB over the top octave, when noise fills it
STEEP = -12.0  # dB over the top octave, beyond which a filter is at work
SUPPRESSED = 10.0  # dB by which the suppressed share of the time must lie below the usual level
SUPPRESSION_EPOCHS = 11


@dataclass(frozen=True)
class Limits:
    """The changes that count, in dB but for the suppression ratio."""

    suppression: float
    interference: float
    reference: float
    tail: float


BRIEF = Limits(suppression=0.25, interference=11.0, reference=6.0, tail=2.0)
"""For a few seconds of signal, which vary more by themselves."""
LASTING = Limits(suppression=0.2, interference=9.0, reference=6.0, tail=1.3)
"""For the mean over a whole side."""
SLIGHT = Limits(suppression=0.2, interference=9.0, reference=2.5, tail=1.3)
"""A change of reference this small counts only if an average reference moves the figure."""


class Difference(NamedTuple):
    """One condition's score, and its change: a ratio for suppression, and else in dB."""

    score: Floats
    change: Floats


def smoothed(measures: GridMeasures) -> GridMeasures:
    """Each epoch's measures over the few seconds around it."""
    return measures.mapped(running_mean)._replace(
        reference=running_median(measures.reference),
        background=running_median(measures.background),
        sharing=running_median(measures.sharing),
        tail=running_median(measures.tail),
        activity=running_mean(measures.activity, SUPPRESSION_EPOCHS),
    )


def summarised(measures: GridMeasures, how: Callable[..., Floats] = np.median) -> GridMeasures:
    """One value of each measure for all the epochs."""
    return measures.mapped(lambda values: how(values, axis=0))


class Condition(NamedTuple):
    """One way in which a recording can change. Its texts may hold {size}, {times} and {hertz}."""

    difference: Callable[[GridMeasures, GridMeasures, Limits], Difference]
    worse_now: str
    worse_before: str
    cleared: str
    spoilt: str
    """Why windows were left out, to follow "In the rest,"."""
    only_as_recorded: bool = False
    """Under an average or a bipolar reference, the model never sees it."""


def differences(
    now: GridMeasures, usual: GridMeasures, limits: Limits, config: Config
) -> dict[str, Difference]:
    """Each condition of `now` against `usual`. `now` may hold many epochs, or one summary."""
    return {
        code: condition.difference(now, usual, limits)
        for code, condition in CONDITIONS.items()
        if config.signal.reference == "recorded" or not condition.only_as_recorded
    }


def _suppression(now: GridMeasures, usual: GridMeasures, limits: Limits) -> Difference:
    level, ratio = np.moveaxis(now.activity - usual.activity, -1, 0)
    # After a seizure, signal is low against the last burst too, but not against the usual level.
    deep = -level * np.sign(ratio) > SUPPRESSED * np.abs(ratio)
    return Difference(np.where(deep, ratio / limits.suppression, 0), ratio)


def _interference(now: GridMeasures, usual: GridMeasures, limits: Limits) -> Difference:
    change = _largest(_new_peaks(now, usual))
    return Difference(change / limits.interference, change)


def _new_peaks(now: GridMeasures, usual: GridMeasures) -> Floats:
    change = now.peaks - usual.peaks
    return agreed(
        change,
        now.spectrum - usual.spectrum,
        np.sign(change) * np.maximum(now.peaks, usual.peaks).clip(0),
    )


def _reference(now: GridMeasures, usual: GridMeasures, limits: Limits) -> Difference:
    level = now.reference - usual.reference
    background = now.background - usual.background
    relative, gain = level - background, agreed(*np.moveaxis(background, -1, 0))
    # A reference adds the same to every contact. The brain, even a zone that drives it, does not.
    added = now.sharing / 10 ** (gain[..., None, None] / 10) - usual.sharing
    even = np.abs(added.mean(axis=-1)) >= EVEN * np.sqrt((added**2).mean(axis=-1))
    change = np.where(even, agreed(level, relative), 0)
    # In saline it is the contacts' own signal that goes, in every band.
    drowned = agreed(*np.moveaxis(relative[..., :3], -1, 0))
    changes = np.concatenate([change, drowned[..., None]], axis=-1)
    scores = changes / [limits.reference, limits.reference, *FAST_REFERENCE, DROWNED]
    return Difference(_largest(scores), _largest(changes))


def _tail(now: GridMeasures, usual: GridMeasures, limits: Limits, by_filter: bool) -> Difference:
    """More or less power at the top of the spectrum, either from noise or `by_filter`."""
    gamma, middle, top = np.moveaxis(now.tail - usual.tail, -1, 0)
    slopes = [each.tail[..., 2] - each.tail[..., 1] for each in (now, usual)]
    flat, filtered = np.maximum(*slopes) > FLAT, np.minimum(*slopes) < STEEP
    scores = [
        agreed(top, top - middle) / limits.tail,
        agreed(top, top - gamma) / (2 * limits.tail) * flat,  # then more noise changes no slope
        (top - middle) / 4,  # these two hold even if the gain has changed as well
        (top - gamma) / 10,
    ]
    score = _largest(np.stack(scores, axis=-1))
    change = _largest(np.stack([top - middle, top - gamma], axis=-1))
    return Difference(np.where(filtered == by_filter, -score if by_filter else score, 0), change)


def _largest(values: Floats) -> Floats:
    """The value of greatest size along the last axis, with its sign."""
    return np.take_along_axis(values, np.abs(values).argmax(axis=-1)[..., None], -1)[..., 0]


def tone_index(now: GridMeasures, usual: GridMeasures) -> int:
    """Where in the spectrum two summaries differ most by a narrow peak."""
    return int(np.abs(_new_peaks(now, usual)).argmax())


def caution(code: str, difference: Difference, hertz: float) -> Caution:
    """What has changed, and what to check. `hertz` is the frequency of any interference."""
    size = abs(float(difference.change))
    times = f"{10 ** (size / 20):.{0 if size >= 10 else 1}f} times"
    text = CONDITIONS[code].worse_now if difference.score > 0 else CONDITIONS[code].worse_before
    return Caution(code, text.format(size=size, times=times, hertz=hertz))


CONDITIONS = {
    "suppression": Condition(
        _suppression,
        "There is burst suppression: {size:.0%} more of the time is suppressed than in the "
        "baseline. Check the depth of anaesthesia.",
        "The baseline had burst suppression: {size:.0%} more of the time was suppressed than "
        "now. Check the depth of anaesthesia.",
        "The suppression ratio is as in the baseline again.",
        "there was burst suppression",
    ),
    "interference": Condition(
        _interference,
        "There is new interference at {hertz:.0f} Hz. Check what has been switched on.",
        "The baseline had interference at {hertz:.0f} Hz, which has gone.",
        "The interference is as in the baseline again.",
        "there was interference",
    ),
    "noise_floor": Condition(
        partial(_tail, by_filter=False),
        "The noise floor is {times} higher than in the baseline. Check the cables, the "
        "ground and nearby equipment.",
        "The noise floor was {times} higher in the baseline than it is now.",
        "The noise floor is as in the baseline again.",
        "the noise floor was different",
    ),
    "bandwidth": Condition(
        partial(_tail, by_filter=True),
        "The bandwidth is narrower than in the baseline: the highest frequencies are {times} "
        "weaker. Check the amplifier's low-pass filter.",
        "The bandwidth is wider than in the baseline: the highest frequencies are {times} "
        "stronger. Check the amplifier's low-pass filter, and look for new noise.",
        "The bandwidth is as in the baseline again.",
        "the bandwidth was different",
    ),
    REFERENCE: Condition(
        _reference,
        "The reference is {times} noisier than in the baseline. Check its electrode.",
        "The reference was {times} noisier in the baseline than it is now.",
        "The reference is as quiet as in the baseline again.",
        "the reference noise was different",
        only_as_recorded=True,
    ),
}
"""The table of conditions, by the codes of their cautions, which `wire.comparison.CAUSES` lists
for the displays. One may bring on a later one, so the first is the likelier cause."""
