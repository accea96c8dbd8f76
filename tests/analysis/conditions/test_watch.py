import pytest
from disturbed import CAUSES, cortex
from signals import labels, open_arrays

from stream_fragility import Chunk, Config, Mark
from stream_fragility._util.cancelling import never
from stream_fragility.analysis.case.case import Case
from stream_fragility.analysis.conditions.watch import ConditionWatch
from stream_fragility.drivers.sim.rehearsal import Rehearsal

RATE = 500
SIGNAL = cortex(16, 90, RATE)


def watched(*events, post_at=20, seconds=75):
    """Second by second: the time, the announcements, and the alarms."""
    source = open_arrays([(SIGNAL, labels(16))], RATE)
    first, *rest = (e for e in Rehearsal(source, events, 60) if not hasattr(e, "text"))
    data, case, watch = rest[0].data, Case(Config()), ConditionWatch(Config())
    case.feed(first)
    for second in range(seconds):
        if second == post_at:
            case.feed(Mark("post"))
        case.feed(Chunk(data[second * RATE :][:RATE]))
        yield second + 1, watch.update(case.snapshot(), never), set(watch.alarms)


@pytest.mark.parametrize("post_at", [20, None], ids=["post", "pre"])
@pytest.mark.parametrize(
    "event",
    ["reference", "reference,size=15", "noise", "lowpass", "suppression", "tone", "mains", "blood"],
)
def test_a_change_is_announced_within_15_s_and_clears_when_put_right(event, post_at):
    kind, comma, size = event.partition(",")
    seconds = list(watched(f"{kind}@35-55{comma}{size}", post_at=post_at))
    (began, change), (ended, cleared) = ((t, said) for t, each, _ in seconds for said in each)
    assert (35 < began <= 50, 55 < ended <= 70) == (True, True)
    assert ("Check" in change.text, change.cleared, cleared.cleared) == (True, False, True)
    assert all(
        alarms == (CAUSES[kind] if began <= t < ended else set()) for t, _, alarms in seconds
    )


def test_contacts_over_the_cavity_are_announced_once_by_name():
    ((time, said),) = ((t, a) for t, each, _ in watched("cavity@35,contacts=G2-4") for a in each)
    assert (time <= 50, said.names) == (True, ("G2", "G3", "G4"))


@pytest.mark.parametrize("event", ["gain@35", "gain@35,size=0.01", "pulsation@35"])
def test_what_does_not_move_the_figure_raises_no_alarm(event):
    assert not any(each or alarms for _, each, alarms in watched(event))


def test_bouts_that_the_baseline_had_too_raise_no_alarm_unless_they_last():
    bouts = [f"muscle@{start}-{start + 6},size=2" for start in (4, 22, 45)]
    raised = [
        t
        for t, _, alarms in watched(*bouts, "muscle@55,size=2", post_at=40, seconds=90)
        if alarms and t > 45
    ]
    assert 75 < raised[0] < 85


def test_a_focus_that_goes_raises_no_alarm():
    assert not any(each or alarms for _, each, alarms in watched("focus@20"))
