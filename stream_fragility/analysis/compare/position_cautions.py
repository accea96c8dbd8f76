"""What is known of where a stage's grid lay, and what is not."""

from collections.abc import Iterator

from ..._util.text import clock
from ...descriptions import Corners, Offset
from ...sites.pairing import FEWEST_SITES
from ...wire.comparison import UNCONFIRMED, Caution, SameSite
from ..case.snapshot import CaseSnapshot
from ..case.stages import Stage
from ..case.uncounted import lifts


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
    elif others := [name for name in others if name != stage.placement]:
        text += (
            f", and it is not known where it lies beside {', '.join(others)}. Equal names may be "
            "different tissue, so it is compared only once its position is given."
        )
    else:
        text += ", and no other placement has one."
    return Caution("no_baseline", text)


def on_the_position(stage: Stage, case: CaseSnapshot) -> Iterator[Caution]:
    """What leaves it in doubt whether the two sides are the same tissue."""
    if not stage.baseline.windows:
        return
    intervals = (*stage.baseline.intervals, *stage.own.intervals)
    for start, stop in reversed(case.spans.unconfirmed(lifts(case.uncounted, case.spans))):
        name = case.spans.at(start).placement
        earlier = any(
            span.start < start and not span.held and span.stop > span.start
            for span in case.spans.all
            if span.placement == name
        )
        # A lift that still lasts ends with its newest window, a moment before now.
        if earlier and any(min(last, stop) - max(first, start) > 1 for first, last in intervals):
            yield Caution(
                UNCONFIRMED,
                f"The grid came back at {clock(start)}, and nobody has said where. If it was "
                "shifted or turned, these figures compare different tissue. Confirm it with "
                f"`placement {name}`, or give its new position.",
            )
            break
    survey = case.survey
    for placement in (stage.placement, stage.against) if stage.pairs else ():
        arrays = [
            now
            for o in survey.described(Offset, placement)
            if o.moves
            for now, _ in survey.moved_by(o)
        ]
        arrays += filter(
            None, (survey.array(placement, c.array) for c in survey.described(Corners, placement))
        )
        if array := next((each for each in arrays if each.guessed), None):
            shape = f"{array.rows}x{array.columns}"
            yield Caution(
                "shape_guessed",
                f"The sites rest on a guess that {array.name or 'the array'} is {shape}. Confirm "
                f"that with `shape {shape}`, or give its true rows and columns.",
            )
            break
