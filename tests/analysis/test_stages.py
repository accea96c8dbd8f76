import weakref

import numpy as np
import pytest
from disturbed import cortex
from signals import case_of, concluded, ecog, labels, montage, results_of

from stream_fragility import Config, InputError
from stream_fragility._util.cancelling import never
from stream_fragility.analysis.schedule.playing import play
from stream_fragility.edits.record import MarkRecord
from stream_fragility.events import Channel, Chunk, Exclude, Include, Mark, Montage, Placement

DATA = ecog(5, 40).T


def script(*steps):
    """Numbers are seconds of signal; words are marks, and `!post` a correction."""
    events, at = [montage(5)], 0
    for step in steps:
        if isinstance(step, str):
            events.append(Mark(step.lstrip("!"), correct=step.startswith("!")))
        else:
            events.append(Chunk(DATA[at : (at := at + 1000 * step)]))
    return events


def test_each_post_stage_is_compared_with_the_baseline_and_stays_listed():
    steps = (
        5,
        "resection",
        2,
        "post",
        3,
        "resection",
        2,
        "post",
        4,
        "resection",
        1,
        "post",
        2,
        "resection",
        2,
    )
    stages = results_of(script(*steps)).summary.stages
    assert [(s.stage, s.provisional, s.seconds.current) for s in stages] == [
        (1, False, 2.875),
        (2, False, 3.875),
        (3, False, 1.875),
        (4, True, 1.875),
    ]
    assert stages[0].effects == results_of(script(*steps[:5])).summary.effects
    assert {stage.seconds.baseline for stage in stages} == {3.875}


def test_spans_keep_only_their_last_seconds():
    spans = {"baseline_seconds": 4, "post_seconds": 3, "resection_seconds": 2}
    stages = results_of(script(10, "post", 10, "resection", 10), effects=spans).summary.stages
    assert [(s.seconds.baseline, s.seconds.current) for s in stages] == [(4, 3), (4, 2)]


def test_a_corrected_mark_is_as_if_it_had_been_right():
    mended = results_of(script(6, "resection", 3, "!post", 3)).summary
    right = results_of(script(6, "post", 6)).summary
    assert (mended.effects, mended.phases) == (right.effects, right.phases)


def test_a_mark_made_too_early_gives_its_windows_back_to_the_baseline():
    summary = results_of(script(6, "post", 3, "!pre", 3, "post", 3)).summary
    assert [(s.stage, s.seconds.baseline) for s in summary.stages] == [(1, 10.875)]
    assert [(p.time, p.phase) for p in summary.phases] == [(0, "pre"), (12, "post")]


def test_pre_marked_by_mistake_cannot_cost_the_baseline():
    spans = {"baseline_seconds": 4}
    mended = results_of(script(6, "post", 3, "pre", 8, "!post", 3), effects=spans).summary
    right = results_of(script(6, "post", 14), effects=spans).summary
    assert mended.stages[0].before == right.stages[0].before
    assert not any("pre was marked" in warning for warning in mended.warnings)


def test_a_stage_that_was_settled_and_then_reopened_is_worked_out_again():
    events = script(6, "post", 3, "resection", 2, "!post", 3)
    case, scheduler = case_of(events[:-2], Config())
    scheduler.compare(case.snapshot(), False, never)
    for event in events[-2:]:
        case.feed(event)
    (stage,) = scheduler.compare(case.snapshot(), True, never)
    assert stage.value.comparison.effects == results_of(events).summary.effects


def test_contacts_lost_before_a_late_mark_stay_in_the_baselines_ranking():
    summary = results_of([*script(8), Exclude(("G1",)), *script(3, "post", 3)[1:]]).summary
    assert (
        summary.baseline["product"].values[0]
        == results_of(script(8)).summary.baseline["product"].values[0]
    )
    assert "the plan and the biomarkers: G1 (30%)." in summary.warnings[-1]


def test_there_must_be_a_mark_to_correct():
    with pytest.raises(InputError, match="no mark to correct"):
        results_of(script(2, "!post"))


@pytest.mark.parametrize("steps", [("post", 3), (3, "post")])
def test_an_empty_side_gives_no_figure(steps):
    summary = results_of(script(*steps)).summary
    assert all(figure.d is None for figure in summary.effects.values())
    assert [caution.code for caution in summary.cautions] == ["too_little_data"]


def test_a_stage_that_is_long_over_gives_its_signal_back():
    events = script(4, "post", 3, "resection", 12, "post", 9, "resection", 9)
    spans = dict.fromkeys(("baseline_seconds", "post_seconds", "resection_seconds"), 4)
    case, scheduler = case_of(events[:4], Config(effects=spans))
    stored = weakref.ref(case.snapshot().current_stage.frames[8].steps[-1].signal)
    play(events[4:], scheduler)
    scheduler.catch_up()
    assert stored() is None
    first, *_ = scheduler.compare(case.snapshot(), True, never)
    assert first.value.comparison.effects == results_of(events[:4]).summary.effects


def test_a_baseline_that_has_grown_replaces_the_one_in_the_cache():
    events = script(6, "post", 3, "!pre", 8, "post", 3)
    case, scheduler = case_of(events[:4], Config())
    scheduler.compare(case.snapshot(), False, never)
    play(events[4:], scheduler)
    (stage,) = scheduler.compare(case.snapshot(), True, never)
    assert stage.value.comparison.seconds.baseline == 15.875
    assert stage.value.comparison.effects == results_of(events).summary.effects


def test_an_inclusion_alone_has_a_stage_worked_out_again():
    weak = cortex(12, 14, 500, seed=1) * np.array([0.15, *[1] * 11])[:, None]
    events = [montage(12, 500), Chunk(cortex(12, 14, 500).T), Mark("post"), Chunk(weak.T)]
    case, scheduler = case_of(events, Config())
    assert concluded(scheduler).summary.stages[0].common == 11
    case.feed(Include(("G1",)))
    assert concluded(scheduler).summary.stages[0].common == 12


def test_other_marks_for_a_case_that_has_ended_redo_only_the_stages_that_they_change():
    case, scheduler = case_of(script(6, "post", 6, "resection", 2, "post", 6), Config())
    before = scheduler.finish()
    case.replace_marks([*case.marks.made(), MarkRecord(0, "reject", 16, 17)])
    after = scheduler.finish()
    kept = [
        a.value.current is b.value.current for a, b in zip(before.stages, after.stages, strict=True)
    ]
    assert (kept, before.baselines[0] is after.baselines[0]) == ([True, False], True)


def test_a_placement_that_is_marked_late_gets_the_clinical_marks_of_its_own_recordings():
    def recording(resected):
        return [
            Montage([Channel(n, resected=n == resected) for n in labels(5)], 1000),
            Chunk(DATA[:3000]),
        ]

    events = [*recording("G1"), *recording("G2"), Placement("B", time=3)]
    marked = [
        [c.name for c in each.contacts if c.resected]
        for each in results_of(events).summary.placements
    ]
    assert marked == [["G1"], ["G2"]]
