"""The columns of features.tsv. docs/studies.md describes them."""

from collections.abc import Iterable

from ..config.catalogue import BANDS, RATES
from ..wire.comparison import FIGURES
from ..wire.figures import HEADLINE
from ..wire.plan import FastRippleMeasures

PERCENTILES = range(10, 101, 10)
SETS = ("zone", "other", "resected", "spared")
LAST = ("accepted", "cautions", "baseline_placement")
"""These follow the features, so that no column of an earlier release moves."""
ABOUT = (
    "subject",
    "status",
    "comparable",
    "baseline_seconds",
    "contacts",
    "in_zone",
    "removed",
    *LAST,
)
"""These describe a row, and are no features."""
MADE_UP_COLUMN = "made_up"
"""The last column of a virtual cohort's tables. No other table has it."""
ALL_MADE_UP = (
    "These are virtual patients. Their signals and their outcomes are made up, so nothing here is "
    "evidence for a biomarker."
)
RATES_AFTER = tuple(f"{rate}_post{part}" for rate in RATES for part in ("", "_highest"))
"""Features that stand after `LAST`, for the same reason."""
FEATURES = (
    *(name for name in FIGURES if name != HEADLINE),
    *(f"{name}_p{percentile}" for name in SETS for percentile in PERCENTILES),
    *(f"drs_{measure}" for measure in ("fragility", "column", "row", *BANDS)),
    "outliers_removed",
    "outliers_removed_kde",
    *FastRippleMeasures.__struct_fields__,
    HEADLINE,  # here, so that no column of an earlier release moves
    *RATES_AFTER,
)


def custom_columns(measures: Iterable[str]) -> list[str]:
    """The features of a user's own measures. They stand after `RATES_AFTER`."""
    return [f"drs_{measure}" for measure in measures]
