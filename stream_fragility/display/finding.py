"""The plain sentences that lead every display: has fragility changed, and where is it high?

They describe the signal, and give no verdict on a surgery.
"""

from collections.abc import Sequence
from typing import NamedTuple

from .._util.text import first_few, printable, sentence
from ..contacts.names import shortened
from ..wire.comparison import Comparison, Direction, is_unconfirmed, signed
from ..wire.figures import FEWEST_COMMON
from . import wording

CANNOT_SAY = "It cannot be said whether fragility has changed."
NOT_YET = "It cannot be said yet whether fragility has changed."
NO_ALL_CLEAR = "That does not rule out a focus."
"""To follow "No contact stands out", which is also said of known onset zones."""
ASIDES = ("within_drift", "mostly_contact_loss")
"""The cautions that no lead gives. One only repeats its sentence, and the other is about
another figure than the headline."""
TOO_LITTLE = "There is too little signal: each side needs 10 s that count."
NO_RANGE = "The version that made these results did not work out the range with no surgery."
IN_BRIEF: dict[Direction, str] = {
    "lower": "lower",
    "higher": "higher",
    "unchanged": "no clear change",
    "unknown": "cannot be said",
}
_CHANGES: dict[Direction, str] = {
    "lower": "fragility is lower than in the baseline",
    "higher": "fragility is higher than in the baseline",
    "unchanged": "fragility has not clearly changed",
}


class Finding(NamedTuple):
    """What a comparison says, for a reader who has never seen the manual."""

    direction: Direction
    sentence: str
    why: str = ""
    """Why it cannot be said, and what to check; empty if it can."""
    figure: str = ""
    """The headline and its range of no change; empty if there is none to show."""

    def __str__(self) -> str:
        return " ".join(filter(None, self[1:]))


IN_THE_BASELINE = Finding(
    "unknown",
    "The baseline is being collected.",
    "Fragility is compared with it once resection or post is marked.",
)
NO_COMPARISON = Finding("unknown", CANNOT_SAY, "The case has no resection or post phase.")
BEING_WORKED_OUT = Finding("unknown", NOT_YET, "The figures are being worked out.")
UNFINISHED = Finding(
    "unknown",
    CANNOT_SAY,
    "The run ended before its figures were worked out. `analyze` on its input gives them.",
)


def finding(comparison: Comparison | None, ended: bool = True) -> Finding:
    """For one stage, or None if the case has none. Until it has `ended`, more signal may come."""
    if comparison is None:
        return NO_COMPARISON if ended else IN_THE_BASELINE
    figure, may_come = wording.headline_figure(comparison), CANNOT_SAY if ended else NOT_YET
    if not comparison.comparable:
        return Finding("unknown", CANNOT_SAY, wording.remark(comparison))
    if figure.updating and comparison.state != "failed":
        return UNFINISHED if ended else BEING_WORKED_OUT
    if figure.d is None or 0 < comparison.common < FEWEST_COMMON:
        code, why = _why_none(comparison)
        return Finding("unknown", may_come if code == "too_little_data" else CANNOT_SAY, why)
    size, doubts = f"Effect size {signed(figure.d)}", f" {wording.beside(comparison)}".rstrip()
    if figure.no_change is None or figure.ci is None:
        why = NO_RANGE if figure.ci else TOO_LITTLE  # only the first release had one alone
        return Finding("unknown", may_come, why, f"{size} so far{doubts}, which may be chance.")
    direction = direction_of(figure.d, figure.no_change)
    return Finding(
        direction,
        _sentence(comparison, direction),
        figure=(
            f"{size} (95 % interval {_between(figure.ci)}){doubts}. With no surgery, expect "
            f"{_between(figure.no_change)}."
        ),
    )


def direction_of(d: float, no_change: tuple[float, float]) -> Direction:
    """Only outside its range of no change does the sign of `d` mean anything."""
    return "lower" if d > no_change[1] else "higher" if d < no_change[0] else "unchanged"


def in_brief(comparison: Comparison) -> str:
    """A stage in a few words, as for an earlier one whose cautions are not shown."""
    found, figure = finding(comparison), wording.headline_figure(comparison)
    if found.direction == "unknown" or figure.d is None:
        why = "too little signal" if found.why == TOO_LITTLE else IN_BRIEF["unknown"]
        if not comparison.comparable:
            alone = comparison.cautions[0].code == "no_baseline"
            why = "no baseline" if alone else wording.NOT_COMPARABLE
        return "not worked out" if found is UNFINISHED else why
    return f"{IN_BRIEF[found.direction]}, {signed(figure.d)} {wording.beside(comparison)}".rstrip()


def standing_out(
    names: Sequence[str] | None, channels: Sequence[str], most: int = 12, ended: bool = True
) -> str:
    """A stage's or a baseline's `stands_out` as a sentence."""
    if names is None:
        return f"It cannot be said{'' if ended else ' yet'} whether any contact stands out."
    if not names:
        return "No contact stands out."
    labels = dict(zip(channels, shortened(channels), strict=True))
    listed = first_few([labels[name] for name in names], most)
    if 1 < len(names) <= most:
        listed = " and ".join(listed.rsplit(", ", 1))
    return printable(f"{listed} {'stands' if len(names) == 1 else 'stand'} out.")


def _sentence(comparison: Comparison, direction: Direction) -> str:
    text = _CHANGES[direction]
    if comparison.provisional:
        text = f"so far in this resection, {text}"
    if is_unconfirmed(comparison):
        text += ", if the grid is back at the same place"
    if comparison.accepted:
        text += ", but the recording has changed as well"
    return f"{sentence(text)}."


def _between(ends: tuple[float, float]) -> str:
    return f"{signed(ends[0])} to {signed(ends[1])}"


def _why_none(comparison: Comparison) -> tuple[str, str]:
    """The caution that explains why there is no figure: its code and its text."""
    texts = {each.code: each.text for each in comparison.cautions}
    few = ["few_contacts"] if comparison.common < FEWEST_COMMON else []
    code = next((c for c in ("failed", *few, "too_little_data", *texts) if c in texts), "")
    return code, printable(texts.get(code, "The signal gives no effect size."))
