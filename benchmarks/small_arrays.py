"""Whether the headline is right both ways, on arrays of 6 to 64 contacts.

`python small_arrays.py [virtual] [tuned] [held-out] [whole]`; everything unless something is named.
The limits of the checks were set on the `tuned` recordings. The `whole` macaque includes those.
"""

import sys
from collections import Counter, defaultdict

import common
import numpy as np
from disturbed import CAUSES
from joblib import Parallel, delayed
from recordings import HELD_OUT, PARTLY_TUNED, SIZES, TUNED, pairs
from signals import results_of

from stream_fragility import open_source
from stream_fragility.analysis.compare.no_change import DRIFT
from stream_fragility.drivers.sim.rehearsal import Rehearsal

ARRAYS = {
    6: ("1x6,position=G34", "1x6,position=G10", "1x6,position=G43"),
    8: ("1x8,position=G33", "1x8,position=G9", "2x4,position=G35"),
    16: ("4x4,position=G10", "4x4,position=G19", "4x4,position=G37"),
    20: ("4x5,position=G1", "4x5,position=G10", "4x5,position=G20", "4x5,position=G36"),
    32: ("4x8,position=G9", "4x8,position=G33"),
    64: ("8x8",),
}
"""On the virtual patient's grid: over its zone, beside it and away from it."""
SEEDS = range(4)
GROUPS = {"tuned": TUNED, "held-out": HELD_OUT, "whole": PARTLY_TUNED}
SHIFT = 0.2
KEPT = defaultdict(list)
"""Outcomes for `trade_off`, by its column."""


class Outcome:
    """What the tables need of a comparison."""

    def __init__(self, stage):
        figure, seconds = stage.effects[stage.headline], stage.seconds
        self.d, self.reach = figure.d, figure.no_change and figure.no_change[1]
        self.shown = stage.comparable and self.d is not None
        self.fell = bool(self.shown and self.reach and self.d > self.reach)
        self.rose = bool(self.shown and self.reach and self.d < -self.reach)
        self.cause = "" if stage.comparable else stage.cautions[0].code
        self.used = seconds.baseline_used, seconds.current_used
        self.suppression = any("suppression" in caution.text for caution in stage.cautions)


def _virtual(spec, *events):
    return Outcome(results_of(Rehearsal(open_source(spec), events, 60)).summary.stages[0])


def _real(pair, *events):
    return Outcome(pair.compared(*events))


def each(function, cases):
    cases = list(cases)
    return dict(zip(cases, Parallel(-1)(delayed(function)(*case) for case in cases), strict=True))


def count(flags):
    flags = list(flags)
    return f"{sum(flags)}/{len(flags)}" if flags else ""


def line(title, cell, sizes=SIZES):
    """`cell` gives the entry for a set of sizes."""
    common.row(title, *(cell({size}) for size in sizes), cell(set(sizes)))


def virtual():
    common.header("virtual patient", *SIZES, "all")
    size_of = {
        f"sim:complete,seed={seed},shape={array}": size
        for size, arrays in ARRAYS.items()
        for array in arrays
        for seed in SEEDS
    }
    cures = each(_virtual, ((spec,) for spec in size_of))
    KEPT["virtual cures shown"] += cures.values()
    loose = [spec for spec in size_of if "seed=0" in spec]
    loose = each(_virtual, ((s, f"reference@{side}") for s in loose for side in ("pre", "post")))

    def of(outcomes, sizes):
        return [outcome for (spec, *_), outcome in outcomes.items() if size_of[spec] in sizes]

    line("cure shown as a fall", lambda sizes: count(o.fell for o in of(cures, sizes)))
    line("its lowest d", lambda sizes: f"{min(o.d for o in of(cures, sizes)):+.2f}")
    line(
        "with a loose reference, withheld",
        lambda sizes: count(o.cause == "reference_noise" for o in of(loose, sizes)),
    )
    scenarios = "complete", "partial", "miss"
    grid = each(_virtual, ((f"sim:{name},seed={seed}",) for seed in SEEDS for name in scenarios))
    values = np.reshape([outcome.d for outcome in grid.values()], (-1, 3))
    in_order = count((np.diff(values) < 0).all(axis=1))
    print(f"\nOn 8x8, {', '.join(scenarios)}: {values.mean(0).round(2)}; in order for {in_order}.")


def real(group):
    def every(purpose):
        return [p for name in GROUPS[group] for size in SIZES for p in pairs(name, size, purpose)]

    def of(outcomes, sizes):
        return [(case, outcome) for case, outcome in outcomes.items() if case[0].size in sizes]

    untouched = each(_real, ((pair,) for pair in every("untouched")))
    planted = each(_real, ((pair, "focus@pre") for pair in every("for_focus")))
    KEPT["planted shown"] += planted.values()
    for (pair,), outcome in untouched.items():
        KEPT[f"untouched inside: {'the dog' if pair.name == 'dog' else 'the others'}"].append(
            outcome
        )
        KEPT["untouched inside: all"].append(outcome)
    plain = each(_real, ((pair,) for pair in every("for_events")))
    events = [f"{kind}@{side}" for kind in CAUSES for side in ("pre", "post")]
    disturbed = each(_real, ((pair, event) for (pair,) in plain for event in events))

    def shift(case):
        return abs(disturbed[case].d - plain[case[:1]].d) if disturbed[case].shown else 0.0

    def is_whole(case, outcome):
        lengths = [stop - start for start, stop in case[0].stretches]
        return outcome.shown and min(np.divide(outcome.used, lengths)) >= 0.8

    def reseated(sizes):
        return [(c, o) for c, o in of(disturbed, sizes) if c[1].startswith("reseated")]

    def in_range(outcomes):
        return count(not (o.fell or o.rose) for o in outcomes if o.shown and o.reach)

    def reach(sizes):
        long = [o.reach for c, o in of(untouched, sizes) if np.ptp(c[0].stretches[0]) >= 120]
        return f"{np.median(long):.2f}" if long else ""

    common.header(", ".join(GROUPS[group]), *SIZES, "all")
    line("planted, shown as a fall", lambda s: count(o.fell for _, o in of(planted, s)))
    line("planted, shown as a rise", lambda s: count(o.rose for _, o in of(planted, s)))
    line(
        "events shown, shifted by over 0.2",
        lambda s: count(shift(c) > SHIFT for c, _ in of(disturbed, s)),
    )
    line(
        "new gains: shown, shifted by under 0.05",
        lambda s: count(o.shown and shift(c) < 0.05 for c, o in reseated(s)),
    )
    line("untouched: shown, 80 % used", lambda s: count(is_whole(*e) for e in of(untouched, s)))
    line(
        "untouched: suppression named", lambda s: count(o.suppression for _, o in of(untouched, s))
    )
    line("untouched: inside `no_change`", lambda s: in_range(o for _, o in of(untouched, s)))
    line("its median half-width at 2 min", reach)
    through = Counter(case[1].split("@")[0] for case in disturbed if shift(case) > SHIFT)
    print(f"\nThrough, of {2 * len(plain)} each: {dict(through.most_common())}.")
    for name in GROUPS[group]:
        own = [(case, o) for case, o in untouched.items() if case[0].name == name]
        print(
            f"{name}: planted {count(o.fell for c, o in planted.items() if c[0].name == name)},",
            f"through {count(shift(c) > SHIFT for c in disturbed if c[0].name == name)},",
            f"untouched shown {count(is_whole(*e) for e in own) or 'n/a'},",
            f"inside {in_range(o for _, o in own) or 'n/a'}.",
        )


def trade_off():
    """What other allowances for drift would give, over all that has been run."""
    common.header("allowance for drift", *KEPT)
    for drift in (0.03, 0.06, DRIFT, 0.15, 0.2):
        cells = []
        for title, outcomes in KEPT.items():
            ranged = [(o.d, o.reach - DRIFT + drift) for o in outcomes if o.shown and o.reach]
            if "untouched" in title:
                cells.append(np.mean([abs(d) <= reach for d, reach in ranged]))
            else:
                cells.append(sum(d > reach for d, reach in ranged) / len(outcomes))
        common.row(f"{drift:.2f}", *(f"{100 * cell:.0f} %" for cell in cells))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["virtual", *GROUPS]:
        virtual() if part == "virtual" else real(part)
    trade_off()
