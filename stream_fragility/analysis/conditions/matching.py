"""Like with like: the contacts and windows of two sides that were recorded in the same way."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ..._util.arrays import Indices
from ..._util.cancelling import CancelCheck
from ...config import Config
from ...pipeline.frame import Frame
from ...wire.comparison import Caution
from ..windows.window_set import USABLE_SHARE, WindowSet
from .both_sides import BothSides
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
from .limits import Difference
from .spoilt import Spoilt, are_enough, left_out
from .stretch import FEWEST_EPOCHS, Stretch

FEWEST_FOR_CONTACTS = 4  # with fewer, there is no rest for a contact to differ from
DEAD_SPELL, OTHER_CONTACTS = "most inputs carried no cortex", "some contacts recorded differently"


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
    accepted: list[Caution] = field(default_factory=list)
    """What would be causes, had a person not accepted them."""
    doubtful_reference: Difference | None = None
    """A change in what all contacts share, which only the figures can show to be a cause."""
    spoilt: dict[Frame, str] = field(default_factory=dict)
    """The windows that were left out, each with its cause as a clause."""
    measured: bool = False
    """False if a side has too little unbroken signal for any of this to be known."""


def match(
    baseline: WindowSet,
    current: WindowSet,
    among: Indices,
    included: Collection[str],
    accepted: Collection[str],
    config: Config,
    cancelled: CancelCheck,
) -> Match:
    """Find what the two sides have alike. It raises `CancelledError` if time runs out.

    Only the contacts `among` lie on the same cortex on both sides. `included` names those that a
    person wants kept, and `accepted` the causes that are not to withhold the figures. With the
    quality checks off nothing is left out, but a change of conditions is still named.
    """
    whole = baseline, current
    if config.quality.enabled:
        baseline, current = (without_dead_spells(*each, among) for each in (whole, whole[::-1]))
    result = Match(baseline, current, among[(baseline.usable & current.usable)[among]])
    for side, kept in zip(whole, (baseline, current), strict=True):
        if kept is not side:
            result.spoilt |= dict.fromkeys({*side.frames} - {*kept.frames}, DEAD_SPELL)
    if len(result.common) >= 2:
        like = current.frames[-1]
        sides = [Stretch(side.frames, like, config, cancelled) for side in (baseline, current)]
        if all(len(side.epochs) >= FEWEST_EPOCHS for side in sides):
            _narrow(result, sides, among, included, accepted, config)
            result.measured = True
    for cause in another_array(baseline, current, among, result.changed):
        (result.accepted if cause.code in accepted else result.causes).insert(0, cause)
    if len(result.common) < 2:
        result.common = result.common[:0]
    return result


def _narrow(
    result: Match,
    sides: list[Stretch],
    among: Indices,
    included: Collection[str],
    accepted: Collection[str],
    config: Config,
) -> None:
    """Narrow a match down, first by contact and then by epoch. Lists hold baseline and stage."""
    spoilt = [Spoilt([""] * len(side.epochs)) for side in sides]
    if config.quality.enabled and len(result.common) >= FEWEST_FOR_CONTACTS:
        spoilt = _drop_changed_contacts(result, sides, among, spoilt, included)
    if len(result.common) < 2:
        return
    both = BothSides(sides, result.common, spoilt, config)
    while True:  # an accepted cause may have hidden another
        found = both.compared({cause.code for cause in result.accepted})
        if not (newly := [cause for cause in found.causes if cause.code in accepted]):
            break
        result.accepted += newly
    result.causes, result.doubtful_reference = found.causes, found.doubtful_reference
    kept = []
    for side, each, windows in zip(
        sides, found.spoilt, (result.baseline, result.current), strict=True
    ):
        why = each.causes[side.nearest_epochs()]
        result.spoilt |= {side.frames[k]: why[k] for k in np.flatnonzero(why).tolist()}
        kept.append(windows.chosen(np.asarray(why == "", bool)))
    result.baseline, result.current = kept


def _drop_changed_contacts(
    result: Match,
    sides: list[Stretch],
    among: Indices,
    spoilt: list[Spoilt],
    included: Collection[str],
) -> list[Spoilt]:
    """A contact that differs for over a tenth of a side goes. Otherwise those seconds do."""
    before, after = (side.contacts(result.current.channels, among) for side in sides)
    common, names, usual = result.common, result.current.frames[-1].channels, usual_contacts(before)
    codes = [contact_changes(each, usual, common) for each in (before, after)]
    lasting = lasting_changes(after, before, common)
    codes[1] = np.where(lasting, lasting, codes[1])
    reasons = {}
    for in_baseline, side in zip((True, False), codes, strict=True):
        for k in np.flatnonzero((side == STEADY).mean(axis=0) < USABLE_SHARE).tolist():
            code = int(np.bincount(side[:, k])[1:].argmax()) + 1
            was_bridged = code == BRIDGED and bool(usual.distance[common[k]] < TOGETHER)
            reasons[int(common[k])] = describe(code, in_baseline or was_bridged)
    for contact, reason in reasons.items():
        (result.overruled if names[contact] in included else result.changed)[contact] = reason
    result.common = np.setdiff1d(common, list(result.changed)).astype(np.intp)
    watched = np.array([k not in reasons and names[k] not in included for k in common])
    flags = [np.asarray(side[:, watched].any(axis=1)) for side in codes]
    narrowed = left_out(spoilt, flags, OTHER_CONTACTS, sides[0].epoch_seconds)
    return narrowed if are_enough(narrowed, sides[0].epoch_seconds) else spoilt
