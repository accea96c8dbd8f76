"""A user's measures in a running service, and the example as its users would install it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
from measures import command_with, still_running
from running import ANY_PORTS, Service, on, receive, results, until
from signals import ecog, write_brainvision
from terminal import Terminal

from stream_fragility.display.custom_wording import live_rows
from stream_fragility.display.state import TOPICS, DisplayState
from stream_fragility.wire import requests

EXAMPLE = Path(__file__).parents[2] / "examples" / "line_length"
MEASURES = """
import os, re
register("steady", lambda epoch: epoch.std(axis=1))
register("stuck", lambda epoch: re.match("(a+)+$", "a" * 99 + "b"), timeout=3600)
register("brittle", lambda epoch: 1 / 0 if os.path.exists("break") else epoch.std(axis=1))
"""


def test_measures_that_hang_or_raise_hold_up_nothing_and_leave_no_value(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr", ecog(6, 600))
    options = "--mark", "post@14", "--speed", 8, "--out", "run"
    chosen = "--biomarkers", "stuck,brittle,steady,amplitude"
    with (
        Service(
            "replay", path, *options, *chosen, program=command_with(MEASURES), cwd=tmp_path
        ) as service,
        service.subscriber(TOPICS) as subscriber,
    ):
        state = DisplayState()

        def wait_for(condition):
            receive(subscriber, lambda message: state.take(message) or condition())

        def figure(name):
            message = state.biomarker(name)
            return message and message.comparison and message.comparison.effect.ci

        def wall():
            return dict(live_rows(state))

        wait_for(lambda: all(map(figure, ("steady", "brittle", "amplitude"))))
        assert state.effect().effects["gain_free"].ci and "Effect size" in wall()["Brittle"]
        wait_for(lambda: any("stuck has given no answer" in each for each in state.status.alarms))
        (tmp_path / "break").touch()
        wait_for(lambda: wall()["Brittle"] == "unavailable: it raised ZeroDivisionError.")
        assert set(state.biomarker("brittle").recent) == {None} and not figure("brittle")
        alarm = "brittle is unavailable: it raised ZeroDivisionError (division by zero)"
        wait_for(lambda: any(alarm in each for each in state.status.alarms))
        children = psutil.Process(service.popen.pid).children(recursive=True)
        service.ask(requests.StopRequest())
        assert receive(subscriber, on("effect", lambda m: m.final)).state == "complete"
        assert service.wait() == 0
    until(lambda: not still_running(children))
    summary = results(tmp_path / "run")[0]
    found = summary["stages"][0]["biomarkers"]
    assert np.allclose(found["steady"]["after"], found["amplitude"]["after"], rtol=0.05)
    for name, cause in (("stuck", "had not finished"), ("brittle", "ZeroDivisionError")):
        assert cause in found[name]["unavailable"] and found[name]["effect"]["d"] is None
        assert set(summary["baseline"][name]["values"]) == {None}
        assert any(name in text and cause in text for text in summary["warnings"])
    assert "Traceback" in (tmp_path / "run" / "errors.log").read_text()


def test_the_example_shows_on_the_dashboard_beside_a_broken_package(tmp_path):
    source, site = shutil.copytree(EXAMPLE, tmp_path / "source"), tmp_path / "site"
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    (wheel,) = source.glob("dist/*.whl")
    install = "install", "--quiet", "--no-index", "--no-deps", "--target", site, wheel
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    (site / "other-1.0.dist-info").mkdir()
    (site / "other-1.0.dist-info" / "METADATA").write_text("Name: other\nVersion: 1.0\n")
    (site / "other-1.0.dist-info" / "entry_points.txt").write_text(
        "[stream_fragility.biomarkers]\nunasked = bomb:f\nwrong_rate = other:f\n"
    )
    (site / "bomb.py").write_text("open('imported', 'w')")
    (site / "other.py").write_text(
        "import stream_fragility as sf\n"
        "@sf.register_biomarker('wrong_rate', seconds=2)\n"
        "def f(epoch):\n    print('SCRIBBLE')\n    return epoch\n"
    )
    path = write_brainvision(tmp_path / "a.vhdr", ecog(6, 600))
    options = "--speed", 4, "--biomarkers", "line_length,wrong_rate", *ANY_PORTS
    env = {"PYTHONPATH": os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))}
    with Terminal("replay", path, *options, size=(150, 40), env=env, cwd=tmp_path) as terminal:
        terminal.shows("The measure wrong_rate is unavailable: it returned the shape (6, 2000)")
        text = terminal.answers("b", "line length", "now (1 min)", "Highest")
        expected = 1000 * np.abs(np.diff(ecog(6, 60))).mean(axis=1)
        shown = [float(each) for each in re.findall(r"G\d +(\d\S*e\+0\d)", text)]
        assert np.allclose(shown, sorted(expected, reverse=True), rtol=0.1), text
        terminal.answers("b", "wrong rate", "unavailable", without=["a minute", "Highest"])
        assert b"SCRIBBLE" not in terminal.raw
    assert not (tmp_path / "imported").exists()
