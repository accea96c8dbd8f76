"""The words that every display uses for the same things."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from .._util.text import clock, printable, sentence
from ..contacts.names import by_reason, listing, short
from ..contacts.roster import EXCLUDED
from ..contacts.table import OVER_THE_CAVITY
from ..edits.record import ACCEPTABLE, at_placement
from ..edits.spans import ACROSS_A_MARK, HELD, REJECTED
from ..events import MainsOrigin
from ..sites.survey import CUT_OFF
from ..wire.comparison import (
    CAUSES,
    FIGURES,
    Comparison,
    Figure,
    Measure,
    MeasureEffect,
    RateRatio,
    is_unconfirmed,
    signed,
)
from ..wire.figures import FIGURE_KINDS, UNSCALED
from ..wire.messages import StatusMessage

BESIDE: dict[Measure, Measure] = {"product": "column", "column": "product", "row": "column"}
"""What a ranking shows beside its own measure. `column` has found onset zones best."""
DISCLAIMER = "Research software, not a medical device. It gives no verdict on a surgery."
DIRECTION = "positive d: fragility fell"
NOT_COMPARABLE = "not comparable"


def rejection(reason: str) -> str:
    """Why a window does not count. To a neurophysiologist, `burst` would be burst suppression."""
    return {
        "burst": "artefact on many contacts",
        "artefact": "marked artefact",
        "settling": "the filters are settling after a break",
        "no model": "no model could be fitted",
        REJECTED: "in a rejected stretch",
        HELD: "on hold",
        ACROSS_A_MARK: "across a mark",
        "no cortex": "the contacts carry no cortex",
    }.get(reason, reason)


def spaced(name: str) -> str:
    return name.replace("_", " ")


def fragility(measure: Measure) -> str:
    """`product` is what the word means by itself."""
    return "Fragility" if measure == "product" else f"{measure.capitalize()} fragility"


def contacts(count: int) -> str:
    return "1 contact" if count == 1 else f"{count} contacts"


def phase_title(status: StatusMessage) -> str:
    number = f" {status.stage}" if status.stage > 1 and status.phase != "pre" else ""
    return printable(status.phase.upper() + number + at_placement(status.placement))


def recording(status: StatusMessage) -> str:
    """Whether live signal is being recorded; empty if there is none to record."""
    if not status.live or status.link == "ended":
        return ""
    return {"on": "● REC", "off": "not recording", "failing": "REC FAILED"}[status.recording]


def standing_notices(status: StatusMessage, rejected: str) -> Iterator[str]:
    """What is not counted, shown or received just now, and why. `rejected` is the last window's."""
    if status.held:
        yield "ON HOLD: the grid is off the brain. Nothing counts until it is marked as down again."
    elif rejected not in ("", ACROSS_A_MARK, HELD):
        yield f"The signal does not count just now: {rejection(rejected)}."
    if status.link == "live" and status.link_detail:
        yield f"{sentence(printable(status.link_detail)).rstrip('.')}."
    if status.reading_back is not None and status.link != "ended":
        yield f"Reading earlier signal back from the recording: {status.reading_back:.0%}."


def contacts_out(reasons: Mapping[str, str]) -> str:
    """A short list for each reason, however many they are, and what to check."""
    groups = defaultdict(list)
    for name, reason in reasons.items():
        groups[reason.partition(" (")[0]].append(short(name) or name)
    parts = (
        f"({why}): {listing(names, 6 if len(names) <= 6 else 3)}" for why, names in groups.items()
    )
    is_meant = set(reasons.values()) <= {EXCLUDED, CUT_OFF, OVER_THE_CAVITY}
    advice = "" if is_meant else " If unexpected, check the cables."
    return printable(f"Left out {'; '.join(parts)}.{advice}")


def status_lines(status: StatusMessage, effect: Comparison | None) -> Iterator[str]:
    """All that the `status` command says."""
    detail = f" ({status.link_detail})" if status.link_detail and status.link != "live" else ""
    parts = [f"{phase_title(status)}, {clock(status.time)}", link(status) + detail]
    yield "; ".join(filter(None, [*parts, recording(status), collected(status)]))
    yield from (f"ALARM: {alarm}" for alarm in status.alarms)
    yield from standing_notices(status, "")
    out = f"out: {by_reason(status.excluded)}" if status.excluded else "none is out"
    yield f"{len(status.contacts)} contacts; {out}."
    yield from (f"Warning: {warning}" for warning in status.warnings)
    yield from comparison_lines(effect) if effect else ()


def collected(status: StatusMessage) -> str:
    stage = "" if status.phase == "pre" else f", {status.phase} {status.stage_seconds:.0f} s"
    return f"baseline {status.baseline_seconds:.0f} s{stage}"


def link(status: StatusMessage) -> str:
    if status.link != "live":
        return status.link
    if status.live:
        return "live" + ("" if status.lag_ms is None else f", lag {status.lag_ms:.0f} ms")
    kind = "simulation" if status.input.startswith("simulation") else "replay"
    return f"{kind} {f'{status.speed:g}×' if status.speed else 'max'}"


def sides(comparison: Comparison, title: str = "") -> str:
    """How much signal, and how many contacts, the headline rests on."""

    def used(part: float, whole: float) -> str:
        whole_used = round(part) == round(whole) or not comparison.common
        return f"{whole:.0f} s" if whole_used else f"{part:.0f} of {whole:.0f} s"

    seconds, title = comparison.seconds, title or comparison.title
    if comparison.state == "failed":
        return f"{title}: not worked out"
    if comparison.updating and not comparison.channels:
        return f"{title}: waiting for earlier signal"
    where = f" at {comparison.baseline_placement}" if comparison.baseline_placement else ""
    return printable(
        f"{title}: {used(seconds.current_used, seconds.current)} against "
        f"{used(seconds.baseline_used, seconds.baseline)} of baseline{where}, "
        f"{comparison.common} contacts in common"
    )


def site_distances(comparison: Comparison) -> str:
    """How well the sites of two placements agree; empty if both sides are one placement."""
    if not (distances := sorted(each.distance for each in comparison.sites)):
        return ""
    low, high = f"{distances[0]:.1f}", f"{distances[-1]:.1f}"
    return printable(
        f"{len(distances)} contacts lie at sites of {comparison.baseline_placement}, "
        f"{low if low == high else f'{low} to {high}'} mm from the contacts that lay there."
    )


def site_pairs(comparison: Comparison) -> str:
    """Each contact, the baseline's contact at its site, and how far apart they lay."""
    return printable(
        ", ".join(
            f"{short(each.contact) or each.contact} on "
            f"{short(each.baseline_contact) or each.baseline_contact} ({each.distance:.1f} mm)"
            for each in comparison.sites
        )
    )


def is_withheld(comparison: Comparison, name: str) -> bool:
    """Whether a figure must not be shown, as it may reflect the recording and not the brain."""
    kind = FIGURE_KINDS.get(name)  # a later service may send others
    if comparison.comparable or _is_of_one_side(name):
        return False
    causes = {caution.code for caution in comparison.cautions} & set(CAUSES)
    return not (kind and causes and causes <= kind.unmoved_by)


def _is_of_one_side(name: str) -> bool:
    kind = FIGURE_KINDS.get(name)
    return kind is not None and kind.first.side == kind.second.side


def figures(comparison: Comparison) -> dict[str, str]:
    """The figures that it has, with their meanings. An earlier release's results lack some."""
    return {name: meaning for name, meaning in FIGURES.items() if name in comparison.effects}


def headline_figure(comparison: Comparison | MeasureEffect) -> Figure:
    """With its range of no change, which an earlier release kept apart from it."""
    pending = comparison.effects.get("published", Figure(updating=True)).updating
    figure = comparison.effects.get(comparison.headline, Figure(updating=pending))
    unscaled = comparison.headline == UNSCALED
    return replace(figure, no_change=comparison.no_change) if unscaled else figure


def figure_text(comparison: Comparison, name: str = "") -> str:
    """The headline, or the figure of this name, with any cause that it is shown in spite of."""
    name = name or comparison.headline
    if is_withheld(comparison, name):
        return NOT_COMPARABLE
    doubts = "" if _is_of_one_side(name) else beside(comparison)
    return f"{comparison.effects[name]} {doubts}".strip()


def beside(comparison: Comparison | MeasureEffect) -> str:
    """What must stand beside each of its figures, wherever that is shown; often nothing."""
    return in_spite_of(comparison.accepted, is_unconfirmed(comparison))


def in_spite_of(accepted: list[str], unconfirmed: bool) -> str:
    doubts = [f"accepted: {', '.join(accepted)}"] if accepted else []
    if unconfirmed:
        doubts.append("position unconfirmed")
    return f"({'; '.join(doubts)})" if doubts else ""


def to_accept(comparison: Comparison) -> str:
    """The cause that withholds the figures, if an operator may accept it; else empty."""
    code = "" if comparison.comparable else comparison.cautions[0].code
    return code if code in ACCEPTABLE else ""


def no_change(comparison: Comparison | MeasureEffect) -> str:
    """The range of the headline with no surgery, in words; empty if there is none to show."""
    figure = headline_figure(comparison)
    if not comparison.comparable or figure.no_change is None:
        return ""
    low, high = figure.no_change
    return f"no change: {signed(low)} to {signed(high)}"


def remark(comparison: Comparison | MeasureEffect) -> str:
    """The one thing to know about the figures: why they are withheld, or the weightiest caution."""
    return printable(comparison.cautions[0].text) if comparison.cautions else ""


def comparison_lines(comparison: Comparison) -> Iterator[str]:
    """Every figure and every caution."""
    yield f"{sides(comparison)}. Cohen's d [95 % interval]; {DIRECTION}."
    for name, meaning in figures(comparison).items():
        figure = f"{name:<17} {figure_text(comparison, name)}"
        yield f"  {figure:<41} {meaning}"
        if name == comparison.headline and (text := no_change(comparison)):
            yield f"  {'':<17} {text}"
    if comparison.sites:
        yield f"  {site_distances(comparison)}"
    if comparison.off_cortex:
        yield f"  Not on cortex: {by_reason(comparison.off_cortex)}."
    yield from (f"  caution: {printable(caution.text)}" for caution in comparison.cautions)
    if cause := to_accept(comparison):
        yield f"  If you have checked this, `accept {cause}` or --accept {cause} shows the figures."


def number(value: float | None, digits: int = 2) -> str:
    return "n/a" if value is None else f"{value:.{digits}f}"


def ranked_contact(label: str, product: float | None, column: float | None) -> str:
    return f"{label} {product:.2f}" + ("" if column is None else f" (column {column:.2f})")


def rate_ratio(ratio: RateRatio) -> str:
    expected = f"; no change: {ratio_range(*ratio.no_change)}" if ratio.no_change else ""
    return f"rate after over before: {ratio}{expected}"


def ratio_range(low: float, high: float | None) -> str:
    if high is None:
        return f"{low:.2f} or more" if low else "any ratio"
    return f"{low:.2f} to {high:.2f}"


def mains_text(hertz: float, origin: MainsOrigin) -> str:
    """Where the notch is, and on whose word."""
    if origin == "assumed":
        return (
            f"The mains was assumed to be {hertz:g} Hz, since the signal shows no clear hum. "
            "If it is 50 Hz, use --set signal.line_frequency=50."
        )
    source = "was found from the signal's hum" if origin == "found" else "was stated"
    return f"The mains frequency, {hertz:g} Hz, {source}." if hertz else "There is no mains notch."
