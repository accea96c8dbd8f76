"""The cautions that come from how the case went, and not from the two sides' windows."""

from msgspec import structs

from ..._util.text import clock
from ...edits.record import INITIAL
from ...wire.comparison import MAY_HAVE_MOVED, Caution, Comparison, MeasureEffect
from ..case.snapshot import CaseSnapshot
from ..case.stages import Stage
from ..case.uncounted import off_brain
from ..windows.window_set import FEWEST_SECONDS
from .cautions import ON_THE_FIGURES
from .measure import UPDATING
from .position_cautions import no_baseline, on_the_position, same_sites
from .stage import title_fields


def in_its_case(comparison: Comparison, stage: Stage, case: CaseSnapshot) -> Comparison:
    """The comparison with the case's cautions, and with the title that the marks now give it."""
    causes: list[Caution] = []
    general, own = list(on_the_position(stage, case, comparison.time)), comparison.cautions
    # The input's own doubt of where the grid lay ends once that is known.
    general += [
        each for each in case.cautions if not (stage.against and each.code == MAY_HAVE_MOVED)
    ]
    for title, side, seconds in (
        ("the baseline", stage.baseline, comparison.seconds.baseline),
        ("this stage", stage.own, comparison.seconds.current),
    ):
        lost = off_brain(case.uncounted, side.intervals, title)
        too_few = seconds < FEWEST_SECONDS and not comparison.effects["same_contacts"].updating
        (causes if too_few else general).extend(lost)
    if not stage.baseline.windows and (stage.placement != INITIAL or len(case.baselines) > 1):
        causes.insert(0, no_baseline(stage, case))
        own = []
    if len(case.contacts) == 1:
        own = [Caution("few_contacts", "There is only one contact, and fragility needs more.")]
    if stage.baseline.by_hand and (intervals := stage.baseline.intervals):
        start, stop = clock(intervals[0][0]), clock(intervals[-1][1])
        text = f"The baseline was chosen by hand, from {start} to {stop}."
        own = [*own, Caution("baseline_chosen", text)]
    leading = len(comparison.accepted) if comparison.comparable else len(own)
    result = structs.replace(
        comparison,
        **title_fields(stage),
        cautions=[*causes, *own[:leading], *general, *own[leading:]],
        comparable=comparison.comparable and not causes,
        baseline_placement=stage.against if stage.pairs else "",
        sites=same_sites(stage, case),
        off_cortex={case.survey.channels[k]: why for k, why in stage.own.out},
    )
    result.measures = {name: in_its_stage(each, result) for name, each in result.measures.items()}
    return result


def in_its_stage(effect: MeasureEffect, stage: Comparison) -> MeasureEffect:
    """A measure's figures, with all that qualifies or withholds those of its stage."""
    if stage.effects["published"].updating:  # it is not yet known whether any may be shown
        return UPDATING
    shared = [caution for caution in stage.cautions if caution.code not in ON_THE_FIGURES]
    own = effect.cautions if stage.comparable else []
    return structs.replace(
        effect, comparable=stage.comparable, accepted=stage.accepted, cautions=[*shared, *own]
    )
