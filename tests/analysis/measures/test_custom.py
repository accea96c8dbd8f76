"""A measure of a user's own, from its registration to stored results."""

import csv
import json
import os
import re
import sys
import threading
from contextlib import closing
from functools import partial
from importlib import import_module

import numpy as np
import psutil
import pytest
from measures import command_with, line_length, registering, still_running
from numpy.testing import assert_allclose
from reviewing import analyze
from running import Process, results, until
from signals import concluded, ecog, events_of, frames_of, montage, recorded, write_brainvision

from stream_fragility import Chunk, Config, InputError, Mark, compare, load, register_biomarker
from stream_fragility.analysis.case.case import Case
from stream_fragility.analysis.measures.host import MeasureHost
from stream_fragility.analysis.schedule.scheduler import Scheduler
from stream_fragility.config.custom import taking_the_rate
from stream_fragility.jobs.job import Job
from stream_fragility.jobs.reporting import write_report
from stream_fragility.jobs.resuming import Resumption
from stream_fragility.review.opening import open_session
from stream_fragility.wire.figures import FIGURE_KINDS

PRE, POST = ecog(6, 14), 1.2 * ecog(6, 14, seed=1)


def by_epoch(data, steps):
    """Line length in plain NumPy, (epochs, contacts), of the filtered signal that counts."""
    signal = {f.number: f.steps[-1].signal for f in frames_of(events_of(data)) if f.accepted}
    epochs = [range(end - steps + 1, end + 1) for end in signal if end % steps == 0]
    whole = [np.vstack([signal[n] for n in each]) for each in epochs if each[0] in signal]
    return np.array([abs(x[1:, :6] - x[:-1, :6]).sum(0) * 1000 / (len(x) - 1) for x in whole])


def test_any_function_gives_its_values_and_cannot_touch_the_others(capfd):
    def rude(epoch, sfreq):
        print("rubbish" * 10_000)
        os.write(1, b'{"values": []}\n')
        values, epoch[:] = line_length(epoch, sfreq), 0
        return list(values)

    def gappy(epoch, sfreq):
        values = line_length(epoch, sfreq)
        values[0] = np.inf
        return values

    with registering(rude=lambda epoch: 1 / 0, gappy=gappy):
        register_biomarker(rude)  # as when a notebook's cell is mended and run again
        assert register_biomarker("Long", seconds=2)(line_length) is line_length
        result = compare(PRE, POST, 1000, biomarkers=["rude", "long", "gappy", "amplitude"])
    ours, found = compare(PRE, POST, 1000, biomarkers="amplitude"), result.biomarkers
    assert (result.effects, result.warnings[:-1]) == (ours.effects, ours.warnings)
    assert "gappy has gaps" in result.warnings[-1]
    assert found["amplitude"] == ours.biomarkers["amplitude"]
    assert_allclose(found["rude"].before, by_epoch(PRE, 8).mean(axis=0), rtol=1e-5)
    assert_allclose(found["Long"].before, by_epoch(PRE, 16).mean(axis=0), rtol=1e-5)
    assert_allclose(found["rude"].after, by_epoch(POST, 8).mean(axis=0), rtol=0.02)
    assert found["rude"].effect.d < found["rude"].no_change[0]
    assert found["gappy"].before == [None, *found["rude"].before[1:]]
    assert ("no finite value" in found["gappy"].note, found["rude"].note) == (True, "")
    assert "rubbish" not in "".join(capfd.readouterr())


def test_one_that_fails_is_named_and_has_no_figure_while_the_rest_are_whole(caplog):
    lock, calls = threading.Lock(), []

    def later(failure):
        def measure(epoch):
            calls.append(1)
            return failure(epoch) if len(calls) > 20 else epoch.std(axis=1)

        return measure

    failures = {
        "raises": (later(lambda epoch: open("Jane Doe")), "raised FileNotFoundError"),  # noqa: PTH123, SIM115
        "exits": (lambda epoch: os._exit(3), "ended with status 3"),
        "scalar": (lambda epoch: epoch.std(), "a single number for 6 contacts"),
        "empty": (lambda epoch: epoch[:, 0] * np.nan, "no finite value"),
        "locked": (lambda epoch: lock, "copying it"),
        "hangs": (later(lambda epoch: re.match("(a+)+$", "a" * 99 + "b")), "no answer within"),
    }
    others = psutil.Process().children()
    with registering(good=line_length, **{k: each[0] for k, each in failures.items()}) as names:
        register_biomarker("hangs", failures["hangs"][0], timeout=0.5)
        result = compare(PRE, POST, 1000, biomarkers=names)
    assert result.state == "complete" and result.biomarkers["good"].effect.ci
    for name, (_, cause) in failures.items():
        own = result.biomarkers[name]
        assert cause in own.unavailable and {own.effect.d, *own.before, *own.after} == {None}
        assert sum(f"measure {name} " in text and cause in text for text in result.warnings) == 1
    assert "Jane Doe" not in str(result) and re.search("(?s)Traceback.*Jane Doe", caplog.text)
    until(lambda: set(psutil.Process().children()) <= set(others))


@pytest.mark.parametrize(
    "result", [None, "123", 1.0, [1j] * 3, [1, None, 2], ["1"] * 3, [[1], 2, 3], np.ones((3, 1))]
)
def test_only_a_real_number_for_each_contact_will_do(result):
    from stream_fragility.analysis.measures.hosted import WrongResultError, _checked

    with pytest.raises(WrongResultError):
        _checked(result, 3)


def test_the_rate_never_lands_in_another_parameter():
    for function, expected in (
        (lambda x: x, "x"),
        (lambda x, anything: anything, 512),
        (lambda x, order=3: order, 3),
        (lambda x, order=3, fs=1000: (order, fs), (3, 512)),
        (lambda x, *, sampling_rate: sampling_rate, 512),
        (lambda *arguments: arguments, ("x", 512)),
        (partial(lambda x, low, sfreq: (low, sfreq), low=8), (8, 512)),
    ):
        assert taking_the_rate(function)("x", 512) == expected


def test_mistakes_are_refused():
    taken = ["amplitude", "Spikes", "all", "spikerate", "product", "mine_post", *FIGURE_KINDS]
    for name in (*taken, "line length", "2nd", "", "a.b", "größe", 3):
        with pytest.raises(InputError, match="cannot be called"):
            register_biomarker(name, line_length)
    for function, options in ((3, {}), (lambda a, b, c: a, {}), (line_length, {"seconds": 60})):
        with pytest.raises(InputError):
            register_biomarker("mine", function, **options)
    with registering(line_length=line_length, linelength=line_length) as names:
        with pytest.raises(InputError, match="Did you mean line_length"):
            Config(biomarkers={"enabled": "line_lenght"})
        with pytest.raises(InputError, match="cannot be told apart"):
            Config(biomarkers={"enabled": names})
        assert Scheduler(Case(Config(biomarkers={"enabled": "all"}))).custom == []


def test_a_contact_with_values_on_one_side_only_does_not_move_the_figure():
    def loud_only_after(epoch):
        values = np.abs(epoch).mean(axis=1) / np.abs(epoch).mean()
        values[0] = 1000 if epoch.std() > 1.5 * PRE.std() else np.nan
        return values

    with registering(lopsided=loud_only_after) as names:
        own = compare(PRE, 3 * PRE, 1000, biomarkers=names).biomarkers["lopsided"]
    assert own.after[0] is None and abs(own.effect.d) < 0.02


def test_stages_whose_signal_has_left_memory_are_read_back_for_it():
    data = np.hstack([ecog(4, 4, 250, seed) for seed in range(10)]).T
    events = [montage(4, 250)]
    for k, piece in enumerate(np.split(data, 10)):
        events += [Mark("resection" if k % 2 else "post")] * (k > 0) + [Chunk(piece)]
    with registering(rms=lambda epoch: np.sqrt((epoch**2).mean(axis=1))):
        limits = {"baseline_seconds": 3, "post_seconds": 3, "resection_seconds": 3}
        config = Config(biomarkers={"enabled": "rms,amplitude"}, effects=limits)
        scheduler = Scheduler(Case(config, rereadable=True), 1, lambda: events)
    for event in events:
        scheduler.case.feed(event)
    stages = concluded(scheduler, blocks=False).summary.stages
    assert len(stages) == 5
    for stage in stages:
        own, ours = stage.biomarkers["rms"], stage.biomarkers["amplitude"]
        assert own.effect.d == pytest.approx(ours.effect.d) and ours.effect.d is not None


def test_results_open_where_the_measure_is_missing(tmp_path):
    path, out = write_brainvision(tmp_path / "a.vhdr", np.hstack([PRE, POST])), tmp_path / "out"
    with registering(line_length=line_length):
        analyze(path, "--mark", "post@14", "--biomarkers", "line_length", out=out)
        run = recorded(tmp_path, events_of(PRE), Config(biomarkers={"enabled": "line_length"}))
    summary = json.loads((out / "summary.json").read_text())
    own = summary["stages"][0]["biomarkers"]["line_length"]
    with (out / "contacts.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert_allclose([float(row["line_length_post"]) for row in rows], own["after"], rtol=1e-5)
    assert f"line_length: {own['effect']['d']:+.2f}" in repr(load(out))
    table = load(out).to_data_frame("contacts").query("stage == 1")
    assert table.line_length_post.tolist() == own["after"]
    for column in {*rows[0], *table} - {"line_length"}:
        with pytest.raises(InputError):
            register_biomarker(column, line_length)

    assert Config().updated(summary["settings"]).biomarkers.enabled == ("custom:line_length",)
    assert Resumption(run, Job(input="")).saved.settings["biomarkers"]["enabled"]
    list(write_report(out, None, tmp_path / "again.html", None, "", "a4"))
    assert "line length" in (tmp_path / "again.html").read_text("utf-8")

    (scratch := tmp_path / "scratch").mkdir()
    with closing(open_session(Job(input=str(out)), None, scratch, None)[1]) as session:
        until(lambda: not session.reanalysis.answers.empty())
        session.follow()
        assert session.results.summary.stages[0].biomarkers["line_length"].after == own["after"]

    analyze(out, out=tmp_path / "second")
    again = results(tmp_path / "second")[0]
    assert again["effects"] == summary["effects"]
    assert "missing" in again["stages"][0]["biomarkers"]["line_length"]["unavailable"]
    assert "The measure line_length is unavailable: it is missing" in again["warnings"][-1]


def test_no_process_outlives_a_killed_run(tmp_path):
    code = f"""
import pathlib, re, numpy
from stream_fragility.analysis.measures.host import MeasureHost
began = pathlib.Path({str(tmp_path / "began")!r})
register("stuck", lambda epoch: (began.touch(), re.match("(a+)+$", "a" * 99 + "b")))
MeasureHost("stuck").values(numpy.ones((2, 2)), 1000, lambda: False)
"""
    with Process(command=command_with(code)) as run:
        until((tmp_path / "began").exists, lambda: run.output)
        children = psutil.Process(run.popen.pid).children(recursive=True)
        if sys.platform != "win32":
            assert max(each.nice() for each in children) == min(19, os.nice(0) + 10)
    try:
        until(lambda: not still_running(children))
    finally:
        for each in still_running(children):
            each.kill()


def test_a_users_module_is_used_as_it_is_in_memory(tmp_path, monkeypatch):
    (tmp_path / "lab.py").write_text("GAIN = 1\ndef first(epoch):\n    return GAIN * epoch[:, 0]\n")
    monkeypatch.syspath_prepend(tmp_path)
    lab = import_module("lab")
    lab.GAIN = 7
    with registering(first=lab.first), closing(MeasureHost("first")) as host:
        assert host.values(np.ones((2, 5)), 1000, lambda: False).tolist() == [7, 7]
    del sys.modules["lab"]
