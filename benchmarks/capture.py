"""Draw the manual's pictures from what the product really shows. It needs Chromium."""

import io
import re
from pathlib import Path

import common
import matplotlib
from browser import chromium, text_of
from PIL import Image, ImageDraw, ImageFont
from running import ANY_PORTS, Process, Service, cli, until
from signals import recorded
from terminal import Terminal

from stream_fragility import open_source
from stream_fragility.drivers.sim.rehearsal import Rehearsal
from stream_fragility.edits.inserting import inserted
from stream_fragility.events import Note
from stream_fragility.wire import requests

WIDTH, HEIGHT = 9, 18
DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]
CASE = "sim:complete,pre=50,resection=20,post=60"


def picture(screen):
    fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    faces = [ImageFont.truetype(fonts / f"DejaVuSansMono{kind}.ttf", 15) for kind in ("", "-Bold")]
    image = Image.new("RGB", (screen.columns * WIDTH, screen.lines * HEIGHT))
    pen = ImageDraw.Draw(image)
    for y in range(screen.lines):
        for x in range(screen.columns):
            cell, left, top = screen.buffer[y][x], x * WIDTH, y * HEIGHT
            ink, paper = _colour(cell.fg, "#e4e4e4"), _colour(cell.bg, "#000000")
            ink, paper = (paper, ink) if cell.reverse else (ink, paper)
            pen.rectangle((left, top, left + WIDTH, top + HEIGHT), paper)
            if cell.data == "▀":
                pen.rectangle((left, top, left + WIDTH, top + HEIGHT // 2 - 1), ink)
            elif "\u2800" <= cell.data <= "\u28ff":  # the font has no Braille
                for bit, (column, row) in enumerate(DOTS):
                    if ord(cell.data) >> bit & 1:
                        across, down = left + 1 + 4 * column, top + 1 + 4.5 * row
                        pen.rectangle((across, down, across + 1, down + 2), ink)
            else:
                pen.text((left, top), cell.data, ink, faces[cell.bold])
    return image


def _colour(name, default):
    return f"#{name}" if len(name) == 6 and set(name) <= set("0123456789abcdef") else default


def save(image, name):
    palette = image.convert("RGB").quantize(
        256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE
    )
    palette.save(common.ROOT / "docs" / f"{name}.png", optimize=True)


def dashboard():
    with Terminal("demo", "--speed", 2, *ANY_PORTS, size=(160, 50), colours=True) as terminal:
        until(lambda: terminal.text.startswith(" POST  0:5") and "interval" in terminal.text)
        save(picture(terminal.screen), "dashboard")
    with Terminal("demo", "--exclude", "G4", *ANY_PORTS, size=(130, 36), colours=True) as terminal:
        terminal.shows(" 0:07 ")
        terminal.press("t")
        terminal.shows("negative up", "╵0:04", " 0:08 ")
        save(picture(terminal.screen), "traces")


def pages(browser):
    """The tutorial's case, as `monitor` would have recorded it."""
    folder = common.SCRATCH / "runs" / "first-case"
    folder.mkdir(parents=True)
    events = Rehearsal(open_source(CASE), ["reference@90-105,size=2"], 60)
    recorded(folder, inserted(list(events)[1:], [(106, Note("reference taped down"))]))
    assert cli("analyze", folder, "--label", "First case", "--out", folder / "out").returncode == 0
    with Process("review", folder, "--results", folder / "out", "--port", 0) as review:
        browser.get(review.expect(r"http\S+")[0])
        until(lambda: browser.execute_script("return document.body.dataset.moment"))
        browser.execute_script("choose(88)")
        drawn = "return document.body.dataset.moment == 88 && timeline.overview"
        until(lambda: browser.execute_script(drawn))
        save(Image.open(io.BytesIO(browser.get_screenshot_as_png())), "review")
    save_page(browser, folder / "out/report.html", "first-page", "report")


def field(browser):
    with (
        Service("demo", "--scenario", "moving-grid", "--speed", 4) as service,
        Process("web", "--connect", service.publish, "--port", 0) as web,
    ):
        browser.set_window_size(1600, 1040)
        browser.get(web.expect(r"http\S+")[0])
        until(lambda: re.search(r"Change after resection 1\s+A2: (1[7-9]|2\d) s", text_of(browser)))
        save(Image.open(io.BytesIO(browser.get_screenshot_as_png())), "field")


def wall(browser):
    case = "sim:partial,resection=100,post=3000,spikes=20"
    with (
        Service("replay", case, "--biomarkers", "spikes", "--speed", 8) as service,
        Process("web", "--connect", service.publish, "--port", 0) as web,
    ):
        browser.set_window_size(1600, 1040)
        browser.get(web.expect(r"http\S+")[0])
        service.ask(requests.NoteRequest("propofol turned down"))
        until(lambda: re.search(r"In post 1, over [4-9]\d s", text_of(browser)))
        save(Image.open(io.BytesIO(browser.get_screenshot_as_png())), "wall")


def study(browser):
    """The two commands of docs/studies.md."""
    root, out = common.SCRATCH / "archive", common.SCRATCH / "study"
    chosen = "--outcome", "engel", "--features", "gain_free,drs_column"
    assert cli("virtual-cohort", root).returncode == 0
    assert cli("analyze", root, "--out", out).returncode == 0
    assert cli("evaluate", out / "features.tsv", *chosen, "--out", out).returncode == 0
    save_page(browser, out / "evaluation.html", "features", "study")


def save_page(browser, path, last, name):
    """From its top down to the element whose id is `last`."""
    browser.set_window_size(1000, 1500)
    browser.get(path.as_uri())
    bottom = f"return document.getElementById('{last}').getBoundingClientRect().bottom"
    page = Image.open(io.BytesIO(browser.get_screenshot_as_png()))
    save(page.crop((0, 0, page.width - 16, browser.execute_script(bottom) + 6)), name)


if __name__ == "__main__":
    dashboard()
    driver = chromium((1500, 1090))
    try:
        pages(driver)
        study(driver)
        field(driver)
        wall(driver)
    finally:
        driver.quit()
