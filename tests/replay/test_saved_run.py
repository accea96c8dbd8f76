"""A saved run cut up and marked again, with its exclusions and notes kept."""

import numpy as np
import pytest
from running import ANY_PORTS, cli, results
from signals import analysed, ecog, frames_of, montage, products, recorded, results_of

from stream_fragility import Config, InputError, open_source
from stream_fragility.events import (
    Artefact,
    Chunk,
    Exclude,
    Gap,
    Hold,
    Include,
    Mark,
    Note,
    Placement,
    Reject,
    Undo,
    Weigh,
)

DATA = ecog(8, 30, 200).T.astype(np.float32)


def signal(start, stop):
    return Chunk(DATA[200 * start : 200 * stop])


def record(folder, *events):
    return recorded(folder, [montage(8, 200), *events])


@pytest.fixture
def run(tmp_path):
    early = Exclude(("G7", "G8")), signal(0, 1), Note("early"), signal(1, 8), Weigh(("G1", "G2"))
    return record(tmp_path, *early, signal(8, 20), Mark("post"), signal(20, 30))


@pytest.mark.parametrize("command", [["analyze"], ["replay", "--speed", "max", *ANY_PORTS]])
def test_the_flags_give_what_they_give_on_its_signal_with_its_exclusions(run, command):
    flags = (
        "--mark",
        "post@0:15",
        "--reject",
        5,
        6,
        "--reject",
        "22-23",
        "--start",
        2,
        "--stop",
        "0:28",
    )
    done = cli(*command, run, *flags, "--out", run / "out")
    assert "--mark replaces the run's own: post at 0:20." in done.stdout, done.stderr
    selection = {"marks": ("post@15",), "reject": ("5-6", "22-23"), "start": 2, "stop": 28}
    alone = analysed(run / "raw-001.vhdr", settings={"channels.exclude": "G7-8"}, **selection)
    summary, arrays = results(run / "out")
    expected = pytest.approx(alone.effects["same_contacts"].d, abs=1e-9)
    assert summary["effects"]["same_contacts"]["d"] == expected
    assert (summary["windows"], summary["notes"]) == (alone.windows, [{"time": 1, "text": "early"}])
    assert (arrays["time"][0], arrays["time"][-1], summary["windows"]["rejected stretch"]) == (
        2.25,
        28,
        18,
    )
    assert not arrays["accepted"][(arrays["time"] > 5) & (arrays["time"] < 6.25)].any()


def test_a_file_inside_a_run_says_what_it_lacks(run):
    summary = analysed(run / "raw-001.vhdr")
    assert "Give the run's folder instead" in summary.warnings[0]
    assert summary.cautions[0].code == "part_of_a_run"


def test_a_recorded_plan_on_contacts_that_are_now_excluded_is_a_warning(run):
    assert cli("analyze", run, "--exclude", "G1-2", "--out", run / "out").returncode == 0
    summary, _ = results(run / "out")
    assert (summary["plan"], summary["stages"][0]["common"]) == (None, 4)
    assert summary["warnings"][0].startswith("The plan to remove G1, G2 is not weighed")


def test_a_selection_begins_in_the_state_that_the_run_was_in(tmp_path):
    before = signal(0, 4), Placement("B"), Gap(2, "test"), montage(6, 200), Exclude(("G8",))
    late = Hold(time=7), Mark("post", time=6.5), Reject(1, 2)
    record(tmp_path, *before, Chunk(DATA[:2000, :6]), *late, Gap(9, "test"), Chunk(DATA[:400, :6]))
    first, *_, last = frames_of(open_source(tmp_path, start=8, stop=20))
    assert (first.time, last.time, last.phase, last.placement, last.rejected) == (
        8.25,
        16,
        "post",
        "B",
        "hold",
    )
    assert analysed(tmp_path, start=8, stop=20).seconds == 20
    with pytest.raises(InputError, match="only a gap"):
        analysed(tmp_path, start=17, stop=20)


def test_undone_exclusions_and_notes_stay_undone(tmp_path):
    slips = Exclude(("G1",)), Note("wrong"), Mark("post"), signal(4, 6)
    undone = Undo("marks"), Undo("notes"), Undo("contacts", ("G1",))
    events = (
        signal(0, 4),
        *slips,
        *undone,
        signal(6, 9),
        Mark("post"),
        Include(("G2",)),
        signal(9, 12),
    )
    record(tmp_path, *events)
    live, again = results_of([montage(8, 200), *events]).summary, analysed(tmp_path)
    assert (again.stages, again.notes, again.excluded) == (live.stages, [], {})
    assert again.dropouts == {"G1": {"excluded by the user": 2}}
    kept_out = frames_of(open_source(tmp_path, config=Config(channels={"exclude": "G1"})))
    assert np.isnan(products(kept_out)[32:, 0]).all()


def test_a_corrected_mark_of_format_1_keeps_its_values(tmp_path):
    events = signal(0, 6), Mark("post"), signal(6, 9), Mark("pre", correct=True), signal(9, 12)
    log = record(tmp_path, *events, Mark("post"), signal(12, 15)) / "events.jsonl"
    log.write_text(log.read_text().replace('"format":2', '"format":1').replace('"cuts":false,', ""))
    summary = analysed(tmp_path)
    assert (summary.baseline_seconds, summary.windows["phase change"]) == (10.75, 2)
    assert [mark.kind for mark in summary.marks] == ["post"]


@pytest.mark.parametrize(
    ("selection", "cause"),
    [
        ({"marks": ["post@30"]}, "past the end, at 30 s"),
        ({"marks": ["lunch@3"]}, "Write it like post@120"),
        ({"marks": ["post@noon"]}, "noon is not a time"),
        ({"marks": ["baseline@9-3"]}, "must end after it begins"),
        ({"reject": ["12"]}, "needs its start and its end"),
        ({"reject": ["40-50"]}, "past the end"),
        ({"start": 31}, "no signal from --start 31"),
        ({"subject": "01"}, "is a saved run"),
    ],
)
def test_a_selection_that_does_not_fit_is_refused(run, selection, cause):
    with pytest.raises(InputError, match=cause):
        open_source(run, **selection)


def test_holds_and_placements_can_be_given_for_any_recording(run):
    marks = "placement=left side@2", "hold@4", "release@0:06", "baseline@3-10"
    first, second = (analysed(each, marks=marks) for each in (run, run / "raw-001.vhdr"))
    assert first.marks == second.marks
    assert (first.stages[0].title, first.baseline_seconds) == ("post 1 at left side", 4.75)
    assert first.windows["hold"] == 16


def test_a_selection_has_only_what_is_left_of_an_earlier_artefact(tmp_path):
    record(tmp_path, signal(0, 2), Artefact(1), signal(2, 5), Artefact(4, ("G1",)), signal(5, 20))
    events = open_source(tmp_path, start=8)
    assert [each for each in events if isinstance(each, Artefact)] == [Artefact(1, ("G1",))]
