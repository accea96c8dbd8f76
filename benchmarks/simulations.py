"""Every effect size for each scenario. `python simulations.py patient|epileptor`"""

import sys

import common
import numpy as np
from joblib import Parallel, delayed
from signals import analysed

from stream_fragility.pipeline.model.fitter import blas
from stream_fragility.wire.comparison import FIGURES

SPECS = {
    "patient": {
        name: f"sim:{name}" for name in ("complete", "partial", "miss", "unplugged", "gain")
    },
    "epileptor": {
        name: f"sim:epileptor,scenario={name}" for name in ("complete", "partial", "miss")
    },
}
SEEDS = 8

if __name__ == "__main__":
    blas().limit(limits=1)
    common.header(
        f"mean (range) over {SEEDS} seeds",
        *(f"`{name}`" for name in FIGURES),
        "zone AUC",
        "contacts in common",
    )
    by_scenario = []
    for name, spec in SPECS[sys.argv[1]].items():
        runs = Parallel(-1, prefer="threads")(
            delayed(analysed)(f"{spec},seed={seed}") for seed in range(SEEDS)
        )
        d = np.array([[run.effects[figure].d for figure in FIGURES] for run in runs], float)
        aucs = [auc for run in runs if (auc := run.baseline["product"].onset_zone_auc) is not None]
        shared = [run.stages[0].common for run in runs]
        cells = (f"{v.mean():+.2f} ({v.min():+.2f} to {v.max():+.2f})" for v in d.T)
        common.row(
            f"`{name}`",
            *cells,
            f"{np.mean(aucs):.2f}" if aucs else "no zone",
            f"{min(shared)} to {max(shared)}",
        )
        by_scenario.append(d)
    complete, partial, miss = by_scenario[:3]
    for figure, count in zip(
        FIGURES, ((complete > partial) & (partial > miss)).sum(axis=0), strict=True
    ):
        print(f"{figure}: complete > partial > miss in {count} of {SEEDS} seeds")
