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
from ..windows.at_sites import at_sites
from . import changes
from .contacts import contact_changes, describe, usual_contacts
from .limits import BRIEF
from .matching import FEWEST_FOR_CONTACTS
from .spoilt import BOUT_SECONDS, bouts
from .stretch import CancelledError, Stretch

RECENT_SECONDS = 12.0
FEWEST_RECENT, FEWEST_USUAL = 3, 5  # epochs
CLEARED = 0.7  # of the limit, so that an alarm does not flicker
ACCEPTED = "The alarm ends, since {} was accepted and is as in most of this stage."
_NONE = frozenset[str]()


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
        self._since: dict[str, float] = {}  # when each condition went over its limit
        self.alarms: dict[str, str] = {}
        """What is different now, by condition. It is replaced whole, so any thread may read it."""

    def update(self, snapshot: CaseSnapshot, cancelled: CancelCheck) -> list[Announcement]:
        """Look at the newest windows. If there are too few, the alarms stay as they are."""
        stage, frames, span = snapshot.current_stage, snapshot.recent, snapshot.span
        if span.held or span.placement != self._placement:  # what was found there is over
            self._placement, self.alarms = span.placement, {}
            self._changed, self._since = set(), {}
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
            stretch(
                list(at_sites(stage.baseline, stage.stage.pairs, newest.channels))
                if stage
                else frames[:split]
            ),
            stretch(frames[split:]),
        )
        if len(usual.epochs) < FEWEST_USUAL or len(recent.epochs) < FEWEST_RECENT:
            return []
        included, accepted = (
            (stage.stage.included, stage.stage.accepted) if stage else (_NONE, _NONE)
        )
        channels = len(newest.channels)
        among = stage.stage.on_both_sides(channels) if stage else np.arange(channels)
        try:
            announcements, common = self._compare_contacts(usual, recent, among, included)
            if len(common) >= 2:
                own = stretch(frames) if accepted else None
                announcements[:0] = self._compare_grid(usual, recent, own, common, accepted)
            return announcements
        except CancelledError:
            return []

    def _compare_contacts(
        self, usual: Stretch, recent: Stretch, among: Indices, included: frozenset[str]
    ) -> tuple[list[Announcement], Indices]:
        """What to say of single contacts, and the contacts that are as they were."""
        names = recent.frames[-1].channels
        before, now = usual.contacts(len(names), among), recent.contacts(len(names), among)
        present = [np.isfinite(each.distance).mean(axis=0) > 0.5 for each in (before, now)]
        common, changed = np.flatnonzero(present[0] & present[1]), {}
        if self._config.quality.enabled and len(common) >= FEWEST_FOR_CONTACTS:
            codes = contact_changes(now, usual_contacts(before), common)[-1]
            reasons = {
                names[k]: describe(c, False) for k, c in zip(common, codes, strict=True) if c
            }
            changed = {name: why for name, why in reasons.items() if name not in included}
            common = common[codes == 0]
        announcements = []
        # A contact is named once, however it wavers, until none has changed any more.
        if new := {name: why for name, why in changed.items() if name not in self._changed}:
            text = f"Check these contacts, which will leave the comparison ({by_reason(new)})."
            announcements.append(Announcement(text, names=tuple(new)))
        self._changed = self._changed | set(changed) if changed else set()
        return announcements, common

    def _compare_grid(
        self,
        usual: Stretch,
        recent: Stretch,
        own: Stretch | None,
        contacts: Indices,
        accepted: frozenset[str],
    ) -> list[Announcement]:
        """`own` is the stage itself, against which an `accepted` condition can go wrong anew."""
        series, config = changes.smoothed(usual.grid(contacts)), self._config
        before = changes.summarised(series)
        lately = changes.smoothed(recent.grid(contacts))
        now = lately.mapped(lambda values: values[-1])
        hertz = recent.frequency(changes.tone_index(now, before))
        alarms, announcements = {}, []
        side = changes.smoothed(own.grid(contacts)) if own else lately
        differences = changes.brief_differences(now, before, side, accepted, config)
        over = {code for code, found in differences.items() if abs(found.score) > 1}
        # The second in which a change begins can look like another kind, so it must be seen twice.
        confirmed, time = over & self._since.keys(), recent.frames[-1].time
        self._since = {code: self._since.get(code, time) for code in over}
        # What came and went in the baseline too, as chewing does, is no alarm unless it lasts.
        if new := {code for code in confirmed if time - self._since[code] <= BOUT_SECONDS}:
            earlier = changes.differences(series, before, BRIEF, config)
            confirmed -= {
                code
                for code in new
                if len(bouts(np.abs(earlier[code].score) > 1, usual.epoch_seconds)) >= 2
            }
        for code, found in differences.items():
            if code in confirmed or (code in self.alarms and abs(found.score) > CLEARED):
                alarms[code] = self.alarms.get(code) or changes.alarm(
                    code, found, hertz, recent.mains
                )
                if code not in self.alarms:
                    announcements.append(Announcement(alarms[code]))
            elif code in self.alarms:
                text = (
                    ACCEPTED.format(code) if code in accepted else changes.CONDITIONS[code].cleared
                )
                announcements.append(Announcement(text, cleared=True))
        self.alarms = alarms
        return announcements
