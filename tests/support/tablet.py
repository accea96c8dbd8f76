"""The operator's page and the editor of photographs, used by touch as a person would."""

import time

from browser import text_of
from running import until
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.pointer_input import PointerInput

VISIBLE = """return [...document.querySelectorAll("button, summary")].find((each) =>
    each.checkVisibility() && !each.disabled
    && [each.innerText.replace(/\\s+/g, " "), each.title]
        .some((text) => text.startsWith(arguments[0])));"""
ON_SCREEN = """const picture = document.querySelector(".photograph");
picture.scrollIntoView({block: "center"});
const {x, y} = new DOMPoint(...arguments[0]).matrixTransform(picture.getScreenCTM());
return [x, y];"""
FILLS = """const figure = [...document.querySelectorAll("#field figure, [data-name^=field]")]
    .find((each) => each.querySelector("b, text").textContent === arguments[0]);
return figure && [...figure.querySelectorAll("circle")].map((each) =>
    [each.textContent, each.getAttribute("fill"), each.cx.baseVal.value, each.cy.baseVal.value]);"""


class Tablet:
    def __init__(self, browser):
        self.browser, self.taps = browser, 0
        self._last = 0.0, 0.0, 0.0

    def says(self, words):
        until(lambda: words in text_of(self.browser), lambda: text_of(self.browser))

    def button(self, words):
        return until(
            lambda: self.browser.execute_script(VISIBLE, words), lambda: text_of(self.browser)
        )

    def middle_of(self, words):
        script = """arguments[0].scrollIntoView({block: "nearest"});
        const box = arguments[0].getBoundingClientRect();
        return [box.x + box.width / 2, box.y + box.height / 2];"""
        return self.browser.execute_script(script, self.button(words))

    def tap(self, words):
        self.taps += 1
        self.touch(*self.middle_of(words))

    def touch(self, x, y, times=1):
        when, *where = self._last
        if abs(x - where[0]) + abs(y - where[1]) < 60:  # else the page takes it for a double tap
            until(lambda: time.monotonic() > when + 0.6)
        actions = ActionBuilder(self.browser, mouse=PointerInput("touch", "finger"), duration=0)
        for _ in range(times):
            actions.pointer_action.move_to_location(round(x), round(y)).pointer_down().pointer_up()
        actions.perform()
        self._last = time.monotonic(), x, y

    def tap_on_photograph(self, pixels):
        for pixel in pixels:
            self.touch(*self.browser.execute_script(ON_SCREEN, list(pixel)))
            self._last = 0.0, 0.0, 0.0

    def load(self, path):
        self.browser.find_element("css selector", "input[type=file]").send_keys(str(path))


def drawn(browser, title):
    """Each contact of one panel of the field: its colour, and its place on the picture."""
    circles = until(lambda: browser.execute_script(FILLS, title), lambda: text_of(browser))
    return {name: (fill, (x, y)) for name, fill, x, y in circles}


def hottest(contacts, count):
    """By the place of their colours on the turbo scale."""
    from matplotlib import colormaps

    turbo = [f"#{r:02x}{g:02x}{b:02x}" for r, g, b, _ in colormaps["turbo"](range(256), bytes=True)]
    coloured = {name: turbo.index(fill) for name, (fill, _) in contacts.items() if fill in turbo}
    return set(sorted(coloured, key=coloured.get)[-count:])
