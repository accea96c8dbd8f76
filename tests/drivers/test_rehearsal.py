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
