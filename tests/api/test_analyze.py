"""`analyze` gives what the command gives, from a file, a Raw or an array."""

import inspect

import mne
import numpy as np
import pytest
import typer
from numpy.testing import assert_allclose
from running import cli, results
from signals import ecog, labels, recorded, with_spike

import stream_fragility as sf
from stream_fragility.cli.commands import app
from stream_fragility.events import Chunk, Mark

DATA = ecog(8, 30)


def raw_of(data=DATA, *annotations):
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(labels(8), 1000, "ecog"), verbose="ERROR")
    return raw.set_annotations(
        mne.Annotations(*zip(*annotations, strict=True)) if annotations else None
    )


def figures(result):
    return [figure.d for stage in result.stages for figure in stage.effects.values()]


def test_each_keyword_does_what_its_flag_does(tmp_path):
    raw_of().save(path := tmp_path / "a_ieeg.fif", fmt="double", verbose="ERROR")
    (tmp_path / "a.toml").write_text("[model]\nradius = 1.5\n")
    flags = "--mark post@0:15 --reject 4-6 --exclude G2 --start 1 --stop 29 --label x"
    flags += " --accept bridging --biomarkers amplitude --set signal.highpass=1"
    done = cli(
        "analyze", path, *flags.split(), "--config", tmp_path / "a.toml", "--out", tmp_path / "a"
    )
    assert done.returncode == 0
    keywords = {"mark": {"post": "0:15"}, "reject": [(4, 6)], "exclude": "G2", "start": 1}
    keywords |= {"stop": "0:29", "label": "x", "accept": "bridging", "biomarkers": ["amplitude"]}
    keywords |= {"highpass": 1, "config": tmp_path / "a.toml"}
    sf.analyze(path, **keywords, out=tmp_path / "file")
    sf.analyze(raw_of(), **keywords).save(tmp_path / "raw")
    assert (
        results(tmp_path / "file")[0] == results(tmp_path / "a")[0] == results(tmp_path / "raw")[0]
    )
    array = sf.analyze(DATA, 1000, ch_names=labels(8), **keywords)
    assert_allclose(figures(array), figures(sf.load(tmp_path / "a")), atol=1e-9)


def test_no_flag_of_the_command_is_forgotten():
    flags = {
        p.opts[0].lstrip("-").replace("-", "_")
        for p in typer.main.get_command(app).commands["analyze"].params
    }
    settings, of_a_cohort = (
        {"set", "exclude", "electrodes", "biomarkers", "label"},
        {"outcomes", "scheduler"},
    )
    keywords = set(inspect.signature(sf.analyze).parameters)
    assert flags - keywords == {"input", "print_progress", *settings, *of_a_cohort}


def test_a_raws_annotations_are_its_marks_wherever_it_begins():
    raw = raw_of(DATA, (18, 0, "post"), (6, 2, "BAD_cautery"), (9, 0, "Jane Doe")).crop(2)
    result = sf.analyze(raw)
    windows = result.to_data_frame("windows").query("contact == 'G1'").set_index("time")
    assert [(mark.kind, mark.time) for mark in result.summary.marks] == [("post", 16)]
    assert not windows.accepted.loc[4.1:6].any()
    assert windows.accepted.loc[2:4].all()
    assert "Jane" not in repr(result.summary)
    assert sf.compare(raw).effects == result.stages[0].effects


def test_several_recordings_are_stages_or_the_parts_of_one():
    parts = DATA[:, :10_000], DATA[:, 10_000:20_000], DATA[:, 20_000:]
    assert [stage.title for stage in sf.analyze(*parts, sfreq=1000).stages] == ["post 1", "post 2"]
    joined = sf.analyze(*parts, sfreq=1000, join=True, mark="post@15")
    assert ([stage.time for stage in joined.stages], len(joined.summary.gaps)) == ([30], 2)


def test_results_are_an_input_and_a_killed_run_is_analysed(tmp_path):
    events = [sf.Montage(tuple(map(sf.Channel, labels(8))), 1000.0), Chunk(DATA.T[:5000])]
    run = recorded(tmp_path / "run", [*events, Mark("post"), Chunk(DATA.T[5000:9000])])
    first = sf.load(run)
    assert "has written no results" in first.warnings[0]
    again = sf.analyze(first.save(tmp_path / "saved"), mark="post@4")
    assert again.warnings[0] == "--mark replaces the results' own: post at 0:05."
    assert figures(again) == figures(sf.analyze(run, mark="post@4")) != figures(first)


def test_a_raw_opens_as_a_source():
    events = list(sf.open_source(raw_of(DATA, (18, 0, "post")), stop=20))
    assert [event.phase for event in events if isinstance(event, Mark)] == ["post"]
    assert_allclose(
        np.concatenate([e.data for e in events if isinstance(e, Chunk)]).T * 1e6, DATA[:, :20_000]
    )


def test_compute_fragility_gives_the_spikes_and_says_where_their_rates_are():
    raw = raw_of(with_spike(DATA[:, :8000], 3, 5.0))
    result = sf.compute_fragility(raw, biomarkers=["spikes"])
    assert [(each.channel, round(each.onset)) for each in result.detections] == [("G4", 5)]
    assert "call analyze" in result.warnings[-1]
    assert sf.compute_fragility(raw).detections == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sf.compare(raw_of(DATA[:, :2000])), "no resection or post phase"),
        (lambda: sf.analyze(DATA), "give sfreq"),
        (lambda: sf.analyze(DATA, DATA[1:], 1000), "Give ch_names"),
        (lambda: sf.analyze(DATA, 1000, mark="post@99"), "past the end"),
        (lambda: sf.analyze(DATA, 1000, start="soon"), "start cannot be soon"),
        (lambda: sf.analyze(DATA, 1000, reject=(9, 3)), "must end after it begins"),
        (lambda: sf.analyze(DATA, 1000, subject="1"), "is in memory"),
        (lambda: sf.analyze(DATA, 1000, results="."), "needs the recording's path"),
        (lambda: sf.analyze(DATA, 1000, positions={"G1": (0, 0)}), "positions must be a path"),
        (lambda: sf.analyze(DATA, 1000, radious=2), "Did you mean model.radius"),
        (lambda: sf.analyze([raw_of(), raw_of(DATA[:, :2000])]), "an argument of its own"),
        (lambda: sf.analyze(DATA, 1000, biomarkers=[np.std]), "First call register_biomarker"),
        (lambda: sf.analyze("lsl:amplifier"), "is live"),
        (lambda: sf.load("none"), "no such folder"),
        (lambda: sf.load(None), "must be a path"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(sf.InputError, match=message):
        call()
