"""What theatre events do to the headline on real signal, and whether a seizure is taken for one.

`python theatre.py [EVENT ...] [seizures]`; everything unless something is named.
"""

import sys
from collections import Counter
from itertools import product

import common
import numpy as np
from disturbed import CAUSES, good_contacts, outcome, seeg, stage_of
from joblib import Parallel, delayed

from stream_fragility.pipeline.model.fitter import blas

DATA = common.public_data()
SIZES = (0.5, 1, 2)
ENDING = {"lifted": "amplifier noise ends a side", "hum": "hum ends a side"}


def pairs():
    """Two different stretches of each recording. Of the grid's, the second holds its seizure."""
    pt1 = [good_contacts(DATA, name)[2] for name in ("pt1_interictal", "pt1_seizure")]
    rate, _, grid = good_contacts(DATA, "grid_seizure")
    sfreq, depth = seeg(DATA)
    return {
        "pt1": (pt1[0], pt1[1][:, :15_500], 1000),
        "grid": (grid[:, :11_000], grid[:, 11_000:], rate),
        "seeg": (depth[:, : 40 * 512], depth[:, 100 * 512 : 140 * 512], sfreq),
    }


def each(function, cases):
    return Parallel(-1, prefer="threads")(delayed(function)(*case) for case in cases)


def with_event(pair, kind, size, phase, ending, **settings):
    """With the event throughout one side; or, if it is `ending` that side, for 30 s more."""
    (*sides, sfreq), when = pair, phase
    if ending:
        k = int(phase == "post")
        start = sum(side.shape[1] for side in sides[: k + 1]) / sfreq
        sides[k] = np.pad(sides[k], [(0, 0), (0, round(30 * sfreq))], "edge")
        when = f"{start}-{start + 30}"
    return stage_of(*sides, sfreq, f"{kind}@{when},size={size}", **settings)


def events(*kinds):
    sides = pairs()
    plain = {name: stage_of(*pair) for name, pair in sides.items()}
    for name, stage in plain.items():
        print(
            f"{name}, undisturbed: {stage.effects['gain_free']}",
            *(c.code for c in stage.cautions),
        )
    common.header(
        "event", "largest shift, unchecked", "within 0.2", "withheld, right cause", "other"
    )
    cases = list(product(sides, SIZES, ("pre", "post")))
    rows = [*((kind, False) for kind in CAUSES), *((kind, True) for kind in ENDING)]
    for kind, ending in (row for row in rows if not kinds or row[0] in kinds):
        stages = each(lambda n, s, p: with_event(sides[n], kind, s, p, ending), cases)  # noqa: B023
        raw = each(
            lambda n, p: with_event(sides[n], kind, 1, p, ending, quality={"enabled": False}),  # noqa: B023
            product(sides, ["post"]),
        )
        shifts = [_d(stage) - _d(plain[name]) for name, stage in zip(sides, raw, strict=True)]
        results = [outcome(s, plain[c[0]], kind) for s, c in zip(stages, cases, strict=True)]
        others = [
            f"{name} {phase} ×{size}: "
            + (
                f"{_d(stage) - _d(plain[name]):+.2f}"
                if result == "through"
                else stage.cautions[0].code
            )
            for (name, size, phase), stage, result in zip(cases, stages, results, strict=True)
            if result not in ("close", "withheld")
        ]
        counts, title = Counter(results), ENDING[kind] if ending else f"`{kind}`"
        worst = f"{max(shifts, key=abs):+.1f}"
        common.row(title, worst, counts["close"], counts["withheld"], "; ".join(others) or "none")


def seizures():
    """Before the onset against after it, both ways round."""
    _, _, pt1 = good_contacts(DATA, "pt1_seizure")
    rate, _, grid = good_contacts(DATA, "grid_seizure")
    with np.load(DATA / "ieeg/pt1_onset_14_contacts.npz") as stored:
        onset = stored["uv"]
    cases = {
        "pt1's 14 contacts": (onset[:, :10_000], onset[:, 10_000:], 1000),
        "pt1's 14 contacts, the last 10 s": (onset[:, :10_000], onset[:, 20_000:], 1000),
        "grid": (grid[:, :10_200], grid[:, 10_200:], rate),
        "pt1, with the onset": (good_contacts(DATA, "pt1_interictal")[2], pt1[:, 9000:], 1000),
    }
    common.header("seizure", "contacts dropped", "causes")
    for title, (before, during, sfreq) in cases.items():
        stages = [stage_of(before, during, sfreq), stage_of(during, before, sfreq)]
        causes = [s.cautions[0].code for s in stages if not s.comparable]
        common.row(title, sum(len(s.changed_contacts) for s in stages), ", ".join(causes) or "none")


def _d(stage):
    d = stage.effects["gain_free"].d
    return np.nan if d is None else d


if __name__ == "__main__":
    blas().limit(limits=1)
    if not sys.argv[1:] or set(sys.argv[1:]) & set(CAUSES):
        events(*sys.argv[1:])
    if not sys.argv[1:] or "seizures" in sys.argv:
        seizures()
