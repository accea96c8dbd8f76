"""A folder of results of any release, read for its report. The recording is not needed."""

import json
from pathlib import Path
from typing import NamedTuple

import msgspec
import numpy as np

from .._util.text import read_text
from ..config import Config
from ..config.earlier import as_they_ran
from ..errors import InputError
from ..sites.photographs import Album
from ..wire.illustrations import Illustrations
from ..wire.results import FORMAT, Summary
from .first_release import brought_up_to_date, is_of_the_first_release
from .folder import ILLUSTRATIONS, LOG, SUMMARY
from .illustrations import illustrations_from_windows, read_illustrations
from .stored import DAMAGED

AGAIN = "`analyze` on the recording, or on a live run's folder, gives them."


class Reportable(NamedTuple):
    """All that a report shows."""

    summary: Summary
    illustrations: Illustrations
    lacking: list[str]
    """A sentence for each thing that the folder does not have."""


def read_for_report(folder: Path) -> Reportable:
    summary, lacking = read_summary(folder), []
    listed = summary.field.photographs if summary.field else []
    photographs = Album([folder]).of(listed)
    if len(photographs) < len(listed):
        lacking.append("A photograph's file is missing or damaged, so it is not drawn.")
    if summary.course is None:
        lacking.append(
            "These results are from an earlier version, which kept no strip of the whole case and "
            f"did not work out which contacts stand out. {AGAIN}"
        )
    try:
        content = (folder / SUMMARY).read_bytes()
        shown = read_illustrations(folder / ILLUSTRATIONS, summary, content, photographs)
        return Reportable(summary, shown, lacking)
    except DAMAGED:
        missing = "traces, spectra or typical events"
    try:
        with (folder / "fragility.npz").open("rb") as file, np.load(file) as arrays:
            times, product = (arrays[name][arrays["accepted"]] for name in ("time", "product"))
            if arrays["channels"].tolist() != summary.channels:
                raise ValueError("fragility.npz does not fit summary.json")
    except DAMAGED:
        times, product = np.empty(0), np.empty((0, len(summary.channels)))
        missing = f"heatmaps, {missing}"
    lacking.append(
        f"This folder has no {ILLUSTRATIONS} that fits its summary, so the report has no "
        f"{missing}. {AGAIN}"
    )
    shown = illustrations_from_windows(summary, times, product, photographs)
    return Reportable(summary, shown, lacking)


def read_summary(folder: Path) -> Summary:
    _check_has_results(folder)
    text = read_text(folder / SUMMARY)
    try:
        plain = json.loads(text)
        if plain["format"] > FORMAT:
            raise InputError(f"{folder} is from a later version of stream-fragility. Install that.")
        if is_of_the_first_release(plain):
            text = json.dumps(brought_up_to_date(plain, folder))
        summary = msgspec.json.decode(text, type=Summary)
        msgspec.convert(summary.settings, Config)
    except InputError:
        raise
    except (*DAMAGED, TypeError) as error:
        raise InputError(
            f"The results in {folder} are damaged, or are not stream-fragility's "
            f"({str(error)[:200]}). Copy them again, or `analyze` the recording."
        ) from None
    summary.settings = as_they_ran(summary.settings)
    return summary


def _check_has_results(folder: Path) -> None:
    if (folder / SUMMARY).is_file():
        return
    if not folder.exists():
        raise InputError(f"{folder}: no such folder. Check the path.")
    if not folder.is_dir():
        raise InputError(
            f"{folder} is a file. Give a folder of results, as `analyze --out` writes it."
        )
    if (folder / LOG).exists():
        raise InputError(
            f"The run in {folder} has no results: it is still going, or was killed. Stop it, or "
            f"make them with `analyze {folder} --out DIR`."
        )
    if subject := next(iter(sorted(folder.glob(f"sub-*/{SUMMARY}"))), None):
        raise InputError(f"{folder} holds a cohort. Give one subject, such as {subject.parent}.")
    raise InputError(f"{folder} holds no results: it has no {SUMMARY}. `analyze` makes them.")
