"""The words that every display uses for rates of spikes and HFOs."""

from collections.abc import Iterator, Sequence

from .._util.text import printable
from ..config.catalogue import DETECTED_BANDS, not_carried
from ..wire.comparison import Comparison, MeasureEffect, RateRatio
from ..wire.rates import Counts
from ..wire.results import StageSummary, Summary
from . import wording


def events(kind: str) -> str:
    return f"{wording.spaced(kind)}s"


def per_minute(rate: float) -> str:
    """As few digits as a count can bear, and never 0 for a rate that is not."""
    return (
        f"{rate:.0f}" if rate >= 9.95 else f"{max(rate, 0.1 if rate else 0):.1f}".removesuffix(".0")
    )


def highest(counts: Counts, labels: Sequence[str], most: int = 3) -> str:
    """The contacts with the most events a minute, and how long they were searched for."""
    if not (seconds := max(counts.seconds, default=0.0)):
        return "not searched yet"
    if not (ranked := counts.ranked):
        searched, total = sum(map(bool, counts.seconds)), len(counts.seconds)
        some = (
            f", but only {searched} of the {total} contacts have a rate" if searched < total else ""
        )
        return f"none in {seconds:.0f} s{some}"
    named: list[str] = []
    for k in ranked[:most]:
        unit, own = "" if named else " a minute", counts.seconds[k]
        brief = f" in only {own:.0f} s" if own < 0.8 * seconds else ""
        named.append(f"{per_minute(counts.per_minute[k] or 0)}{unit} on {labels[k]}{brief}")
    rest = f", and some on {len(ranked) - most} more" if len(ranked) > most else ""
    return printable(f"{', '.join(named)}{rest} ({seconds:.0f} s)")


def not_sought(summary: Summary) -> Iterator[str]:
    """A sentence for each kind of event that was asked for, and that the signal cannot hold."""
    lowpass = summary.settings["signal"]["lowpass"]
    for kind, band in DETECTED_BANDS.items():
        asked = f"{kind}_rate" in summary.baseline
        if asked and summary.sfreq and (why := not_carried(band, summary.sfreq, lowpass)):
            yield f"{events(kind).capitalize()} were not looked for: {why}."


def reviewed(counts: Counts) -> str:
    """How far a person has checked the events behind these rates; empty if there are none."""
    parts = []
    if total := sum(counts.events):
        parts.append(f"{sum(counts.reviewed)} of {total} reviewed")
    if rejected := sum(counts.rejected):
        parts.append(f"{rejected} rejected")
    if doubtful := sum(counts.doubtful):
        parts.append(f"{doubtful} doubtful and not counted")
    return f"{', '.join(parts)}." if parts else ""


def change(kind: str, stage: StageSummary, brief: bool = False) -> str:
    """`compared`, for a stage that has ended."""
    effect = stage.biomarkers.get(f"{kind}_rate")
    return compared(kind, effect, stage, brief) if effect else ""


def compared(kind: str, effect: MeasureEffect, stage: Comparison, brief: bool = False) -> str:
    """The rate before and after, or why there is none. Empty if there is nothing to compare."""
    name, ratio = events(kind).capitalize(), effect.rate_ratio
    if not stage.seconds.baseline:
        return ""
    if not stage.comparable:
        return f"{name} are not compared with the baseline, since the sides are not comparable."
    if ratio is None or ratio.seconds is None:
        return ""
    (earlier, later), doubts = ratio.seconds, f" {wording.beside(stage)}".rstrip()
    before, after = per_minute(60 * ratio.before / earlier), per_minute(60 * ratio.after / later)
    where = (
        "the shared contact"
        if ratio.contacts == 1
        else f"the {ratio.contacts} shared contacts together"
    )
    text = (
        f"{name} on {where}: {before} a minute before, {after} after "
        f"({earlier:.0f} s and {later:.0f} s){doubts}. {_meaning(ratio)}"
    )
    return (text if brief else f"{text} {_figures(ratio)}").rstrip()


def _meaning(ratio: RateRatio) -> str:
    if not ratio.before + ratio.after:
        return ""
    if ratio.no_change is None:
        return "That is too little signal to tell a change."
    clear = {-1: "They are clearly fewer.", 1: "They are clearly more."}
    return clear.get(ratio.direction, "Chance and drift could give that.")


def _figures(ratio: RateRatio) -> str:
    if not (ratio.ci and ratio.no_change) or ratio.ratio is None:
        return ""
    return (
        f"After over before is {ratio.ratio:.2f} (95 % interval {wording.ratio_range(*ratio.ci)}). "
        f"With no surgery, expect {wording.ratio_range(*ratio.no_change)}."
    )
