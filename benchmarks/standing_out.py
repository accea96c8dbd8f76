"""How often a contact stands out where none should, and how often a planted one is missed."""

from collections import Counter

import common
import numpy as np
from disturbed import stage_of
from recordings import HELD_OUT, TUNED, pairs, recording
from signals import analysed

ZONE = {"G19", "G20", "G21", "G27", "G28", "G29"}
SEEDS = range(20)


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
                right["before"] += set(summary.baseline["product"].stands_out) == zone
                found = summary.stages[0].stands_out
                right["after"] += found is not None and set(found) == after
                right["unknown"] += found is None
            cells = [f"{right[side]}/{len(SEEDS)}" for side in ("before", "after")]
            if right["unknown"]:
                cells[1] += f" ({right['unknown']} cannot be said)"
            common.row(scenario, array.partition(",")[0], *cells)


def real():
    """Each stretch is both sides, so that it is comparable. A source is added to one contact."""
    sizes = 1, 2, 4
    planted = (f"with a source of {size} RMS: that contact" for size in sizes)
    common.header("recording", "stretches", "as recorded: any contact", *planted)
    for name in (*TUNED, *HELD_OUT):
        tally = Counter()
        data, sfreq, mains, *_ = recording(name)
        arrays = {
            (each.first, each.size, each.stretches[0])
            for size in (8, 16, 20, 32, 64)
            for each in pairs(name, size, "for_focus")[:6]
        }
        for k, (first, size, (start, stop)) in enumerate(sorted(arrays)):
            part = data[first : first + size, round(start * sfreq) :]
            part, contact = part[:, : round(min(stop - start, 40) * sfreq)], 5 * k % size
            for strength in (0, *sizes):
                signal = with_source(part, contact, strength, sfreq, seed=k)
                stage = stage_of(signal, signal, sfreq, signal={"line_frequency": mains})
                found = stage.stands_out or []
                tally[strength] += f"G{contact + 1}" in found if strength else bool(found)
        common.row(name, len(arrays), *(tally[strength] for strength in (0, *sizes)))


def with_source(data, contact, strength, sfreq, seed):
    """A nearly unstable node, as in the virtual patient's zone, which drives the others a little."""
    from scipy.signal import lfilter

    noise = np.random.default_rng(seed).standard_normal(data.shape[1])
    source = lfilter([1], [1, -np.exp(-5 / sfreq)], noise)
    size = np.median(data.std(axis=1))
    distance = np.abs(np.arange(len(data)) - contact)
    return data + strength * size * np.outer(np.exp(-distance), source / source.std())


if __name__ == "__main__":
    common.print_tables([simulated, real])
