"""How the grid's recording conditions differ from the usual ones, and what to check.

Each condition gets a score, in which 1 is the limit and the sign says which is worse off: positive
for the signal in hand, and negative for the usual.
"""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Floats
from ...config import Config
from ...wire.comparison import Caution
from .limits import BRIEF, Difference, Limits
from .measures import GridMeasures
from .reference import reference_change
from .series import agreed, largest, running_mean, running_median

REFERENCE = "reference_noise"
FLAT = -3.0  # dB over the top octave, when noise fills it
STEEP = -11.5  # dB over the top octave, beyond which a filter is at work
SUPPRESSED = 10.0  # dB by which the suppressed share of the time must lie below the usual level
FASTEST_RHYTHM = 45.0  # Hz, at which the brain may keep up a narrow peak
SUPPRESSION_EPOCHS = 11


def smoothed(measures: GridMeasures) -> GridMeasures:
    """Each epoch's measures over the few seconds around it."""
    return measures.mapped(running_mean)._replace(
        reference=running_median(measures.reference),
        quietest=running_median(measures.quietest),
        background=running_median(measures.background),
        sharing=running_median(measures.sharing),
        gains=running_median(measures.gains),
        tail=running_median(measures.tail),
        independence=running_median(measures.independence),
        activity=running_mean(measures.activity, SUPPRESSION_EPOCHS),
    )


def summarised(measures: GridMeasures, how: Callable[..., Floats] = np.median) -> GridMeasures:
    """One value of each measure for all the epochs."""
    summary = measures.mapped(lambda values: how(values, axis=0))
    quarters = np.array_split(running_median(measures.quietest), min(4, len(measures.quietest)))
    lowest: Floats = np.array([each.min(axis=0) for each in quarters])
    return summary._replace(quietest=lowest.max(axis=0))


class Condition(NamedTuple):
    """One way in which a recording can change. `caution` fills in its texts."""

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


def brief_differences(
    now: GridMeasures,
    usual: GridMeasures,
    own: GridMeasures,
    accepted: Collection[str],
    config: Config,
) -> dict[str, Difference]:
    """As `differences`, for a few seconds at a time. `own` holds the epochs of their own side.

    That the sides differ in an `accepted` condition is known, but it can still go wrong anew. So
    it is held against that side's median.
    """
    found = differences(now, usual, BRIEF, config)
    if accepted:
        anew = differences(now, summarised(own), BRIEF, config)
        found |= {code: each for code, each in anew.items() if code in accepted}
    return found


def _suppression(now: GridMeasures, usual: GridMeasures, limits: Limits) -> Difference:
    level, ratio = np.moveaxis(now.activity - usual.activity, -1, 0)
    # After a seizure, signal is low against the last burst too, but not against the usual level.
    deep = -level * np.sign(ratio) > SUPPRESSED * np.abs(ratio)
    return Difference(np.where(deep, ratio / limits.suppression, 0), ratio)


def _interference(now: GridMeasures, usual: GridMeasures, limits: Limits) -> Difference:
    change = largest(_new_peaks(now, usual))
    return Difference(change / limits.interference, change)


def _new_peaks(now: GridMeasures, usual: GridMeasures) -> Floats:
    change = now.peaks - usual.peaks
    return agreed(
        change,
        now.spectrum - usual.spectrum,
        np.sign(change) * np.maximum(now.peaks, usual.peaks).clip(0),
    )


def _tail(now: GridMeasures, usual: GridMeasures, limits: Limits, by_filter: bool) -> Difference:
    """More or less power at the top of the spectrum, either from noise or `by_filter`."""
    gamma, middle, top = np.moveaxis(now.tail - usual.tail, -1, 0)
    slow = (now.background - usual.background)[..., 0]
    slopes = [each.tail[..., 2] - each.tail[..., 1] for each in (now, usual)]
    flat, filtered = np.maximum(*slopes) > FLAT, np.minimum(*slopes) < STEEP
    scores = [
        agreed(top, top - middle) / limits.tail,
        agreed(top, top - gamma) / (2 * limits.tail) * flat,  # then more noise changes no slope
        # These two hold even if the gain has changed as well. A fast rhythm leaves `slow` alone.
        agreed(top - middle, top - slow) / 4,
        agreed(top - gamma, top - slow) / 10,
    ]
    score = largest(np.stack(scores, axis=-1))
    change = largest(np.stack([top - middle, top - gamma], axis=-1))
    return Difference(np.where(filtered == by_filter, -score if by_filter else score, 0), change)


def _bridging(now: GridMeasures, usual: GridMeasures, limits: Limits) -> Difference:
    """Mixing takes away what neighbours do not share. A source or a muscle only adds to it."""
    falls = np.stack([usual.tail - now.tail, usual.independence - now.independence])
    change = agreed(*falls.mean(axis=-1), *(2 * agreed(*np.moveaxis(falls, -1, 0))))
    change = np.where(
        np.abs(falls[0].mean(axis=-1)) < 4 * np.abs(change), change, 0
    )  # or it is gain
    return Difference(change / limits.bridging, change)


def tone_index(now: GridMeasures, usual: GridMeasures) -> int:
    """Where in the spectrum two summaries differ most by a narrow peak."""
    return int(np.abs(_new_peaks(now, usual)).argmax())


def caution(code: str, difference: Difference, hertz: float = 0.0, mains: float = 0.0) -> Caution:
    """What has changed and by how much, and what to check. `hertz` is that of any interference."""
    size = abs(float(difference.change))
    times = f"{10 ** (size / 20):.{0 if size >= 10 else 1}f} times"
    return Caution(code, _told(code, difference, hertz, mains, share=f"{size:.0%}", times=times))


def alarm(code: str, difference: Difference, hertz: float, mains: float) -> str:
    """The same with no size. That of a few seconds would differ from the caution's beside it."""
    text = _told(code, difference, hertz, mains, share="clearly", times="clearly")
    return f"{text} This can sway the figures."


def _told(code: str, difference: Difference, hertz: float, mains: float, **sizes: str) -> str:
    text = CONDITIONS[code].worse_now if difference.score > 0 else CONDITIONS[code].worse_before
    source = " It may also be a fast rhythm of the brain." if hertz < FASTEST_RHYTHM else ""
    if mains and abs((hertz + mains / 2) % mains - mains / 2) <= 0.012 * hertz + 1:
        source = " It looks like mains hum that is off its frequency, and passes the notch."
    return text.format(hertz=hertz, source=source, **sizes)


CONDITIONS = {
    "suppression": Condition(
        _suppression,
        "There is burst suppression: {share} more of the time is suppressed than in the "
        "baseline. Check the depth of anaesthesia.",
        "The baseline had burst suppression: {share} more of the time was suppressed than "
        "now. Check the depth of anaesthesia.",
        "The suppression ratio is as in the baseline again.",
        "there was burst suppression",
    ),
    "interference": Condition(
        _interference,
        "There is new interference at {hertz:.0f} Hz. Check what has been switched on.{source}",
        "The baseline had interference at {hertz:.0f} Hz, which has gone.{source}",
        "The interference is as in the baseline again.",
        "there was interference",
    ),
    "noise_floor": Condition(
        partial(_tail, by_filter=False),
        "The noise floor is {times} higher than in the baseline. Check the cables, the "
        "ground and nearby equipment.",
        "The noise floor was {times} higher in the baseline than it is now. If no equipment has "
        "changed, the cause may be fast activity of the brain or of muscle that has gone.",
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
    "bridging": Condition(
        _bridging,
        "Neighbouring contacts are more alike than in the baseline. Check for blood or saline "
        "under the grid.",
        "Neighbouring contacts were more alike in the baseline, as when blood or saline lies "
        "under the grid.",
        "Neighbouring contacts are as distinct as in the baseline again.",
        "the likeness of neighbouring contacts was different",
    ),
    REFERENCE: Condition(
        reference_change,
        "The reference seems {times} noisier than in the baseline. Check its electrode. If that is "
        "sound, the cause may be a source in the brain that reaches every contact.",
        "The reference seems to have been {times} noisier in the baseline than it is now. If "
        "nobody has touched it, the cause may be a source in the brain that has gone.",
        "The reference is as quiet as in the baseline again.",
        "the reference noise was different",
        only_as_recorded=True,
    ),
}
"""The table of conditions, by the codes of their cautions, which `edits.record.ACCEPTABLE`
lists too. One may bring on a later one, so the first is the likelier cause."""
