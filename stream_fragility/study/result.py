"""The layout of evaluation.json. docs/studies.md is its manual."""

from msgspec import Struct

from ..wire.comparison import Caution

MODELS = ("logistic", "forest", "boosted", "svm")


class ModelResult(Struct):
    """How one kind of model did on patients that it had not seen."""

    auc: float
    ci: tuple[float, float]
    accuracy: float
    correct: int
    p: float | None
    """The chance of such an AUC if the outcomes are shuffled among the patients."""
    permutations: int
    roc: list[tuple[float, float]]


class FeatureResult(Struct):
    """One feature with no model. Above 0.5, it is higher in the positive patients."""

    auc: float | None
    ci: tuple[float, float] | None
    patients: int


class Evaluation(Struct, kw_only=True):
    """The content of evaluation.json."""

    format: int = 1
    version: str
    outcome: str
    positive_means: str
    patients: int
    positive: int
    rows: int
    folds: str
    seed: int
    too_small: bool
    models: dict[str, ModelResult]
    features: dict[str, FeatureResult]
    cautions: list[Caution]
