"""The requests that change the marks, against a real replay."""

import json

import pytest
from numpy.testing import assert_array_equal
from running import Service, cli, on, receive, results

from stream_fragility import InputError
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
