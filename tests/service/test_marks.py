"""The requests that change the marks, against a real replay."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from running import Service, cli, on, receive, results
from signals import analysed, ecog, montage, recorded, results_of

from stream_fragility import InputError, open_source
from stream_fragility.edits.inserting import inserted
from stream_fragility.events import Chunk, Exclude, Mark, Move
from stream_fragility.wire import requests

SHORT = [f"--set=effects.{name}_seconds=4" for name in ("baseline", "post", "resection")]
LONG = "sim:complete,pre=3000"


@pytest.fixture(scope="module")
def paused():
    with Service("replay", LONG, "--speed", 20) as service, service.subscriber() as subscriber:
        receive(subscriber, on("fragility", lambda m: m.time > 20))
        service.ask(requests.PauseRequest())
        yield service


def status(service):
    return requests.ask(requests.StatusRequest(), service.control, None).status


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        (requests.MarkRequest("post", at=14 * 3600), "14:00:00 is still to come"),
        (requests.MarkRequest("post", ago=9000), "before the first sample"),
        (requests.MarkRequest("post", at=1, ago=1), "either how long ago"),
        (requests.MarkRequest("post", True, at=1), "keeps the mark's time"),
        (requests.MarkRequest("post", True), "no mark to correct"),
        (requests.HoldRequest(at=-1), "Not a valid request"),
        (requests.PlacementRequest(" "), "needs a name"),
        (requests.RejectRequest(9, 3), "must end after it begins"),
        (requests.BaselineRequest(3, 9000), "still to come"),
        (requests.MoveRequest(99, at=1), "no mark 99"),
        (requests.RemoveRequest(0), "no mark 0"),
        (requests.UndoRequest(), "nothing to undo"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_request_names_the_cause_and_changes_nothing(paused, request_, cause):
    revision = status(paused).revision
    with pytest.raises(InputError, match=cause):
        paused.ask(request_)
    assert status(paused).revision == revision


def test_undo_takes_back_each_kind_of_action_in_turn(paused):
    def state():
        now = status(paused)
        return now.phase, now.held, now.placement, now.marks, now.excluded

    states = []
    for request in (
        requests.MarkRequest("resection", at=15),
        requests.ExcludeRequest(["G1-2"]),
        requests.HoldRequest(ago=2),
        requests.NoteRequest("wrong case"),
        requests.IncludeRequest(["G2-3"]),
        requests.PlacementRequest("B"),
        requests.MarkRequest("post", correct=True),
        requests.MarkRequest("post"),
    ):
        states.append(state())
        paused.ask(request)
    assert state()[:3] == ("post", False, "B")
    assert "has no baseline" in paused.ask(requests.PlacementRequest("C"))
    paused.ask(requests.UndoRequest())
    for earlier in reversed(states):
        assert paused.ask(requests.UndoRequest()).startswith("Taken back: ")
        assert state() == earlier


def test_mending_an_earlier_placement_does_not_take_the_grid_back_there(paused):
    def place(name, rows, **when):
        return paused.ask(
            requests.PlacementRequest(name, origin="initial", shift=(rows, 0), **when)
        )

    place("B", 1, at=5)
    place("C", 2, at=10)
    assert "The grid still counts as lying at C." in place("B", 3)
    now = status(paused)
    assert [mark.time for mark in now.marks if mark.kind == "placement"] == [5, 10]
    assert {(m.name, m.description.rows) for m in now.marks if m.description} == {
        ("B", 3),
        ("C", 2),
    }
    assert "The placement is now B." in place("B", 3)
    assert "give it a new name" in place("B", 1)
    for _ in range(5):
        paused.ask(requests.UndoRequest())
    assert status(paused).marks == []


def test_a_replay_reads_its_input_again_with_the_operators_exclusions(tmp_path):
    with (
        Service("replay", LONG, "--speed", 8, "--out", tmp_path / "late", *SHORT) as service,
        service.subscriber() as subscriber,
    ):
        receive(subscriber, on("fragility"))
        service.ask(requests.ExcludeRequest(["G1-40"]))
        out = receive(subscriber, on("fragility", lambda m: m.product[0] is None)).time
        receive(subscriber, on("fragility", lambda m: m.time > out + 25))
        assert "read back" in service.ask(requests.MarkRequest("post", at=out + 6))
        effect = receive(subscriber, on("effect", lambda m: m.common and not m.updating))
        assert (effect.common, effect.seconds.baseline, effect.revision) == (24, 4, 1)
        shown = json.loads(cli("status", "--json", "--control", service.control).stdout)
        assert (shown["phase"], shown["marks"][0]["time"]) == ("post", out + 6)
        done = cli("stop", "--control", service.control)
        assert f"Its results are in {tmp_path / 'late'}" in done.stdout
        summary, arrays = results(tmp_path / "late")
        assert service.wait() == 0
    baseline = arrays["product"][arrays["accepted"] & (arrays["phase"] == "pre")][-32:, 40:]
    assert summary["baseline"]["product"]["values"][40:] == pytest.approx(baseline.mean(axis=0))
    assert_array_equal(arrays["phase"] == "post", arrays["time"] > out + 6)
    assert summary["stages"][0]["blocks"] is not None


def test_a_replay_that_goes_back_keeps_what_the_operator_did_and_gives_the_same_figures(tmp_path):
    spec = "sim:complete,pre=12,resection=2,post=12"
    with (
        Service("replay", spec, "--speed", 0.2, "--out", tmp_path / "sought") as service,
        service.subscriber(["status"]) as subscriber,
    ):

        def seek(time):
            service.ask(requests.SeekRequest(time))
            return receive(subscriber, on("status", lambda m: (m.time, m.link) == (time, "paused")))

        service.ask(requests.PauseRequest())
        first = seek(20)
        service.ask(requests.MoveRequest(2, at=15))
        service.ask(requests.NoteRequest("kept"))
        back = seek(4)
        assert (back.run != first.run, back.phase, back.baseline_seconds) == (True, "pre", 2.875)
        service.ask(requests.ExcludeRequest(["G1"]))
        assert list(seek(2).excluded) == []
        assert list(seek(13).excluded) == ["G1"]
        assert "will go on at full speed" in service.ask(requests.SpeedRequest(None))
        service.ask(requests.PauseRequest(False))
        assert service.wait() == 0
    summary, arrays = results(tmp_path / "sought")
    events = inserted(open_source(spec), [(4, Exclude(("G1",))), (20, Move(2, 15))])
    expected = results_of(events).summary
    assert summary["effects"]["same_contacts"]["d"] == expected.effects["same_contacts"].d
    assert (summary["notes"], len(summary["marks"])) == ([{"time": 20, "text": "kept"}], 2)
    assert_array_equal(arrays["time"], np.arange(2, 209) / 8)


def test_undo_keeps_the_order_of_the_edits_when_a_replay_has_gone_back(tmp_path):
    spec = "sim:miss,pre=12,resection=0,post=0"
    with (
        Service("replay", spec, "--speed", 0.2, "--out", tmp_path) as service,
        service.subscriber(["status"]) as subscriber,
    ):

        def state_at(time):
            service.ask(requests.SeekRequest(time))
            receive(subscriber, on("status", lambda m: (m.time, m.link) == (time, "paused")))
            return list((now := status(service)).excluded), [mark.kind for mark in now.marks]

        service.ask(requests.PauseRequest())
        state_at(6)
        service.ask(requests.ExcludeRequest(["G2"]))
        service.ask(requests.RejectRequest(2, 3))
        state_at(4)
        assert state_at(7) == (["G2"], ["reject"])
        assert "reject" in service.ask(requests.UndoRequest())
        assert state_at(8) == (["G2"], [])
        state_at(5)
        assert "G2" in service.ask(requests.UndoRequest())
        assert state_at(9) == ([], [])
        service.ask(requests.StopRequest())
        assert service.wait() == 0
    assert np.isfinite(results(tmp_path)[1]["product"]).all()


def test_a_mark_that_is_corrected_away_leaves_no_trace(tmp_path):
    data = ecog(5, 12, 200).T.astype(np.float32)
    slip = Chunk(data[:1010]), Mark("post"), Chunk(data[1010:1600]), Mark("pre", correct=True)
    events = [montage(5, 200), *slip, Chunk(data[1600:])]
    run = recorded(tmp_path, events)
    unmarked = analysed(run, own_marks=False)
    for summary in (results_of(events).summary, analysed(run)):
        assert (summary.marks, summary.windows) == ([], unmarked.windows)
