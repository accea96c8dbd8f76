"""The four kinds of outcome model, and the settings among which each is tuned."""

from typing import Any

import numpy as np
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from .._util.arrays import Floats, Mask
from .cohort import Cohort

Settings = dict[str, float]
CANDIDATES: dict[str, list[Settings]] = {
    "logistic": [{"C": 1.0}, {"C": 0.1}, {"C": 10.0}],
    "forest": [{}],
    "boosted": [{}],
    "svm": [{"C": 1.0}, {"C": 0.3}, {"C": 3.0}],
}
"""The first of each is used where there are too few patients to choose."""
TREES = 50


def held_out_scores(
    model: str, settings: Settings, cohort: Cohort, training: Mask, held_out: Mask, seed: int
) -> Floats:
    """Fit on the `training` patients, and score those `held_out`. Above 0 predicts positive.

    The other patients' scores are NaN. Scaling and filling in see only the training rows.
    """
    learn, judge = training[cohort.patient_of], held_out[cohort.patient_of]
    outcomes, patients = cohort.positive[cohort.patient_of[learn]], cohort.patient_of[learn]
    # Each patient counts once, however many rows they have. The two outcomes count alike.
    once = 1 / np.bincount(patients)[patients]
    weights = once * (once.sum() / 2 / np.bincount(outcomes, once))[outcomes.astype(int)]
    with np.errstate(invalid="ignore", divide="ignore"):  # a feature may be missing in all of them
        scaler = StandardScaler().fit(cohort.values[learn], sample_weight=once)
        values = np.nan_to_num(scaler.transform(cohort.values))
    fitted = _estimator(model, settings, seed).fit(values[learn], outcomes, sample_weight=weights)
    scores = np.full(len(values), np.nan)
    if model == "forest":
        scores[judge] = fitted.predict_proba(values[judge])[:, 1] - 0.5
    else:
        scores[judge] = fitted.decision_function(values[judge])
    return cohort.by_patient(scores)


def _estimator(model: str, settings: Settings, seed: int) -> Any:
    match model:
        case "logistic":
            logistic = LogisticRegression(max_iter=1000)
            if hasattr(logistic, "alpha"):  # from scikit-learn 1.10 on, it takes the place of C
                return logistic.set_params(alpha=1 / settings["C"])
            return logistic.set_params(**settings)
        case "svm":
            return SVC(gamma="auto", **settings)
        case "forest":
            return RandomForestClassifier(TREES, random_state=seed)
    return GradientBoostingClassifier(
        n_estimators=TREES, max_depth=2, max_features="sqrt", random_state=seed
    )
