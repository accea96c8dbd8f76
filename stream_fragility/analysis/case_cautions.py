"""The cautions that come from how the case went, and not from the two sides' windows."""

from msgspec import structs

from .._util.text import clock
from ..marks.record import INITIAL
from ..wire.comparison import Caution, Comparison
from .effects.comparison import title_fields
from .effects.window_set import FEWEST_SECONDS
from .snapshot import CaseSnapshot
from .stages import Stage
from .uncounted import off_brain


def in_its_case(comparison: Comparison, stage: Stage, case: CaseSnapshot) -> Comparison:
    """The comparison with the case's cautions, and with the title that the marks now give it."""
    causes: list[Caution] = []
    general, own = list(case.cautions), comparison.cautions
    for title, side, seconds in (
        ("the baseline", stage.baseline, comparison.seconds.baseline),
        ("this stage", stage.own, comparison.seconds.current),
    ):
        lost = off_brain(case.uncounted, side.intervals, title)
        too_few = seconds < FEWEST_SECONDS and not comparison.effects["same_contacts"].updating
        (causes if too_few else general).extend(lost)
    if not stage.baseline.windows and (stage.placement != INITIAL or len(case.baselines) > 1):
        causes.insert(0, _no_baseline(stage, case))
        own = []
    if stage.baseline.by_hand and (intervals := stage.baseline.intervals):
        start, stop = clock(intervals[0][0]), clock(intervals[-1][1])
        text = f"The baseline was chosen by hand, from {start} to {stop}."
        own = [*own, Caution("baseline_chosen", text)]
    return structs.replace(
        comparison,
        **title_fields(stage),
        cautions=causes + (general + own if comparison.comparable else own + general),
        comparable=comparison.comparable and not causes,
    )


def _no_baseline(stage: Stage, case: CaseSnapshot) -> Caution:
    others = [each.stage.placement for each in case.baselines if each.stage.baseline.windows]
    others = [name for name in others if name != stage.placement]
    return Caution(
        "no_baseline",
        f"Placement {stage.placement} has no baseline, and is never compared with another's."
        + f" There is one for {', '.join(others)}." * bool(others),
    )
