import numpy as np
import pytest
from numpy.testing import assert_array_equal
from running import cli, results
from signals import analysed, ecog, labels, samples_of, write_edf

from stream_fragility import InputError, open_source
from stream_fragility.drivers.sim.rehearsal import Rehearsal


def test_an_event_changes_only_its_own_seconds_and_contacts(tmp_path):
    path = write_edf(tmp_path / "a.edf", ecog(6, 70, 200), 200, names=[*labels(5), "EKG1"])
    _, plain = samples_of(open_source(path))
    _, gained = samples_of(Rehearsal(open_source(path), ["gain@1:00-65,contacts=G2,G4"], 60))
    _, loose = samples_of(Rehearsal(open_source(path), ["reference@0,size=2"], 60))
    expected = np.ones_like(plain)
    expected[[1, 3], 12_000:13_000] = 10
    assert gained == pytest.approx(plain * expected)
    assert_array_equal(loose[5], plain[5])
    assert np.ptp((loose - plain)[:5], axis=0).max() < 1e-9
    assert (loose - plain)[0].std() == pytest.approx(2 * np.median(plain[:5].std(axis=1)), rel=0.3)


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("refrence@3", "Did you mean reference"),
        ("reference", "say when"),
        ("reference@9-3", "say when"),
        ("reference@nan", "say when"),
        ("noise@post,size=0", "size from 0.01"),
        ("noise@post,contacts=G1", "take contacts"),
        ("cavity@post,contacts=H1", "no contact H1"),
    ],
)
def test_a_wrong_event_is_named(event, message):
    with pytest.raises(InputError, match=message):
        list(Rehearsal(open_source("sim:miss,pre=1,resection=0,post=1"), [event], 60))


def test_the_loose_reference_is_put_right_and_the_cure_shows():
    summary = analysed("sim:loose-reference,pre=15,post=40")
    assert (summary.comparable, summary.cautions[0].code) == (True, "partly_used")
    assert summary.effects["same_contacts"].d == pytest.approx(0.55, abs=0.1)
    assert "rehearsal" in summary.warnings[0]


def test_analyze_prints_the_cause_and_keeps_the_numbers_in_its_files(tmp_path):
    spec = "sim:miss,pre=12,resection=0,post=12"
    done = cli("analyze", spec, "--disturb", "reference@post", "--out", tmp_path)
    summary, report = results(tmp_path)[0], (tmp_path / "report.html").read_text()
    assert (summary["comparable"], summary["stages"][0]["comparable"]) == (False, False)
    for text in (done.stdout, report):
        assert "not comparable" in text
        assert summary["cautions"][0]["text"] in text
        for name in ("same_contacts", "published", "gain_matched"):
            assert f"{summary['effects'][name]['d']:+.2f}" not in text
    assert "Change, as d" not in report


def test_a_focus_lasts_until_its_time_and_fades_with_distance():
    source = open_source("sim:miss,pre=24,resection=0,post=0,shape=3x3,position=G10")
    montage, plain = samples_of(source)
    added = samples_of(Rehearsal(source, ["focus@20,contacts=G19"], 60))[1] - plain
    assert [channel.name for channel in montage.channels][::4] == ["G10", "G19", "G28"]
    assert not added[:, 20_000:].any()
    sizes = added[:, :20_000].std(axis=1) / np.median(plain[:, :2000].std(axis=1))
    distances = np.hypot(*np.indices((3, 3)).reshape(2, -1) - 1)
    assert sizes == pytest.approx(2 * np.exp(-distances / 1.5), rel=0.2)
    assert np.abs(np.fft.rfft(added[4, :20_000])).argmax() / 20 == pytest.approx(18, abs=1.5)


def test_a_small_array_is_a_part_of_the_whole_grid():
    whole, part = (
        samples_of(open_source(f"sim:complete,pre=1,resection=1,post=1{array}"))[1]
        for array in ("", ",shape=2×3,position=g18")
    )
    assert_array_equal(part, whole[[17, 18, 19, 25, 26, 27]])


@pytest.mark.parametrize(
    ("array", "message"),
    [
        ("shape=9x2", "from 1x2 to 8x8"),
        ("shape=1x1", "from 1x2 to 8x8"),
        ("shape=strip", "shape=1x6 for a strip"),
        ("shape=4x5,position=G5", "from G1 to G36"),
        ("shape=4x5,position=7", "Name the contact"),
    ],
)
def test_an_array_that_does_not_fit_is_refused(array, message):
    with pytest.raises(InputError, match=message):
        open_source(f"sim:complete,{array}")
