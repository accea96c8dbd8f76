"""Plain cautions about a comparison. They qualify the numbers and give no verdict."""

from collections.abc import Iterator

from ...wire.comparison import Caution, Comparison

FEWEST_SECONDS = 10.0
FEWEST_CONTACTS = 8
PAIRS_PER_CONTACT = 1.5


def cautions(
    comparison: Comparison, seconds: float, contacts: int, pairs: int, behind: float
) -> Iterator[Caution]:
    """`seconds` is the shorter side of the refitted figures; `contacts` the most in any window;
    `pairs` the sample pairs in a window; `behind` the seconds of newest windows left out."""
    d = {name: figure.d for name, figure in comparison.effects.items()}
    same, published, loss, gain = (
        d[name] for name in ("same_contacts", "published", "contact_loss", "gain_matched")
    )
    if seconds < FEWEST_SECONDS:
        where = (
            "of baseline"
            if comparison.seconds.baseline < comparison.seconds.current
            else "in this stage"
        )
        yield Caution(
            "too_little_data",
            f"Too little data: {seconds:.1f} s {where}, and an interval needs 10 s.",
        )
    if comparison.common == 0 and comparison.seconds.baseline and comparison.seconds.current:
        yield Caution(
            "no_common_contacts",
            "No contacts in common with the baseline, so only published is given. "
            "Is it the same montage?",
        )
    if behind > 2:
        yield Caution(
            "recent_windows_left_out",
            f"A contact is out, so the same-contacts figures lack the last {behind:.0f} s.",
        )
    if (
        published is not None
        and loss is not None
        and abs(published) >= 0.1
        and loss / published > 0.5
    ):
        yield Caution(
            "mostly_contact_loss",
            "Published is mostly contact loss: the baseline gives it too, without those contacts.",
        )
    if (
        same is not None
        and gain is not None
        and abs(same - gain) > max(0.3, abs(same), abs(gain)) / 2
    ):
        yield Caution(
            "gain_disagrees",
            "Gain matched disagrees: amplitude, and not only dynamics, is moving the figures.",
        )
    drift = comparison.effects["baseline_drift"]
    if (
        same is not None
        and drift.d is not None
        and abs(same) <= max(map(abs, drift.ci or [drift.d]))
    ):
        yield Caution("within_drift", "The effect is within the baseline's own drift.")
    if 0 < comparison.common < FEWEST_CONTACTS:
        yield Caution(
            "few_contacts",
            f"Only {comparison.common} contacts in common: with fewer than 8, each sways the rest.",
        )
    if pairs < PAIRS_PER_CONTACT * contacts:
        yield Caution(
            "few_samples",
            f"A window has {pairs} sample pairs for {contacts} contacts, under 1.5 each, "
            "so the ridge shapes the model.",
        )
