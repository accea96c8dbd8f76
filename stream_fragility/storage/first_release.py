"""The summary of release e3599ba, brought into today's form with no figure changed."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from .._util.text import read_text
from ..edits.record import INITIAL
from ..edits.spans import Interval

UNCHECKED = {
    "code": "conditions_unknown",
    "text": "The version that made these results did not check that both sides were recorded "
    "alike. `analyze` on the recording checks that, and gives today's figures.",
}


def is_of_the_first_release(summary: dict[str, Any]) -> bool:
    return "placements" not in summary and "phases" in summary


def brought_up_to_date(summary: dict[str, Any], folder: Path) -> dict[str, Any]:
    """It kept the contacts' marks in contacts.tsv, and each side's times only in fragility.npz."""
    with (folder / "fragility.npz").open("rb") as file, np.load(file) as arrays:
        times, phases = (arrays[name][arrays["accepted"]] for name in ("time", "phase"))
    window = summary["settings"]["window"]

    def stretches(phase: str, until: float, seconds: float) -> list[Interval]:
        """Each side was the last so many seconds that counted."""
        own = times[(phases == phase) & (times <= until + 1e-6)]
        own = own[max(0, len(own) - round(seconds / window["step"])) :]
        runs = np.split(own, np.flatnonzero(np.diff(own) > 1 + window["length"]) + 1)
        return [(float(run[0] - window["length"]), float(run[-1])) for run in runs if len(run)]

    baseline = stretches("pre", summary["seconds"], summary["baseline_seconds"])
    for stage in summary["stages"]:
        seconds = stage["seconds"]
        seconds |= {"baseline_used": seconds["baseline"], "current_used": seconds["current"]}
        own = stretches(stage["phase"], stage["time"], seconds["current"])
        stage["compared"] = {"baseline": baseline, "current": own}
        stage["cautions"] = [UNCHECKED, *stage["cautions"]]
        stage |= {"fragility": stage["after"]["product"], "top": [], "course": []}
    placement = {"name": INITIAL, "contacts": _contacts(folder, summary["channels"])}
    placement |= {name: summary[name] for name in ("baseline", "baseline_seconds")}
    marks = [
        {"number": number, "kind": each["phase"], "time": each["time"]}
        for number, each in enumerate(summary["phases"])
        if number or each["phase"] != "pre"
    ]
    return summary | {
        "started": None,
        "start": summary["phases"][0]["time"] if summary["phases"] else 0.0,
        "marks": marks,
        "comparable": True,
        "no_change": None,
        "placement": INITIAL,
        "placements": [placement | {"stretches": baseline}],
        "conditions": [],
        "unfitted_windows": 0,
    }


def _contacts(folder: Path, names: list[str]) -> list[dict[str, Any]]:
    rows = csv.DictReader(read_text(folder / "contacts.tsv").splitlines(), delimiter="\t")
    return [
        {
            "name": name,
            "resected": row["resected"] == "yes",
            "onset_zone": row["onset_zone"] == "yes",
            "position": None if row["x"] == "n/a" else [float(row[axis]) for axis in "xyz"],
        }
        for name, row in zip(names, rows, strict=True)
    ]
