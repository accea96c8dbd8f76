"""A live case with late marks, two placements and a gap, as other tools read its exports."""

import shutil
from types import SimpleNamespace

import edfio
import mne
import mne_bids
import numpy as np
import pyedflib
import pytest
from disturbed import cortex
from exports import assert_same_figures, export, job_of, recorded, summary_of, validator_errors
from running import cli, results

from stream_fragility import Channel, Gap, InputError, Mark, Montage, analyze
from stream_fragility import events as e
from stream_fragility.descriptions import Offset, Shape
from stream_fragility.jobs.job_file import read_job

RATE, GAP = 249.853, 1.7031
NAMES = [*(f"G{k}" for k in range(1, 9)), "Électrocardiogramme EKG gauche"]
DATA = cortex(9, 46, RATE).T.astype(np.float32) + np.float32(3000)
DATA[round(26 * RATE) :, :2] += DATA[round(26 * RATE) :, 2:4] - 3000
DATA[1000:1003, 5] = np.nan
CUT = round(20 * RATE)
LONG_NOTE = "Größe @@G1 " + "naïve 注記 " * 70 + "post"
MARKS = [
    (0.0, "shape"),
    (0.0, "accept noise_floor"),
    (1.0, "baseline"),
    (5.2, "BAD_reject"),
    (17.31, "resection"),
    (17.31, "hold"),
    (21.0, "placement Süd"),  # in the gap
    (26.5, "release"),
    (27.77, "post"),
]


def live_events():
    channels = [Channel(name, microvolts=0.5, resected=name == "G2") for name in NAMES]
    yield Montage(tuple(channels), RATE)
    yield DATA[:2500]
    yield from (e.Describe(Shape("G", 2, 4)), e.Artefact(0.6, ("G3",)), e.Note("post"))
    yield DATA[2500:CUT]
    yield from (Mark("resection", time=15.0), e.Hold(17.31), e.Move(2, 17.31), e.Reject(5.2, 6.1))
    yield from (e.Move(3, 17.31), Gap(GAP, "the link was lost"), e.Note(LONG_NOTE))
    yield DATA[CUT:8000]
    yield e.Placement("Süd", 21.0, Offset("Süd", "initial", 0, 1))
    yield from (e.Release(26.5), Mark("post", time=27.77), e.Exclude(("G8",)))
    yield from (e.Baseline(1.0, 17.0), e.Accept("noise_floor", 0.0), e.Note("bad"), e.Undo("notes"))
    yield e.Chunk(DATA[8000:8100], unfitted=True)
    yield e.Chunk(DATA[8100:8150], skipped=True)
    yield DATA[8150:]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    settings = {"model.radius": 1.5, "signal.reference": "average"}
    run = recorded(folder / "run", live_events(), settings)
    done = cli("export", run, "--edf", folder / "case.edf", "--bids", folder / "root")
    assert (done.returncode, done.stderr) == (0, "")
    paths = {"run": run, "edf": folder / "case.edf", "root": folder / "root"}
    return SimpleNamespace(**paths, said=done.stdout, summary=analyze(run).summary)


def by_mne(case):
    raw = mne.io.read_raw_edf(case.edf, verbose="WARNING")
    return 1e6 * raw.get_data(), raw.info["sfreq"], raw.annotations


def by_pyedflib(case):
    with pyedflib.EdfReader(str(case.edf)) as file:
        samples = np.array([file.readSignal(k) for k in range(file.signals_in_file)])
        onsets, durations, texts = file.readAnnotations()
        notes = mne.Annotations(onsets, np.maximum(durations, 0), texts)
        return samples, file.getSampleFrequency(0), notes


def by_mne_bids(case):
    path = mne_bids.BIDSPath("01", task="surgery", datatype="ieeg", root=case.root)
    raw = mne_bids.read_raw_bids(path, verbose="ERROR")
    assert raw.get_channel_types() == ["ecog"] * 8 + ["ecg"]
    return 1e6 * raw.get_data(), raw.info["sfreq"], raw.annotations


@pytest.mark.parametrize("read", [by_mne, by_pyedflib, by_mne_bids])
def test_other_tools_read_the_samples_and_every_final_mark_at_its_time(case, read):
    samples, sfreq, notes = read(case)
    assert sfreq == pytest.approx(RATE, rel=1e-8)
    resumed = CUT + round(GAP * RATE)
    signal = np.hstack([samples[:, :CUT], samples[:, resumed : resumed + len(DATA) - CUT]])
    errors = np.nanmax(np.abs(signal.T - 0.5 * DATA), axis=0)
    assert (errors < 0.51 * 0.5 * (np.nanmax(DATA, 0) - np.nanmin(DATA, 0)) / 65533).all()
    found = list(zip(notes.onset, notes.duration, notes.description, strict=True))
    for time, words in MARKS:
        assert [t for t, _, text in found if text.startswith(words)] == pytest.approx([time])
    gap = next(each[:2] for each in found if each[2] == "BAD_ACQ_SKIP")
    assert gap == pytest.approx((20, GAP), abs=1 / RATE)


@pytest.mark.parametrize("form", ["edf", "root", "raw"])
def test_an_export_gives_the_case_again(case, form):
    if form == "raw":
        again = analyze(mne.io.read_raw_edf(case.edf, verbose="ERROR")).summary
    else:
        again = analyze(getattr(case, form)).summary
    assert_same_figures(again, case.summary, 1e-5 if form == "root" else 0.002)
    same = "marks", "gaps", "excluded", "dropouts", "settings", "channels", "started", "seconds"
    for name in (*same, "skipped_samples", "unfitted_windows", "warnings"):
        assert getattr(again, name) == getattr(case.summary, name), name
    assert [note.text for note in again.notes] == ["post", LONG_NOTE]
    assert again.placements[1].contacts == case.summary.placements[1].contacts


def test_the_user_is_told_what_it_holds(case):
    for words in ("Added sub-01", "resolution is 0.00", "not de-identified", "gauche as Electro"):
        assert words in case.said
    assert "Warning" not in case.said


def test_a_part_has_its_own_clock_and_the_marks_then_in_force(case, tmp_path):
    part = job_of(case.run, start=5.5, stop=44.0)
    assert "begins at 0:05" in export(part, edf=tmp_path / "part.edf")
    again, own = summary_of(tmp_path / "part.edf"), summary_of(part)
    assert_same_figures(again, own)
    assert again.phases[-1].time == pytest.approx(27.77 - own.start)
    assert_same_figures(summary_of(case.edf, start=5.5, stop=44.0), own)


def test_what_a_curator_changes_in_the_sidecars_counts(case, tmp_path):
    folder = shutil.copytree(case.root, tmp_path / "root") / "sub-01/ieeg"
    for name, old, new in (
        ("channels", "G4\tECOG\tµV\tn/a\tn/a\tgood", "G4\tECOG\tµV\tn/a\tn/a\tbad"),
        ("events", "27.77\t0.0\tpost\tn/a", "29\t0\tpost\tn/a\n40\t1\tartefact\tn/a"),
    ):
        path = folder / f"sub-01_task-surgery_{name}.tsv"
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    again = summary_of(tmp_path / "root")
    assert (again.phases[-1].time, "G4" in again.excluded) == (29, True)
    assert again.windows["artefact"] > 7


def test_an_export_that_was_cut_keeps_its_marks_and_warns(case, tmp_path):
    raw = mne.io.read_raw_edf(case.edf, verbose="ERROR").pick(list(range(8)))
    edf = edfio.read_edf(case.edf)
    edf.set_annotations(each for each in edf.annotations if each.onset < 40)
    edf.write(tmp_path / "saved.edf")
    for again in (
        analyze(raw).summary,
        summary_of(tmp_path / "saved.edf"),
    ):
        assert {m.title for m in again.marks} == {m.title for m in case.summary.marks}
        assert "part_of_a_run" in [caution.code for caution in again.cautions]
        assert again.notes == []


def test_an_archives_raw_says_that_it_lacks_the_cases_settings(case):
    path = mne_bids.BIDSPath("01", task="surgery", datatype="ieeg", root=case.root)
    again = analyze(mne_bids.read_raw_bids(path, verbose="ERROR").load_data(verbose="ERROR"))
    assert "part_of_a_run" in [caution.code for caution in again.summary.cautions]


def test_a_tool_may_add_an_annotation_and_sort_them_all(case, tmp_path):
    edf = edfio.read_edf(case.edf)
    edf.set_annotations([*edf.annotations, edfio.EdfAnnotation(40, 1, "artefact")])
    edf.write(tmp_path / "saved.edf")
    again = analyze(tmp_path / "saved.edf").summary
    for name in ("marks", "settings", "warnings"):
        assert getattr(again, name) == getattr(case.summary, name), name
    assert (again.notes[1].text, again.windows["artefact"] > 7) == (LONG_NOTE, True)


def test_a_later_recordings_marks_are_on_the_cases_clock():
    raw = mne.io.RawArray(DATA[:800, :3].T, mne.create_info(NAMES[:3], 200, "ecog"), verbose=False)
    later = raw.copy().set_annotations(mne.Annotations(1, 2, "BAD_reject (not counted)"))
    marks = analyze(raw, later).summary.marks
    assert [(m.kind, m.time, m.stop) for m in marks] == [("post", 4, None), ("reject", 5, 7)]


def test_a_second_case_joins_a_valid_archive_that_is_a_cohort(case, tmp_path):
    root = shutil.copytree(case.root, tmp_path / "root")
    table = "participant_id\tengel\r\nsub-01\tIA\r\n"
    (root / "participants.tsv").write_text(table, newline="")
    before = {path: path.read_bytes() for path in root.rglob("sub-01*/**/*.*")}
    assert "Added sub-02" in export(case.edf, bids=root, deidentify=True)
    assert (root / "participants.tsv").read_bytes().decode() == f"{table}sub-02\tn/a\r\n"
    assert before == {path: path.read_bytes() for path in before}
    assert validator_errors(root) == []

    derived = read_job(root / "derivatives/stream-fragility/sub-02")  # where the archive now lies
    assert_same_figures(summary_of(derived), case.summary)
    assert cli("analyze", root, "--out", tmp_path / "all").returncode == 0
    for subject in ("sub-01", "sub-02"):
        d = results(tmp_path / "all" / subject)[0]["effects"]["gain_free"]["d"]
        assert d == pytest.approx(case.summary.effects["gain_free"].d, abs=0.01)


def test_nothing_is_overwritten(case):
    for wanted in ({"edf": case.edf}, {"bids": case.root, "subject": "sub-01"}):
        with pytest.raises(InputError, match="never overwritten"):
            export(case.run, **wanted)


def test_judgements_travel_and_detections_stay_annotations(tmp_path):
    data = cortex(4, 12, 500).T
    for first in range(1500, 5500, 500):
        data[first : first + 24, 1] -= 700 * np.hanning(24)
    events = [Montage(tuple(map(Channel, NAMES[:4])), 500), data]
    run = recorded(tmp_path / "run", events, {"biomarkers.enabled": ["spikes"]})
    job = job_of(run).judging([e.Judge("spike", "G4", 6.5, 0.05, True)])
    export(job, edf=tmp_path / "spikes.edf")
    texts = list(mne.read_annotations(tmp_path / "spikes.edf").description)
    assert (texts.count("Detected spike: G2"), texts.count("Added spike: G4")) == (8, 1)
    again = summary_of(tmp_path / "spikes.edf")
    assert again.rates[0].kinds["spike"].events == [0, 8, 0, 1]
    assert (again.notes, again.marks, again.windows) == ([], [], summary_of(job).windows)
