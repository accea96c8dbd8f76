"""The report: what its first page says, what its figures show, and how it prints."""

from datetime import datetime

import numpy as np
import pytest
from browser import text_of
from numpy.testing import assert_allclose
from reports import analysed_to, printed, texts_of
from running import results
from scipy.signal import welch
from scipy.spatial.distance import pdist
from signals import ecog, events_of, frames_of, labels, montage, recorded, results_of

from stream_fragility.display.finding import finding
from stream_fragility.display.geometry import map_layout
from stream_fragility.display.report.page import render
from stream_fragility.events import Chunk, Gap, Mark, Note, Placement, Reject, Weigh
from stream_fragility.wire.comparison import Caution, Figure

DATA = ecog(32, 70, 250).T.astype(np.float32)


def signal(start, stop):
    return Chunk(DATA[250 * start : 250 * stop])


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    before = montage(32, 250), Placement("A"), signal(0, 20), Weigh(("G1-4",)), Placement("B")
    after = (
        signal(20, 35),
        Mark("post"),
        Gap(2, "test"),
        signal(35, 50),
        Placement("A"),
        signal(50, 70),
    )
    recorded(folder, [*before, *after, Note("noted late", time=30), Reject(5, 8)])
    settings = {"display.label": "<b>Study 7", "biomarkers.enabled": ["power"]}
    return analysed_to(folder / "out", folder, settings)


def test_in_print_every_page_is_numbered_and_none_is_half_empty(report, browser):
    pages, lowest = printed(browser, report / "report.html", "letter"), []
    for page in pages:
        heights = []

        def note(text, matrix, own, *_, heights=heights):
            heights += [own[5] * matrix[3] + matrix[5]] * bool(text.strip())

        page.extract_text(visitor_text=note)
        lowest.append(min(y for y in heights if y > 45) / (72 * 11))  # above the footer
    texts = texts_of(pages)
    assert max(lowest[:-1]) < 0.45
    assert all(f"Page {k} of {len(pages)}" in text for k, text in enumerate(texts, 1))
    assert all("<b>Study 7" in text for text in texts)
    assert "beta power" not in " ".join(texts).partition("Appendix")[0]


def test_with_every_biomarker_no_column_of_the_measures_is_squeezed(tmp_path, browser):
    case = "sim:complete,pre=12,post=12,shape=4x5"
    analysed_to(tmp_path / "out", case, {"biomarkers.enabled": ["all"]})
    browser.get((tmp_path / "out" / "report.html").as_uri())
    widths = browser.execute_script(
        "return [...document.querySelectorAll('.measures th')].map((th) => th.offsetWidth)"
    )
    assert len(widths) == 6 and min(widths) > 45


def test_the_record_runs_in_order_of_time_with_the_time_of_day(report, browser):
    browser.get((report / "report.html").as_uri())
    rows = [
        row.text.split(" ", 2) for row in browser.find_elements("css selector", ".record tbody tr")
    ]
    assert [(time, text[:9]) for time, _, text in rows] == [
        ("0:00", "The case "),
        ("0:00", "Placement"),
        ("0:05", "Rejected,"),
        ("0:20", "Placement"),
        ("0:30", "Note: not"),
        ("0:35", "Phase pos"),
        ("0:35", "A gap of "),
        ("0:52", "Placement"),
        ("1:12", "The case "),
    ]
    started = datetime.fromisoformat(results(report)[0]["started"])
    assert abs(started.timestamp() - (report.parent / "raw-001.vhdr").stat().st_mtime) < 5
    first, last = (datetime.strptime(rows[k][1], "%H:%M:%S") for k in (0, -1))
    assert (rows[0][1], (last - first).seconds) == (started.strftime("%H:%M:%S"), 72)
    assert "<b>Study 7" in text_of(browser)


def test_the_compared_stretches_traces_and_spectra_are_those_of_the_signal():
    events = [montage(32, 250), signal(0, 30), Reject(10, 14), Mark("post"), signal(30, 50)]
    found = results_of(events)
    assert found.summary.started is None
    assert found.summary.stages[0].compared == {
        "baseline": [(0.992, 9.92), (14.012, 29.884)],
        "current": [(30.008, 49.972)],
    }
    filtered = np.concatenate([frame.steps[0].signal for frame in frames_of(events)])
    excerpt = found.sides[0][1].excerpt
    shown = filtered[round(250 * excerpt.start) : round(250 * excerpt.stop), excerpt.contacts]
    assert (30 < excerpt.start < 46, len(excerpt.contacts)) == (True, 10)
    assert_allclose(excerpt.traces, shown)
    hertz, density = welch(filtered[7500:], 250, nperseg=248, axis=0)
    expected = 10 * np.log10(np.median(density, axis=1))
    assert_allclose(excerpt.hertz, hertz[1:-1])
    assert_allclose(excerpt.spectrum[1][1:], expected[2:-1], atol=1.5)


@pytest.mark.parametrize(
    ("d", "changes", "words"),
    [
        (0.5, {}, "Fragility is lower than in the baseline. Effect size +0.50 (95 % interval"),
        (-0.5, {}, "Fragility is higher than in"),
        (0.1, {}, "has not clearly changed"),
        (
            0.5,
            {"comparable": False, "cautions": [Caution("x", "It is loose.")]},
            "cannot be said whether fragility has changed. It is loose.",
        ),
    ],
)
def test_the_headline_sentence(d, changes, words):
    (stage,) = results_of(
        [montage(32, 250), signal(0, 2), Mark("post"), signal(2, 3)]
    ).summary.stages
    stage.effects["gain_free"] = Figure(d, (d - 0.1, d + 0.1), no_change=(-0.2, 0.2))
    for name, value in changes.items():
        setattr(stage, name, value)
    assert words in str(finding(stage))
    assert ("0.50" in str(finding(stage))) == (abs(d) == 0.5 and stage.comparable)


def test_a_map_keeps_real_distances_and_sets_contacts_without_coordinates_below():
    rng = np.random.default_rng(0)
    flat = np.array([(10 * (k % 4), 10 * (k // 4), 0) for k in range(12)], float)
    positions = flat @ np.linalg.qr(rng.standard_normal((3, 3)))[0] + (50, 0, 20)
    layout = map_layout([*labels(12), "S1", "S2"], [*map(tuple, positions), None, None], ())
    points = np.array(layout.points)
    assert_allclose(pdist(points[:12]) * 10 / layout.centimetre, pdist(flat), atol=0.02)
    assert points[12:, 1].min() > points[:12, 1].max() + 1


@pytest.mark.parametrize("seconds", [0.1, 0.5, 3])
def test_a_case_with_next_to_no_signal_still_has_a_report(seconds):
    events = events_of(ecog(2, seconds))
    for more in ([], [Mark("post")], [Mark("post"), Placement("B"), *events]):
        assert "Appendix" in render(results_of([*events, *more]))
