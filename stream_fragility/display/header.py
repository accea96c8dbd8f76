"""What stands at the top of every live display: the state of the run, and what needs saying."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from .._util.text import clock, printable
from . import wording
from .state import DisplayState

Weight = Literal["plain", "caution", "alarm"]


class Said(NamedTuple):
    """Some words, and how much they matter."""

    text: str
    weight: Weight = "plain"


def status_parts(state: DisplayState) -> list[Said]:
    """The most urgent first. Nothing is claimed of a service that has stopped answering."""
    if (status := state.status) is None:
        return []
    parts, halt = [Said(clock(status.time))], state.halt()
    if state.is_unanswered:
        unknown = [Said("recording unknown", "alarm")] if status.live else []
        return [*parts, Said("no answer", "alarm"), *unknown]
    if status.link == "live" and halt and halt.title == "STALE":
        parts.append(Said("stalled", "alarm"))
    else:
        is_usual = status.link in ("live", "paused", "ended")
        parts.append(Said(wording.link(status), "plain" if is_usual else "alarm"))
    if text := wording.recording(status):
        weights: dict[str, Weight] = {"off": "caution", "failing": "alarm"}
        parts.append(Said(text, weights.get(status.recording, "plain")))
    parts.append(Said(f"{len(status.excluded)} out", "caution" if status.excluded else "plain"))
    parts.append(Said(wording.collected(status)))
    if status.gaps:
        parts.append(Said(f"{status.gaps} gap{'s' if status.gaps > 1 else ''}", "caution"))
    return parts


def standing(state: DisplayState) -> list[str]:
    """What holds just now, and will pass."""
    rejected = state.history[-1].rejected if state.history and not state.halt() else ""
    return list(wording.standing_notices(state.status, rejected)) if state.status else []


def notices(state: DisplayState, said: Collection[str] = ()) -> list[str]:
    """What has been noticed: the contacts that are out, and then the newest warning first.

    A warning can be a caution too, and is left out if the display has `said` it as that.
    """
    if (status := state.status) is None:
        return []
    out = [wording.contacts_out(status.excluded)] if status.excluded else []
    return [*out, *(text for text in map(printable, reversed(status.warnings)) if text not in said)]
