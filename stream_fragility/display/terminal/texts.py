"""The dashboard's longer texts: its help, and the details of the case."""

from collections.abc import Iterator

from ..._util.text import clock
from ...contacts.names import by_reason
from .. import header, plan_wording, wording
from ..event_lines import event_lines
from ..finding import standing_out
from ..glance import in_the_baseline
from ..live_rates import live_rates
from ..state import DisplayState

HELP = """\
1 2 3     mark the phase: pre (the baseline), resection, or post
4         the grid is lifted: nothing counts from this key on
5         the grid is down: at the same place, shifted, or somewhere new
o         the same as 4 and 5, for something that happened earlier
l G       name the grid's place, now or earlier; give its shape, as 4x6
j e       reject a past stretch of signal; choose one as the baseline
a         show a figure that is withheld, once you have checked the cause
m u       list, move or remove marks; undo the last action
x i       exclude or include contacts, such as G5,G9-12
n         add a note to the record
w         weigh a planned resection on the baseline
d         details: every figure, caution, warning, note and event
p c r     rank the contacts by product, column or row fragility; Esc hides it
b B       show the next or the previous biomarker
t         show the traces; their keys are then on the bottom line
g         show maps of the grids in place of the heatmap
← →       look back in the heatmap or the traces; End returns to now
↑ ↓       scroll, one contact a line (PgUp, PgDn); Esc shows all again
v         switch to colours that are safe for colour blindness, and back
space     pause a replay;  + -  change its speed
[ ] @     take a replay 30 s back or forward, or to a time
s q       stop the run, or quit (both ask first);  Ctrl-C stops at once

Fragility says how easily a contact could tip the network into a seizure,
beside the other contacts. A contact stands out if it is higher than the rest
by more than a contact varies by itself.

Heatmap and maps:  × contact is out   · gap   ░ spoilt   ~ does not count
  │ new phase or placement   ◆ stands out
The whole case:  ━ fragility   ░ its range with no surgery   ▲ note
  ? it cannot be said   ○ in doubt, since a cause was accepted or the grid's
  position is unconfirmed"""


def details(state: DisplayState) -> Iterator[str]:
    status, halt = state.status, state.halt()
    effect = state.effect() or state.final_effect()
    if halt:
        yield f"{halt.title}: {halt.detail}"
    if status is None:
        return
    yield from (f"ALARM: {alarm}" for alarm in status.alarms)
    if effect and not (halt and halt.stale and not state.ended):
        for comparison in (effect, *reversed(effect.stages)):
            yield from wording.comparison_lines(comparison)
            yield f"  {standing_out(comparison.stands_out, comparison.channels, most=2048)}"
            if comparison.sites:
                yield f"  At the same site: {wording.site_pairs(comparison)}."
    if not (halt and halt.stale and not state.ended):
        if (baseline := in_the_baseline(state)).basis:
            yield f"{baseline.sentence} {baseline.basis}"
        if rates := live_rates(state):
            yield f"{rates.name}: {rates.highest}. {rates.change}"
    if state.plan:
        yield from plan_wording.plan_lines(state.plan)
    yield from (*header.standing(state), *state.heatmap_caveats())
    yield from (f"Warning: {warning}" for warning in status.warnings)
    yield f"Out: {by_reason(status.excluded, 2048) or 'none'}"
    yield f"Not brain: {by_reason(status.left_out, 2048) or 'none'}"
    if course := state.course():
        yield from (f"Note at {clock(note.time)}: {note.text}" for note in course.notes)
    yield ""
    yield from reversed(list(event_lines(state.events)))
