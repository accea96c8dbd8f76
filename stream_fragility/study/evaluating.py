"""`evaluate`: outcome models over a cohort's table, written as a file and a page."""

from collections.abc import Sequence
from pathlib import Path

import msgspec

from .._util.extras import library
from .._util.machine import cores
from .._util.signals import ctrl_c_held, interrupt_on_signals
from .._util.text import printable
from ..display.plain import say
from ..display.progress import progress
from ..errors import InputError, did_you_mean
from ..pipeline.model.fitter import blas
from ..storage.folder import EVALUATION_PAGE, claimed, written
from . import page
from .cohort import Cohort
from .result import MODELS

RESULT = "evaluation.json"


def chosen_models(typed: Sequence[str]) -> list[str]:
    """All of them, if none is named."""
    names = [name.casefold() for name in typed]
    for name in set(names) - {*MODELS, "all"}:
        raise InputError(
            f"There is no model {name}.{did_you_mean(name, MODELS)} "
            f"Choose from {', '.join(MODELS)}."
        )
    return [model for model in MODELS if model in names or "all" in names or not names]


def evaluate_to_folder(
    cohort: Cohort, models: Sequence[str], permutations: int, seed: int, out: Path
) -> None:
    library("sklearn", "study", "To evaluate a cohort")
    from joblib import Parallel, delayed

    from .evaluation import evaluate

    blas().limit(limits=1)
    with claimed(out, resume=True), progress("Fitting", len(models)) as show:
        if (out / RESULT).exists():
            raise InputError(
                f"{out} holds an earlier evaluation, which is never overwritten. "
                "Choose another --out."
            )
        interrupt_on_signals()
        with ctrl_c_held():  # joblib keeps these workers for the fits
            Parallel(cores())(delayed(int)() for _ in range(cores()))
        evaluation = evaluate(cohort, models, permutations, seed, cores(), show)
        with written(out / EVALUATION_PAGE) as file:
            file.write(page.render(evaluation).encode())
        with written(out / RESULT) as file:
            file.write(msgspec.json.format(msgspec.json.encode(evaluation), indent=1) + b"\n")
    for line in (*page.lines(evaluation), f"Results are in {out}; open {out / EVALUATION_PAGE}."):
        say(printable(line))
