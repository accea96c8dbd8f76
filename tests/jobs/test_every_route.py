"""Random edits of every kind give the same figures by every route.

The routes run in this process, to be quick, with real sockets and files. ROUTE_SEEDS tries more.
"""

import os
import random
import shlex
import sys
import threading
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest
import typer
from disturbed import cortex
from running import ANY_PORTS, results, until
from signals import montage

from stream_fragility import About, Chunk, Config, Gap, InputError, Link
from stream_fragility._util.cancelling import StopFlag
from stream_fragility.cli.commands import app
from stream_fragility.cli.flags import Flags
from stream_fragility.cli.options import SHARED
from stream_fragility.descriptions import CutOff
from stream_fragility.jobs.job import Job
from stream_fragility.jobs.opening import OpenJob, open_job
from stream_fragility.jobs.running import Analysis, run_job
from stream_fragility.replay.saved_run import SavedRun
from stream_fragility.review.edits import Change
from stream_fragility.review.opening import open_session
from stream_fragility.service.run import Run, RunOptions
from stream_fragility.wire import requests as r

RATE, SECONDS = 200, 64
DATA = cortex(7, SECONDS, RATE).T.astype(np.float32)
DATA[40 * RATE :, 6] *= 0.1  # so that an inclusion has something to overrule
DATA[52 * RATE :] += np.random.default_rng(1).normal(0, 15, (12 * RATE, 7))  # and an acceptance
# Short stages, so that late edits call for signal that has left memory.
SETTINGS = {f"effects.{name}_seconds": 7 for name in ("baseline", "post", "resection")}
SETTINGS |= {"biomarkers.enabled": ("amplitude",), "signal.line_frequency": 60}
SOCKETS = {f"service.{name}": "tcp://127.0.0.1:*" for name in ("publish", "control")}


def figures(folder):
    summary, arrays = results(folder)
    assert {stage["state"] for stage in summary["stages"]} <= {"complete"}
    kept = {
        key: summary[key]
        for key in ("stages", "placements", "windows", "excluded", "notes", "field", "course")
    }
    return kept | {"accepted": arrays["accepted"].tolist()}


def flags_of(command, *words):
    """The flags, and the input, as the command line reads these words."""
    words = [*map(str, words), "--out=unused"]
    given = typer.main.get_command(app).commands[command].make_context(command, words).params
    return Flags({name: value for name, value in given.items() if name in SHARED}), given["input"]


def analyze(*words, out):
    flags, spec = flags_of("analyze", *words)
    run_job(Analysis(open_job(flags.job(spec)), 1), out, StopFlag())
    return figures(out)


def random_request(rng, status):
    now = status.time
    at, numbers = rng.uniform(0, now), [mark.number for mark in status.marks] or [1]
    stretch, when = (at, min(now, at + rng.uniform(1, 12))), rng.choice([None, at, round(at)])
    phase, contact = rng.choice(["pre", "resection", "post", "post"]), [f"G{rng.choice([1, 2, 7])}"]
    return rng.choice(
        [
            r.MarkRequest(phase, at=when),
            r.MarkRequest(phase, correct=True),
            r.HoldRequest(at=when),
            r.ReleaseRequest(at=when),
            r.ReleaseRequest(),
            r.PlacementRequest(rng.choice(["=B", "initial", "initial"]), at=when),
            r.DownRequest(origin="initial", shift=(0, rng.choice([1, -2])), turn=180, at=when),
            r.PlacementRequest("=B", origin="initial", shift=(0, 1), at=when),
            r.DescribeRequest(CutOff(contact[0]), at=when),
            r.RejectRequest(at, min(stretch[1], at + 3)),
            r.BaselineRequest(*stretch),
            r.BaselineRequest(*stretch),
            r.AcceptRequest("noise_floor", at=when),
            r.MoveRequest(rng.choice(numbers), at=at),
            r.RemoveRequest(rng.choice(numbers)),
            r.ExcludeRequest(contact),
            r.IncludeRequest(contact),
            r.NoteRequest(f"note {rng.random()}"),
            r.UndoRequest(),
        ]
    )


class Operator:
    def __init__(self, run, rng):
        self._endpoint, self._rng = run.control.endpoint, rng

    def ask(self, request):
        return r.ask(request, self._endpoint, None, 60)

    def status(self):
        with suppress(InputError):  # a replay that starts again takes no request for a moment
            return self.ask(r.StatusRequest()).status

    def wait_for(self, time, link):
        until(lambda: (now := self.status()) and now.time >= time - 0.01 and now.link == link)

    def edit(self, times, then=lambda: None):
        for _ in range(times):
            with suppress(InputError):  # some are refused, and must change nothing
                self.ask(random_request(self._rng, until(self.status)))
            then()


@contextmanager
def serving(opened, options, rng):
    stop, interval = StopFlag(), sys.getswitchinterval()
    with Run(opened, options) as run:
        run.open_folder()
        (thread := threading.Thread(target=run.serve, args=[stop])).start()
        try:
            yield Operator(run, rng)
        finally:
            stop.request_unhurried()
            thread.join()
            sys.setswitchinterval(interval)
    assert run.failure is None


class Amplifier:
    """Live signal that comes as far as its `goal`, in seconds of `DATA`."""

    about = About("test amplifier", live=True)

    def __init__(self, start):
        self._sent = self.goal = start

    def __iter__(self):
        yield from [Gap(1.5, "the service was down")] * bool(self._sent)
        yield montage(7, RATE)
        while not threading.Event().wait(0.002):
            start, self._sent = self._sent, self.goal
            yield Link("live")
            if self._sent > start:
                yield Chunk(DATA[round(start * RATE) : round(self._sent * RATE)])


def monitor(folder, start, stop, rng):
    amplifier, resumed = Amplifier(start), SavedRun(folder) if start else None
    config = Config().updated(SETTINGS | SOCKETS)
    opened = OpenJob(Job(input="test:", settings=config.stated), amplifier, config, amplifier)
    with serving(opened, RunOptions(out=folder, record=True, resumed=resumed), rng) as operator:
        for amplifier.goal in [*sorted(rng.uniform(start + 1, stop) for _ in range(4)), stop]:
            operator.wait_for(amplifier.goal + 1.5 * bool(start), "live")
            operator.edit(3)
        operator.ask(r.MarkRequest("post", at=stop - rng.uniform(4, 14)))
    return figures(folder)


def replay(folder, out, rng, edits):
    flags, spec = flags_of("replay", folder, *ANY_PORTS)
    with serving(open_job(flags.job(spec)), RunOptions(0.01, out), rng) as operator:
        operator.ask(r.PauseRequest())
        for time in (50, 12, 40, 30, 60):
            operator.ask(r.SeekRequest(time))
            until(lambda time=time: (now := operator.status()) and abs(now.time - time) < 0.2)
            operator.edit(edits, lambda time=time: operator.wait_for(time, "paused"))
        if not edits:
            operator.ask(r.SpeedRequest(None))
            operator.ask(r.PauseRequest(False))
            until((out / "report.html").exists)
    return figures(out)


def review(folder, out, rng, edits):
    """Returns the figures that it saves, and the flags that it lists."""
    flags, spec = flags_of("review", folder)
    (scratch := out.with_suffix(".scratch")).mkdir()
    with closing(open_session(flags.as_typed(spec), None, scratch, out)[1]) as session:
        for _ in range(edits):
            at, numbers = rng.uniform(0, 55), [mark.number for mark in session.marks]
            when = rng.choice([f"{at:.3f}", f"{at:.3f}-{at + rng.uniform(1, 9):.3f}"])
            kind = rng.choice(["post", "resection", "reject", "baseline", "baseline", "placement"])
            action = rng.choice(["add", "add", "add", "move", "move", "remove", "exclude", "undo"])
            name = "G3" if action == "exclude" else "=B"
            with suppress(InputError):
                session.edit(Change(action, kind, rng.choice(numbers or [1]), when, name))
            if rng.random() < 0.5:  # else the next edit overtakes this one
                until(lambda: session.follow() or session.current, lambda: session.failure)
        until(lambda: session.follow() or session.current, lambda: session.failure)
        session.save()
    return figures(out), shlex.split((out / "edits.txt").read_text())


@pytest.mark.parametrize("seed", range(int(os.environ.get("ROUTE_SEEDS", 3))))
def test_every_route_gives_the_same_figures(tmp_path, seed):
    rng, run, out = random.Random(seed), tmp_path / "run", lambda name: tmp_path / name
    assert monitor(run, 0, 32, rng) == analyze(run, out=out("live"))
    resumed = monitor(run, 32, SECONDS, rng)
    assert analyze(run, out=out("resumed")) == resumed
    assert analyze(out("resumed"), out=out("again")) == resumed
    assert replay(run, out("sought"), rng, edits=0) == resumed
    assert replay(out("again"), out("replay"), rng, 3) == analyze(out("replay"), out=out("redone"))
    for source, name, edits in (("resumed", "as is", 0), ("as is", "2nd", 6), ("2nd", "3rd", 6)):
        saved, flags = review(out(source), out(name), rng, edits)
        assert edits or saved == resumed
        assert analyze(run, *flags, out=out(f"{name} by flags")) == saved
    assert analyze(out("3rd"), out=out("3rd again")) == saved
