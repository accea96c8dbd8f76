"""Plain cautions about a comparison. They qualify the numbers and give no verdict."""

from collections.abc import Iterator, Mapping

from ...config import Config
from ...contacts.names import by_reason
from ...wire.comparison import Caution, Comparison, Figure, signed
from ..conditions.matching import Match
from ..windows.window_set import FEWEST_SECONDS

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


def why_spoilt(match: Match) -> str:
    """Why windows were left out of a comparison; empty if none were."""
    return " or ".join(match.spoilt_by)


def signal_gone(windows: int, config: Config) -> Caution:
    return Caution(
        "signal_gone",
        f"{windows * config.window.step:.0f} s that the marks call for are left out: they are no "
        "longer in memory, and could not be read back from a recording.",
    )


def put_first(comparison: Comparison, caution: Caution) -> None:
    """Add a caution before all others, except the one that says why the figures are withheld."""
    comparison.cautions.insert(0 if comparison.comparable else 1, caution)


def on_the_signal(comparison: Comparison, match: Match, behind: float) -> Iterator[Caution]:
    """What was left out, and how much remains. The figures lack the last `behind` seconds."""
    seconds = comparison.seconds
    sides = {
        "of baseline": (seconds.baseline, seconds.baseline_used),
        "in this stage": (seconds.current, seconds.current_used),
    }
    least, where = min((used if comparison.common else had, w) for w, (had, used) in sides.items())
    if not (seconds.baseline and seconds.current):
        least, where = 0.0, "in this stage" if seconds.baseline else "of baseline"
    if least < FEWEST_SECONDS:
        text = (
            f"Too little data: there are {least:.1f} s {where}, and a 95 % interval needs "
            f"{FEWEST_SECONDS:g} s."
        )
        yield Caution("too_little_data", text)
    elif comparison.common and not match.measured:
        text = "The signal is too broken up to check that both sides were recorded alike."
        yield Caution("conditions_unknown", text)
    if comparison.common == 0 and seconds.baseline and seconds.current:
        yield Caution(
            "no_common_contacts",
            "This stage has no contacts in common with the baseline, so only the published figure "
            "is given. Check that both have the same montage.",
        )
    why = why_spoilt(match) or "some contacts were out"
    if behind > 2:
        text = f"The figures lack the last {behind:.0f} s, in which {why}."
        yield Caution("recent_windows_left_out", text)
    if comparison.changed_contacts:
        named = by_reason(comparison.changed_contacts)
        text = (
            f"The headline leaves out some contacts ({named}). Until they are excluded, they "
            "still sway the published figure and the heatmap."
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
        f"{used:.0f} of {had:.0f} s {where}"
        for where, (had, used) in sides.items()
        if 0 < used < (had if match.spoilt_by else MOSTLY_USED * had)
    ]
    if parts:
        yield Caution("partly_used", f"Only {' and '.join(parts)} are used. In the rest, {why}.")


def on_the_figures(
    effects: Mapping[str, Figure], no_change: tuple[float, float] | None
) -> Iterator[Caution]:
    """What one measure's figures say of each other."""
    same, published, loss, gain = (
        effects.get(name, Figure()).d
        for name in ("same_contacts", "published", "contact_loss", "gain_matched")
    )
    if (
        same is not None
        and gain is not None
        and abs(same - gain) > max(0.3, abs(same), abs(gain)) / 2
    ):
        yield Caution(
            "gain_disagrees",
            "The headline depends on amplitude: with each contact scaled to one size on both "
            f"sides, it is {signed(gain)}. Check the gain, and the grid's contact with the cortex.",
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
    if same is not None and no_change and abs(same) <= no_change[1]:
        yield Caution(
            "within_drift", "The change is no larger than the baseline shows with no surgery."
        )


def on_the_model(comparison: Comparison, match: Match) -> Iterator[Caution]:
    """Too few contacts, or too few samples for so many."""
    if 0 < comparison.common < FEWEST_CONTACTS:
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
