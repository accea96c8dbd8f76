"""The stretches of a case in which no window counted, and what to tell the team about them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..._util.text import clock
from ...edits.spans import Interval, Spans
from ...pipeline.frame import Frame
from ...pipeline.preprocess.quality import BURST, HUMMING, NO_CORTEX, REASONS
from ...wire.comparison import Caution

ALARM_SECONDS = 30.0
NOTED_SECONDS = 3.0  # a shorter stretch is only ever ordinary artefact
HUM, NO_SIGNAL = "hum", "no signal"
_CAUSES = {
    HUM: "the contacts carry only mains hum, and no cortex. Check that the grid is on the brain",
    NO_CORTEX: "the contacts carry only noise, and no cortex. Check that the grid is on the "
    "brain, and not in saline or unplugged",
    BURST: "there is artefact on many contacts. Check for cautery, handling or a loose cable",
    "artefact": "the input marks the signal as artefact",
    "fewer than two contacts": "fewer than two contacts are usable. Check what is excluded",
    "no model": "no model can be fitted. Check that the contacts carry signal",
    "settling": "the signal keeps breaking off. Check the link, and this machine's load",
    NO_SIGNAL: "no signal is coming. Check the amplifier and the link",
}


class Uncounted(NamedTuple):
    """From `start` to `stop`, in seconds, every window was rejected; mostly for this `cause`."""

    start: float
    stop: float
    cause: str

    @property
    def why(self) -> str:
        return _CAUSES[self.cause].partition(".")[0]

    def warning(self) -> str:
        return f"Nothing was counted from {clock(self.start)} to {clock(self.stop)}: {self.why}."


class UncountedLog:
    """Follows the frames, and keeps every long stretch without a sound one."""

    def __init__(self) -> None:
        self._closed: list[Uncounted] = []
        self._since: float | None = None
        self._newest = 0.0
        self._causes: Counter[str] = Counter()

    def add(self, frame: Frame) -> None:
        if frame.sound:
            self._closed += self._open()
            self._causes.clear()
        else:
            humming = frame.rejected == NO_CORTEX and REASONS[HUMMING] in frame.out.values()
            self._causes[HUM if humming else frame.rejected] += 1
        if frame.sound or self._since is None:
            self._since = frame.time
        self._newest = frame.time

    def stretches(self) -> list[Uncounted]:
        """All of them, with the one that still lasts."""
        return [*self._closed, *self._open()]

    def alarm(self, now: float, spans: Spans) -> str:
        """What to tell the team if nothing has been counted for 30 s up to `now`; else empty."""
        if self._since is None:
            return ""
        begun = spans.up_to(now)
        if begun[-1].held:  # then it is good signal that is not expected
            since = spans.held_since(now)
            sound_since = max([since, *(each.stop for each in self.stretches()[-1:])])
            if self._since - sound_since < ALARM_SECONDS or now - self._since > NOTED_SECONDS:
                return ""
            return (
                f"Nothing has been counted since the hold at {clock(since)}, although the "
                "contacts carry signal. If the grid is back, release the hold."
            )
        if now - max([self._since, *(span.stop for span in begun if span.held)]) < ALARM_SECONDS:
            return ""
        flowing = self._causes and now - self._newest < ALARM_SECONDS / 2
        cause = self._cause() if flowing else NO_SIGNAL
        return f"Nothing has been counted since {clock(self._since)}: {_CAUSES[cause]}."

    def _cause(self) -> str:
        # Settling follows every other cause, so it is named only if there is none.
        return max(self._causes, key=lambda cause: self._causes[cause] * (cause != "settling"))

    def _open(self) -> list[Uncounted]:
        if self._since is None or not self._causes or self._newest - self._since < NOTED_SECONDS:
            return []
        return [Uncounted(self._since, self._newest, self._cause())]


def within(stretches: Sequence[Uncounted], intervals: Sequence[Interval]) -> list[Uncounted]:
    """The parts of the stretches that lie in the intervals. Parts that touch are joined."""
    parts: list[Uncounted] = []
    for each in stretches:
        for start, stop in intervals:
            start, stop = max(each.start, start), min(each.stop, stop)
            if start < stop:
                if parts and parts[-1][1:] == (start, each.cause):
                    start = parts.pop().start
                parts.append(Uncounted(start, stop, each.cause))
    return parts


def off_brain(
    stretches: Sequence[Uncounted], intervals: Sequence[Interval], side: str
) -> list[Caution]:
    """A caution if the contacts carried no cortex for a while in these intervals."""
    seconds: Counter[str] = Counter()
    for each in within(stretches, intervals):
        if each.cause in (HUM, NO_CORTEX):
            seconds[each.cause] += round(each.stop - each.start)
    if seconds.total() < NOTED_SECONDS:
        return []
    cause = _CAUSES[seconds.most_common(1)[0][0]]
    return [Caution("no_cortex", f"{seconds.total()} s of {side} do not count: {cause}.")]


def lifts(stretches: Sequence[Uncounted], spans: Spans) -> list[Interval]:
    """When the grid was off the brain, by the holds or by the signal. Those that meet are one."""
    seen = [(each.start, each.stop) for each in stretches if each.cause in (HUM, NO_CORTEX)]
    joined: list[Interval] = []
    for start, stop in sorted([*spans.holds(), *seen]):
        if joined and start <= joined[-1][1]:
            first, last = joined.pop()
            start, stop = first, max(stop, last)
        joined.append((start, stop))
    return joined
