"""The `course` and `baseline` topics of a run that goes on."""

import pytest
from running import Service, on, receive

from stream_fragility.wire import requests


def test_a_late_subscriber_gets_the_whole_case_and_it_follows_an_edit():
    def resection_times(course):
        return [each.time for each in course.headline if each.phase == "resection"]

    spec = "sim:partial,pre=12,resection=20,post=3000,shape=4x5"
    with Service("replay", spec, "--speed", 12) as service:
        with service.subscriber(["status"]) as early:
            receive(early, on("status", lambda m: m.phase == "post"))
        with service.subscriber(["course", "baseline"]) as late:
            course = receive(late, on("course", lambda m: len(resection_times(m)) == 2))
            assert [(each.start, each.phase) for each in course.spans] == [
                (0, "pre"),
                (12, "resection"),
                (32, "post"),
            ]
            assert resection_times(course) == pytest.approx([27, 32], abs=0.2)
            service.ask(requests.MoveRequest(1, at=14))
            baseline = receive(late, on("baseline", lambda m: m.revision > course.revision))
            assert (round(baseline.seconds), len(baseline.stands_out)) == (13, 6)
            edited = receive(late, on("course", lambda m: len(resection_times(m)) == 2))
            assert resection_times(edited) == pytest.approx([29, 32], abs=0.2)
