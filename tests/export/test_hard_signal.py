"""Signal that an EDF file cannot hold as it comes."""

import io
from decimal import Decimal

import mne
import numpy as np
import pyedflib
import pytest
from disturbed import cortex
from exports import assert_same_figures, export, recorded, summary_of

from stream_fragility import Channel, Gap, InputError, Mark, Montage, analyze
from stream_fragility.edits.annotations import Annotation
from stream_fragility.events import Hold
from stream_fragility.export.edf_format import EdfFile, Record, record_for, signal_spanning
from stream_fragility.export.labels import bids_labels, edf_labels
from stream_fragility.jobs.job import Job

RATE = 200


def montage(numbers, rate=RATE, prefix="G"):
    return Montage(tuple(Channel(f"{prefix}{k}") for k in numbers), rate)


def case_of(folder, data):
    half = len(data) // 2
    return recorded(folder / "run", [montage(range(1, 7)), data[:half], Mark("post"), data[half:]])


def test_a_huge_artefact_is_clipped_with_a_warning_and_the_figures_hold(tmp_path):
    data = cortex(6, 32, RATE).T + 2e5
    data[1000:1100] += 3e6 * np.random.default_rng(0).standard_normal((100, 6))
    said = export(run := case_of(tmp_path, data), edf=tmp_path / "case.edf")
    assert "clipped on G1, G2" in said
    assert "further channels" not in said
    again = summary_of(tmp_path / "case.edf")
    assert_same_figures(again, summary_of(run))
    assert "is clipped" in again.warnings[0]


def test_a_level_that_moves_beyond_16_bits_takes_further_channels(tmp_path):
    data = cortex(6, 32, RATE).T
    data[16 * RATE :, :3] += 2e6
    said = export(run := case_of(tmp_path, data), edf=tmp_path / "case.edf")
    assert "coarse on G1, G2, G3" in said
    assert "3 further channels" in said
    assert_same_figures(summary_of(tmp_path / "case.edf"), summary_of(run), 0.001)
    raw = mne.io.read_raw_edf(tmp_path / "case.edf", verbose="ERROR")
    assert_same_figures(analyze(raw).summary, summary_of(run), 0.001)
    assert analyze(raw.crop(0, 5)).channels == [f"G{k}" for k in range(1, 7)]
    with pyedflib.EdfReader(str(tmp_path / "case.edf")) as file:
        np.testing.assert_allclose(file.readSignal(0)[: len(data)], data[:, 0], atol=16)


def test_a_grid_that_is_off_and_quiet_for_most_of_the_case_gets_no_cortex_clipped(tmp_path):
    data = cortex(6, 40, RATE).T
    events = [montage(range(1, 7)), data[:2400], Hold(), data[2400:] / 2000]
    assert "Warning" not in export(recorded(tmp_path / "run", events), edf=tmp_path / "case.edf")


def test_cortex_under_huge_hum_takes_further_channels_although_no_range_is_in_doubt(tmp_path):
    data = cortex(6, 32, RATE).T
    data += 2e5 * np.sin(2 * np.pi * 50 * np.arange(len(data)) / RATE + 1)[:, None]
    run = case_of(tmp_path, data)
    job = Job(input=str(run), settings={"quality.enabled": False})
    assert "6 further channels" in export(job, edf=tmp_path / "case.edf")
    assert_same_figures(summary_of(tmp_path / "case.edf"), summary_of(job))


def test_a_new_montage_shares_the_file_and_a_new_rate_or_a_long_gap_takes_another(tmp_path):
    slow, fast = cortex(7, 21, RATE).T, cortex(6, 14, 2 * RATE, seed=1).T
    events = [montage(range(1, 7)), slow[:2800, :6], Gap(0.7, "resumed")]
    events += [montage(range(7, 0, -1), prefix="POL G"), slow[2800:3600, ::-1], Mark("resection")]
    events += [Gap(5000.0, "down"), slow[3600:, ::-1], montage(range(1, 7), 2 * RATE)]
    run = recorded(tmp_path / "run", [*events, Mark("post"), fast])
    said = export(run, edf=tmp_path / "case.edf", bids=tmp_path / "root")
    assert "takes 3 files" in said
    raw = mne.io.read_raw_edf(tmp_path / "case.edf", verbose="WARNING")
    assert raw.ch_names == [*(f"G{k}" for k in range(1, 7)), "POL G7"]
    np.testing.assert_allclose(1e6 * raw.get_data()[:, 2940:3740].T, slow[2800:3600], atol=0.01)
    case = summary_of(run)
    for form in ("case.edf", "root"):
        assert_same_figures(summary_of(tmp_path / form), case)
    (tmp_path / "case-part3.edf").unlink()
    with pytest.raises(InputError, match=r"case-part3\.edf beside it is missing"):
        summary_of(tmp_path / "case.edf")


@pytest.mark.parametrize("rate", [256, 999.412, 1000.0000000000001, 2049.2, 1e6 / 3001, 30000.3])
def test_a_rate_drifts_by_less_than_a_millisecond_in_two_hours(rate):
    record = record_for(rate, 64)
    assert len(f"{record.seconds:f}") <= 8
    assert abs(record.samples / float(record.seconds) / rate - 1) * 7200 < 1e-3


def test_thousands_of_annotations_in_one_second_widen_no_record_much(tmp_path):
    notes = [Annotation(50 + k / 5000, 0.01, f"Detected spike: G{k}") for k in range(5000)]
    signal = signal_spanning("G1", "uV", -1.23456789e-5, 9.87654321e9)
    edf = EdfFile([signal], Record(10, Decimal(1)), 100, notes, None)
    edf.write(file := io.BytesIO(), [np.zeros((1000, 1))])
    assert edf.size == (tmp_path / "many.edf").write_bytes(file.getvalue()) < 300_000
    with pyedflib.EdfReader(str(tmp_path / "many.edf")) as reader:
        onsets, _, texts = reader.readAnnotations()
        assert reader.getPhysicalMinimum(0) <= -1.23456789e-5 < 9.8766e9 < reader.physical_max(0)
    assert list(texts) == [note.text for note in notes]
    np.testing.assert_allclose(onsets, [note.onset for note in notes])


def test_labels_fit_and_stay_distinct():
    names = ["É1", "E1", "α1", "β1", "", "-", "EDF Annotations", "POL LongTemporalLeft12-Ref"]
    names += ["Left hippocampus 1", "Left hippopotamus 1", "G1,G2"]
    labels = edf_labels(names)
    assert all(label.isascii() and 0 < len(label) <= 16 for label in labels)
    assert (labels[1], labels[7][-2:], len(set(labels))) == ("E1", "12", len(names))
    assert bids_labels(names)[3:6] + bids_labels(names)[-1:] == [
        "β1",
        "unnamed",
        "unnamed~2",
        "G1_G2",
    ]
