"""Plain cautions about a comparison. They qualify the numbers and give no verdict."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain

from ...config import Config
from ...contacts.names import by_reason
from ...pipeline.frame import Frame
from ...wire.comparison import Caution, Comparison, Figure, signed
from ...wire.figures import FEWEST_COMMON
from ..conditions.matching import Match
from ..windows.window_set import FEWEST_SECONDS, seconds_of
from .sides import Sides

FEWEST_CONTACTS = 8
PAIRS_PER_CONTACT = 1.5
MOSTLY_USED = 0.9
ON_THE_FIGURES = ("gain_disagrees", "mostly_contact_loss", "within_drift")
"""The codes that each measure gets from its own figures. It shares all others with its stage."""
FAILED = Caution(
    "failed",
    "The figures could not be worked out, because of a fault in the software. "
    "`analyze` on the input or the recorded folder may still give them.",
)
LESS_SHARED = Caution(
    "less_shared",
    "Less signal is common to all contacts than in the baseline. That follows the removal of "
    "tissue that drove the whole array, but it may also follow a better contact of the reference.",
)


def was_accepted(cause: Caution) -> Caution:
    return Caution(
        "accepted",
        f"The figures are shown because an operator accepted {cause.code}, which may still sway "
        f"them. {cause.text.split('. ')[0].rstrip('.')}.",
    )


def signal_gone(windows: int, config: Config) -> Caution:
    return Caution(
        "signal_gone",
        f"{windows * config.window.step:.0f} s that the marks call for are left out: they are no "
        "longer in memory, and could not be read back from a recording.",
    )


def put_first(comparison: Comparison, caution: Caution) -> None:
    """Add a caution before all others, except for why the figures are withheld, or are not."""
    comparison.cautions.insert(len(comparison.accepted) if comparison.comparable else 1, caution)


def on_the_signal(comparison: Comparison, match: Match, used: Sides) -> Iterator[Caution]:
    """What was left out, and how much remains."""
    if 0 < comparison.common < FEWEST_COMMON:
        yield Caution(
            "few_contacts",
            f"The two sides have only {comparison.common} contacts in common, and at least "
            f"{FEWEST_COMMON} are needed to say whether fragility has changed.",
        )
    seconds = comparison.seconds
    sides = {
        "of baseline": (seconds.baseline, seconds.baseline_used),
        "in this stage": (seconds.current, seconds.current_used),
    }
    least, where = min((part if comparison.common else had, w) for w, (had, part) in sides.items())
    if not (seconds.baseline and seconds.current):
        least, where = 0.0, "in this stage" if seconds.baseline else "of baseline"
    if least < FEWEST_SECONDS:
        text = (
            f"Too little data: there are {least:.1f} s {where}, and {FEWEST_SECONDS:g} s are "
            "needed to say whether anything has changed."
        )
        yield Caution("too_little_data", text)
    elif comparison.common and not match.measured:
        text = "The signal is too broken up to check that both sides were recorded alike."
        yield Caution("conditions_unknown", text)
    if comparison.common == 0 and seconds.baseline and seconds.current:
        yield Caution(
            "no_common_contacts",
            "This stage has no contacts in common with the baseline, so the two cannot be compared "
            "on the same contacts. Check that both have the same montage.",
        )
    left_out = _left_out(match, used)
    newest = comparison.time if used.are_empty else used.current.frames[-1].time
    if (behind := comparison.time - newest) > 2:
        why = _why([(frame, why) for frame, why in left_out if frame.time > newest], "In them")
        text = f"The figures lack the last {behind:.0f} s. {why}"
        yield Caution("recent_windows_left_out", text)
    if comparison.changed_contacts:
        named = by_reason(comparison.changed_contacts)
        text = (
            f"The effect size leaves out some contacts ({named}). Check them. Until they are "
            "excluded, they still sway the heatmap."
        )
        yield Caution("contacts_changed", text)
    if match.overruled:
        kept = {comparison.channels[k]: reason for k, reason in match.overruled.items()}
        text = (
            "Some contacts are compared by request, although they record differently and may sway "
            f"the figures ({by_reason(kept)})."
        )
        yield Caution("contacts_included", text)
    parts = [
        f"{part:.0f} of {had:.0f} s {where}"
        for where, (had, part) in sides.items()
        if 0 < part < (had if match.spoilt else MOSTLY_USED * had)
    ]
    if parts:
        text = f"Only {' and '.join(parts)} are used. {_why(left_out, 'In the rest')}"
        yield Caution("partly_used", text)


def _left_out(match: Match, used: Sides) -> list[tuple[Frame, str]]:
    """Each window that the figures lack, with its cause."""
    pairs = (match.baseline, used.baseline), (match.current, used.current)
    lacking = [{*had.frames} - {*kept.frames} for had, kept in pairs if had is not kept]
    causes = match.spoilt | dict.fromkeys(chain(*lacking), "some contacts were out")
    return sorted(causes.items(), key=lambda each: each[0].time)


def _why(left_out: list[tuple[Frame, str]], where: str) -> str:
    """The one cause of these windows, or how long each of several lasted."""
    by_cause = defaultdict(list)
    for frame, cause in left_out:
        by_cause[cause].append(frame)
    if len(by_cause) == 1:
        return f"{where}, {left_out[0][1]}."
    return " ".join(
        f"For {max(1.0, seconds_of(frames)):.0f} s, {cause}." for cause, frames in by_cause.items()
    )


def on_the_figures(effects: Mapping[str, Figure], headline: str) -> Iterator[Caution]:
    """What one measure's figures say of each other."""
    same, published, loss, gain = (
        effects.get(name, Figure()).d
        for name in ("same_contacts", "published", "contact_loss", "gain_matched")
    )
    if (
        published is not None
        and loss is not None
        and abs(published) >= 0.1
        and loss / published > 0.5
    ):
        yield Caution(
            "mostly_contact_loss",
            "The published figure is mostly due to having fewer contacts: the baseline alone gives "
            f"{signed(loss)} when they are taken out.",
        )
    main = effects.get(headline, Figure())
    if main.d is not None and main.no_change and abs(main.d) <= main.no_change[1]:
        yield Caution("within_drift", "The change is no larger than is seen with no surgery.")
    if (
        same is not None
        and gain is not None
        and abs(same - gain) > max(0.3, abs(same), abs(gain)) / 2
    ):
        yield Caution(
            "gain_disagrees",
            "The contacts' amplitudes have changed. That cannot move the effect size, but it "
            "sways the maps. Check that the grid lies flat.",
        )


def on_the_model(comparison: Comparison, match: Match) -> Iterator[Caution]:
    """Too few contacts, or too few samples for so many."""
    if FEWEST_COMMON <= comparison.common < FEWEST_CONTACTS:
        yield Caution(
            "few_contacts",
            f"The two sides have only {comparison.common} contacts in common. With fewer than "
            f"{FEWEST_CONTACTS}, any one of them can sway the figures.",
        )
    frames = (*match.baseline.frames, *match.current.frames)
    pairs = sum(len(step.signal) for step in frames[-1].steps) - 1 if frames else 0
    contacts = max((len(frame.contacts) for frame in frames), default=0)
    if pairs < PAIRS_PER_CONTACT * contacts:
        yield Caution(
            "few_samples",
            f"A window has too few samples ({pairs + 1}) for {contacts} contacts, so the values "
            "depend on model.ridge. Use a higher rate, or a longer window.length.",
        )
