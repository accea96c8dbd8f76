"""Only complete figures pass for a run's result, and a failure is not remembered for good."""

import sys

import pytest
from running import Service, on, receive, results
from signals import analysed, ecog, write_edf

from stream_fragility.display.state import TOPICS, DisplayState
from stream_fragility.wire import requests

SHORT = {f"effects.{name}_seconds": 4 for name in ("baseline", "post", "resection")}
FAILING = """
import os
from stream_fragility.cli import main
from stream_fragility.pipeline.model.fitter import Fitter

def fit_variants(self, windows, original=Fitter.fit_variants):
    return 1 / 0 if os.path.exists({gate!r}) else original(self, windows)

Fitter.fit_variants = fit_variants
main()
"""


def ended(message):
    return message.topic == "event" and message.kind == "end"


def shown(messages):
    """The headline that a display shows after these messages."""
    state = DisplayState()
    for message in messages:
        state.take(message)
    return state.effect() and state.effect().effects["same_contacts"].d


@pytest.mark.parametrize("fails", [True, False])
def test_a_figure_from_before_the_end_is_never_shown_as_the_result(tmp_path, fails):
    gate, seen = tmp_path / "gate", []
    program = [sys.executable, "-c", FAILING.format(gate=str(gate))]
    arguments = "sim:complete,pre=3,resection=0,post=900", "--speed", 3, "--out", tmp_path / "out"
    with (
        Service("replay", *arguments, program=program) as service,
        service.subscriber(TOPICS) as subscriber,
    ):
        early = receive(subscriber, on("effect", lambda m: m.effects["same_contacts"].d), seen)
        if fails:
            gate.touch()
            receive(subscriber, on("status", lambda m: m.alarms), seen)
        service.ask(requests.StopRequest())
        receive(subscriber, ended, seen)
        assert (service.wait() != 0) == fails
    assert (shown(seen) is None) == fails
    last = [message for message in seen if message.topic == "effect"][-1]
    (stage,) = results(tmp_path / "out")[0]["stages"]
    assert (early.final, early.state, last.final) == (False, "running", not fails)
    assert stage["state"] == last.state == ("failed" if fails else "complete")
    assert stage["effects"]["same_contacts"]["d"] == shown(seen)


def test_one_failed_read_of_earlier_signal_is_tried_again(tmp_path):
    path = write_edf(tmp_path / "a.edf", ecog(6, 60, 200), 200)
    flags = [f"--set={name}={value}" for name, value in SHORT.items()]
    with (
        Service("replay", path, "--speed", 0.2, *flags, "--out", tmp_path / "out") as service,
        service.subscriber() as subscriber,
    ):
        service.ask(requests.PauseRequest())
        service.ask(requests.SeekRequest(50))
        receive(subscriber, on("status", lambda m: (m.time, m.link) == (50, "paused")))
        for kind, time in (("post", 10), ("resection", 20), ("post", 49)):
            service.ask(requests.MarkRequest(kind, at=time))
        receive(subscriber, on("effect", lambda m: m.revision == 3 and m.stages[0].common))
        away = path.rename(tmp_path / "away")
        service.ask(requests.MoveRequest(2, at=30))
        gone = receive(subscriber, on("effect", lambda m: m.revision == 4 and m.stages[0].cautions))
        assert "signal_gone" in [caution.code for caution in gone.stages[0].cautions]
        away.rename(path)
        back = receive(subscriber, on("effect", lambda m: m.stages[0].common))
    marks = "post@10", "resection@30"
    expected = analysed(path, settings=SHORT, marks=marks).stages[0]
    assert (gone.stages[0].state, back.stages[0].state) == ("degraded", "complete")
    assert back.stages[0].effects == expected.effects
