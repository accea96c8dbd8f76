"""Going through a case's spikes in Chromium: G4 has one each 2 s, and G2 a faint one at 21 s."""

import csv
import json

import numpy as np
import pytest
from browser import text_of
from legibility import faults, watch_canvases
from numpy.testing import assert_allclose
from planted import with_field
from reviewing import Review, analyze
from running import until
from scipy import signal
from selenium.webdriver import ActionChains
from selenium.webdriver.support.select import Select
from signals import ecog, labels, write_edf

from stream_fragility.display.traces import Piece
from stream_fragility.errors import InputError
from stream_fragility.review.filters import filtered

NAMES = [*labels(7), "<b>"]
DATA = with_field(ecog(8, 30, 500), 500, [4, 6, 8, 10, 12, 25], 600 * (np.arange(8) == 3))
DATA = with_field(DATA, 500, [7], np.full(8, 600))  # through the reference
DATA = with_field(DATA, 500, [21], 60 * (np.arange(8) == 1))


def rates(folder):
    """Events, reviewed, rejected and doubtful, of the contacts that have any but the last."""
    rows = csv.DictReader((folder / "rates.tsv").read_text().splitlines(), delimiter="\t")
    found = {}
    for row in rows:
        counts = [int(row[name]) for name in ("events", "reviewed", "rejected", "doubtful")]
        assert float(row["per_minute"]) == pytest.approx(
            60 * counts[0] / float(row["seconds"]), 1e-5
        )
        if any(counts[:3]):
            found[row["phase"], row["contact"]] = counts
    return found


def test_events_are_rejected_added_saved_and_found_so_again(browser, tmp_path):
    def shows(*texts):
        until(lambda: all(text in text_of(browser) for text in texts), lambda: text_of(browser))

    def press(keys, *texts):
        ActionChains(browser, 0).send_keys(keys).perform()
        shows(*texts)

    def choose(name, text):
        Select(browser.find_element("id", name)).select_by_visible_text(text)

    def save(folder):
        until(browser.find_element("id", "save").is_enabled)
        browser.find_element("id", "save").click()
        shows(f"Saved in {folder}.")

    path = write_edf(tmp_path / "a.edf", DATA, 500, NAMES, notes=[(15, "post")])
    out, saved = tmp_path / "out", tmp_path / "saved"
    analyze(path, "--biomarkers", "spikes", out=out)
    assert rates(out) == {("pre", "G4"): [5, 0, 0, 1], ("post", "G4"): [1, 0, 0, 0]}
    with Review(out, "--out", saved) as review:
        browser.get(review.expect(r"http\S+")[0])
        shows("Spikes, baseline: 22 a minute on G4 (14 s). 0 of 5 reviewed, 8 doubtful")
        lane = until(lambda: browser.execute_script("return timeline.overview?.events[0].counts"))
        assert np.flatnonzero(lane) * 30 / len(lane) == pytest.approx(
            [4, 6, 8, 10, 12, 25], abs=0.2
        )
        choose("reference", "average reference")
        choose("reference", "recorded reference")
        watch_canvases(browser)
        press("nn", "Spike 2 of 6: G4 at 0:05.9", "Not yet reviewed.")
        event = browser.execute_script("return events.event")
        at = np.linspace(*event["span"], len(event["recorded"]))
        own = np.interp(at, np.arange(15_000) / 500, DATA[3])
        assert np.ptp(event["recorded"] - own) < 1
        assert at[np.argmin(event["in_band"])] == pytest.approx(6, abs=0.005)
        assert np.max(event["map"], axis=0).argmax() == pytest.approx(62, abs=3)
        assert faults(browser, scrolls=True) == []
        # Typed faster than the page can answer, each key still takes the next event.
        press("rar", "Spike 5 of 6", "13 a minute on G4 (14 s). 1 of 3 reviewed, 2 rejected")
        assert "Effect size" in browser.find_element("id", "latest").text
        press("u", "17 a minute on G4 (14 s). 1 of 4 reviewed, 1 rejected")
        choose("event-contact", "<b>")
        choose("event-doubts", "and doubtful")
        press("p", "Spike 1 of 1: <b> at 0:06", "Doubtful, so not counted: it is much the same")
        press("a", "Accepted. The detector doubts it", "4.3 on <b>")

        browser.execute_script("choose(21)")
        until(lambda: browser.execute_script("return document.body.dataset.moment") == "21")
        press("m", "Click the missed spike")
        canvas = browser.find_element("css selector", ".paper canvas")
        browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
        down = round(1.75 * browser.execute_script("return panel.lane") - canvas.size["height"] / 2)
        ActionChains(browser, 0).move_to_element_with_offset(canvas, 0, down).click().perform()
        shows("G2 at 0:20", "Added.", "This contact in post 1: 4 a minute, from 1 in 15 s")
        save(saved)
        shows("23 a minute before, 9.2 after")
        assert browser.get_log("browser") == []
    expected = {
        ("pre", "G4"): [4, 1, 1, 1],
        ("pre", "<b>"): [1, 1, 0, 0],
        ("post", "G2"): [1, 1, 0, 0],
        ("post", "G4"): [1, 0, 0, 0],
    }
    assert rates(saved) == expected

    with Review(saved, "--out", tmp_path / "again") as review:
        browser.get(review.expect(r"http\S+")[0])
        shows("2 of 5 reviewed, 1 rejected", "4 a minute on G2, 4 on G4")
        press("nn", "G4 at 0:05", "Rejected, so not counted.")
        press("a", "3 of 6 reviewed")
        choose("highpass", "above 10 Hz")
        choose("lowpass", "below 15 Hz")
        until(lambda: browser.execute_script("return panel.view.scale") < 200)
        for judgement, cause in (
            ({"contact": "G1-G2", "onset": 5}, "not one of the case's contacts"),
            ({"contact": "G1", "onset": 0.2}, "was not searched there"),
            ({"contact": "G1", "onset": 5, "duration": 0}, "needs an event"),
        ):
            judgement = {"kind": "spike", "duration": 0.1, "accepted": True} | judgement
            status, answer = review.ask(
                "/edit", json.dumps({"action": "judge", "judgement": judgement})
            )
            assert (status, cause in answer["error"]) == (400, True)
        save(tmp_path / "again")
    assert rates(tmp_path / "again") == expected | {("pre", "G4"): [5, 2, 0, 1]}
    analyze(tmp_path / "again", out=tmp_path / "redone")
    for name in ("rates.tsv", "detections.tsv"):
        assert (tmp_path / "redone" / name).read_bytes() == (tmp_path / "again" / name).read_bytes()


def test_the_traces_filters_pass_what_butterworths_do_and_bridge_no_gap():
    time = np.arange(4000) / 1000
    tones = np.sin(2 * np.pi * np.outer(time, [3, 10, 30, 70, 200]))
    pieces = [
        Piece(0.125 * (k + 1) + 9 * (k >= 16), 0.125, p) for k, p in enumerate(np.split(tones, 32))
    ]
    first, second = filtered(pieces, 10, 70)
    assert (first.time, second.time, second.seconds) == (2, 13, 2)
    gains = [
        abs(
            signal.freqz(*signal.butter(2, corner, kind, fs=1000), [3, 10, 30, 70, 200], fs=1000)[1]
        )
        for corner, kind in ((10, "high"), (70, "low"))
    ]
    assert_allclose(
        first.values[500:1500], tones[500:1500] * np.prod(gains, axis=0) ** 2, atol=1e-3
    )
    assert [run.time for run in filtered(pieces, 10, 70, joins=[1])] == [1, 2, 13]
    with pytest.raises(InputError, match="must lie above"):
        filtered(pieces, 80, 70)
    with pytest.raises(InputError, match="nothing above 500 Hz"):
        filtered(pieces, 500, 0)
