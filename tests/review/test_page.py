"""The review page in Chromium, on a saved run with a spike on G6 at 9.3 s."""

import shlex
import shutil

import numpy as np
import pytest
from browser import highest_ink, text_of
from reviewing import Review, analyze, drag, on_the_timeline, shows
from running import Process, cli, results, until
from selenium.webdriver.support.select import Select
from signals import ecog, labels, montage, recorded, with_spike

from stream_fragility.events import Chunk, Exclude, Gap, Hold, Mark, Note, Placement, Release

DATA = with_spike(ecog(8, 50, 500), 5, 9.3, 500).T.astype(np.float32)
WATCH_THE_HEADLINE = """window.headlines = [];
const node = document.getElementById("latest");
new MutationObserver(() => headlines.push(node.textContent)).observe(node, { childList: true });"""
# In one step, since the traces are drawn anew whenever figures come.
CLICK = "document.evaluate(arguments[0], document).iterateNext().click()"
SELECT_ALL = "\ue009a\ue000"
NOTE = "<img src=x onerror=alert(1)>"


def signal(start, stop):
    return Chunk(DATA[500 * start : 500 * stop])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, first = tmp_path_factory.mktemp("run"), montage([*labels(7), "<b>"], 500)
    before = first, Placement("<i>A"), Exclude(("G2",)), signal(0, 20), Note(NOTE), Hold()
    after = signal(20, 22), Release(), Gap(3, "test"), signal(22, 27), Mark("post"), signal(27, 50)
    recorded(folder, [*before, *after])
    analyze(folder, out=folder / "out")
    for path in (folder / "out").iterdir():
        shutil.move(path, folder)
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_moment_shows_its_traces_under_each_reference(run, browser):
    with Process("review", run, "--port", 0) as review:
        address = review.expect(r"http\S+")[0]
        browser.get(address)
        shows(browser, "Post 1 at <i>A", "Effect size", "out: excluded by the user", "<b>")
        lanes = browser.execute_script("return looking.case.bands.map((band) => band.title)")
        assert {"pre", "post", "<i>A", "hold", "gap", "baseline", "post 1"} <= set(lanes)
        notes = browser.execute_script("return HANDLES + LANE * (timeline.lanes.length - 0.5)")
        on_the_timeline(browser, 20, down=notes).perform()
        shows(browser, NOTE)
        on_the_timeline(browser, 8).click().perform()
        shows(browser, "0:07 to 0:09", "200 µV")
        for shown in ("500 µV", "1 mV"):
            browser.find_element("tag name", "body").send_keys("-")
            shows(browser, shown)
        start = browser.execute_script("return panel.view.span[0]")
        at_the_spike = pytest.approx((9.3 - start) / 10, abs=0.003)
        assert highest_ink(browser) == ("G6", at_the_spike)
        Select(browser.find_element("id", "reference")).select_by_value("bipolar")
        shows(browser, "G6-G7")
        assert highest_ink(browser) == ("G6-G7", at_the_spike)
        time, of_day = browser.execute_script(
            "return [timeline.overview.ticks[4][0], timeline.overview.clock[4]]"
        )
        browser.find_element("id", "time").send_keys(SELECT_ALL, of_day, "\n")
        until(lambda: browser.execute_script("return looking.time") == time)
        assert browser.get_log("browser") == []
        loaded = browser.execute_script("return performance.getEntriesByType('resource')")
        assert all(each["name"].startswith(address) for each in loaded)


def test_edits_give_the_figures_of_analyze_and_the_original_stays_as_it_was(run, browser, tmp_path):
    def click(text):
        browser.find_element("xpath", f"//button[text()='{text}']").click()

    before, saved = contents(run), tmp_path / "saved"
    with Process("review", run, "--port", 0, "--out", saved) as review:
        browser.get(review.expect(r"http\S+")[0])
        shows(browser, "Effect size", "G5")
        browser.execute_script("byId('flags-line').open = true")
        drag(browser, 3, 6)
        browser.execute_script(WATCH_THE_HEADLINE)
        click("Reject")
        shows(browser, "--reject=")
        assert "are being worked out" in browser.execute_script("return headlines[0]")
        drag(browser, 30, 34, down=5)
        shows(browser, "--mark=post@34")
        browser.execute_script(CLICK, "//div[b='G5']/button")
        shows(browser, "--exclude=G5")
        browser.find_element("id", "contacts").send_keys("G9\n")
        shows(browser, "There is no contact G9")
        browser.find_element("id", "contacts").send_keys("\b1\n")
        shows(browser, "--exclude=G1")
        click("Undo")
        shows(browser, "6 contacts in common")
        click("Save as new results")
        shows(browser, f"Saved in {saved}")
        page = text_of(browser)
    assert contents(run) == before
    summary, flags = results(saved)[0], shlex.split((saved / "edits.txt").read_text())
    assert f"Effect size {summary['effects']['gain_free']['d']:+.2f}" in page
    reject, post = (m for m in summary["marks"] if m["kind"] in ("reject", "post"))
    assert (reject["time"], reject["stop"], post["time"]) == pytest.approx((3, 6, 34), abs=0.11)
    by_hand = [f"--reject={reject['time']}-{reject['stop']}", f"--mark=post@{post['time']}"]
    for name, given in (("by hand", [*by_hand, "--exclude=G5"]), ("as shown", flags)):
        analyze(run, *given, out=tmp_path / name)
        assert results(tmp_path / name)[0]["stages"] == summary["stages"]


def test_it_answers_only_its_own_page_and_names_what_is_wrong_with_a_request(run, tmp_path):
    with Review(run, "--out", tmp_path / "saved") as review:
        ask = review.ask
        for foreign in (
            {"Origin": "http://other.example"},
            {"Origin": "http://127.0.0.1:1"},
            {"Origin": "null"},
            {"Host": "other.example:{}"},
            {"Host": "127.0.0.1:1"},
            {"Sec_Fetch_Site": "same-site"},
        ):
            assert (ask("/save", "{}", **foreign)[0], ask("/case", **foreign)[0]) == (403, 403)
        assert ask("/save", "{}", Content_Type="text/plain")[0] == 403
        assert not (tmp_path / "saved").exists()
        for body, cause in (
            ('{"action": "add", "when": "9-3"}', "must end after"),
            ('{"action": "move", "number": 1, "when": "99:00"}', "past the end"),
            ('{"action": "remove", "number": 9}', "no mark 9"),
            ('{"action": "include", "name": "G2"}', "not excluded here"),
            ('{"action": "undo"}', "nothing to undo"),
            ("[" * 5000, "not a valid edit"),
        ):
            status, answer = ask("/edit", body)
            assert (status, cause in answer["error"]) == (400, True)
        assert [ask(f"/moment?time={t}")[0] for t in ("nan", "-1e999", "23.5", "1e9")] == [
            400,
            200,
            200,
            200,
        ]
        assert ask("/save", "{}", Origin="http://127.0.0.1:{}")[0] == 200
        first = contents(tmp_path / "saved")
        review.edit(action="add", kind="reject", when="4-6")
        assert "--reject=4-6" in review.save()
        assert review.stop() == 0
    assert first == contents(tmp_path / "saved") != contents(tmp_path / "saved-2")


def test_an_input_with_no_results_is_analysed_and_its_signal_is_there_at_once(tmp_path):
    spec = "sim:miss,pre=3,resection=1,post=3"
    with Review(spec, "--label", "<b>case", "--reject", "1-2") as review:
        ask = review.ask
        assert len(ask("/moment?time=2")[1]["traces"]["rows"]) == 16
        case = review.case()
        assert (case["label"], case["span"]) == ("<b>case", [0, 7])
        assert [mark["kind"] for mark in case["marks"]] == ["reject", "resection", "post"]
        assert not ask("/edit", '{"action": "remove", "number": 1}')[1]["current"]
        review.edit(action="exclude", name="G1")
        assert "Save once they do" in ask("/save", "{}")[1]["error"]
        case = review.case()
        assert "rejected" not in [band["title"] for band in case["bands"]]


def test_results_of_other_settings_are_refused(run):
    done = cli("review", run, "--results", run, "--set", "model.radius=2", "--port", 0)
    assert (done.returncode, "they differ in [model]" in done.stderr) == (1, True)


def test_a_withheld_figure_is_accepted_with_a_button_and_saved(browser, tmp_path):
    case = "sim:miss,shape=2x4,pre=12,resection=0,post=12", "--disturb", "tone@post"
    with Review(*case, "--out", tmp_path / "saved") as review:
        browser.get(review.expect(r"http\S+")[0])
        shows(browser, "It cannot be said whether fragility has changed.")
        browser.execute_script(CLICK, "//button[.='Accept interference']")
        shows(browser, "(accepted: interference). With no surgery")
        assert "--mark=accept=interference@" in " ".join(review.save())
    assert results(tmp_path / "saved")[0]["accepted"] == ["interference"]
