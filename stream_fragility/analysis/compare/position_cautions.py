"""What is known of where a stage's grid lay, and what is not."""

from collections.abc import Iterator

import numpy as np

from ..._util.text import clock
from ...descriptions import Corners, Offset
from ...sites.arrays import Array
from ...sites.pairing import FEWEST_SITES
from ...sites.survey import Survey
from ...wire.comparison import UNCONFIRMED, Caution, SameSite
from ..case.snapshot import CaseSnapshot
from ..case.stages import Stage
from ..case.uncounted import lifts

SLIVER_SECONDS = 1.0  # by which a mark and the signal may disagree on when the grid came down


def same_sites(stage: Stage, case: CaseSnapshot) -> list[SameSite]:
    """Empty unless the stage is compared with another placement's baseline."""
    if not (stage.pairs and stage.pairing):
        return []
    names, pairs = case.survey.channels, zip(stage.pairs, stage.pairing.distances, strict=True)
    return [SameSite(names[own], names[other], round(mm, 2)) for (own, other), mm in pairs]


def no_baseline(stage: Stage, case: CaseSnapshot) -> Caution:
    """Why a placement with no baseline of its own is not compared with another's."""
    text, pairing = f"Placement {stage.placement} has no baseline of its own", stage.pairing
    others = [each.stage.placement for each in case.baselines if each.stage.baseline.windows]
    if pairing and pairing.limit:
        count = len(pairing.pairs)
        text += (
            f", and {f'only {count}' if count else 'none'} of its contacts "
            f"{'lie' if count > 1 else 'lies'} at a site of {stage.against}, the nearest that has "
            f"one. An effect size needs {FEWEST_SITES}."
        )
        if count < len(case.survey.channels):
            text += (
                f" The same site is within {pairing.limit:.1f} mm, and the "
                f"{'next' if count else 'closest'} contact is {pairing.nearest_miss:.1f} mm away."
            )
        if np.ptp(case.survey.electrodes.ends, axis=1).any():
            text += (
                " Both ends of a bipolar pair must match, which they cannot after a quarter turn."
            )
    elif others := [name for name in others if name != stage.placement]:
        text += (
            f", and it is not known where it lies beside {', '.join(others)}. Equal names may be "
            "different tissue, so it is compared only once its position is given."
        )
    else:
        text += ", and no other placement has one."
    return Caution("no_baseline", text)


def on_the_position(stage: Stage, case: CaseSnapshot, newest: float) -> Iterator[Caution]:
    """What leaves it in doubt whether the two sides are the same tissue.

    `newest` is the time of the stage's last window.
    """
    if not stage.baseline.windows:
        return
    if returns := list(unconfirmed_returns(stage, case, newest)):
        when, name = clock(returns[-1]), case.spans.at(returns[-1]).placement
        yield Caution(
            UNCONFIRMED,
            f"The grid came back at {when}, and nobody has said where. If it has moved, these "
            f"figures compare different tissue: give it a new placement from {when} on. If not, "
            f"confirm it with `placement {name}`.",
        )
    if stage.pairs and (array := next(_guessed_arrays(stage, case.survey), None)):
        shape = f"{array.rows}x{array.columns}"
        yield Caution(
            "shape_guessed",
            f"The sites rest on a guess that {array.name or 'the array'} is {shape}. Confirm "
            f"that with `shape {shape}`, or give its true rows and columns.",
        )


def unconfirmed_returns(stage: Stage, case: CaseSnapshot, newest: float) -> Iterator[float]:
    """When the grid came back with no word of where, and then gave signal to either side."""
    intervals = (*stage.baseline.intervals, *stage.own.intervals)
    for start, stop in case.spans.unconfirmed(lifts(case.uncounted, case.spans)):
        name = case.spans.at(start).placement
        lay_there = any(
            span.placement == name and not span.held and span.start < min(start, span.stop)
            for span in case.spans.all
        )
        # A lift that still lasts has no window after it, so the grid has not come back.
        shared = (min(last, stop, newest) - max(first, start) for first, last in intervals)
        if lay_there and any(seconds > SLIVER_SECONDS for seconds in shared):
            yield start


def _guessed_arrays(stage: Stage, survey: Survey) -> Iterator[Array]:
    """Those of either side whose sites follow from a shape that nobody has given."""
    for placement in (stage.placement, stage.against):
        offsets = (each for each in survey.described(Offset, placement) if each.moves)
        moved = [now for each in offsets for now, _ in survey.moved_by(each)]
        tapped = [survey.array(placement, c.array) for c in survey.described(Corners, placement)]
        yield from (array for array in (*moved, *tapped) if array and array.guessed)
