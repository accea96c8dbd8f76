"""Positions, a photograph and the cavity, all given afterwards in the review."""

import json

from browser import text_of
from legibility import faults
from reviewing import Review, analyze
from running import results, until
from selenium.webdriver.support.select import Select
from signals import recorded
from tablet import Tablet, drawn, hottest

from stream_fragility import open_source
from stream_fragility.drivers.sim import drawn_cortex, moving_grid
from stream_fragility.events import Describe, Placement


def undescribed(folder):
    """The demo's case as a team would leave it that only named its placements."""
    folder.mkdir()
    events = open_source("sim:moving-grid,pre=6,resection=1,post=8")
    kept = (Placement(e.name) if isinstance(e, Placement) else e for e in events)
    return recorded(folder, [event for event in kept if not isinstance(event, Describe)])


def test_the_field_is_described_afterwards_and_is_whole_when_it_is_opened_again(browser, tmp_path):
    run, out, page = undescribed(tmp_path / "run"), tmp_path / "out", Tablet(browser)
    (tmp_path / "cortex.jpg").write_bytes(drawn_cortex.drawing())

    def choose(label, value):
        field = browser.find_element("css selector", f"select[aria-label='{label}']")
        Select(field).select_by_value(value)

    with Review(run, "--out", out) as review:
        browser.get(review.expect(r"http\S+")[0])
        page.says("it is not known where it lies")
        page.tap("Photographs, positions")
        page.load(tmp_path / "cortex.jpg")
        for name in ("A", "A2"):
            choose("Placement", name)
            page.tap("Tap the corners")
            page.tap_on_photograph(moving_grid.corners(name))
            page.says(f"each circle lies on its contact of placement {name}.")
        choose("Resection", "1")
        page.tap("Outline the cavity")
        page.tap_on_photograph(moving_grid.cavity(1)[::2])
        page.tap("The outline is done")
        page.says("12 contacts in common")
        choose("Contact", "G8")
        browser.find_element("css selector", "[aria-label='Number of the tag']").send_keys("7\n")
        page.says("#7")
        choose("Contact", "G20")
        page.tap("Cut off")
        page.says("cut off (G20)")
        remaining = {"G7 at A2", "G8 at A2", "G9 at A2"}
        assert hottest(drawn(browser, "Fragility after resection 1"), 3) == remaining
        assert "over the cavity" in json.dumps(review.ask("/moment?time=36")[1])
        assert faults(browser, scrolls=True) == []
        assert browser.get_log("browser") == []
        flags = review.save()
    assert not list(run.glob("*.jpg"))

    saved = results(out)[0]
    assert [len(stage["off_cortex"]) for stage in saved["stages"]] == [3, 4]
    for k, given in enumerate([[out], [run, *flags]]):
        analyze(*given, out=tmp_path / str(k))
        again = results(tmp_path / str(k))[0]
        assert (again["field"], again["stages"]) == (saved["field"], saved["stages"])
        # Flags say where the taps were, but only the saved folder has the photograph.
        assert ("image/jpeg" in (tmp_path / str(k) / "report.html").read_text("utf-8")) == (k == 0)
        assert any("photograph" in each for each in again["warnings"]) == (k == 1)
    with Review(out, "--out", tmp_path / "later") as review:
        browser.get(review.expect(r"http\S+")[0])
        until(lambda: "#7" in text_of(browser))
        until(lambda: browser.execute_script("return document.querySelector('image').href.baseVal"))
