"""The amplifier and a dashboard on one machine, and the service on another."""

import json
import subprocess
import time

import pytest
from namespaces import booted_earlier, two_machines
from running import COMMAND, Sender, Service, cli, results, unique
from terminal import Terminal

CUT_SECONDS = 20


def test_signal_markers_and_a_keyed_dashboard_cross_a_cable_and_survive_its_cut(tmp_path):
    name, keys = unique(), tmp_path / "keys"
    assert cli("keys", keys, "--control", "desk").returncode == 0
    arguments = "--stream", name, "--markers", f"{name}-markers", "--keys", keys
    sockets = "--publish", "tcp://0.0.0.0:5556", "--control", "tcp://0.0.0.0:5557"
    with (
        two_machines() as (theatre, ours),
        Sender(name, [*theatre.prefix, *booted_earlier(600)], marker="tick", every=2),
        Service(
            "monitor",
            *(*arguments, *sockets, "--lsl-peer", theatre.address, "--out", tmp_path / "run"),
            program=[*ours.prefix, *COMMAND],
        ) as service,
        Terminal(
            *("dashboard", "--connect", f"tcp://{ours.address}:5556", "--key", keys / "desk.key"),
            size=(120, 40),
            program=[*theatre.prefix, *COMMAND],
        ) as dashboard,
    ):

        def ask(*command):
            own = [*ours.prefix, *COMMAND, *command, "--key", keys / "desk.key"]
            return subprocess.run(own, check=True, capture_output=True, text=True).stdout

        dashboard.shows(" 0:04 ", without=["STALE"])
        service.expect("note: marker: tick")
        dashboard.press("2y")
        dashboard.shows("RESECTION")
        status = json.loads(ask("status", "--json"))
        assert (status["link"], status["link_detail"], status["warnings"]) == ("live", "", [])
        assert status["lag_ms"] < 1000

        theatre.ip("link", "set", "cable", "down")
        cut = time.monotonic()
        dashboard.shows("STALE")
        service.expect("link stalled.*-markers lost")
        while time.monotonic() < cut + CUT_SECONDS:
            assert "STALE" in dashboard.text
            time.sleep(0.5)
        theatre.ip("link", "set", "cable", "up")
        dashboard.shows("RESECTION", without=["STALE"])
        service.expect(r"(?s)gap of.*note: marker: tick.*note: marker: tick")
        ask("stop")
        assert "s old" not in service.output
        assert "ALARM" not in service.output.partition("link stalled")[0]
    summary = results(tmp_path / "run")[0]
    (gap,) = summary["gaps"]
    assert CUT_SECONDS - 1 < gap["seconds"] < CUT_SECONDS + 10
    # Markers are two seconds apart by the sender's clock, whichever way they came.
    outside = [n["time"] for n in summary["notes"] if abs(n["time"] - gap["time"]) > 0.1]
    offsets = [(each - outside[0] + 1) % 2 - 1 for each in outside if each > gap["time"] + 21]
    assert offsets == pytest.approx([0] * max(1, len(offsets)), abs=0.05)
