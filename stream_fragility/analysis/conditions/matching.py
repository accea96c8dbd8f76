"""Like with like: the contacts and windows of two sides that were recorded in the same way."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import binary_dilation

from ..._util.arrays import Indices, Mask
from ..._util.cancelling import CancelCheck
from ...config import Config
from ...wire.comparison import Caution
from ..windows.window_set import FEWEST_SECONDS, USABLE_SHARE, WindowSet
from . import changes
from .changes import BRIEF, LASTING, REFERENCE, SLIGHT, Difference, differences, summarised
from .contacts import (
    BRIDGED,
    STEADY,
    TOGETHER,
    contact_changes,
    describe,
    lasting_changes,
    usual_contacts,
)
from .dead_inputs import another_array, without_dead_spells
from .measures import GridMeasures
from .stretch import Stretch

FEWEST_EPOCHS = 2
FEWEST_FOR_CONTACTS = 4  # with fewer, there is no rest for a contact to differ from


@dataclass
class Match:
    """What of a baseline and a stage may be compared, and why the rest may not."""

    baseline: WindowSet
    current: WindowSet
    """Both without their spoilt windows."""
    common: Indices
    changed: dict[int, str] = field(default_factory=dict)
    """The contacts that left the common set, each with its reason."""
    overruled: dict[int, str] = field(default_factory=dict)
    """Those that would have left it, had a person not included them."""
    causes: list[Caution] = field(default_factory=list)
    """Why the sides are not comparable; empty if they are."""
    slight_reference: Caution | None = None
    """A change of reference that is a cause only if an average reference moves the figure."""
    spoilt_by: list[str] = field(default_factory=list)
    """Why windows were left out, each reason as a clause."""
    measured: bool = False
    """False if a side has too little unbroken signal for any of this to be known."""


def match(
    baseline: WindowSet,
    current: WindowSet,
    included: Collection[str],
    config: Config,
    cancelled: CancelCheck,
) -> Match:
    """Find what the two sides have alike. It raises `CancelledError` if time runs out.

    `included` names the contacts that a person wants kept. With the quality checks off nothing is
    left out, but a change of conditions is still named.
    """
    whole = baseline, current
    if config.quality.enabled:
        baseline, current = without_dead_spells(*whole), without_dead_spells(*whole[::-1])
    result = Match(baseline, current, np.flatnonzero(baseline.usable & current.usable))
    if (baseline, current) != whole:
        result.spoilt_by.append("most inputs carried no cortex")
    if len(result.common) >= 2:
        like = current.frames[-1]
        sides = [Stretch(side.frames, like, config, cancelled) for side in (baseline, current)]
        if all(len(side.epochs) >= FEWEST_EPOCHS for side in sides):
            _Matcher(result, sides, config).run(included)
            result.measured = True
    result.causes[:0] = another_array(baseline, current, result.changed)
    if len(result.common) < 2:
        result.common = result.common[:0]
    return result


class _Matcher:
    """Narrows a match down, first by contact and then by epoch. Lists hold baseline and stage."""

    def __init__(self, result: Match, sides: list[Stretch], config: Config) -> None:
        self._result, self._sides, self._config = result, sides, config
        self._contacts = [side.contacts(result.current.channels) for side in sides]
        self._good = [np.ones(len(side.epochs), bool) for side in sides]

    def run(self, included: Collection[str]) -> None:
        result, enabled = self._result, self._config.quality.enabled
        if enabled and len(result.common) >= FEWEST_FOR_CONTACTS:
            self._drop_changed_contacts(included)
        if len(result.common) < 2:
            return
        grids = [side.grid(result.common) for side in self._sides]
        if enabled:
            self._drop_spoilt_epochs(grids)
        if not result.causes:
            pairs = zip(grids, self._good, strict=True)
            before, after = (summarised(_chosen(grid, good), np.mean) for grid, good in pairs)
            result.causes += self._cautions(after, before, LASTING)
            slight = self._cautions(after, before, SLIGHT)
            result.slight_reference = next((c for c in slight if c.code == REFERENCE), None)
        result.baseline, result.current = (
            windows.chosen(side.by_window(good))
            for windows, side, good in zip(
                (result.baseline, result.current), self._sides, self._good, strict=True
            )
        )

    def _drop_changed_contacts(self, included: Collection[str]) -> None:
        """A contact that differs for over a tenth of a side goes. Otherwise those seconds do."""
        result, usual = self._result, usual_contacts(self._contacts[0])
        common, names = result.common, result.current.frames[-1].channels
        codes = [contact_changes(each, usual, common) for each in self._contacts]
        lasting = lasting_changes(self._contacts[1], usual, common)
        codes[1] = np.where(lasting, lasting, codes[1])
        reasons = {}
        for in_baseline, side in zip((True, False), codes, strict=True):
            for k in np.flatnonzero((side == STEADY).mean(axis=0) < USABLE_SHARE).tolist():
                code = int(np.bincount(side[:, k])[1:].argmax()) + 1
                was_bridged = code == BRIDGED and bool(usual.distance[common[k]] < TOGETHER)
                reasons[int(common[k])] = describe(code, in_baseline or was_bridged)
        for contact, reason in reasons.items():
            (result.overruled if names[contact] in included else result.changed)[contact] = reason
        watched = np.array([k not in reasons and names[k] not in included for k in common])
        good = [~_widened(np.asarray(side[:, watched].any(axis=1))) for side in codes]
        if all(self._enough(each) for each in good):
            self._good = good
            if not all(each.all() for each in good):
                result.spoilt_by.append("some contacts recorded differently")
        result.common = np.setdiff1d(common, list(result.changed)).astype(np.intp)

    def _drop_spoilt_epochs(self, grids: list[GridMeasures]) -> None:
        """Keep the epochs under the conditions that the sides share most, if they are enough."""
        series = [changes.smoothed(grid) for grid in grids]
        trials = []
        for usual in _candidates(*series):
            found = [differences(each, usual, BRIEF, self._config) for each in series]
            good = [kept & ~_widened(_spoilt(f)) for kept, f in zip(self._good, found, strict=True)]
            trials.append((min(each.mean() for each in good), good, found))
            if trials[-1][0] >= 0.5:
                break
        _, good, found = max(trials, key=lambda trial: trial[0])
        # While the trouble lasts, a figure from a small and ageing part of the stage would mislead.
        current = good[1][-1] or good[1].mean() >= 0.5
        if current and all(self._enough(each) for each in good):
            self._good = good
            self._result.spoilt_by += [
                changes.CONDITIONS[code].spoilt
                for code in found[0]
                if any((np.abs(f[code].score) > 1).any() for f in found)
            ]
            return
        _, good, found = trials[0]  # which are against the baseline's usual conditions
        worse = int(good[1].mean() <= good[0].mean() or not current)
        if (spoilt := _spoilt(found[worse])).any():
            series[worse] = _chosen(series[worse], spoilt)
            self._result.causes += self._cautions(
                summarised(series[1]), summarised(series[0]), LASTING
            )

    def _enough(self, good: Mask) -> bool:
        seconds = self._sides[0].epoch_seconds
        return bool(good.sum() >= min(FEWEST_SECONDS / seconds, 0.7 * len(good)))

    def _cautions(
        self, now: GridMeasures, usual: GridMeasures, limits: changes.Limits
    ) -> list[Caution]:
        hertz = self._sides[0].frequency(changes.tone_index(now, usual))
        found = differences(now, usual, limits, self._config)
        return [changes.caution(code, d, hertz) for code, d in found.items() if abs(d.score) > 1]


def _candidates(baseline: GridMeasures, current: GridMeasures) -> Iterator[GridMeasures]:
    """Conditions that both sides might share, the likeliest first."""
    yield summarised(baseline)
    yield summarised(current)
    yield summarised(_chosen(current, slice(-10, None)))


def _chosen(measures: GridMeasures, epochs: Mask | slice) -> GridMeasures:
    return measures.mapped(lambda values: values[epochs])


def _spoilt(found: dict[str, Difference]) -> Mask:
    return np.asarray(np.any([np.abs(each.score) > 1 for each in found.values()], axis=0))


def _widened(flags: Mask) -> Mask:
    """With the epoch on either side, in which the trouble may have begun or ended."""
    return np.asarray(binary_dilation(flags))
