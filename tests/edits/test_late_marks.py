"""Marks give the same figures whenever, and in whatever order, they are made."""

import tempfile
from pathlib import Path

import msgspec
import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from signals import concluded, ecog, frames_of, montage, recorded

from stream_fragility import Config, open_source
from stream_fragility._util.cancelling import never
from stream_fragility.analysis.case.case import Case
from stream_fragility.analysis.schedule.playing import play
from stream_fragility.analysis.schedule.scheduler import Scheduler
from stream_fragility.edits.inserting import inserted
from stream_fragility.edits.record import MarkRecord
from stream_fragility.events import Chunk, Exclude, Gap, Mark, Move, Reject, Remove, Undo, Weigh

RATE, SECONDS = 200, 60
DATA = ecog(5, SECONDS, RATE).T.astype(np.float32)
SPAN = 3  # seconds, so short that most of the case has left memory by its end
CONFIG = Config(effects={f"{name}_seconds": SPAN for name in ("baseline", "post", "resection")})
SIGNAL = [montage(5, RATE), *map(Chunk, np.split(DATA, SECONDS // 2))]
SIGNAL[10:10] = [Exclude(("G5",))]
SIGNAL[20:20] = [Gap(0.33, "test")]
KINDS = ["pre", "resection", "post", "post", "hold", "release", "A", "B", "A", "reject", "baseline"]


def mark(kind, time, seconds=4):
    if kind in ("A", "B"):
        return MarkRecord(0, "placement", time, name=kind)
    stop = min(time + seconds, SECONDS) if kind in ("reject", "baseline") else None
    return MarkRecord(0, kind, time, stop)


def rereadable(reopen):
    case = Case(CONFIG, rereadable=True)
    return case, Scheduler(case, 1, reopen)


def outcome(events, rereadable=True, reread=None):
    """Everything in the results that rests on the marks. Memory is freed after every event."""
    case = Case(CONFIG, rereadable=rereadable)

    def reopen():
        if reread is not None:
            reread.append(case.pipeline.time)
        return SIGNAL

    scheduler = Scheduler(case, 1, reopen if rereadable else None)
    for event in events:
        case.feed(event)
        scheduler.catch_up()
    results = concluded(scheduler, blocks=False)
    summary = msgspec.to_builtins(results.summary)
    for each in summary["marks"] + summary["phases"]:  # a typed time and a counted one
        each["time"] = round(each["time"], 9)
    return summary, results.counted.tolist()


def from_its_folder(events):
    """The events as `analyze` gets them from the folder of a run that had these."""
    with tempfile.TemporaryDirectory() as folder:
        return list(open_source(recorded(Path(folder), events, CONFIG)))


def on_time(marks):
    return list(inserted(SIGNAL, [(m.time, m.event(timed=False)) for m in marks]))


@st.composite
def cases(draw):
    """Marks at different times, each with how late it is made, and what goes wrong in making it."""
    samples = draw(st.lists(st.integers(1, 57 * RATE), min_size=2, max_size=9, unique=True))
    kinds = ["post", *(draw(st.sampled_from(KINDS)) for _ in samples[1:])]
    # Of two chosen baselines the later choice wins, so there the order does matter.
    kinds = [k if k != "baseline" or k not in kinds[:n] else "reject" for n, k in enumerate(kinds)]
    return [
        (
            mark(kind, sample / RATE, draw(st.integers(1, 9))),
            draw(st.integers(0, SECONDS)),
            draw(st.sampled_from(["", "", "moved", "removed", "undone"])),
        )
        for kind, sample in zip(kinds, samples, strict=True)
    ]


def made_late(case):
    timed, number = [], 0
    for when, (right, _, slip) in sorted(
        (((m.stop or m.time) + delay, (m, delay, slip)) for m, delay, slip in case),
        key=lambda pair: pair[0],
    ):
        wrong = msgspec.structs.replace(right, time=right.time / 2).event()
        edits = {
            "": [right.event()],
            "moved": [wrong, Move(number + 1, right.time, right.stop)],
            "removed": [wrong, right.event(), Remove(number + 1)],
            "undone": [right.event(), Remove(number + 1), wrong, Undo("marks"), Undo("marks")],
        }[slip]
        number += 1 + (slip in ("removed", "undone"))
        timed += [(when, edit) for edit in edits]
    return list(inserted(SIGNAL, timed))


THEATRE = [("A", 2), ("B", 9), ("resection", 16), ("hold", 17), ("post", 40), ("A", 48)]


@settings(phases=[Phase.explicit, Phase.generate])  # shrinking takes minutes
@given(cases())
@example([(mark(*each), 55 - 9 * k, "moved") for k, each in enumerate(THEATRE)])
def test_late_marks_in_any_order_give_the_figures_of_timely_ones_and_of_analyze(case):
    marks, late = [each for each, _, _ in case], made_late(case)
    expected = outcome(on_time(marks), rereadable=False)
    assert outcome(late) == expected
    # The recording splits the chunks elsewhere, and its marks come where they ended up.
    assert outcome(from_its_folder(late)) == expected


def test_the_sides_are_the_windows_that_a_plain_reading_of_the_marks_gives():
    marks = [mark(*each) for each in THEATRE] + [mark("reject", 6.3, 1.5), mark("reject", 58, 1)]
    reread = []
    summary, _ = outcome([*SIGNAL, *(each.event() for each in marks)], reread=reread)
    frames = [frame for frame in frames_of(SIGNAL) if frame.accepted]

    def values(*intervals):
        inside = [f for f in frames for a, b in intervals if a <= f.time - 0.25 and f.time <= b]
        return np.array([frame.product for frame in inside[-8 * SPAN :]])

    def cohens_d(a, b):
        a, b = a[np.isfinite(a)], b[np.isfinite(b)]
        pooled = ((len(a) - 1) * a.var(ddof=1) + (len(b) - 1) * b.var(ddof=1)) / (
            len(a) + len(b) - 2
        )
        return (a.mean() - b.mean()) / np.sqrt(pooled)

    sides = {
        "B": (values((9, 16)), values((40, 48))),
        "A": (values((2, 6.3), (7.8, 9)), values((48, 58), (59, 61))),
    }
    assert {s["placement"]: s["effects"]["published"]["d"] for s in summary["stages"]} == {
        name: pytest.approx(cohens_d(*pair), abs=1e-12) for name, pair in sides.items()
    }
    for each in summary["placements"][1:]:
        means = each["baseline"]["product"]["values"]
        assert means == pytest.approx(sides[each["name"]][0].mean(axis=0).tolist())
    assert reread
    assert summary["windows"]["hold"] == sum(17 < frame.time <= 40 for frame in frames)
    assert sum(summary["windows"].values()) == len(frames_of(SIGNAL))


def test_a_mark_that_is_a_little_late_needs_no_recording():
    reread = []
    outcome(list(inserted(SIGNAL, [(30.5, Mark("post", time=30))])), reread=reread)
    assert reread == []


def test_stages_that_end_sooner_than_they_are_worked_out_do_not_pile_up_and_are_not_lost():
    names = "ABCDEF"
    marks = [mark("post", 30)] + [
        MarkRecord(0, "placement", start + 5 * k, name=name)
        for start in (0.5, 30.5)
        for k, name in enumerate(names)
    ]
    case, scheduler = rereadable(lambda: SIGNAL)
    for event in on_time(marks):
        case.feed(event)
        scheduler.agenda()
    stages = [each for each in case.snapshot().stages if each.stage.placement in names]
    assert [each.ready for each in stages][:3] == [False] * 3
    late = concluded(scheduler, blocks=False).summary.stages
    assert msgspec.to_builtins(late) == outcome(on_time(marks))[0]["stages"]


def test_without_a_recording_the_figures_say_what_they_lack():
    summary, _ = outcome([*SIGNAL, Mark("post", time=10)], rereadable=False)
    assert summary["effects"]["same_contacts"]["d"] is None
    assert "3 s that the marks call for are left out" in summary["cautions"][0]["text"]


def test_a_chosen_baseline_is_used_whole_and_never_on_both_sides():
    summary, _ = outcome(on_time([mark("post", 10), mark("baseline", 50, 9)]))
    (stage,) = summary["stages"]
    assert (stage["seconds"]["baseline"], stage["seconds"]["current"]) == (8.75, 1.125)
    assert "chosen by hand, from 0:50 to 0:59" in stage["cautions"][-1]["text"]


def test_a_plan_follows_its_baseline_through_an_edit():
    def weighed(events):
        case, scheduler = rereadable(lambda: SIGNAL)
        play(events, scheduler)
        scheduler.catch_up(ended=True)
        return next(case.plan.weighing.results(None, never))

    planned = list(inserted(SIGNAL, [(12, Weigh(("G1",)))]))
    expected = np.mean([f.product for f in frames_of(SIGNAL) if 5 < f.time <= 8], axis=0)
    plan = weighed([*planned, Reject(8, 30)])
    assert (plan.time, weighed(planned).time) == (8, 12)
    assert plan.fragility == pytest.approx(expected.tolist())


def test_a_pipeline_labels_its_frames_by_the_marks():
    frames = frames_of(on_time([mark(*each) for each in THEATRE]))
    labels = {f.time: (f.phase, f.placement, f.rejected) for f in frames}
    assert [labels[time] for time in (9, 9.125, 9.25, 17.125)] == [
        ("pre", "A", ""),
        ("pre", "B", "phase change"),
        ("pre", "B", ""),
        ("resection", "B", "hold"),
    ]
    assert_array_equal([f.product for f in frames], [f.product for f in frames_of(SIGNAL)])


def test_signal_that_the_disk_lost_is_never_made_up_from_other_signal():
    holed = [*SIGNAL[:4], Gap(6, "the disk could not take the signal"), *SIGNAL[7:]]
    _, scheduler = rereadable(lambda: holed)
    play([*SIGNAL, Mark("post", time=11.5)], scheduler)
    (stage,) = concluded(scheduler).summary.stages
    assert (stage.seconds.baseline, stage.cautions[0].code) == (0, "signal_gone")
    assert stage.state == "degraded"


@pytest.mark.parametrize("finished", [True, False])
def test_a_read_that_fails_once_costs_nothing(finished):
    def reopen():
        tries.append(None)
        if len(tries) == 1:
            raise OSError("the disk is not there")
        return SIGNAL

    marks, tries = [mark("post", 10), *[mark("resection", 20)] * finished], []
    case, scheduler = rereadable(reopen)
    for event in [*SIGNAL, *(each.event() for each in marks)]:
        case.feed(event)
        if isinstance(event, Chunk):
            scheduler.catch_up()
    stages = concluded(scheduler, blocks=False).summary.stages
    assert msgspec.to_builtins(stages) == outcome(on_time(marks))[0]["stages"]
    assert len(tries) > 1
