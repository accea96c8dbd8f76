"""The last few seconds against the baseline, so that the team hears of a change in time."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Indices
from ..._util.cancelling import CancelCheck
from ...config import Config
from ...contacts.names import by_reason
from ...pipeline.frame import Frame
from ...pipeline.preprocess.rates import same_rate
from ..case.snapshot import CaseSnapshot
from . import changes
from .contacts import contact_changes, describe, usual_contacts
from .matching import FEWEST_FOR_CONTACTS
from .stretch import CancelledError, Stretch

RECENT_SECONDS = 12.0
FEWEST_RECENT, FEWEST_USUAL = 3, 5  # epochs
CLEARED = 0.7  # of the limit, so that an alarm does not flicker


class Announcement(NamedTuple):
    """A change for the worse, or its end."""

    text: str
    cleared: bool = False
    names: tuple[str, ...] = ()


class ConditionWatch:
    """Says when the recording conditions leave those of the baseline, and when they are back."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._placement = ""
        self._changed: set[str] = set()
        self._suspected: set[str] = set()
        self.alarms: dict[str, str] = {}
        """What is different now, by condition. It is replaced whole, so any thread may read it."""

    def update(self, snapshot: CaseSnapshot, cancelled: CancelCheck) -> list[Announcement]:
        """Look at the newest windows. If there are too few, the alarms stay as they are."""
        stage, frames, span = snapshot.current_stage, snapshot.recent, snapshot.span
        if span.held or span.placement != self._placement:  # what was found there is over
            self._placement, self.alarms = span.placement, {}
            self._changed, self._suspected = set(), set()
        if span.held or (stage and not stage.ready):
            return []
        if not frames:
            return []
        newest, config = frames[-1], self._config
        if stage and not (stage.baseline and same_rate(stage.baseline[-1].sfreq, newest.sfreq)):
            stage = None

        def stretch(part: Sequence[Frame]) -> Stretch:
            alike = [frame for frame in part if same_rate(frame.sfreq, newest.sfreq)]
            return Stretch(alike, newest, config, cancelled)

        split = bisect_right(frames, newest.time - RECENT_SECONDS, key=lambda frame: frame.time)
        if not stage:  # with no baseline at this rate, it is what came before the last few seconds
            split = max(split, min(len(frames) // 2, round(RECENT_SECONDS / config.window.step)))
        usual, recent = (
            stretch(stage.baseline if stage else frames[:split]),
            stretch(frames[split:]),
        )
        if len(usual.epochs) < FEWEST_USUAL or len(recent.epochs) < FEWEST_RECENT:
            return []
        try:
            return self._compare(usual, recent, stage.stage.included if stage else frozenset())
        except CancelledError:
            return []

    def _compare(
        self, usual: Stretch, recent: Stretch, included: frozenset[str]
    ) -> list[Announcement]:
        names = recent.frames[-1].channels
        before, now = usual.contacts(len(names)), recent.contacts(len(names))
        present = [np.isfinite(each.distance).mean(axis=0) > 0.5 for each in (before, now)]
        common, changed = np.flatnonzero(present[0] & present[1]), {}
        if self._config.quality.enabled and len(common) >= FEWEST_FOR_CONTACTS:
            codes = contact_changes(now, usual_contacts(before), common)[-1]
            reasons = {
                names[k]: describe(c, False) for k, c in zip(common, codes, strict=True) if c
            }
            changed = {name: why for name, why in reasons.items() if name not in included}
            common = common[codes == 0]
        announcements = self._compare_grid(usual, recent, common) if len(common) >= 2 else []
        # A contact is named once, however it wavers, until none has changed any more.
        if new := {name: why for name, why in changed.items() if name not in self._changed}:
            text = f"Check these contacts, which will leave the comparison ({by_reason(new)})."
            announcements.append(Announcement(text, names=tuple(new)))
        self._changed = self._changed | set(changed) if changed else set()
        return announcements

    def _compare_grid(
        self, usual: Stretch, recent: Stretch, contacts: Indices
    ) -> list[Announcement]:
        before = changes.summarised(changes.smoothed(usual.grid(contacts)))
        now = changes.smoothed(recent.grid(contacts)).mapped(lambda series: series[-1])
        hertz = recent.frequency(changes.tone_index(now, before))
        alarms, announcements = {}, []
        differences = changes.differences(now, before, changes.BRIEF, self._config)
        over = {code for code, found in differences.items() if abs(found.score) > 1}
        # The second in which a change begins can look like another kind, so it must be seen twice.
        confirmed, self._suspected = over & self._suspected, over
        for code, found in differences.items():
            if code in confirmed or (code in self.alarms and abs(found.score) > CLEARED):
                alarms[code] = self.alarms.get(code) or changes.caution(code, found, hertz).text
                if code not in self.alarms:
                    announcements.append(Announcement(alarms[code]))
            elif code in self.alarms:
                announcements.append(Announcement(changes.CONDITIONS[code].cleared, cleared=True))
        self.alarms = alarms
        return announcements
