"""How well a cohort's features predict its outcomes. No fitted model outlives this."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from .. import __version__
from .._util.arrays import Floats, Mask
from ..analysis.measures.ranking import auc
from ..wire.comparison import Caution
from . import folds
from .cohort import Cohort
from .result import Evaluation, FeatureResult, ModelResult
from .roc import auc_interval, roc_points

ROUNDS = 5
"""Of folds, drawn afresh. A patient's score is the mean over them."""
ENOUGH_AS_GOOD = 10
"""Once so many shuffles have done as well, p is plainly large (Besag and Clifford's rule)."""


def evaluate(
    cohort: Cohort,
    models: Sequence[str],
    permutations: int,
    seed: int = 0,
    workers: int = 1,
    show: Callable[[float], None] = lambda done: None,
) -> Evaluation:
    """`show` is told how many models are done. The result does not depend on `workers`."""
    results: dict[str, ModelResult] = {}
    with Parallel(workers) as parallel:
        for model in models:
            results[model] = _model_result(
                model, cohort, permutations, seed, parallel, lambda part: show(len(results) + part)
            )
    features = {
        name: _alone(cohort.by_patient(values), cohort.positive)
        for name, values in zip(cohort.features, cohort.values.T, strict=True)
    }
    one_out = folds.leaves_one_out(cohort.positive)
    return Evaluation(
        version=__version__,
        outcome=cohort.outcome,
        positive_means=cohort.meaning,
        patients=len(cohort.patients),
        positive=int(cohort.positive.sum()),
        rows=len(cohort.values),
        folds="leaving one patient out" if one_out else f"{folds.FOLDS} folds of patients",
        seed=seed,
        too_small=folds.too_small(cohort.positive),
        models=results,
        features=features,
        cautions=sorted(
            [*_cautions(cohort, results, features), *cohort.cautions],
            key=lambda each: each.code != "made_up",
        ),
    )


def _model_result(
    model: str,
    cohort: Cohort,
    permutations: int,
    seed: int,
    parallel: Parallel,
    show: Callable[[float], None],
) -> ModelResult:
    positive = cohort.positive
    rngs = (np.random.default_rng([seed, 0, k]) for k in range(ROUNDS))
    rounds = parallel(delayed(folds.cross_validated)(model, cohort, rng) for rng in rngs)
    scores = np.mean(rounds, axis=0)
    area = _auc(scores, positive)
    calls = folds.left_out_alone(model, cohort, seed) if folds.leaves_one_out(positive) else scores
    correct = int(((calls > 0) == positive).sum())
    # A shuffle gets one round, and averaged scores stray further from 0.5 than one round's do.
    to_match, as_good, tried = np.mean([_auc(each, positive) for each in rounds]), 0, 0
    for shuffled in _shuffled_aucs(model, cohort, permutations, seed, parallel):
        as_good, tried = as_good + int(shuffled >= to_match - 1e-12), tried + 1
        show(tried / permutations)
        if as_good == ENOUGH_AS_GOOD:
            break
    p = as_good / tried if as_good == ENOUGH_AS_GOOD else (as_good + 1) / (tried + 1)
    return ModelResult(
        auc=area,
        ci=auc_interval(area, int(positive.sum()), int((~positive).sum()), fitted=True),
        accuracy=correct / len(positive),
        correct=correct,
        p=p if tried else None,
        permutations=tried,
        roc=roc_points(scores, positive),
    )


def _shuffled_aucs(
    model: str, cohort: Cohort, count: int, seed: int, parallel: Parallel
) -> Iterator[float]:
    """A few at a time, so that little is wasted when the caller has seen enough."""
    for first in range(0, count, ENOUGH_AS_GOOD):
        numbers = range(first, min(count, first + ENOUGH_AS_GOOD))
        yield from parallel(delayed(_shuffled_auc)(model, cohort, [seed, 1, k]) for k in numbers)


def _shuffled_auc(model: str, cohort: Cohort, seed: list[int]) -> float:
    rng = np.random.default_rng(seed)
    shuffled = replace(cohort, positive=rng.permutation(cohort.positive))
    return _auc(folds.cross_validated(model, shuffled, rng), shuffled.positive)


def _auc(scores: Floats, positive: Mask) -> float:
    area = auc(scores, positive)
    assert area is not None
    return area


def _alone(values: Floats, positive: Mask) -> FeatureResult:
    known, area = positive[np.isfinite(values)], auc(values, positive)
    counts = int(known.sum()), int((~known).sum())
    return FeatureResult(area, None if area is None else auc_interval(area, *counts), len(known))


def _cautions(
    cohort: Cohort, models: dict[str, ModelResult], features: dict[str, FeatureResult]
) -> Iterator[Caution]:
    patients, positive = len(cohort.patients), int(cohort.positive.sum())
    if folds.too_small(cohort.positive):
        high = auc_interval(0.5, positive, patients - positive, fitted=True)[1]
        yield Caution(
            "too_small",
            f"The cohort is too small to conclude anything: with {positive} patients against "
            f"{patients - positive}, an AUC of 0.5 cannot be told from one of {high:.2f}. It takes "
            f"{folds.SMALL_COHORT} patients at the least, and {folds.FEWEST_OF_EACH} of each "
            "outcome.",
        )
    else:
        perfect = [n for n, f in features.items() if f.auc in (0, 1) and 2 * f.patients > patients]
        if perfect:
            yield Caution(
                "perfect_features",
                "These features separate the outcomes perfectly. Check that they were not derived "
                f"from them: {', '.join(perfect[:8])}.",
            )
    if below := [name for name, model in models.items() if model.auc < 0.5]:
        yield Caution(
            "below_chance",
            f"An AUC under 0.5 ({', '.join(below)}) means that the model found nothing. It does "
            "not predict in reverse: with no effect, folds tend to point the wrong way.",
        )
    if len(features) > patients:
        yield Caution(
            "many_features",
            f"There are {len(features)} features for {patients} patients, so some will look good "
            "alone by chance. Choose features with --features before you look at the outcomes.",
        )
    if len(models) > 1:
        yield Caution(
            "several_models",
            f"{len(models)} models were tried, and no p allows for that. Report them all, since "
            "the best of several flatters.",
        )
