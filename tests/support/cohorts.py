"""Cohorts with a known answer."""

import numpy as np

from stream_fragility.study.cohort import Cohort


def cohort_of(patients, seed, effect=0.0, rows=5, features=4):
    """Half are positive, which raises their first feature. Each one's rows are nearly equal."""
    rng = np.random.default_rng(seed)
    positive = rng.permutation(np.arange(patients) % 2 == 0)
    own = rng.standard_normal((patients, features))
    own[:, 0] += effect * positive
    patient_of = rng.permutation(np.repeat(np.arange(patients), rows))
    values = own[patient_of] + 0.01 * rng.standard_normal((len(patient_of), features))
    names = [f"p{k}" for k in range(patients)], [f"f{k}" for k in range(features)]
    return Cohort(values, patient_of, positive, *names)
