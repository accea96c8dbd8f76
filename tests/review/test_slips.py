"""A tired reviewer's slips, in Chromium, on a pair of files of 14 s that are in the wrong order."""

import datetime
import json

import pytest
from browser import text_of
from legibility import show_at
from reviewing import Review, analyze, assert_legible, drag, opened, shows
from running import results, until
from signals import ecog, labels, write_edf

from stream_fragility.display.report.timeline import record
from stream_fragility.storage.stored import StoredResults

NAMES = [*labels(4), *labels(2, "LEFT TEMPORAL W")]
LONG = "left anterior temporal grid, second try"
MIDDLE = """const node = document.querySelector(arguments[0]);
node.scrollIntoView({block: "center"});
const box = node.getBoundingClientRect();
return {x: box.x + box.width / 2, y: box.y + box.height / 2};"""
GRAVE = 'return [...document.querySelectorAll(".grave")].map((each) => each.innerText).join()'
INK_AT = """const { canvas, view: { span: [start, stop] } } = panel;
const x = Math.floor((arguments[0] - start) / (stop - start) * canvas.width) + arguments[1];
const { data } = canvas.getContext("2d").getImageData(x, 20, 1, canvas.height - 50);
return data.filter((alpha, k) => k % 4 == 3 && alpha > 100).length;"""


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slips")
    for k, name in enumerate("ab"):
        data, began = ecog(6, 14, 200, seed=k), datetime.time(10 - k)
        write_edf(folder / f"{name}.edf", data, 200, NAMES, starttime=began)
    analyze(folder / "a.edf", folder / "b.edf", out=folder / "pair")
    return folder


@pytest.fixture(scope="module")
def running_review(case):
    with Review(case / "pair", "--out", case / "saved") as review:
        yield review


@pytest.fixture
def review(running_review, browser):
    """Open in the browser, with no edits."""
    while running_review.ask("/case")[1]["can_undo"]:
        running_review.edit(action="undo")
    opened(browser, running_review)
    return running_review


def marks(review):
    return [(mark["kind"], mark["time"]) for mark in review.ask("/case")[1]["marks"]]


def settled(browser, review):
    """Wait until the page shows the figures of all that it has sent."""
    browser.execute_async_script("ask('progress').then(arguments[0])")
    shown = "return looking.case.current && looking.case.revision"
    until(lambda: browser.execute_script(shown) == review.ask("/progress")[1]["revision"])


def double_click(browser, review, selector):
    """So slow that the page has been drawn anew before the second click, which still hits."""
    for count in (1, 2):
        place = browser.execute_script(MIDDLE, selector)
        for kind in ("mousePressed", "mouseReleased"):
            event = {"type": kind, "button": "left", "clickCount": count}
            browser.execute_cdp_cmd("Input.dispatchMouseEvent", place | event)
        settled(browser, review)


def retype(browser, selector, text):
    field = browser.find_element("css selector", selector)
    field.send_keys("\ue009a\ue000", text)  # Ctrl-A first
    return field


def test_no_button_acts_twice_on_a_double_click(review, browser, case):
    for when in ("2-3", "4-5", "6-7"):
        review.edit(action="add", kind="reject", when=when)
    settled(browser, review)
    double_click(browser, review, "#marks [title^=Remove]")
    assert marks(review) == [("reject", 4), ("reject", 6), ("post", 14)]
    retype(browser, "#when", "8-9")
    double_click(browser, review, "#add button")
    assert len(marks(review)) == 4
    double_click(browser, review, "#undo")
    assert len(marks(review)) == 3
    double_click(browser, review, "#save")
    shows(browser, f"Saved in {case / 'saved'}.")
    review.save()
    assert not (case / "saved-2").exists()
    double_click(browser, review, "#zoom-in")
    assert browser.execute_script("return looking.span[1] - looking.span[0]") == pytest.approx(5)


def test_a_request_that_was_made_against_other_marks_or_another_review_is_refused(review):
    removal = json.dumps({"action": "remove", "number": 1})
    seen = str(review.ask("/progress")[1]["n_edits"])
    review.edit(action="add", kind="reject", when="2-3")
    for path, body in (("/edit", removal), ("/save", "{}")):
        assert "had just been changed" in review.ask(path, body, Review_Edits=seen)[1]["error"]
    for path, body in (("/edit", removal), ("/moment", None), ("/overview", None)):
        assert review.ask(path, body, Review_Session="another")[0] == 409
    assert marks(review) == [("reject", 2), ("post", 14)]


def test_a_surprising_order_is_warned_of_whether_it_is_dragged_or_typed(review, browser):
    def warnings():
        return browser.execute_script(GRAVE)

    show_at(browser, 1366, 768)
    assert "The files may be in the wrong order" in warnings()
    drag(browser, 14, 18, down=5)
    until(lambda: "The baseline now mixes signal from file 1 (14.0 s) and file 2 (4" in warnings())
    shows(browser, "moved in the review, from 0:14")
    retype(browser, "#mark-1 input", "0:10\n")
    until(lambda: "Stage post 1 now mixes signal from file 1 (4.0 s)" in warnings())
    assert "where file 2 begins, at 0:14." in browser.find_element("id", "message").text
    retype(browser, "#mark-1 input", "14\n")
    until(lambda: "mixes" not in warnings())
    review.edit(action="add", kind="resection", when="20")
    until(lambda: "the case now has a second resection" in warnings())


def test_typing_outlives_an_analysis_and_an_error_does_not_outlive_the_next_action(review, browser):
    field = retype(browser, "#mark-1 input", "0:1")
    review.edit(action="add", kind="reject", when="2-3")
    settled(browser, review)
    assert (field.get_attribute("value"), browser.switch_to.active_element) == ("0:1", field)
    retype(browser, "#time", "14:32:10\n")
    shows(browser, "14:32:10 is past the end of the case, at 0:28. This recording has no time of")
    assert browser.execute_script("return looking.time") == 5
    retype(browser, "#time", "0:09\n")
    until(lambda: "past the end" not in text_of(browser) and "0:08 to 0:10" in text_of(browser))


def test_traces_break_where_two_files_meet_and_nothing_hides_their_end(review, browser):
    browser.execute_script("choose(12)")
    until(lambda: browser.execute_script("return document.body.dataset.moment") == "12")
    assert browser.execute_script("return panel.view.joins") == [[14, "file 2 begins"]]
    before, at = (browser.execute_script(INK_AT, 14, pixels) for pixels in (-20, 2))
    assert (before > 0, at) == (True, 0)
    scale, traces = (browser.find_element("css selector", s).rect for s in (".scale", ".paper"))
    assert scale["x"] >= traces["x"] + traces["width"] - 1


def test_the_finding_leads_and_all_can_be_read_with_long_names_and_many_warnings(review, browser):
    lead = browser.find_element("id", "latest").text
    assert lead.startswith("Fragility has not clearly changed.")
    assert all(text in lead for text in ("With no surgery, expect", "Baseline: ", "stand"))
    assert not [word for word in ("contact loss", "product column") if word in text_of(browser)]
    for kind, when in (("placement", "0"), ("release", "3"), ("resection", "26"), ("hold", "27")):
        review.edit(action="add", kind=kind, when=when, name=LONG)
    review.edit(action="move", number=1, when="15")
    settled(browser, review)
    assert len(browser.find_elements("css selector", "#warnings p")) >= 6
    assert_legible(browser, "The files may be in the wrong order", "It cannot be said")


def test_all_can_be_read_with_88_real_contacts(public, browser, tmp_path):
    with Review(public / "ieeg/pt1_seizure.edf", "--stop", 4, cwd=tmp_path) as review:
        review.case()
        opened(browser, review)
        assert len(browser.find_elements("css selector", "#moment .leads span")) == 88
        assert_legible(browser, "The case has no resection or post phase")


def test_an_open_tab_follows_to_another_case_and_ctrl_c_loses_no_edit(case, browser, tmp_path):
    out, draft = tmp_path / "out", tmp_path / "out-unsaved"
    with Review(case / "pair", "--out", out) as first:
        opened(browser, first)
        assert f"{case.name}/pair" in text_of(browser)
        assert "not saved" not in text_of(browser)
        first.edit(action="move", number=1, when="16")
        first.edit(action="add", kind="reject", when="2-3")
        shows(browser, "There are edits that are not saved.")
        assert first.stop() == 0
        assert f"To go on with them: stream-fragility review {draft}" in first.output
    shows(browser, "The review has stopped")
    assert sorted(path.name for path in tmp_path.glob("*/*")) == ["edits.txt", "job.json"]

    with Review(case / "b.edf", "--out", tmp_path / "other", port=first.port) as second:
        shows(browser, f"{case.name}/b.edf", "Another review was started", "has no resection")
        assert browser.execute_script("return [looking.span, looking.case.marks]") == [[0, 14], []]
        assert "has stopped" not in text_of(browser)
        assert (second.stop(), "not saved" in second.output) == (0, False)

    with Review(case / "pair", "--out", out, port=first.port) as again:
        shows(browser, f"these edits come from {draft}", "moved in the review, from 0:14")
        again.edit(action="move", number=again.mark("post"), when="17")
        again.save()
        shows(browser, f"Saved in {out}.")
        assert (again.stop(), draft.exists()) == (0, False)
    analyze(out, out=tmp_path / "redone")
    for folder in (out, tmp_path / "redone"):
        lines = record(StoredResults(folder).summary)
        assert (17, "Phase post. This mark was moved in the review, from 0:14.") in lines
        assert (2, "Rejected, until 0:03. This mark was added in the review.") in lines
        assert "The baseline now mixes signal" in results(folder)[0]["warnings"][0]
