"""From events to the table, the rates and their ratio."""

import csv
from itertools import pairwise

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from planted import burst, planted, spike_and_wave
from running import Service, cli, on, receive, results
from scipy import stats
from signals import ecog, labels, montage, recorded, results_of, write_edf

from stream_fragility import Chunk, Config, Gap, Mark, open_source
from stream_fragility.analysis.compare.rate_ratio import rate_ratio
from stream_fragility.storage.detections import detections_table

BEFORE, AFTER = np.arange(2.4, 14, 1.0), np.arange(17.4, 29, 4.0)
DATA = planted(
    ecog(6, 30, 2000), 2000, lambda t: burst(150)(t) + 100 * spike_and_wave(t), [*BEFORE, *AFTER]
)
CHOSEN = {"enabled": "hfo,spikes,amplitude"}


def rows_of(table):
    return list(csv.DictReader(table.decode().splitlines(), delimiter="\t"))


def analysed(cuts=(), **sections):
    edges = sorted({0, 30_000, *cuts, 60_000})
    events = [montage(labels(6, "POL G"), 2000)]
    for start, stop in pairwise(edges):
        events += [Mark("post")] * (start == 30_000) + [Chunk(DATA.T[start:stop])]
    return results_of(events, **{"biomarkers": CHOSEN} | sections)


@pytest.fixture(scope="module")
def whole():
    return analysed()


def test_the_table_lists_each_event_and_the_rates_count_those_rows(whole):
    rows = rows_of(detections_table(whole))
    assert list(rows[0])[:5] == ["onset", "duration", "channel", "kind", "partner"]
    onsets = [float(row["onset"]) for row in rows]
    assert onsets == sorted(onsets)
    spikes = [row for row in rows if row["kind"] == "spike"]
    assert [(row["channel"], row["phase"]) for row in spikes] == [
        ("POL G4", "pre" if at < 15 else "post") for at in (*BEFORE, *AFTER)
    ]
    assert [float(row["onset"]) for row in spikes] == pytest.approx([*BEFORE, *AFTER], abs=0.06)
    # Whole epochs of accepted windows answer for the 13 s from 1.625 s on.
    for kind in ("spike", "ripple"):
        counted = [
            row["counted_for"]
            for row in rows
            if row["kind"] == kind and 1.625 <= float(row["onset"]) < 14.625
        ]
        rates = whole.summary.baseline[f"{kind}_rate"].values
        assert rates == pytest.approx(
            [counted.count(name) * 60 / 13 for name in labels(6, "POL G")]
        )
    ratio = whole.summary.stages[0].biomarkers["spike_rate"].rate_ratio
    assert (ratio.before, ratio.after, ratio.ratio) == (12, 3, pytest.approx((3 / 14) / (12 / 13)))


def test_amplitude_is_the_rms_of_the_filtered_signal(whole):
    rms = np.sqrt(np.mean(reference.filtered(DATA, 2000)[:, 3750:29_750] ** 2, axis=1))
    assert whole.summary.baseline["amplitude"].values == pytest.approx(rms, rel=1e-5)


@settings(max_examples=3)
@given(cuts=st.lists(st.integers(0, 60_000), min_size=1, max_size=30))
def test_chunking_changes_no_event(whole, cuts):
    cut = analysed(cuts)
    assert detections_table(cut) == detections_table(whole)
    assert cut.summary.stages[0].biomarkers == whole.summary.stages[0].biomarkers


def test_under_a_bipolar_reference_the_table_still_names_the_inputs_contacts():
    rows = rows_of(detections_table(analysed(signal={"reference": "bipolar"})))
    pairs = {(row["channel"], row["partner"]) for row in rows if row["on_spike"] == "yes"}
    assert pairs == {("POL G3", "POL G4"), ("POL G4", "POL G5")}


def test_events_up_to_a_gap_and_to_the_end_are_listed_and_settling_ones_are_not_accepted():
    data = planted(ecog(6, 8, 2000), 2000, burst(150), [3.9, 4.4, 7.9])
    events = [montage(6, 2000), Chunk(data.T[:8000]), Gap(10, "test"), Chunk(data.T[8000:])]
    rows = rows_of(detections_table(results_of(events, biomarkers={"enabled": "ripple_rate"})))
    strong = [row for row in rows if row["counted_for"] == "G4" and float(row["strength"]) > 1.5]
    assert [(round(float(row["onset"]), 1), row["accepted"]) for row in strong] == [
        (3.9, "yes"),
        (14.4, "no"),
        (17.9, "yes"),
    ]


def test_steady_counts_have_the_exact_poisson_interval():
    ratio = rate_ratio(np.full((30, 2), 1.0), np.full((15, 2), [1.0, 0.0]))
    low, high = stats.binomtest(15, 75).proportion_ci()
    assert (ratio.ratio, ratio.ci) == (
        0.5,
        pytest.approx((2 * low / (1 - low), 2 * high / (1 - high))),
    )
    none_before = rate_ratio(np.zeros((30, 1)), np.ones((30, 1)))
    assert (none_before.ratio, none_before.ci[1]) == (None, None)
    assert rate_ratio(np.ones((30, 1)), np.zeros((30, 1))).ci[0] == 0
    assert rate_ratio(np.ones((5, 1)), np.ones((30, 1))).ci is None


def test_the_interval_still_covers_when_each_discharge_shows_on_ten_contacts():
    discharges = np.random.default_rng(0).poisson(0.3, (300, 2, 120, 1)) * np.ones(10)
    intervals = [rate_ratio(before, after).ci for before, after in discharges]
    assert 0.93 < np.mean([low <= 1 <= high for low, high in intervals]) < 1


def test_a_replay_publishes_every_event_and_ends_with_the_table_of_analyze(tmp_path, whole):
    path = write_edf(tmp_path / "a.edf", DATA, 2000, notes=[(15, "post")])
    flags, seen = ("--biomarkers", "hfo,spikes"), []
    done = cli("analyze", path, *flags, "--out", tmp_path / "analysed")
    assert "spike_rate        rate after over before: 0.23 [" in done.stdout
    with (
        Service("replay", path, *flags, "--speed", 8, "--out", tmp_path / "replayed") as service,
        service.subscriber(["detection", "snapshot", "event"]) as subscriber,
    ):
        receive(subscriber, on("event", lambda message: message.kind == "end"), seen)
        assert service.wait() == 0
    table = (tmp_path / "analysed/detections.tsv").read_bytes()
    assert (tmp_path / "replayed/detections.tsv").read_bytes() == table
    messages = [
        m for each in seen for m in (each.detections if each.topic == "snapshot" else [each])
    ]
    by_seq = {m.seq: m.detections for m in messages if m.topic == "detection"}
    published = [(f"{d.onset:.4f}", d.kind) for seq in sorted(by_seq) for d in by_seq[seq]]
    assert published == [(row["onset"], row["kind"]) for row in rows_of(table)]
    first, second = (results(tmp_path / name)[0]["stages"][0] for name in ("analysed", "replayed"))
    assert first["biomarkers"] == second["biomarkers"]


def test_a_run_from_before_the_setting_keeps_the_strict_detector(tmp_path):
    log = recorded(tmp_path, [montage(6, 2000), Chunk(DATA.T[:2000])]) / "events.jsonl"
    for detector in ("sensitive", "strict"):
        config = Config().with_implied(open_source(tmp_path).about.settings)
        assert config.biomarkers.hfo_detector == detector
        log.write_text(log.read_text().replace(',"hfo_detector":"sensitive"', ""))
