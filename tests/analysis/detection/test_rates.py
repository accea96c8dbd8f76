"""From events to the table, the rates and their ratio."""

import csv
import re
from itertools import pairwise

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from planted import burst, planted, spike_and_wave
from running import Service, cli, on, receive, results
from scipy import stats
from signals import analysed as summary_of
from signals import ecog, labels, montage, recorded, results_of, write_edf

from stream_fragility import Chunk, Config, Gap, Mark, open_source
from stream_fragility.analysis.compare.rate_ratio import rate_ratio
from stream_fragility.display.rate_wording import highest
from stream_fragility.display.report.page import render
from stream_fragility.display.state import TOPICS, DisplayState
from stream_fragility.display.summary_text import summary_lines
from stream_fragility.display.terminal.canvas import Theme
from stream_fragility.display.terminal.choices import ViewChoices
from stream_fragility.display.terminal.screen import draw
from stream_fragility.display.web.view import page_view
from stream_fragility.events import Baseline, Hold, Judge, Placement, Release, Undo
from stream_fragility.storage.detections import detections_table, rates_table
from stream_fragility.study.features import rates_after
from stream_fragility.wire.rates import Counts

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
    strong = [row for row in rows if row["counted_for"] == "G4"]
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
        service.subscriber([*TOPICS, "event"]) as subscriber,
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
    rates = [(tmp_path / name / "rates.tsv").read_bytes() for name in ("analysed", "replayed")]
    assert rates[0] == rates[1]

    state = DisplayState()
    for message in seen:
        state.take(message)
    sentence = (
        "Spikes on the 6 shared contacts together: 55 a minute before, 13 after (13 s and 14 s)"
    )
    assert sentence in done.stdout
    lines = draw(state, ViewChoices(), Theme(), 160, 45)
    screen = "\n".join("".join(segment.text for segment in line) for line in lines)
    for text in ("Spikes, post 1: 12 a minute on G4 (15 s).", sentence, "spikes so far"):
        assert text in screen
    wall = page_view(state, "product")["rates"]
    assert wall["change"].startswith(sentence)
    assert [np.argmax(each["levels"]) for each in wall["maps"]] == [3, 3]
    state.take(replace(state.status, revision=state.status.revision + 1))
    assert page_view(state, "product")["rates"] is None


def test_a_saved_run_keeps_the_detectors_that_it_ran_with(tmp_path):
    log = recorded(tmp_path, [montage(6, 2000), Chunk(DATA.T[:2000])]) / "events.jsonl"
    today = log.read_text()
    for saved, expected in (
        (',"hfo_detector":"whitened","spike_detector":"screened"', ("whitened", "screened")),
        (',"hfo_detector":"sensitive"', ("sensitive", "plain")),
        ("", ("strict", "plain")),
    ):
        log.write_text(re.sub(r',"hfo_detector":.*?"screened"', saved, today))
        own = Config().with_implied(open_source(tmp_path).about.settings).biomarkers
        assert (own.hfo_detector, own.spike_detector) == expected


def rates_of(results, kind="spike", contact="G4"):
    """A contact's rows of rates.tsv, by placement and phase."""
    rows = rows_of(rates_table(results.summary))
    own = (row for row in rows if (row["kind"], row["contact"]) == (kind, contact))
    return {
        (row["placement"], row["phase"]): (int(row["events"]), float(row["seconds"])) for row in own
    }


def part(start, stop):
    return Chunk(DATA.T[2000 * start : 2000 * stop])


def test_rates_need_no_baseline_and_count_just_the_rows_that_say_so():
    before = [Baseline(0, 13), part(0, 6), Hold(), part(6, 9), Release(), part(9, 15)]
    after = [Mark("post"), Placement("B"), part(15, 20), Gap(5, "test"), part(20, 30)]
    results = results_of([montage(6, 2000), *before, *after], biomarkers=CHOSEN)
    assert results.summary.cautions[0].code == "no_baseline"
    # The first 1.125 s settle, and so do those after the gap.
    assert rates_of(results) == {("initial", "pre"): (8, 8.875), ("B", "post"): (3, 13.875)}
    listed = [row for row in rows_of(detections_table(results)) if row["in_rate"] == "yes"]
    rows = rows_of(rates_table(results.summary))
    assert len(rows) == 2 * 6 * 3
    for row in rows:
        own = (row["phase"], row["kind"], row["contact"])
        count = sum((e["phase"], e["kind"], e["counted_for"]) == own for e in listed)
        assert int(row["events"]) == count
        assert float(row["per_minute"]) == pytest.approx(60 * count / float(row["seconds"]), 1e-5)
    features = rates_after(results.summary)
    assert features["spike_rate_post_highest"] == pytest.approx(60 * 3 / 13.875)
    assert features["spike_rate_post"] == pytest.approx(60 * 3 / 13.875 / 6)


def test_a_single_channel_has_its_rates():
    events = [montage(["G4"], 2000), Chunk(DATA.T[:30_000, 3:4]), Mark("post")]
    results = results_of([*events, Chunk(DATA.T[30_000:, 3:4])], biomarkers=CHOSEN)
    expected = {("initial", "pre"): (12, 13.875), ("initial", "post"): (3, 15)}
    assert rates_of(results) == rates_of(results, "ripple") == expected
    assert [text[:25] for text in results.summary.warnings] == ["There is only one contact"]
    page = render(results)
    assert "52 a minute on G4" in page
    assert [text for text in ("updating", "Too little data", "1 contacts") if text in page] == []


def test_a_rate_is_never_said_to_cover_more_than_it_does():
    def said(events, seconds):
        rates = [60 * n / s if s else None for n, s in zip(events, seconds, strict=True)]
        return highest(Counts(events, seconds, rates, [], [], []), ["G1", "G2"])

    assert said([0, 0], [60, 0]) == "none in 60 s, but only 1 of the 2 contacts have a rate"
    assert said([3, 1], [60, 2]) == "30 a minute on G2 in only 2 s, 3 on G1 (60 s)"
    slow = results_of(
        [montage(6, 500), Chunk(DATA.T[:2000])], biomarkers={"enabled": "ripple_rate"}
    )
    assert "Ripples were not looked for: 80-250 Hz needs" in " ".join(summary_lines(slow.summary))


def test_judgements_change_every_rate_and_the_last_word_stands():
    judgements = [
        Judge("spike", "G4", 2.39, 0.02, accepted=False),
        Judge("ripple", "G4", 2.39, 0.02, accepted=False),
        Judge("spike", "G4", 3.39, 0.02, accepted=False),
        Judge("spike", "G4", 3.38, 0.04, accepted=True),
        Judge("spike", "G4", 19.0, 0.08, accepted=True),
        Judge("spike", "G4", 19.01, 0.08, accepted=True),
        Judge("spike", "G4", 23.0, 0.08, accepted=True),
        Undo("judgements"),
        Judge("spike", "X9", 5.0, 0.08, accepted=True),
    ]
    events = [montage(6, 2000), *judgements, part(0, 15), Mark("post"), part(15, 30)]
    results = results_of(events, biomarkers=CHOSEN)
    before, after = (each.kinds["spike"] for each in results.summary.rates)
    assert [(c.events[3], c.reviewed[3], c.rejected[3]) for c in (before, after)] == [
        (11, 1, 1),
        (4, 1, 0),
    ]
    ratio = results.summary.stages[0].biomarkers["spike_rate"].rate_ratio
    assert (ratio.before, ratio.after) == (11, 4)
    judged = [row for row in rows_of(detections_table(results)) if row["review"] != "n/a"]
    assert sorted((r["kind"], r["review"], r["counted_for"]) for r in judged) == [
        *[("ripple", "rejected", "n/a")] * 2,  # on both of its pairs
        ("spike", "accepted", "G4"),
        ("spike", "added", "G4"),
        ("spike", "rejected", "n/a"),
    ]
    assert "judged on X9" in results.summary.warnings[-1]


def test_the_report_has_the_sentence_and_each_active_contacts_typical_event(whole):
    page = render(whole)
    assert page.count("55 a minute before, 13 after (13 s and 14 s)") >= 2
    assert re.findall(r'aria-label="Typical (\w+) of (\w+)"', page) == 2 * [
        ("spike", "G4"),
        ("ripple", "G4"),
    ]
    spike = whole.events.typical[1]["spike", 3]
    assert np.abs(AFTER - spike.onset).min() < 0.06
    assert abs(spike.values.argmin() - len(spike.values) / 2) < 8


def test_the_range_of_no_change_holds_a_drifting_rate_and_not_a_cure():
    rng = np.random.default_rng(0)

    def directions(factor):
        sides = ([rng.poisson(0.3 * f, (120, 1)) * 1.0 for f in (1, factor)] for _ in range(200))
        return [rate_ratio(*each).direction for each in sides]

    assert directions(0.7).count(0) >= 195
    assert directions(0.1).count(-1) >= 195
    assert directions(5).count(1) >= 195
    assert rate_ratio(np.eye(30, 1), np.zeros((30, 1))).no_change == (0, None)


@pytest.mark.parametrize(("scenario", "left"), [("complete", 0), ("miss", 1)])
def test_the_virtual_zone_spikes_until_it_is_removed(scenario, left):
    spec = f"sim:{scenario},shape=4x5,position=G10,spikes=60,pre=25,post=25"
    summary = summary_of(spec, settings={"biomarkers.enabled": "spikes"})
    before, after = (each.kinds["spike"] for each in summary.rates)
    assert summary.channels[before.ranked[0]] in ("G20", "G28")
    assert sum(after.events) == pytest.approx(left * sum(before.events), rel=0.3)
    stage = summary.stages[0]
    assert (stage.comparable, stage.biomarkers["spike_rate"].rate_ratio.direction) == (
        True,
        left - 1,
    )
