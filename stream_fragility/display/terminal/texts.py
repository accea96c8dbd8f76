"""The dashboard's longer texts: its help, and the details of the case."""

from collections.abc import Iterator

from ..._util.text import clock
from ...contacts.names import by_reason
from .. import plan_wording, wording
from ..state import DisplayState

HELP = """\
1 2 3     mark pre, resection or post: now, earlier, or as a correction
4         the grid is lifted: nothing counts from this key on
5         the grid is down: at the same place, shifted, or somewhere new
o         hold while the grid is off the brain, or release the hold
l G       name the placement, now or earlier; give the grid's shape, as 4x6
j e       reject a past stretch, or choose one as the baseline
a         accept the cause that withholds the figure, once you have checked it
m u       list, move or remove marks; undo the last action
x i       exclude or include contacts, such as G5,G9-12
n         add a note to the record
w         weigh a planned resection on the baseline
p c r     show product, column or row fragility
b B       next or previous biomarker
t         traces; there + - gain, < > seconds, L one lead, ↑ ↓ x i a contact
← →       look back in the heatmap or the traces; End returns to now
g         maps of the grids in place of the heatmap
↑ ↓       scroll, one contact a line (PgUp, PgDn); Esc shows all again
d         details: every figure, every caution, excluded contact and event
v         colours: turbo, or colour-blind-safe cividis
space     pause a replay;  + -  change its speed
[ ] @     take a replay 30 s back or forward, or to a time
s q       stop the run, or quit (both ask first);  Ctrl-C stops at once

×  contact out    ·  gap    ░  window rejected    ~  shown but not counted
│  new phase or placement.  Fragility is relative to the other contacts."""


def details(state: DisplayState) -> Iterator[str]:
    status, effect, halt = state.status, state.effect(), state.halt()
    if halt:
        yield f"{halt.title}: {halt.detail}"
    if status is None:
        return
    yield from (f"ALARM: {alarm}" for alarm in status.alarms)
    if effect and not (halt and halt.stale and not state.ended):
        for comparison in (effect, *reversed(effect.stages)):
            yield from wording.comparison_lines(comparison)
            if comparison.sites:
                yield f"  At the same site: {wording.site_pairs(comparison)}."
    if state.plan:
        yield from plan_wording.plan_lines(state.plan)
    yield from (f"Warning: {warning}" for warning in status.warnings)
    yield f"Out: {by_reason(status.excluded, 2048) or 'none'}"
    yield f"Not brain: {by_reason(status.left_out, 2048) or 'none'}"
    yield ""
    yield from (f"{clock(event.time):>7}  {event.text}" for event in reversed(state.events))
