"""Results hold their job, so they open again, here and after they have been moved or edited."""

import json
import shutil

import pytest
from reviewing import Review
from running import ANY_PORTS, Process, cli, results
from signals import ecog, frames_of, labels, montage, recorded, write_brainvision, write_edf

from stream_fragility import InputError
from stream_fragility._util.cancelling import StopFlag
from stream_fragility.edits.log import Edit
from stream_fragility.events import Baseline, Chunk, Exclude, Gap, Include, Mark, Placement
from stream_fragility.jobs.from_results import whole_job
from stream_fragility.jobs.job import Job
from stream_fragility.jobs.job_file import read_job
from stream_fragility.jobs.opening import open_job
from stream_fragility.jobs.running import Analysis, run_job
from stream_fragility.replay import recording
from stream_fragility.source import Selection

RATE = 200
DATA = ecog(6, 56, RATE)


def figures(folder):
    summary = results(folder)[0]
    return {key: summary[key] for key in ("stages", "placements", "windows", "excluded")}


def analyze(*arguments, out):
    done = cli("analyze", *arguments, "--out", out)
    assert done.returncode == 0, done.stderr
    return figures(out)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """A recording, and beside it `first`, its results under some flags."""
    path = write_edf(tmp_path_factory.mktemp("case") / "a.edf", DATA, RATE, notes=[(30, "post")])
    analyze(path, "--set", "model.radius=1.5", "--exclude", "G1", out=path.parent / "first")
    return path


def test_every_command_takes_them_and_further_flags_add(case, tmp_path):
    first = case.parent / "first"
    replay = cli("replay", first, "--speed", "max", *ANY_PORTS, "--out", tmp_path / "replay")
    assert (replay.returncode, figures(tmp_path / "replay")) == (0, figures(first))
    more = "--mark", "post@33", "--reject", "4-6", "--exclude", "G2", "--stop", 50
    assert cli("plan", first, *more, "--remove", "G3", "--out", tmp_path / "plan").returncode == 0
    by_hand = analyze(case, "--set=model.radius=1.5", "--exclude=G1", *more, out=tmp_path / "all")
    assert analyze(tmp_path / "plan", out=tmp_path / "again") == by_hand != figures(first)
    assert (
        results(tmp_path / "again")[0]["plan"] == results(tmp_path / "plan")[0]["plan"] is not None
    )
    wider = cli("analyze", tmp_path / "plan", "--stop", 55, "--out", tmp_path / "wider")
    assert "their span cannot grow" in wider.stderr


def test_a_recording_that_has_moved_is_said_to_and_results_reunites_them(case, tmp_path):
    (old := tmp_path / "old").mkdir()
    expected = analyze(shutil.copy(case, old), "--duration", 50, out=old / "results")
    new = old.rename(tmp_path / "new")
    assert analyze(new / "results", out=tmp_path / "together") == expected
    moved = (new / case.name).rename(tmp_path / "b.edf")
    refusal = cli("review", new / "results").stderr
    assert f"no longer at {old / case.name}. Give the recording as the input, with" in refusal
    assert analyze(moved, "--results", new / "results", out=tmp_path / "apart") == expected


def test_a_saved_review_opens_again_and_its_next_save_lists_every_edit(case, tmp_path):
    with Review(case, "--out", tmp_path / "second") as review:
        review.case()
        review.edit(action="move", number=review.mark("post"), when="33")
        review.edit(action="add", kind="reject", when="4-6")
        review.edit(action="exclude", name="G5")
        review.save()
        shown = review.case()["stages"]
    for flag in ("--results", "--out"):
        with Review(case, flag, tmp_path / "second") as review:
            assert review.ask("/case")[1]["stages"] == shown
    other = cli("review", case, "--exclude", "G1", "--out", tmp_path / "second")
    assert f"To go on with it, use `review {tmp_path / 'second'}`" in other.stderr
    with Review(tmp_path / "second", "--out", tmp_path / "third") as review:
        assert review.ask("/case")[1]["stages"] == shown
        review.edit(action="add", kind="reject", when="40-41")
        flags = review.save()
    by_hand = "--mark=post@33", "--reject=4-6", "--reject=40-41", "--exclude=G5"
    assert sorted(flags) == sorted([*by_hand, "--no-marks"])
    assert analyze(case, *flags, out=tmp_path / "flags") == figures(tmp_path / "third")


@pytest.mark.parametrize(
    ("data", "rate", "names", "cause"),
    [
        (DATA, RATE, labels(6, "H"), "other channels"),
        (DATA.repeat(2, axis=1), 2 * RATE, labels(6), "its rate is 400 Hz"),
        (ecog(6, 56, RATE, seed=1), RATE, labels(6), "other samples"),
    ],
)
def test_results_are_never_shown_over_another_recording(case, tmp_path, data, rate, names, cause):
    other = write_edf(tmp_path / "b.edf", data, rate, names)
    flags = "--results", case.parent / "first", "--set=model.radius=1.5", "--exclude=G1"
    with Process("review", other, *flags, "--port", 0) as review:
        assert review.expect(f"{cause}|The review is at")[0] == cause


def test_marks_that_are_given_beside_results_count(case):
    flags = "--results", case.parent / "first", "--set=model.radius=1.5", "--exclude=G1"
    with Review(case, *flags, "--mark", "post@36", "--reject", "4-6") as review:
        view = review.case()
    assert [(m["kind"], m["time"]) for m in view["marks"]] == [("reject", 4), ("post", 36)]
    assert "20 s against 33 s of baseline" in view["stages"][0]["sides"]


def test_the_baseline_that_was_chosen_last_wins_by_every_route(tmp_path):
    chosen = Baseline(22, 38), Baseline(2, 18)
    before, after = Chunk(DATA.T[: 40 * RATE]), Chunk(DATA.T[40 * RATE :])
    run = recorded(tmp_path, [montage(6, RATE), before, Mark("post"), *chosen, after])
    flags = "--mark=baseline@22-38", "--mark=baseline@2-18", "--mark=post@40"
    with Review(run, "--out", tmp_path / "review") as review:
        review.case()
        review.edit(action="move", number=review.mark("post"), when="41")
        listed = review.save()
    stages = [figures(tmp_path / "review")["stages"][0]]
    for k, arguments in enumerate([[run], [run / "raw-001.vhdr", *flags], [run, *listed]]):
        stages += analyze(*arguments, out=tmp_path / f"out-{k}")["stages"]
    assert [stage["compared"]["baseline"] for stage in stages] == [[[2, 18]]] * 4


def test_a_review_keeps_awkward_names_and_lists_them_as_plain_text(tmp_path):
    names, data = [*labels(5), "\x1b[31mR1"], DATA.T[: 20 * RATE]
    events = montage(names, RATE), Placement("=B"), Chunk(data), Mark("post"), Chunk(data)
    run = recorded(tmp_path, events)
    with Review(run, "--out", tmp_path / "saved") as review:
        review.case()
        review.edit(action="add", kind="reject", when="4-6")
        review.edit(action="exclude", name=names[-1])
        flags = review.save()
    saved = figures(tmp_path / "saved")
    assert (saved["stages"][0]["placement"], "".join(flags).isprintable()) == ("=B", True)
    assert analyze(run, *flags, out=tmp_path / "flags") == saved


def test_a_table_of_contacts_that_has_changed_is_not_used_unasked(tmp_path):
    (table := tmp_path / "grid.tsv").write_text("name\tstatus\nG1\tbad\n")
    path = write_brainvision(tmp_path / "a.vhdr", ecog(6, 3))
    analyze(path, "--electrodes", table, out=tmp_path / "first")
    table.write_text("name\tstatus\nG2\tbad\n")
    assert "has changed" in cli("analyze", tmp_path / "first", "--out", tmp_path / "no").stderr
    again = analyze(tmp_path / "first", "--electrodes", table, out=tmp_path / "again")
    assert list(again["excluded"]) == ["G2"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda saved: saved | {"format": 99}, "Upgrade stream-fragility"),
        (lambda saved: saved | {"job": saved["job"] | {"excluded": []}}, "unknown field"),
        (lambda saved: saved | {"job": saved["job"] | {"settings": {"a.b": 1}}}, "a.b"),
    ],
)
def test_a_job_that_cannot_be_used_says_why(case, tmp_path, change, cause):
    saved = json.loads((case.parent / "first/job.json").read_text())
    (tmp_path / "job.json").write_text(json.dumps(change(saved)))
    with pytest.raises(InputError, match=f"job.json cannot be used: .*{cause}"):
        read_job(tmp_path)


def rerun(folder, **given):
    """The summary of results with further flags, worked out in this process."""
    job = whole_job(Job(input=str(folder), **given), None, print)
    return run_job(Analysis(open_job(job), 1), None, StopFlag()).summary


def test_an_interrupted_case_stays_so_whatever_is_added(case, tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "PIECE_VALUES", 1000)
    stop, job = StopFlag(), Job(input=str(case), settings={"channels.exclude": ["G1"]})
    opened = open_job(job)
    ended = run_job(
        Analysis(opened, 1), tmp_path, stop, tell=lambda t: t > 40 and stop.request_unhurried()
    )
    again = rerun(tmp_path, selection=Selection(start=5), settings={"channels.exclude": ["G2"]})
    assert (again.start, list(again.excluded)) == (5, ["G1", "G2"])
    assert 40 < again.seconds == ended.summary.seconds < 56
    assert again.warnings == ended.summary.warnings != []
    with pytest.raises(InputError, match="span cannot grow"):
        rerun(tmp_path, selection=Selection(stop=55))


def test_results_of_a_run_still_open_once_it_has_been_resumed(tmp_path):
    half = [montage(6, RATE), Chunk(DATA.T[:3000]), Mark("post"), Chunk(DATA.T[3000:6000])]
    (run := tmp_path / "run").mkdir()
    before = run_job(
        Analysis(open_job(Job(input=str(recorded(run, half)))), 1), tmp_path / "first", StopFlag()
    )
    recorded(run, [Gap(9, "the service was down"), *half])
    assert rerun(tmp_path / "first").stages == before.summary.stages


def test_a_stored_plan_that_no_longer_fits_is_a_warning(case, tmp_path):
    job = Job(input=str(case), duration=4, remove=("G2",))
    run_job(Analysis(open_job(job), 1), tmp_path, StopFlag())
    assert "plan to remove G2 is not weighed" in rerun(tmp_path, exclude=("G2",)).warnings[0]


def test_an_exclusion_from_the_whole_case_overrules_an_operator_until_it_is_lifted():
    edits = Edit(5, Exclude(("G1",))), Edit(8, Include(("G1", "G5")))
    job = Job(input="sim:miss,pre=10,resection=0,post=0", edits=edits)
    *_, last = frames_of(open_job(job.excluding(["G5"])).source)
    assert list(last.out) == ["G5"]
    assert job.excluding(["G5"]).excluding_only([]) == job


def test_results_without_a_job_are_checked_against_every_file(tmp_path):
    pre, post, other = (
        str(write_edf(tmp_path / f"{k}.edf", ecog(6, 6, RATE, k), RATE)) for k in range(3)
    )
    job, out = Job(input=pre, selection=Selection((post,)), duration=10), tmp_path / "out"
    run_job(Analysis(open_job(job), 1), out, StopFlag())
    (out / "job.json").unlink()
    assert whole_job(job, out, print).marked_until == 10
    with pytest.raises(InputError, match="its signal gives other values"):
        whole_job(Job(input=pre, selection=Selection((other,)), duration=10), out, print)
