"""The whole case along its time: the headline through a resection, and the rate of spikes."""

import numpy as np
import pytest
from disturbed import cortex
from signals import case_of, concluded, montage, results_of

from stream_fragility import Config, open_source
from stream_fragility.display.course import steps
from stream_fragility.drivers.sim.rehearsal import Rehearsal
from stream_fragility.edits.inserting import inserted
from stream_fragility.events import Chunk, Hold, Mark, Note, Placement, Release

RATE = 250
DATA = cortex(8, 200, RATE)
# A rhythm on three contacts, which is removed at 80 s.
DATA[:3, : 80 * RATE] += 150 * np.sin(2 * np.pi * 18 * np.arange(80 * RATE) / RATE)


def signal(start, stop):
    return Chunk(DATA[:, round(start * RATE) : round(stop * RATE)].T)


def until(stop, *more, **settings):
    events = [montage(8, RATE), signal(0, 20), Mark("resection"), signal(20, stop), *more]
    return results_of(events, **settings).summary


def test_each_point_of_a_resection_is_the_headline_of_a_run_that_ended_then():
    points = until(130, Mark("post"), signal(130, 150)).course.headline
    during = [each for each in points if each.phase == "resection"]
    assert [each.time for each in during] == pytest.approx([35, 50, 80, 110, 130], abs=1)
    for point in during:
        figure = until(point.time).effects["gain_free"]
        assert (point.d, *point.no_change) == pytest.approx((figure.d, *figure.no_change), abs=1e-9)
    assert abs(during[2].d) < during[2].no_change[1] < abs(during[3].d)


def test_a_long_post_stage_has_points_all_through_and_ends_on_its_headline():
    summary = until(21, Mark("post"), signal(21, 200), effects={"post_seconds": 40})
    course, figure = summary.course, summary.effects["gain_free"]
    assert (course.headline[-1].d, course.headline[-1].no_change) == (figure.d, figure.no_change)
    drawn = list(steps(course))
    assert [each.start for each in drawn] == [21, *(each.point.time for each in drawn[:-1])]


def test_no_figure_is_drawn_where_none_could_be_shown():
    moved = [Hold(), signal(40, 45), Placement("B"), Release(), Note("moved"), signal(45, 62)]
    course = until(40, *moved, Mark("post"), signal(62, 75)).course
    assert {(each.phase, each.placement, each.d is None) for each in course.headline} == {
        ("resection", "initial", False),
        ("resection", "B", True),
        ("post", "B", True),
    }
    assert [(s.start, s.phase, s.placement, s.held) for s in course.spans] == [
        (0, "pre", "initial", False),
        (20, "resection", "initial", False),
        (40, "resection", "initial", True),
        (45, "resection", "B", False),
        (62, "post", "B", False),
    ]
    assert [(note.time, note.text) for note in course.notes] == [(45, "moved")]


def test_a_point_after_an_unconfirmed_return_of_the_grid_is_in_doubt():
    course = until(40, Hold(), signal(40, 45), Release(), signal(45, 70)).course
    assert [(round(p.time), p.unconfirmed) for p in course.headline] == [
        (35, False),
        (55, True),
        (70, True),
    ]


def test_the_rates_add_up_to_the_events_that_count():
    source = open_source("sim:complete,pre=25,resection=12,post=12,spikes=40,shape=4x5")
    events = inserted(source, [(12, Hold()), (19, Release())])
    results = concluded(case_of(events, Config(biomarkers={"enabled": ["spikes"]}))[1])
    course, table = results.summary.course, results.events.judged
    assert (course.kind, [each.start for each in course.rates]) == ("spike", [0, 19, 25, 37])
    for each in course.rates:
        counts = table.counts("spike", [(each.start, each.stop)], ())
        expected = 60 * np.sum(counts.events) / max(counts.seconds)
        assert each.per_minute == pytest.approx(expected, abs=0.02)
    assert course.rates[0].per_minute > 30 > course.rates[-1].per_minute


def test_the_line_breaks_where_a_stage_leaves_signal_out():
    spec = "sim:miss,pre=14,resection=0,post=50,shape=4x4"
    source = Rehearsal(open_source(spec), ["reference@28-40,size=2"], 60)
    summary = results_of(source).summary
    (_, stopped), (resumed, _) = summary.stages[0].compared["current"]
    (unknown,) = (each for each in steps(summary.course) if each.direction == "unknown")
    assert (unknown.start, unknown.point.time) == pytest.approx((stopped, resumed))
    assert summary.course.headline[-1].d == summary.effects["gain_free"].d
