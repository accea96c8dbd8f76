import os
import tempfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import settings
from loopback import keep_lsl_on_loopback

_scratch = tempfile.TemporaryDirectory()
keep_lsl_on_loopback(_scratch.name)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


def pytest_unconfigure():
    _scratch.cleanup()


def pytest_terminal_summary(terminalreporter):
    """One line for all that was skipped. Each reason says what it takes to run those tests."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    if reasons:
        listed = "; ".join(f"{count} ({reason})" for reason, count in reasons.most_common())
        terminalreporter.write_line(f"Skipped: {listed}.")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    from stream_fragility.pipeline.model.fitter import blas

    with blas().limit(limits=1):
        yield


@pytest.fixture(scope="session", autouse=True)
def children_use_the_systems_encoding():
    """On Windows the tests run in UTF-8 mode. The commands that they start must do without it."""
    os.environ.pop("PYTHONUTF8", None)


@pytest.fixture(scope="session")
def public():
    """The folder of public recordings and expected values."""
    if not os.environ.get("STREAM_FRAGILITY_TEST_DATA"):
        pytest.skip("public recordings: set STREAM_FRAGILITY_TEST_DATA, see docs/development.md")
    return Path(os.environ["STREAM_FRAGILITY_TEST_DATA"])


@pytest.fixture(scope="session")
def running_browser():
    from browser import chromium

    driver = chromium()
    if driver is None:
        pytest.skip("a browser: put chromium and chromedriver on the path")
    yield driver
    driver.quit()


@pytest.fixture
def browser(running_browser):
    """A new tab with an empty log. Starting Chromium takes longer than most of these tests."""
    first = running_browser.current_window_handle
    running_browser.switch_to.new_window("tab")
    running_browser.get_log("browser")
    yield running_browser
    running_browser.close()
    running_browser.switch_to.window(first)
