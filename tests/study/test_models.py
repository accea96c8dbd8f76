"""Outcome models: nothing leaks into a fold, noise stays at chance, and the public tables."""

from dataclasses import replace

import numpy as np
import pytest
from cohorts import cohort_of
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from stream_fragility.study import folds
from stream_fragility.study.cohort import read_cohort
from stream_fragility.study.evaluation import evaluate
from stream_fragility.study.result import MODELS
from stream_fragility.study.roc import auc_interval


def one_round(model, cohort):
    scores = folds.cross_validated(model, cohort, np.random.default_rng(0))
    return roc_auc_score(cohort.positive, scores)


@pytest.mark.parametrize("model", MODELS)
def test_random_outcomes_with_five_rows_a_patient_stay_at_chance(model):
    assert 0.38 < np.mean([one_round(model, cohort_of(40, seed)) for seed in range(6)]) < 0.62
    assert one_round(model, cohort_of(40, 0, effect=3)) > 0.85


def test_leaving_one_out_does_not_push_noise_below_chance():
    """Plain leave-one-out gives about 0.35 here, and near 0 without weights."""
    cohorts = [cohort_of(16, seed, rows=1, features=50) for seed in range(40)]
    assert 0.43 < np.mean([one_round("svm", cohort) for cohort in cohorts]) < 0.57


@pytest.mark.parametrize(("patients", "positives"), [(12, 2), (29, 20), (31, 3), (64, 30)])
def test_a_patients_score_owes_nothing_to_those_held_out_with_them(patients, positives):
    """So scaling and filling in have seen only the training patients."""
    cohort = replace(cohort_of(patients, 1), positive=np.arange(patients) < positives)
    cohort.values[::3, 1] = np.nan
    count = max(positives, patients - positives) if patients < 30 else 5
    everyone = np.ones(patients, bool)
    held = np.array(list(folds.folds(cohort.positive, everyone, count, np.random.default_rng(0))))
    assert held.any(axis=0).all()
    assert np.ptp((held & cohort.positive).sum(axis=1)) <= (0 if patients < 30 else 1)
    watched = np.flatnonzero(held[0] & (held.sum(axis=0) == 1))[0]
    changed = (held[0] & (np.arange(patients) != watched))[cohort.patient_of]
    other = replace(cohort, values=cohort.values + 100 * changed[:, None])
    before, after = (
        folds.cross_validated("logistic", each, np.random.default_rng(0))
        for each in (cohort, other)
    )
    assert before[watched] == after[watched]
    assert not np.allclose(before, after)


def test_tuning_sees_only_the_training_patients():
    training, chosen = np.arange(60) < 30, set()
    for seed in range(5):
        cohort = cohort_of(60, seed, effect=1, rows=1)
        own = training[cohort.patient_of, None]
        other = replace(cohort, values=np.where(own, cohort.values, -3 * cohort.values))
        before, after = (
            folds._tuned("svm", each, training, np.random.default_rng(0))["C"]
            for each in (cohort, other)
        )
        assert before == after
        chosen.add(before)
    assert len(chosen) > 1


def test_leaving_one_out_is_scikit_learns_own_and_more_rows_give_no_more_say():
    cohort = cohort_of(14, 2, effect=1, rows=1)
    order = np.argsort(cohort.patient_of)
    pipeline = make_pipeline(StandardScaler(), SVC(gamma="auto", class_weight="balanced"))
    expected = cross_val_predict(
        pipeline,
        cohort.values[order],
        cohort.positive,
        cv=LeaveOneOut(),
        method="decision_function",
    )
    rows = [*range(14), *[0] * 9]
    repeated = replace(cohort, values=cohort.values[rows], patient_of=cohort.patient_of[rows])
    assert_allclose(folds.left_out_alone("svm", repeated, 0), expected, atol=5e-3)


def test_p_is_small_for_an_effect_and_the_shuffles_stop_early_for_noise():
    real = evaluate(cohort_of(16, 0, effect=6), ["svm"], 19)
    assert (real.models["svm"].p, real.models["svm"].accuracy > 0.9) == (1 / 20, True)
    assert (real.too_small, real.cautions[0].code) == (True, "too_small")
    noise = evaluate(cohort_of(16, 1), ["svm"], 999).models["svm"]
    assert (noise.p, noise.p > 0.1) == (10 / noise.permutations, True)


def test_a_models_interval_allows_for_how_far_noise_strays():
    results = [evaluate(cohort_of(12, seed, rows=1), ["svm"], 0) for seed in range(15)]
    models = [result.models["svm"] for result in results]
    assert sum(model.ci[0] < 0.5 < model.ci[1] for model in models) >= 14
    assert all(np.ptp(m.ci) > 1.15 * np.ptp(auc_interval(m.auc, 6, 6)) for m in models)
    warned = ["below_chance" in [each.code for each in result.cautions] for result in results]
    assert warned == [model.auc < 0.5 for model in models]


def test_a_feature_that_gives_the_outcome_away_is_named():
    result = evaluate(cohort_of(30, 0, effect=50), ["logistic"], 0)
    assert [(each.code, each.text[-4:]) for each in result.cautions] == [
        ("perfect_features", " f0.")
    ]
    assert (result.too_small, result.models["logistic"].p) == (False, None)


@pytest.mark.parametrize("true", [0.5, 0.9])
def test_the_interval_holds_the_true_auc_19_times_in_20(true):
    rng, shift, held = np.random.default_rng(0), {0.5: 0, 0.9: 1.8124}[true], []
    for _ in range(600):
        area = np.mean(rng.normal(shift, size=(12, 1)) > rng.normal(size=20))
        low, high = auc_interval(area, 12, 20)
        held.append(low <= true <= high)
    assert 0.93 < np.mean(held) < 0.99
    assert auc_interval(1, 5, 5)[0] < 0.7 < 1 == auc_interval(1, 5, 5)[1]


def test_the_public_tables(public):
    def evaluated(name, outcome, model, features=()):
        cohort = read_cohort(public / f"cohorts/{name}.tsv", outcome, features=features)
        return evaluate(cohort, [model], 0)

    assert evaluated("weiss2024", "seizure_free", "svm").models["svm"].correct == 14
    li = evaluated("li2021", "success", "logistic")
    assert (li.patients, li.rows) == (88, 407)
    assert 0.78 <= li.models["logistic"].auc <= 0.80
    wang = evaluated("penn", "good", "logistic", ["drs_strength"]).features["drs_strength"]
    assert_allclose([wang.auc, *wang.ci], [0.52, 0.37, 0.66], atol=0.011)
