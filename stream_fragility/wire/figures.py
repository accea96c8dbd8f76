"""The table of figures: what each effect size compares, and what it means.

The analysis works out every row for every measure that can give its two views. Displays, the
report and the cohort's tables list the rows in this order.
"""

from typing import Literal, NamedTuple

FEWEST_COMMON = 4
"""Contacts for a headline. Among fewer, fragility says little but which of them is sturdiest."""


class View(NamedTuple):
    """One side's values of a measure, and how they are to be had."""

    side: Literal["baseline", "current"]
    contacts: Literal["common", "own"] = "common"
    """On the contacts that both sides share, or on all that this side has."""
    average: bool = False
    """Under an average reference."""
    gains: str = ""
    """The rule by which each contact is scaled first, from `GAINS` in analysis/compare/sides.py."""


class FigureKind(NamedTuple):
    """Cohen's d between two views."""

    meaning: str
    first: View
    second: View
    windows: Literal["apart", "paired", "halves"] = "apart"
    """Whether the views hold other windows, the same ones, or each gives one half of its own."""
    unmoved_by: frozenset[str] = frozenset()
    """The causes for which it may be shown, although the sides are not comparable."""
    fewest: int = 2
    """Common contacts, for a figure on those."""


BEFORE, AFTER = View("baseline"), View("current")
WHOLE_BEFORE, WHOLE_AFTER = View("baseline", "own"), View("current", "own")
SCALED_BEFORE, SCALED_AFTER = View("baseline", gains="own"), View("current", gains="own")

FIGURE_KINDS = {
    "gain_free": FigureKind(
        "did the remaining brain change?", SCALED_BEFORE, SCALED_AFTER, fewest=FEWEST_COMMON
    ),
    "same_contacts": FigureKind("the same, but swayed by each contact's gain", BEFORE, AFTER),
    "published": FigureKind(
        "the papers' figure, which lost contacts sway too", WHOLE_BEFORE, WHOLE_AFTER
    ),
    "contact_loss": FigureKind(
        "what losing those contacts gives by itself", WHOLE_BEFORE, BEFORE, "paired"
    ),
    "gain_matched": FigureKind(
        "same contacts, with amplitudes matched", View("baseline", gains="matched"), AFTER
    ),
    "baseline_drift": FigureKind(
        "first half of the baseline against its second", BEFORE, BEFORE, "halves"
    ),
    "average_reference": FigureKind(
        "same contacts, under an average reference",
        View("baseline", average=True),
        View("current", average=True),
        unmoved_by=frozenset({"reference_noise"}),
    ),
}
HEADLINE = "gain_free"
"""Of fragility. A biomarker has no refit that could scale its contacts, so it has `UNSCALED`."""
UNSCALED = "same_contacts"
VIEWS = tuple(dict.fromkeys(v for kind in FIGURE_KINDS.values() for v in (kind.first, kind.second)))
"""Every view that some figure needs, the most pressing first."""
