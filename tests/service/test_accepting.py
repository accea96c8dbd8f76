"""`accept`: a figure is shown on an operator's word, says so everywhere, and can be taken back."""

import pytest
from disturbed import cortex
from running import Service, cli, on, receive, results
from signals import labels, open_arrays, results_of

from stream_fragility import InputError, Mark, compare
from stream_fragility.drivers.sim.rehearsal import Rehearsal
from stream_fragility.events import Accept, Chunk
from stream_fragility.wire import requests

RATE = 500
DATA = cortex(12, 90, RATE)
LOOSE = "sim:complete,shape=4x5,pre=14,resection=0,post=14", "--disturb", "reference@post"


class Case:
    """`DATA`, with these actions at their seconds."""

    def __init__(self, actions):
        self._source, self._actions = open_arrays([(DATA, labels(12))], RATE), actions
        self.about = self._source.about

    def __iter__(self):
        yield next(event for event in self._source if hasattr(event, "channels"))
        for second in range(90):
            yield from self._actions.get(second, ())
            yield Chunk(DATA[:, second * RATE :][:, :RATE].T)


def stages(actions, *events):
    return results_of(Rehearsal(Case(actions), events, 60)).summary.stages


def test_it_holds_for_its_own_stage_and_its_own_cause():
    marks = {20: [Mark("post")], 40: [Mark("resection")], 42: [Mark("post")]}
    first, second = stages(marks | {30: [Accept("interference")]}, "tone@20")
    assert (first.comparable, first.accepted) == (True, ["interference"])
    assert (second.comparable, second.accepted) == (False, [])
    assert (first.cautions[0].code, "83 Hz" in first.cautions[0].text) == ("accepted", True)
    assert first.measures["column"].accepted == ["interference"]
    first, second = stages(marks | {0: [Accept("interference")]}, "tone@20", "reference@42")
    assert (first.comparable, second.comparable) == (True, False)
    assert second.cautions[0].code == "reference_noise"


def test_a_cause_that_is_not_there_changes_nothing():
    marks = {20: [Mark("post")]}
    assert stages(marks | {30: [Accept("bandwidth")]}) == stages(marks)


def test_the_same_trouble_anew_is_still_left_out():
    actions = {20: [Mark("post")], 30: [Accept("reference_noise")]}
    (stage,) = stages(actions, "reference@20", "reference@60-75,size=8")
    assert (stage.comparable, stage.accepted) == (True, ["reference_noise"])
    assert stage.seconds.current_used == pytest.approx(52, abs=4)


def test_the_api_takes_it_and_refuses_what_is_no_cause():
    pre, post = DATA[:, :8000], DATA[:, 8000:16000] + 3 * cortex(1, 16, RATE, seed=5)
    withheld, shown = compare(pre, post, RATE), compare(pre, post, RATE, accept="Reference noise")
    assert (withheld.comparable, shown.comparable, shown.effects) == (False, True, withheld.effects)
    with pytest.raises(InputError, match="no_baseline is not a cause that can be accepted"):
        compare(pre, post, RATE, accept=["no_baseline"])
    with pytest.raises(InputError, match="Did you mean reference_noise"):
        compare(pre, post, RATE, accept="reference")


def test_the_flag_stands_beside_the_figure_and_is_kept_with_the_results(tmp_path):
    done = cli("analyze", *LOOSE, "--out", tmp_path / "withheld")
    assert "--accept reference_noise" in done.stdout
    done = cli(
        "analyze", tmp_path / "withheld", "--accept", "reference_noise", "--out", tmp_path / "a"
    )
    assert cli("analyze", tmp_path / "a", "--out", tmp_path / "b").returncode == 0
    summary = results(tmp_path / "b")[0]
    assert (summary["comparable"], summary["accepted"]) == (True, ["reference_noise"])
    assert (tmp_path / "b/contacts.tsv").read_text("utf-8").count("\treference_noise") == 20
    figure, page = (
        f"{summary['effects']['gain_free']['d']:+.2f}",
        (tmp_path / "b/report.html").read_text("utf-8"),
    )
    lines = [
        line
        for line in (done.stdout + page).splitlines()
        if f"{figure} [" in line or f"{figure} (95" in line
    ]
    assert len(lines) >= 3
    assert [line for line in lines if "(accepted: reference_noise)" not in line] == []
    assert ("An operator accepted reference_noise." in page, "checks found no" in page) == (
        True,
        False,
    )
    assert (
        cli("analyze", *LOOSE, "--accept", "reference_noise@20", "--out", tmp_path / "d").returncode
        == 0
    )
    assert results(tmp_path / "d")[0]["stages"] == summary["stages"]
    refused = cli("analyze", *LOOSE, "--accept", "refrence_noise", "--out", tmp_path / "c")
    assert "--accept refrence_noise" in refused.stderr
    assert "Did you mean reference_noise?" in refused.stderr


def test_live_it_shows_the_figure_ends_the_alarm_and_can_be_undone():
    spec = "sim:miss,shape=4x5,pre=14,resection=0,post=30000"
    with (
        Service("replay", spec, "--disturb", "reference@post", "--speed", 10) as service,
        service.subscriber(["effect", "status"]) as messages,
        service.subscriber(["event"]) as events,
    ):
        receive(messages, on("status", lambda m: m.alarms))
        done = cli("accept", "reference_noise", "--control", service.control)
        assert "no longer withholds the figures of post 1" in done.stdout
        shown = receive(
            messages, on("effect", lambda m: m.comparable and m.effects["gain_free"].ci)
        )
        assert (shown.accepted, shown.revision) == (["reference_noise"], 3)
        status = receive(messages, on("status", lambda m: not m.alarms))
        assert status.marks[-1].title == "accept reference_noise"
        assert "was accepted" in receive(events, on("event", lambda m: m.kind == "note")).text
        service.ask(requests.UndoRequest())
        again = receive(messages, on("effect", lambda m: m.revision == 4 and not m.updating))
        assert (again.comparable, again.accepted) == (False, [])
