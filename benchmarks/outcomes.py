"""`evaluate` on the public tables, and on noise. docs/studies.md has the figures."""

import os
from pathlib import Path

import common  # noqa: F401
import numpy as np
from cohorts import cohort_of
from joblib import Parallel, delayed
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict

from stream_fragility.study.cohort import read_cohort
from stream_fragility.study.evaluation import evaluate
from stream_fragility.study.page import area
from stream_fragility.study.result import MODELS

SEEDS = 30
TABLES = (
    ("weiss2024", "seizure_free", "svm", ()),
    ("li2021", "success", "logistic", ()),
    ("penn", "good", "logistic", ("drs_strength",)),
)


def public_tables(folder: Path) -> None:
    for name, outcome, model, features in TABLES:
        cohort = read_cohort(folder / f"{name}.tsv", outcome, features=features)
        result = evaluate(cohort, [model], 99, workers=2)
        own = result.models[model]
        seeds = [evaluate(cohort, [model], 0, seed).models[model].auc for seed in range(10)]
        print(
            f"{name}, {model}: AUC {area(own)}, {own.correct} of {result.patients}, p {own.p:.2f}; "
            f"{min(seeds):.3f} to {max(seeds):.3f} over ten seeds"
        )
        for feature in features:
            print(f"  {feature} alone: {area(result.features[feature])}")


def split_by_rows(patients: int, seed: int) -> float:
    """The usual mistake."""
    cohort = cohort_of(patients, seed)
    outcomes, forest = (
        cohort.positive[cohort.patient_of],
        RandomForestClassifier(50, random_state=0),
    )
    scores = cross_val_predict(forest, cohort.values, outcomes, method="predict_proba")[:, 1]
    return roc_auc_score(cohort.positive, cohort.by_patient(scores))


def noise(patients: int) -> None:
    print(f"Random outcomes, {patients} patients with five rows each, {SEEDS} seeds:")
    tasks = (delayed(evaluate)(cohort_of(patients, seed), MODELS, 0) for seed in range(SEEDS))
    results = Parallel(2)(tasks)
    for model in MODELS:
        own = [result.models[model] for result in results]
        areas, above = [each.auc for each in own], sum(each.ci[0] > 0.5 for each in own)
        print(
            f"  {model:<9} AUC {np.mean(areas):.2f}, SD {np.std(areas):.2f}; the interval lies "
            f"above 0.5 in {above}, and below it in {sum(each.ci[1] < 0.5 for each in own)}"
        )
    mistaken = np.mean([split_by_rows(patients, seed) for seed in range(5)])
    print(f"  a forest with folds of rows: {mistaken:.2f}")


def false_alarms(patients: int, seeds: int = 100) -> None:
    tasks = (delayed(evaluate)(cohort_of(patients, seed), ["svm"], 99) for seed in range(seeds))
    alarms = sum(result.models["svm"].p <= 0.05 for result in Parallel(2)(tasks))
    print(
        f"svm on random outcomes of {patients} patients: p is 0.05 or less in {alarms} of {seeds}"
    )


if __name__ == "__main__":
    if data := os.environ.get("STREAM_FRAGILITY_TEST_DATA"):
        public_tables(Path(data) / "cohorts")
    noise(20)
    noise(60)
    false_alarms(20)
