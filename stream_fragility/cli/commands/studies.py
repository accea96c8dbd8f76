"""The commands that make a study of an archive."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from .. import options as o


def evaluate(
    table: Annotated[
        Path, Argument(metavar="TABLE", help="features.tsv, or any table of features and outcomes.")
    ],
    outcome: Annotated[str, Option(metavar="COLUMN", help="Engel or ILAE classes, or yes and no.")],
    out: o.NeededOut,
    more: Annotated[list[str] | None, Argument(metavar="[FEATURE]...", hidden=True)] = None,
    patient: Annotated[
        str | None, Option(metavar="COLUMN", help="Whose row it is, if the heading does not say.")
    ] = None,
    features: Annotated[
        list[str] | None, Option(metavar="A,B,C*", help="The columns to predict from.")
    ] = None,
    model: Annotated[
        list[str] | None,
        Option(metavar="logistic|forest|boosted|svm", help="Repeatable. All four if not given."),
    ] = None,
    good: Annotated[
        list[str] | None, Option(metavar="A,B", help="The outcomes that count as positive.")
    ] = None,
    permutations: Annotated[
        int, Option(metavar="N", min=0, help="The most shuffles of the outcomes, for p.")
    ] = 99,
    seed: Annotated[int, Option(metavar="N", min=0, max=2**32 - 1, help="Of all chance.")] = 0,
) -> None:
    """Test whether a cohort's features predict its outcomes."""
    if more and not features:  # they are the rest of `--features A B C`
        raise BadParameter(f"give one table. Is {more[0]} meant for --features?")
    from ...study.cohort import read_cohort
    from ...study.evaluating import chosen_models, evaluate_to_folder

    models, named = chosen_models(_split(model)), _split([*(features or ()), *(more or ())])
    cohort = read_cohort(table, outcome, patient, named, _split(good))
    evaluate_to_folder(cohort, models, permutations, seed, out)


def virtual_cohort(
    root: Annotated[Path, Argument(metavar="ROOT", help="A new folder.")],
    patients: Annotated[int, Option(metavar="N", min=1, max=999, help="How many.")] = 12,
    seconds: Annotated[
        float, Option(metavar="S", min=2, max=3600, help="Of signal before, and after.")
    ] = 15.0,
) -> None:
    """Write virtual patients and their outcomes as BIDS, to try a study on."""
    from ...display.plain import say
    from ...drivers.sim.cohort import write_cohort

    write_cohort(root, patients, seconds)
    say(f"Virtual patients written: {patients}. Their outcomes are built in, and are no evidence.")


def _split(lists: Iterable[str] | None) -> list[str]:
    return [word.strip() for each in lists or () for word in each.split(",") if word.strip()]
