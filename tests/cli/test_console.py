"""`monitor` as Windows runs it: the service apart, and a relay in the console."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from platforms import windows_only
from running import Sender, free_endpoint, on, receive, results, unique, until
from terminal import Terminal

from stream_fragility import InputError, Subscriber
from stream_fragility.wire import requests

AS_ON_WINDOWS = """
from stream_fragility.cli import main, relay

relay.needed = lambda: True
main()
"""


@pytest.fixture
def case(tmp_path):
    """The arguments of `monitor` beside a sender, and a subscriber. Ends any service left over."""
    name, publish, control = unique(), free_endpoint(), free_endpoint()
    with Sender(name), Subscriber(publish) as subscriber:
        yield ["monitor", "--stream", name, "--publish", publish, "--control", control], subscriber
    for process in psutil.process_iter(["cmdline"]):
        if name in (process.info["cmdline"] or ()):
            with suppress(psutil.Error):
                process.kill()


def goes_on(arguments, subscriber, folder):
    """The service still counts windows, and `stop` ends it with its results."""
    now = requests.ask(requests.StatusRequest(), arguments[-1], None).status.time
    receive(subscriber, on("fragility", lambda m: m.time > now + 1 and m.accepted))
    requests.send(requests.StopRequest(), arguments[-1])
    until((folder / "report.html").exists)
    return results(folder)[0]["seconds"] > now + 1


def test_the_relay_shows_asks_and_passes_ctrl_c_on_and_the_case_outlives_it(tmp_path, case):
    (arguments, subscriber), program = case, [sys.executable, "-c", AS_ON_WINDOWS]
    with Terminal(*arguments, "--out", tmp_path, program=program, size=(120, 40)) as terminal:
        terminal.shows("PRE", " 0:02 ")
        terminal.popen.send_signal(signal.SIGINT)
        assert (terminal.wait(), terminal.restored) == (0, True)
        terminal.shows("report.html", without=["has died"])
    with Terminal(*arguments, "--resume", tmp_path, program=program, size=(200, 40)) as terminal:
        terminal.shows("Is this the same operation? [y/N]")
        terminal.press("y\n")
        terminal.shows("PRE", "REC")
        until((tmp_path / "earlier-1").exists)
        os.killpg(terminal.popen.pid, signal.SIGKILL)
    assert goes_on(arguments, subscriber, tmp_path)


@windows_only
@pytest.mark.parametrize("victim", ["dashboard", "service", "console", "ctrl-c"])
def test_in_a_windows_console(tmp_path, case, victim):
    arguments, subscriber = case
    script = Path(__file__).parents[1] / "support" / "windows_console.py"
    command = [sys.executable, script, victim, tmp_path / "seen.json", *arguments]
    with subprocess.Popen(
        [*command, "--out", tmp_path / "run"], creationflags=subprocess.CREATE_NO_WINDOW
    ) as console:
        assert console.wait(300) == 0
    modes = json.loads((tmp_path / "seen.json").read_text())
    assert modes["dashboard"] != modes["before"]
    assert victim == "console" or modes["after"] == modes["before"]
    if victim == "ctrl-c":
        assert (modes["status"], (tmp_path / "run/report.html").exists()) == (0, True)
    elif victim == "service":
        with pytest.raises(InputError, match="No answer"):
            requests.send(requests.StatusRequest(), arguments[-1], timeout=0.5)
    else:
        assert goes_on(arguments, subscriber, tmp_path / "run")
