"""`analyze --sensitivity`: each row is what that setting gives, and every display has the table."""

import numpy as np
import pytest
from browser import text_of
from running import cli, results
from signals import ecog

import stream_fragility as sf
from stream_fragility.jobs.job import Job
from stream_fragility.jobs.opening import open_job
from stream_fragility.jobs.running import Analysis
from stream_fragility.jobs.sensitivity import sensitivity

CURE = "sim:complete,shape=4x6,position=G10,pre=16,resection=2,post=16"


@pytest.fixture(scope="module")
def cure(tmp_path_factory):
    out = tmp_path_factory.mktemp("cure")
    done = cli("analyze", CURE, "--exclude", "G10", "--sensitivity", "--out", out)
    assert (done.returncode, done.stderr) == (0, "")
    return out, results(out)[0]["sensitivity"], done.stdout


def highest(names, values):
    return [
        n
        for v, n in sorted(
            ((v, n) for v, n in zip(values, names, strict=True) if v is not None), reverse=True
        )
    ][:5]


def test_each_row_is_what_its_settings_give_by_themselves(cure):
    _, rows, _ = cure
    assert [row["varied"] for row in rows] == [
        "none",
        *np.repeat(["reference", "radius", "window"], 2),
    ]
    assert len({row["d"] for row in rows}) == 7
    for row in rows:
        settings = {name: row[name] for name in ("reference", "radius", "step")}
        alone = sf.analyze(CURE, exclude="G10", length=row["window"], **settings)
        figure = alone.stages[0].effects["gain_free"]
        assert (row["d"], *row["ci"], *row["no_change"]) == pytest.approx(
            (figure.d, *figure.ci, *figure.no_change)
        )
        sides = {
            "before": alone.summary.baseline["product"].values,
            "after": alone.stages[0].means["product"],
        }
        for side, values in sides.items():
            assert row[f"top_{side}"] == highest(alone.channels, values)
            contacts = {name for pair in row[f"top_{side}"] for name in pair.split("-")}
            assert row[f"kept_{side}"] == len(contacts & set(rows[0][f"top_{side}"]))


def test_the_report_and_the_printed_lines_have_the_table_and_the_disagreement(cure, browser):
    out, rows, printed = cure
    assert (rows[0]["direction"], rows[2]["direction"]) == ("lower", "unchanged")
    browser.get((out / "report.html").as_uri())
    for text in (printed, text_of(browser)):
        for row in rows:
            assert "{:+.2f} [{:+.2f}, {:+.2f}]".format(row["d"], *row["ci"]) in text
    page_one = browser.find_element("css selector", "section").text
    for text in (printed, page_one, repr(sf.load(out))):
        assert "The finding depends on the settings" in text
        assert "bipolar reference: no clear change" in text
    assert sf.load(out).to_data_frame("sensitivity").d.tolist() == [row["d"] for row in rows]


def test_a_figure_that_is_withheld_is_not_shown_under_any_setting(tmp_path):
    result = sf.analyze(CURE, disturb="reference@18-34", sensitivity=True, out=tmp_path)
    withheld = [row for row in result.summary.sensitivity if not row.comparable]
    table = (
        (tmp_path / "report.html")
        .read_text("utf-8")
        .partition("under other settings")[2]
        .partition("</table>")[0]
    )
    assert withheld[0].varied == "none"
    assert table.count("not comparable") == len(withheld) < 7
    assert f"{withheld[0].d:+.2f} [" not in table


def test_a_baseline_alone_gives_the_agreement_and_says_what_cannot_be_tried():
    names = ["Fa", "Fb", "Fc", "Fd", "Fe", "Ff"]
    result = sf.analyze(ecog(6, 8), 1000, ch_names=names, sensitivity=True, radius=2)
    rows = result.summary.sensitivity
    assert [row.radius for row in rows if row.varied == "radius"] == [1.1, 1.25, 1.5]
    assert {(row.stage, row.d, row.kept_after) for row in rows} == {(0, None, None)}
    assert [len(row.top_before) for row in rows] == [2, 2, 0, 2, 2, 2, 2, 2]
    assert "numbered along their leads" in rows[2].unavailable


def test_an_interruption_leaves_no_figure_of_a_part_of_the_case():
    analysis = Analysis(open_job(Job(input=CURE)), 1)
    analysis.play(lambda frames: None)
    asked = []

    def stopped():
        asked.append(True)
        return len(asked) > 20

    rows = sensitivity(analysis, analysis.results().summary, stopped, lambda share: None)
    assert [row.d is None for row in rows] == [False] + [True] * 6
    assert {row.unavailable for row in rows[1:]} == {"The analysis was interrupted."}
