"""An evaluation in words: the lines that are printed, and evaluation.html."""

from collections.abc import Iterator

import jinja2

from .._util.text import printable
from ..display.wording import DISCLAIMER
from .result import Evaluation, FeatureResult, ModelResult

_COLOURS = {"logistic": "#0072b2", "forest": "#009e73", "boosted": "#d55e00", "svm": "#cc79a7"}
_DASHES = {"logistic": "none", "forest": "3 1.5", "boosted": "0.8 1.2", "svm": "5 1 1 1"}
FEATURES_PRINTED = 6


def overview(evaluation: Evaluation) -> str:
    return (
        f"{evaluation.patients} patients in {evaluation.rows} rows. For {evaluation.positive} of "
        f"them, {evaluation.outcome} is {evaluation.positive_means}, which counts as positive. "
        f"The models were tested by {evaluation.folds}."
    )


def area(result: ModelResult | FeatureResult) -> str:
    if result.auc is None or result.ci is None:
        return "n/a"
    return f"{result.auc:.2f} [{result.ci[0]:.2f}, {result.ci[1]:.2f}]"


def p_value(result: ModelResult) -> str:
    return "n/a" if result.p is None else f"{result.p:.2g}"


def lines(evaluation: Evaluation) -> Iterator[str]:
    yield overview(evaluation)
    yield f"  {'model':<10}{'AUC by patient':<20}{'right':<12}permutation p"
    for name, model in evaluation.models.items():
        right = f"{model.correct} of {evaluation.patients}"
        yield f"  {name:<10}{area(model):<20}{right:<12}{p_value(model)}"
    shown = list(evaluation.features.items())[:FEATURES_PRINTED]
    more = len(evaluation.features) - len(shown)
    yield "Each feature alone" + f", with {more} more on the page" * bool(more) + ":"
    yield from (f"  {area(feature):<20}{name}" for name, feature in shown)
    yield from (f"Caution: {caution.text}" for caution in evaluation.cautions)
    yield DISCLAIMER


def render(evaluation: Evaluation) -> str:
    """One file with everything inside it. Jinja escapes all text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {"area": area, "p_value": p_value}
    return environment.get_template("evaluation.html").render(
        evaluation=evaluation,
        overview=overview(evaluation),
        colours=_COLOURS,
        dashes=_DASHES,
        disclaimer=DISCLAIMER,
    )
