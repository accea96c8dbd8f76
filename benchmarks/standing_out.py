"""How often a contact stands out where none should, and how often a planted one is missed."""

from collections import Counter

import common
import numpy as np
from recordings import HELD_OUT, TUNED, pairs, recording
from scipy.signal import lfilter
from signals import analysed, events_of, results_of

ZONE = {"G19", "G20", "G21", "G27", "G28", "G29"}
SEEDS = range(20)
COLUMNS = {
    ("gain", 1): "as recorded: any",
    "unsure": "cannot be said",
    ("gain", 0.3): "one gain of 0.3: any",
    ("gain", 3): "one gain of 3: any",
    ("source", 1): "a source of 1 RMS: at it",
    ("missed", 1): "none",
    ("source", 2): "of 2 RMS: at it",
    ("missed", 2): "none",
    "elsewhere": "either: elsewhere",
}


def simulated():
    """The margin was chosen on other seeds."""
    common.header("virtual patient", "array", "before: as planted", "after: as planted")
    remaining = {"complete": set(), "partial": {"G27", "G28", "G29"}, "unplugged": set()}
    for scenario, after in remaining.items():
        for array in ("8x8", "4x5", "1x8,position=G25", "1x6,position=G26"):
            right = Counter()
            for seed in SEEDS:
                summary = analysed(f"sim:{scenario},seed={seed},shape={array}")
                zone = set() if scenario == "unplugged" else ZONE & set(summary.channels)
                found = summary.baseline["product"].stands_out
                right["before"] += found is not None and set(found) == zone
                found = summary.stages[0].stands_out
                right["after"] += found is not None and set(found) == after
                right["unknown"] += found is None
            cells = [f"{right[side]}/{len(SEEDS)}" for side in ("before", "after")]
            if right["unknown"]:
                cells[1] += f" ({right['unknown']} cannot be said)"
            common.row(scenario, array.partition(",")[0], *cells)


def real():
    """Arrays of 6 to 64 contacts, and up to 30 s. The margin was chosen on the first three rows."""
    common.header("recording", "stretches", *COLUMNS.values())
    for name in (*TUNED, *HELD_OUT):
        tally = Counter()
        data, sfreq, mains, *_ = recording(name)
        arrays = {
            (each.first, each.size, each.stretches[0])
            for size in (6, 8, 16, 20, 32, 64)
            for each in pairs(name, size, "for_focus")[:6]
        }
        for k, (first, size, (start, stop)) in enumerate(sorted(arrays)):
            part = data[first : first + size, round(start * sfreq) :]
            part, contact = part[:, : round(min(stop - start, 30) * sfreq)], 5 * k % size
            for gain in (1, 0.3, 3):
                gains = np.where(np.arange(size) == contact, gain, 1)[:, None]
                found = standing(part * gains, sfreq, mains)
                tally["gain", gain] += bool(found)
                tally["unsure"] += gain == 1 and found is None
            for rms in (1, 2):
                found = standing(part + rms * source(part, contact, sfreq, k), sfreq, mains)
                tally["missed", rms] += found == []
                found = found or []
                tally["source", rms] += any(abs(each - contact) <= 1 for each in found)
                tally["elsewhere"] += any(abs(each - contact) > 3 for each in found)
        common.row(name, len(arrays), *(tally[key] for key in COLUMNS))


def standing(data, sfreq, mains):
    summary = results_of(events_of(data, sfreq), signal={"line_frequency": mains}).summary
    names = summary.baseline["product"].stands_out
    return names and list(map(summary.channels.index, names))


def source(data, contact, sfreq, seed):
    """The 18 Hz rhythm of the rehearsals' `focus`, at one contact and its neighbours."""
    pole, noise = np.exp(-10 / sfreq), np.random.default_rng(seed).standard_normal(data.shape[1])
    rhythm = lfilter([1], [1, -2 * pole * np.cos(2 * np.pi * 18 / sfreq), pole**2], noise)
    weights = np.median(data.std(axis=1)) * np.exp(-np.abs(np.arange(len(data)) - contact) / 1.5)
    return np.outer(weights, rhythm / rhythm.std())


if __name__ == "__main__":
    common.print_tables([simulated, real])
