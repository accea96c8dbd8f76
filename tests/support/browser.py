"""Headless Chromium, kept off the network."""

import base64
import io
import os
import shutil

import numpy as np
from PIL import Image
from selenium import webdriver


def chromium(size=(1920, 1080)):
    """A driver, or None if Chromium and its driver are not on the path."""
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not binary or not driver:
        return None
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in (
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-dev-shm-usage",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        f"--window-size={size[0]},{size[1]}",
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def text_of(browser):
    return browser.execute_script("return document.body.innerText")


def _traces(browser):
    """The pixels that were drawn, and each trace's label with the height of its line."""
    picture, middles = browser.execute_script(
        """const canvas = document.querySelector(".paper canvas");
        const middles = [...document.querySelectorAll(".labels div")].map(
            (label) => [label.querySelector("b").textContent, parseFloat(label.style.top)]);
        return [canvas.toDataURL(), middles];"""
    )
    return np.array(Image.open(io.BytesIO(base64.b64decode(picture.partition(",")[2])))), middles


def spike_marks(browser):
    """The label of each trace that has a red mark, and how far across that is."""
    pixels, middles = _traces(browser)
    red = (pixels[..., 3] > 30) & (pixels[..., 0].astype(int) - pixels[..., 1] > 100)
    lanes = ((label, red[round(y) - 8 : round(y) + 8].any(axis=0)) for label, y in middles)
    return [(name, np.flatnonzero(lane).mean() / len(lane)) for name, lane in lanes if lane.any()]


def highest_ink(browser):
    """The label of the trace that reaches furthest above its line, and how far across it does so.

    Traces must be small enough not to meet.
    """
    pixels, middles = _traces(browser)
    ink = (pixels[..., 3] > 60) & (pixels[..., 1] < 130)
    lane = middles[1][1] - middles[0][1]
    tops = {label: ink[round(y - 0.6 * lane) : round(y - 0.35 * lane)] for label, y in middles}
    label = max(tops, key=lambda each: tops[each].sum())
    columns = np.flatnonzero(tops[label].any(axis=0))
    return (label, columns.mean() / ink.shape[1]) if len(columns) else (None, None)
