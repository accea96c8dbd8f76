"""The words for a case's figures under other settings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from .._util.text import printable, sentence
from ..edits.record import at_placement
from ..wire.comparison import UNCONFIRMED, Figure, signed
from ..wire.results import Summary
from ..wire.sensitivity import Variant
from . import wording
from .finding import IN_BRIEF

NO_MENU = (
    "This shows how much rests on the settings. It is not a menu: keep to those that were chosen "
    "before the figures were seen."
)


def leading(summary: Summary) -> list[Variant]:
    """The rows of the stage that the report leads with, or else of a baseline. Its own is first."""
    stage, rows = summary.leading_stage, summary.sensitivity
    if stage:
        return [r for r in rows if summary.stage_named(r.phase, r.stage, r.placement) is stage]
    names = [row.placement for row in rows]
    name = summary.placement if summary.placement in names else next(iter(names), "")
    return [row for row in rows if row.placement == name]


def heading(rows: Sequence[Variant]) -> str:
    own = rows[0]
    what = f"{own.phase} {own.stage}" if own.stage else "the baseline"
    return f"{sentence(what)}{at_placement(own.placement)} under other settings"


def setting(row: Variant) -> str:
    return {
        "none": "as analysed",
        "reference": f"{row.reference} reference",
        "radius": f"radius {row.radius:g}",
        "window": f"{1000 * row.window:g} ms windows",
    }[row.varied]


def own_settings(row: Variant) -> str:
    return (
        f"The analysis has the {row.reference} reference, a radius of {row.radius:g} and "
        f"{1000 * row.window:g} ms windows. Each other row changes one of them."
    )


def figure(row: Variant) -> str:
    """The headline, with what must stand beside it."""
    if not row.comparable:
        return wording.NOT_COMPARABLE
    if row.d is None:
        return "n/a"
    doubts = wording.in_spite_of(row.accepted, UNCONFIRMED in row.cautions)
    return f"{Figure(row.d, row.ci)} {doubts}".rstrip()


def found(row: Variant) -> str:
    return IN_BRIEF[row.direction] if row.comparable else wording.spaced(row.cautions[0])


def kept(count: int | None, own: Sequence[str]) -> str:
    return "n/a" if count is None else f"{count} of {len(own)}"


def disagreement(rows: Sequence[Variant]) -> str:
    """A caution if other settings lead to another sentence than the analysis does; else empty."""
    others = [row for row in rows if row.direction not in ("unknown", rows[0].direction)]
    if not others or rows[0].direction == "unknown":
        return ""
    listed = "; ".join(f"{setting(row)}: {found(row)}" for row in others)
    return f"The finding depends on the settings. With others it differs ({listed})."


def spread(rows: Sequence[Variant]) -> Iterator[str]:
    """How far the figure and the highest contacts move."""
    own, *others = rows
    figures = [row.d for row in rows if row.comparable and row.ci and row.d is not None]
    if len(figures) > 1:
        yield (
            f"Over the {len(figures)} settings with an interval, the effect size runs from "
            f"{signed(min(figures))} to {signed(max(figures))}."
        )
    for where, top, counts in (
        ("baseline", own.top_before, [row.kept_before for row in others]),
        ("stage", own.top_after, [row.kept_after for row in others]),
    ):
        if known := [count for count in counts if count is not None]:
            low, high = min(known), max(known)
            many = f"{low}" if low == high else f"{low} to {high}"
            yield f"Other settings keep {many} of the {len(top)} highest in the {where}."


def remarks(rows: Sequence[Variant]) -> Iterator[tuple[str, str]]:
    """The settings that could not be tried or were warned of, with each reason."""
    settings = defaultdict(list)
    for row in rows:
        for text in filter(None, [row.unavailable, *row.warnings]):
            settings[text].append(setting(row))
    return ((sentence(", ".join(names)), text) for text, names in settings.items())


def sensitivity_lines(summary: Summary) -> Iterator[str]:
    if not (rows := leading(summary)):
        return
    own = rows[0]
    yield printable(f"{heading(rows)}. {own_settings(own)}")
    shown = (0, 1, 2, 3, 4) if own.stage else (0, 3)
    table = [("", "Cohen's d [95 %]", "fragility is", "top kept before", "after")]
    table += [
        (
            setting(row),
            figure(row),
            found(row),
            kept(row.kept_before, own.top_before),
            kept(row.kept_after, own.top_after),
        )
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        yield "  " + "  ".join(cells[k].ljust(widths[k]) for k in shown).rstrip()
    yield from (f"  {text}" for text in (*spread(rows), disagreement(rows)) if text)
    yield from (printable(f"  {name}: {text}") for name, text in remarks(rows))
