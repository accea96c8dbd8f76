from itertools import combinations

import numpy as np
import pytest
from disturbed import CAUSES, cortex, good_contacts, outcome, seeg, stage_of
from signals import ecog, events_of, results_of

from stream_fragility import Chunk, Gap, Mark, compare
from stream_fragility.analysis.conditions.changes import CONDITIONS
from stream_fragility.events import Exclude, Include
from stream_fragility.wire import comparison

RATE = 500
PRE, POST, LONG = cortex(24, 16, RATE), cortex(24, 16, RATE, seed=1), cortex(24, 50, RATE, seed=2)
LEFT_OUT = ("cavity", "unplugged", "pool", "gain", "pulsation")
LEFT_OUT += ("reseated", "retractor", "impedance", "noisy")


def codes(stage):
    return [caution.code for caution in stage.cautions]


@pytest.fixture(scope="module")
def undisturbed():
    return stage_of(PRE, POST, RATE)


def test_undisturbed_signal_is_compared_whole(undisturbed):
    seconds = undisturbed.seconds
    assert (undisturbed.comparable, undisturbed.common, codes(undisturbed)) == (
        True,
        24,
        ["within_drift"],
    )
    assert (seconds.baseline_used, seconds.current_used) == (seconds.baseline, seconds.current)


@pytest.mark.parametrize("side", ["pre", "post"])
@pytest.mark.parametrize("kind", CAUSES)
def test_an_event_on_either_side_is_left_out_or_named(undisturbed, kind, side):
    stage = stage_of(PRE, POST, RATE, f"{kind}@{side}")
    assert outcome(stage, undisturbed, kind) == ("close" if kind in LEFT_OUT else "withheld")


def test_the_cause_says_how_much_and_what_to_check():
    noisy = POST + 8 * cortex(1, 16, RATE, seed=5, shared=0) * 0.3
    stage = compare(PRE, noisy, RATE)
    assert stage.effects["same_contacts"].d is not None
    for part in ("times noisier than in the baseline. Check its electrode.", "in the brain"):
        assert part in stage.cautions[0].text
    assert 5 <= float(stage.cautions[0].text.split()[3]) <= 9
    assert "noisier in the baseline" in compare(noisy, PRE, RATE).cautions[0].text
    tone, hum = (stage_of(PRE, POST, RATE, f"{e}@post").cautions[0].text for e in ("tone", "mains"))
    assert ("at 83 Hz" in tone, "mains" in tone, "mains hum that is off" in hum) == (
        True,
        False,
        True,
    )


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        ("cavity@post", "amplitude collapsed since the baseline"),
        ("gain@post", "amplitude jumped since the baseline"),
        ("noisy@post", "noise or high frequencies rose since the baseline"),
        ("noisy@pre", "noise or high frequencies fell since the baseline"),
        ("impedance@post", "noise or high frequencies fell since the baseline"),
        ("pool@post", "bridged to another contact"),
        ("pool@pre", "bridged to another contact in the baseline"),
    ],
)
def test_a_changed_contact_is_named_with_its_reason(event, reason):
    stage = stage_of(PRE, POST, RATE, f"{event},contacts=G3-5")
    assert stage.changed_contacts == dict.fromkeys(["G3", "G4", "G5"], reason)
    assert (stage.common, stage.contact_d[2]) == (21, None)
    assert f"{reason}: G3, G4, G5" in stage.cautions[0].text


def test_when_most_contacts_collapse_it_is_they_that_go():
    stage = stage_of(PRE, POST, RATE, "cavity@post,contacts=G1-16")
    assert list(stage.changed_contacts) == [f"G{k}" for k in range(1, 17)]
    assert (stage.comparable, codes(stage)[0]) == (False, "array_changed")


@pytest.mark.parametrize(
    ("before", "after", "settings", "dropped"),
    [
        ([], [Include(("G1",))], {}, ["G2"]),
        ([Include(("G1",)), Chunk(PRE.T[:1])], [], {}, ["G1", "G2"]),
        ([Include(("G1",))], [], {}, ["G2"]),  # at the time of the mark, so only times count
        ([], [Include(("G1-2",)), Exclude(("G2",)), Include(("G1",))], {}, []),
        ([], [], {"channels": {"keep": "G2"}}, ["G1"]),
    ],
)
def test_include_overrules_once_there_is_something_to_overrule(before, after, settings, dropped):
    weak = POST * np.array([0.15, 0.15, *[1] * 22])[:, None]
    events = [*events_of(PRE, RATE), *before, Mark("post"), *after, Chunk(weak.T)]
    summary = results_of(events, **settings).summary
    assert list(summary.stages[0].changed_contacts) == dropped
    assert ("contacts_included" in codes(summary)) == (len(dropped) < 2)
    assert set(dropped) <= set(summary.excluded)


def test_with_the_quality_checks_off_nothing_is_left_out_but_the_cause_is_still_named():
    off = {"quality": {"enabled": False}}
    assert stage_of(PRE, POST, RATE, "cavity@post", **off).common == 24
    assert codes(stage_of(PRE, POST, RATE, "reference@post", **off))[0] == "reference_noise"


@pytest.mark.parametrize("kind", ["reference", "noise", "lowpass", "suppression", "tone", "strip"])
def test_spoilt_seconds_stay_out_once_it_is_put_right(kind):
    stage, clean = stage_of(PRE, LONG, RATE, f"{kind}@26-46"), stage_of(PRE, LONG, RATE)
    assert outcome(stage, clean, kind) == "close"
    assert 20 < stage.seconds.current_used < 30
    assert "partly_used" in codes(stage)


@pytest.mark.parametrize(
    ("event", "left_out"), [("tone@26-46", (25, 47)), ("cavity@30-34,contacts=G3-4", (29, 35))]
)
def test_the_second_on_either_side_of_spoilt_signal_stays_out_too(event, left_out):
    (_, until), (again, _) = stage_of(PRE, LONG, RATE, event).compared["current"]
    assert (until, again) == pytest.approx(left_out, abs=0.5)


@pytest.mark.parametrize(("contacts", "comparable"), [(48, True), (8, False)])
def test_a_slight_change_of_reference_counts_only_if_it_moves_the_figure(contacts, comparable):
    pre, post = cortex(contacts, 16, RATE, shared=1), cortex(contacts, 16, RATE, seed=1, shared=1.8)
    stage = compare(pre, post, RATE)
    moved = abs(stage.effects["same_contacts"].d - stage.effects["average_reference"].d)
    assert (stage.comparable, moved < 0.15) == (comparable, comparable)
    assert ("reference_noise" in codes(stage)) != comparable


def test_a_short_baseline_that_is_mostly_spoilt_never_passes_whole():
    stage = stage_of(LONG[:, : 26 * RATE], POST, RATE, "reference@0-15")
    assert not stage.comparable or stage.seconds.baseline_used < 12


def test_spoilt_seconds_of_the_baseline_stay_out_even_if_they_are_most_of_it():
    stage = stage_of(LONG, POST, RATE, "reference@0-35")
    assert outcome(stage, stage_of(LONG, POST, RATE), "reference") == "close"
    assert 10 < stage.seconds.baseline_used < 15


@pytest.mark.parametrize(("start", "comparable"), [(56, True), (31, False)])
def test_trouble_that_lasts_withholds_the_figure_once_it_is_most_of_the_stage(start, comparable):
    stage = stage_of(PRE, LONG, RATE, f"reference@{start}")
    assert stage.comparable == comparable
    assert codes(stage)[0] == ("recent_windows_left_out" if comparable else "reference_noise")


def test_a_lifted_grid_at_the_end_of_a_side_leaves_the_figure_and_is_named():
    stage = stage_of(PRE, LONG, RATE, "lifted@32")
    assert outcome(stage, stage_of(PRE, LONG[:, : 16 * RATE], RATE), "lifted") == "close"
    assert stage.cautions[0].text.startswith("33 s of this stage do not count")
    assert "position_unconfirmed" not in codes(stage)
    assert "position_unconfirmed" in codes(stage_of(PRE, LONG, RATE, "lifted@32-42"))


@pytest.mark.parametrize("hertz", [3, 8, 22, 45])
def test_a_seizure_on_a_few_contacts_drops_none_on_either_side(hertz):
    phase = 2 * np.pi * hertz * np.arange(POST.shape[1]) / RATE + np.arange(3)[:, None]
    seizing = POST.copy()
    seizing[:3] = 2 * seizing[:3] + 12 * POST.std() * (np.sin(phase) + 0.3 * np.sin(2 * phase))
    assert (compare(PRE, seizing, RATE).common, compare(seizing, PRE, RATE).common) == (24, 24)


def test_rates_that_differ_by_a_hair_are_still_measured_alike():
    events = [
        *events_of(ecog(6, 12), 1003.9),
        Mark("post"),
        *events_of(ecog(6, 12, seed=1), 1004.1),
    ]
    assert results_of(events).summary.comparable


@pytest.fixture(scope="module")
def depth(public):
    return seeg(public)


@pytest.mark.parametrize(
    "kind", ["reference", "cavity", "pool", "strip", "noise", "lowpass", "suppression"]
)
def test_half_sized_events_on_real_signal(depth, kind):
    sfreq, data = depth
    pre, post = data[:, : 20 * 512], data[:, 100 * 512 : 120 * 512]
    stage = stage_of(pre, post, sfreq, f"{kind}@post,size=0.5")
    assert outcome(stage, stage_of(pre, post, sfreq), kind) in ("close", "withheld")


def test_real_signal_raises_no_false_alarm(depth):
    sfreq, data = depth
    stages = [stage_of(*pair, sfreq) for pair in combinations(np.array_split(data, 6, 1)[::2], 2)]
    assert {(stage.comparable, stage.common) for stage in stages} == {(True, 42)}
    assert all("within_drift" in codes(stage) for stage in stages)


def test_real_seizures_lose_no_contact(public):
    sfreq, _, grid = good_contacts(public, "grid_seizure")
    with np.load(public / "ieeg/pt1_onset_14_contacts.npz") as stored:
        cases = [(grid, 10_200, sfreq), (stored["uv"], 10_000, 1000)]
    for data, onset, rate in cases:
        sides = data[:, :onset], data[:, onset:]
        assert [stage_of(*sides[::way], rate).common for way in (1, -1)] == [len(data)] * 2


def test_signal_too_broken_up_to_be_measured_says_so():
    pieces = [event for part in np.array_split(LONG.T, 27) for event in (Chunk(part), Gap(1, ""))]
    assert "conditions_unknown" in codes(
        results_of([*events_of(PRE, RATE), Mark("post"), *pieces]).summary
    )


def test_excluding_the_dead_inputs_says_that_the_array_is_the_same():
    dead = POST.copy()
    dead[8:] = np.random.default_rng(0).standard_normal(dead[8:].shape)
    events = [*events_of(PRE, RATE), Mark("post"), Chunk(dead.T)]
    assert codes(results_of(events).summary)[0] == "array_changed"
    assert results_of([*events, Exclude(("G9-24",)), Chunk(dead.T)]).summary.comparable


def test_the_displays_know_every_condition_as_a_cause():
    assert set(CONDITIONS) <= set(comparison.CAUSES)
