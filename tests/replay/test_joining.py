"""Several files by path: their roles, their order, and `--join`."""

from datetime import time

import pytest
from numpy.testing import assert_allclose
from running import cli, results
from signals import analysed, ecog, labels, samples_of, write_edf

from stream_fragility import InputError, compute_fragility, open_source

DATA = ecog(6, 12)


def files(folder, *seconds):
    """The two halves of the signal, which by their headers begin so long after ten o'clock."""
    first, second = (time(10, each // 60, each % 60) for each in seconds)
    return (
        write_edf(folder / "a.edf", DATA[:, :6000], starttime=first),
        write_edf(
            folder / "b.edf",
            DATA[:, 6000:] / 1000,
            units=["mV"] * 6,
            notes=[(2, "post")],
            starttime=second,
        ),
    )


def test_roles_are_printed_and_a_wrong_order_is_a_caution(tmp_path):
    a, b = files(tmp_path, 600, 0)
    done = cli("analyze", a, b, "--out", tmp_path / "out")
    assert done.stdout.startswith(f"pre: {a}\npost 1: {b}\n")
    assert "post 1 was recorded 10:00 before pre" in done.stdout
    assert "order_in_doubt" in {each["code"] for each in results(tmp_path / "out")[0]["cautions"]}


@pytest.mark.parametrize(("second", "warning"), [(0, False), (6, True), (600, False)])
def test_parts_that_meet_are_not_silently_compared(tmp_path, second, warning):
    warnings = analysed(*files(tmp_path, 0, second)).warnings
    assert ["add --join" in text for text in warnings if "headers" in text] == [True] * warning


def test_joined_parts_give_what_the_whole_gives(tmp_path):
    paths = files(tmp_path, 0, 6)
    assert_allclose(samples_of(open_source(*paths, join=True))[1], DATA, atol=0.01)
    done = cli("analyze", *paths, "--join", "--mark", "post@7", "--out", tmp_path / "out")
    summary, arrays = results(tmp_path / "out")
    assert f"part 2: {paths[1]}" in done.stdout
    assert (summary["gaps"], summary["phases"][1]["time"]) == ([], 7)
    assert_allclose(arrays["product"], compute_fragility(DATA, 1000).product, atol=1e-3)


@pytest.mark.parametrize(("second", "pause"), [(10, 4), (0, 0)])
def test_parts_that_do_not_meet_or_do_not_say_have_a_gap(tmp_path, second, pause):
    summary = analysed(*files(tmp_path, 0, second), join=True)
    assert [(gap.time, gap.seconds) for gap in summary.gaps] == [(6, pause)]
    assert summary.phases[1].time == 8 + pause


def test_what_is_not_one_recording_is_not_joined(tmp_path):
    a, b = files(tmp_path, 0, 6)
    with pytest.raises(InputError, match="in the order of time"):
        open_source(b, a, join=True)
    with pytest.raises(InputError, match="other channels"):
        open_source(a, write_edf(b, DATA, names=labels(6, "H")), join=True)
