"""`review` in a process of its own, asked what its page would ask, and that page in a browser."""

import http.client
import json
import shlex
from pathlib import Path

import typer
from browser import text_of
from legibility import faults, show_at, watch_canvases
from running import Process, until
from selenium.webdriver import ActionChains

from stream_fragility._util.cancelling import StopFlag
from stream_fragility.cli.commands import app
from stream_fragility.cli.flags import Flags
from stream_fragility.cli.options import SHARED
from stream_fragility.jobs.opening import open_job
from stream_fragility.jobs.running import Analysis, run_job


class Review(Process):
    def __init__(self, *arguments, port=0, **options):
        super().__init__("review", *arguments, "--port", port, **options)
        self.port = int(self.expect(r"http\S+:(\d+)/")[1])
        self.address = f"http://127.0.0.1:{self.port}/"

    def ask(self, path, body=None, **headers):
        """The status of the answer, and its JSON. In a header, `{}` stands for the port."""
        if path != "/progress":
            now = self.ask("/progress")[1]
            headers = {
                "Review_Session": now["session"],
                "Review_Edits": str(now["n_edits"]),
            } | headers
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        headers = {k.replace("_", "-"): value.format(self.port) for k, value in headers.items()}
        method = "GET" if body is None else "POST"
        connection.request(method, path, body, {"Content-Type": "application/json"} | headers)
        response = connection.getresponse()
        content = response.read()
        connection.close()
        return response.status, json.loads(content) if content.startswith(b"{") else None

    def case(self):
        """Once the figures follow the edits."""
        view = until(lambda: ((v := self.ask("/case")[1])["current"] or v["failure"]) and v)
        assert not view["failure"]
        return view

    def mark(self, kind):
        """The number of the first mark of this kind."""
        return next(m["number"] for m in self.ask("/case")[1]["marks"] if m["kind"] == kind)

    def edit(self, **change):
        status, view = self.ask("/edit", json.dumps(change))
        assert status == 200, view

    def save(self):
        """Returns the flags of edits.txt."""
        self.case()
        folder = self.ask("/save", "{}")[1]["saved_in"]
        return shlex.split((Path(folder) / "edits.txt").read_text("utf-8"))


def analyze(*words, out):
    """As the command does, but in this process, which saves seconds."""
    command = typer.main.get_command(app).commands["analyze"]
    given = command.make_context("analyze", [*map(str, words), "--out=unused"]).params
    flags = Flags({name: value for name, value in given.items() if name in SHARED})
    run_job(Analysis(open_job(flags.job(given["input"])), 1), out, StopFlag())


def opened(browser, review):
    browser.get(review.address)
    until(
        lambda: browser.execute_script("return timeline.overview && document.body.dataset.moment")
    )


def shows(browser, *texts):
    until(lambda: all(text in text_of(browser) for text in texts), lambda: text_of(browser))


def on_the_timeline(browser, time, down=120):
    """Actions that start with the pointer at this time, so far below the time line's top."""
    canvas = browser.find_element("id", "timeline")
    x = browser.execute_script("scrollTo(0, 0); return timeline.x(arguments[0])", time)
    across, below = x - canvas.size["width"] / 2, down - canvas.size["height"] / 2
    return ActionChains(browser, 0).move_to_element_with_offset(canvas, round(across), round(below))


def drag(browser, start, stop, down=120):
    left, right = (browser.execute_script(f"return timeline.x({t})") for t in (start, stop))
    pressed = on_the_timeline(browser, start, down).click_and_hold()
    pressed.move_by_offset(round(right - left), 0).release().perform()


DRAWN_TO_SIZE = """return innerWidth == arguments[0] && [...document.querySelectorAll("canvas")]
    .every((each) => !each.clientWidth || Math.abs(each.width - each.clientWidth) < 2);"""
ABOVE_THE_FOLD = """scrollTo(0, 0);
return [...document.querySelectorAll("p")].filter((each) => each.checkVisibility()
    && each.getBoundingClientRect().bottom < innerHeight).map((each) => each.innerText).join();"""
SIZES = (768, 1024), (1366, 768), (1920, 1080)


def assert_legible(browser, *first):
    """At each size, and with the texts that must come `first` above the fold."""
    watch_canvases(browser)
    for width, height in SIZES:
        show_at(browser, width, height)
        until(lambda width=width: browser.execute_script(DRAWN_TO_SIZE, width))
        until(lambda: not faults(browser, True), lambda: faults(browser, True), timeout=15)
        top = browser.execute_script(ABOVE_THE_FOLD)
        assert [text for text in first if text not in top] == [], top
