"""What a release offered is still there, and what it stored still opens with the same values.

Each folder here is named for a released commit, and holds what that release wrote: `surface.txt`
by tests/support/surface.py, and `run` by its `monitor`, from generated signal.
"""

import shutil
from pathlib import Path

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from running import ANY_PORTS, Sender, Service, cli, on, receive, results, unique
from surface import surface

RELEASES = [path.parent for path in Path(__file__).parent.glob("*/surface.txt")]
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
# `gain_matched` took slow waves for gain, and `within_drift` now rests on `no_change`.
CORRECTED = {"gain_matched", "cautions"}


def assert_holds(new, old, path="summary"):
    """`new` has all that `old` has. It may have more keys, and reword a text for people."""
    if isinstance(old, dict):
        for key in old.keys() - {"version", "text", *CORRECTED}:
            assert_holds(new[key], old[key], f"{path}.{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), path
        for k, (a, b) in enumerate(zip(new, old, strict=True)):
            assert_holds(a, b, f"{path}[{k}]")
    else:
        assert new == (pytest.approx(old, abs=1e-6) if isinstance(old, float) else old), path


def assert_begins_with(arrays, stored):
    windows = len(stored["time"])
    assert_array_equal(arrays["channels"], stored["channels"])
    for name in ("phase", "accepted"):
        assert_array_equal(arrays[name][:windows], stored[name])
    for name in ("time", "product", "column", "row"):
        assert_allclose(arrays[name][:windows], stored[name], atol=1e-9)


def test_every_command_flag_setting_field_and_parameter_is_still_there(release):
    promised = set((release / "surface.txt").read_text().splitlines())
    assert len(promised) > 900
    assert sorted(promised - surface()) == []


@pytest.mark.parametrize("command", [["analyze"], ["replay", "--speed", "max", *ANY_PORTS]])
def test_its_run_gives_the_same_values(release, tmp_path, command):
    done = cli(*command, release / "run", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    (summary, arrays), (stored, stored_arrays) = results(tmp_path), results(release / "run")
    assert len(arrays["time"]) == len(stored_arrays["time"])
    assert_begins_with(arrays, stored_arrays)
    del stored["input"], stored["settings"]["service"]
    # That run was ended by Ctrl-C, so it left out the block statistics and warned of it.
    del stored["stages"][0]["blocks"], stored["warnings"]
    if command[0] == "replay":  # it weighs a plan in the background, and may end first
        del stored["plan"]
    assert_holds(summary, stored)
    assert summary["notes"] == stored["notes"]
    codes, stored_codes = ({c["code"] for c in each["cautions"]} for each in (summary, stored))
    assert (codes - {"within_drift"}, summary["comparable"]) == (stored_codes, True)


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
    assert (frame.phase, frame.product[:2]) == ("post", [None, None])
    assert_begins_with(arrays, stored_arrays)
    for key in ("phases", "notes", "baseline"):
        assert_holds(summary[key], stored[key], key)
    assert summary["settings"]["model"] == stored["settings"]["model"]
    assert_holds(summary["stages"][0]["before"], stored["stages"][0]["before"])
