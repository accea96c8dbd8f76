"""What a release offered is still there, and what it stored still opens with the same values.

Each folder here is named for a released commit, and holds what that release wrote: `surface.txt`
by tests/support/surface.py, and `run` by its `monitor`, from generated signal. That of 8935bdd has
late, moved and corrected marks and two placements, and `results` is what its `analyze` made of it.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reviewing import Review
from running import ANY_PORTS, Sender, Service, cli, on, receive, results, unique
from surface import surface

from stream_fragility import Config

RELEASES = [path.parent for path in Path(__file__).parent.glob("*/surface.txt")]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
# These follow the headline, which has changed, or a range of no change that was far too wide.
FOLLOW_THE_HEADLINE = {"no_change", "course"}
# There `gain_matched` took slow waves for gain, and `within_drift` did not rest on `no_change`.
CORRECTED = {"e3599ba": {"gain_matched", "cautions"}, "8935bdd": set()}
# It gave ordinary signal dozens of ripples a minute. It can be chosen, and saved runs keep it.
CORRECTED_DEFAULT = "setting biomarkers.hfo_detector = sensitive"
WITH_RESULTS = Path(__file__).parent / "8935bdd"


def assert_holds(new, old, path="summary", corrected=()):
    """`new` has all that `old` has. It may have more keys, and reword a text for people."""
    if isinstance(old, dict):
        for key in old.keys() - {"version", "text", *FOLLOW_THE_HEADLINE, *corrected}:
            assert_holds(new[key], old[key], f"{path}.{key}", corrected)
    elif isinstance(old, list):
        if path.endswith(".cautions"):  # this one follows the range of no change
            new, old = ([c for c in each if c["code"] != "within_drift"] for each in (new, old))
        assert len(new) == len(old), path
        for k, (a, b) in enumerate(zip(new, old, strict=True)):
            assert_holds(a, b, f"{path}[{k}]", corrected)
    else:
        assert new == (pytest.approx(old, abs=1e-6) if isinstance(old, float) else old), path


def assert_begins_with(arrays, stored):
    windows = len(stored["time"])
    assert_array_equal(arrays["channels"], stored["channels"])
    for name in ("phase", "accepted"):
        assert_array_equal(arrays[name][:windows], stored[name])
    for name in ("time", "product", "column", "row"):
        assert_allclose(arrays[name][:windows], stored[name], atol=1e-9)


@each_release
def test_every_command_flag_setting_field_and_parameter_is_still_there(release):
    promised = set((release / "surface.txt").read_text().splitlines())
    assert len(promised) > 900
    offered = surface()
    offered |= {f"{line} needed" for line in offered}  # an argument may become optional
    assert sorted(promised - offered - {CORRECTED_DEFAULT}) == []
    assert Config(biomarkers={"hfo_detector": "sensitive"}).biomarkers.hfo_detector == "sensitive"


@each_release
@pytest.mark.parametrize("command", [["analyze"], ["replay", "--speed", "max", *ANY_PORTS]])
def test_its_run_gives_the_same_values(release, tmp_path, command):
    done = cli(*command, release / "run", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    (summary, arrays), (stored, stored_arrays) = results(tmp_path), results(release / "run")
    assert len(arrays["time"]) == len(stored_arrays["time"])
    assert_begins_with(arrays, stored_arrays)
    del stored["input"], stored["settings"]["service"]
    if release.name == "e3599ba":  # Ctrl-C ended it, so it left out these statistics, and said so
        del stored["stages"][0]["blocks"], stored["warnings"]
    if command[0] == "replay":  # it weighs a plan in the background, and may end first
        del stored["plan"]
    assert_holds(summary, stored, corrected=CORRECTED[release.name])
    assert summary["notes"] == stored["notes"]
    codes, stored_codes = ({c["code"] for c in each["cautions"]} for each in (summary, stored))
    assert (codes - {"within_drift"}, summary["comparable"]) == (
        stored_codes - {"within_drift"},
        True,
    )


@each_release
def test_its_run_can_be_resumed(release, tmp_path):
    out, name = shutil.copytree(release / "run", tmp_path / "run"), unique()
    stored, stored_arrays = results(out)
    with (
        Sender(name, labels=",".join([*stored["channels"], "EKG1"]), sfreq=200),
        Service("monitor", "--resume", out, "--stream", name) as service,
        service.subscriber() as subscriber,
    ):
        frame = receive(subscriber, on("fragility", lambda m: m.accepted))
        assert service.stop() == 0
    summary, arrays = results(out)
    left_out = [
        name for name, value in zip(frame.channels, frame.product, strict=True) if value is None
    ]
    assert (frame.phase, left_out) == (
        "post",
        [n for n in frame.channels if n in stored["excluded"]],
    )
    assert_begins_with(arrays, stored_arrays)
    for key in ("phases", "notes", "baseline"):
        assert_holds(summary[key], stored[key], key)
    assert summary["settings"]["model"] == stored["settings"]["model"]
    assert_holds(summary["stages"][0]["before"], stored["stages"][0]["before"])


def test_results_without_a_job_open_with_their_recording_and_with_no_other(tmp_path):
    run, old = WITH_RESULTS / "run", WITH_RESULTS / "results"
    assert f"with --results {old}" in cli("analyze", old, "--out", tmp_path / "alone").stderr
    assert cli("analyze", run, "--results", old, "--out", tmp_path / "new").returncode == 0
    new, stored = (results(each)[0] for each in (tmp_path / "new", old))
    assert_holds(new, stored)
    other = shutil.copytree(run, tmp_path / "other")
    signal = np.fromfile(other / "raw-001.eeg", "<f4").reshape(-1, 7)
    signal[::-1].tofile(other / "raw-001.eeg")
    assert "its signal gives other values" in cli("review", other, "--results", old).stderr


def test_the_flags_that_its_review_lists_give_its_values_with_a_corrected_mark(tmp_path):
    run = WITH_RESULTS / "run"
    with Review(run, "--out", tmp_path / "saved") as review:
        assert review.ask("/case")[1]["current"]
        for when in (35, 34):
            review.edit(action="move", number=review.mark("post"), when=str(when))
        flags = review.save()
    assert cli("analyze", run, *flags, "--out", tmp_path / "flags").returncode == 0
    for name in ("saved", "flags"):
        for key in ("windows", "stages"):
            assert_holds(results(tmp_path / name)[0][key], results(run)[0][key], key)
