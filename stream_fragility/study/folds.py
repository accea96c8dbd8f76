"""Folds of patients, never of rows, and the scores that patients get when they are held out."""

from collections.abc import Iterator

import numpy as np
from sklearn import config_context
from sklearn.metrics import roc_auc_score

from .._util.arrays import Floats, Mask, mean_over_windows
from .cohort import Cohort
from .models import CANDIDATES, Settings, held_out_scores

SMALL_COHORT = 30
"""Under so many patients, they are left out one at a time."""
FEWEST_OF_EACH = 10
FOLDS, INNER_FOLDS = 5, 3


def leaves_one_out(positive: Mask) -> bool:
    return len(positive) < SMALL_COHORT


def too_small(positive: Mask) -> bool:
    """To tune a model on, or to conclude anything from."""
    return leaves_one_out(positive) or fewest(positive) < FEWEST_OF_EACH


def fewest(positive: Mask) -> int:
    return int(min(positive.sum(), (~positive).sum()))


def folds(positive: Mask, among: Mask, count: int, rng: np.random.Generator) -> Iterator[Mask]:
    """Those to hold out in each of `count` folds, with both outcomes shared out evenly.

    If there are more folds than patients of an outcome, these are used again. So every model
    learns from the same mix. Otherwise, holding out a positive patient makes a model expect fewer
    of them, and the AUC of pure noise falls far below 0.5.
    """
    groups = [rng.permutation(np.flatnonzero(among & each)) for each in (positive, ~positive)]
    groups = [np.resize(group, max(count, len(group))) for group in groups]
    for k in range(count):
        held_out = np.zeros(len(positive), bool)
        held_out[np.concatenate([group[k::count] for group in groups])] = True
        yield held_out


def cross_validated(model: str, cohort: Cohort, rng: np.random.Generator) -> Floats:
    """Each patient's score from one round of folds, by models that have never seen that patient."""
    positive, everyone = cohort.positive, np.ones(len(cohort.positive), bool)
    count = len(positive) - fewest(positive) if leaves_one_out(positive) else FOLDS
    scores = []
    with config_context(skip_parameter_validation=True):
        for held_out in folds(positive, everyone, count, rng):
            settings, seed = _tuned(model, cohort, ~held_out, rng), int(rng.integers(2**31))
            scores.append(held_out_scores(model, settings, cohort, ~held_out, held_out, seed))
    return mean_over_windows(np.array(scores))


def left_out_alone(model: str, cohort: Cohort, seed: int) -> Floats:
    """Each patient's score from a model of all the others, as the papers count their hits."""
    each = np.eye(len(cohort.patients), dtype=bool)
    scores = [held_out_scores(model, CANDIDATES[model][0], cohort, ~one, one, seed) for one in each]
    return np.array(scores).diagonal()


def _tuned(model: str, cohort: Cohort, training: Mask, rng: np.random.Generator) -> Settings:
    """The settings with the best AUC over inner folds of the training patients."""
    candidates, positive = CANDIDATES[model], cohort.positive
    if len(candidates) == 1 or too_small(positive):
        return candidates[0]
    inner = list(folds(positive, training, INNER_FOLDS, rng))

    def merit(settings: Settings) -> float:
        scores = [held_out_scores(model, settings, cohort, training & ~k, k, 0) for k in inner]
        means = mean_over_windows(np.array(scores))
        return float(roc_auc_score(positive[training], means[training]))

    return max(candidates, key=merit)
