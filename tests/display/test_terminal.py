"""The real app in a real pseudo-terminal, against a real service."""

import os
import re
import signal

import psutil
import pytest
from running import ANY_PORTS, Sender, Service, free_endpoint, on, receive, results, unique, until
from signals import AWKWARD, ecog, write_brainvision
from terminal import Terminal

from stream_fragility import Subscriber
from stream_fragility._util.text import printable

SIZES = [(80, 24), (200, 60)]
LONG = "sim:complete,pre=3000"
ESCAPE, ENTER, DOWN, PAGE_DOWN = "\x1b", "\r", "\x1b[B", "\x1b[6~"
LEFT = "\x1b[D"


@pytest.mark.parametrize("size", SIZES, ids=str)
def test_a_case_driven_by_keys(tmp_path, size):
    with Terminal(
        "replay",
        LONG,
        "--speed",
        4,
        "--biomarkers",
        "beta_power",
        "--out",
        tmp_path,
        *ANY_PORTS,
        size=size,
    ) as terminal:
        press = terminal.answers
        text = terminal.shows(
            " PRE ", "Fragility  0", "q quit", "simulation 4×", "G1  " + "▀" * 24, "stand out."
        )
        named = re.findall(r"G\d+", re.search(r".*stand out\.", text)[0])
        assert set(named) == {"G19", "G20", "G21", "G27", "G28", "G29"}
        assert ("now (5 s)" in text) == (size[0] == 200)
        press("c", "Column fragility", "column (product)")
        press("r", "Row fragility")
        press("p" + DOWN, "product (column)", " 1-", "of 64")
        press(PAGE_DOWN * 9, "-64 of 64", "G64")
        press(ESCAPE, without=["of 64", "product"])
        press("?", "weigh a planned resection")
        press(ESCAPE, without=["Esc closes"])
        press("b", "beta power", "Highest", "now (1 min)")
        press("p ", "PAUSED")
        press(" ", without=["PAUSED"])
        press("+", "simulation 8×")
        press("-", "simulation 4×")
        press("x", "Exclude which contacts?")
        press(f"g19-21,g99{ENTER}", "There is no contact g99")
        press("x", "Exclude which contacts?")
        press(f"g19-21{ENTER}", "3 out")
        press("i", "Include which contacts?")
        press(f"g21{ENTER}", "2 out")
        press("w", "Weigh the removal")
        press(f"g27-29{ENTER}", "Plan: remove G27, G28, G29", "by fragility")
        press(ESCAPE, without=["Esc closes"])
        press("3", "Mark the phase post?")
        press("n", " PRE ", without=["Mark the phase"])
        press("2y", " RESECTION ", "esection 1")
        press("3", "Mark the phase post?")
        press("c", " POST ", "post 1", "(95 % interval", "lower   ░░ range with no surgery")
        press("g", "before", "change", "×")
        press("d", "baseline_drift")
        press(PAGE_DOWN * 3, "excluded by the user: G19, G20")
        press(ESCAPE, without=["Esc closes"])
        press("q", "Quit?")
        terminal.press("y")
        assert (terminal.wait(), terminal.restored) == (0, True)
        assert b"Results are in" in terminal.raw
    assert [mark["phase"] for mark in results(tmp_path)[0]["phases"]] == ["pre", "post"]


def test_it_turns_stale_and_recovers_and_a_late_one_gets_the_history():
    endpoint = free_endpoint()
    with Terminal("dashboard", "--connect", endpoint) as early:
        early.shows("NO SERVICE")
        with Service("replay", LONG, "--speed", 8, "--publish", endpoint) as service:
            early.shows("G1  " + "▀" * 45, "stand out", without=["STALE"])
            service.popen.send_signal(signal.SIGSTOP)
            assert "stand out" not in early.shows("S T A L E")
            service.popen.send_signal(signal.SIGCONT)
            early.press(" ")
            early.shows("PAUSED")
            with Terminal("dashboard", "--connect", endpoint, size=(200, 60)) as late:
                late.shows("PAUSED", "G1  " + "▀" * 40, "whole case ▏pre", "╵0:00")
        early.shows("S T A L E")
        with Service("replay", "sim:miss,pre=0,resection=3000", "--publish", endpoint):
            early.shows(" RESECTION ", without=["STALE", "WAITING"])


@pytest.mark.parametrize("size", SIZES, ids=str)
def test_labels_stay_text(tmp_path, size):
    path = write_brainvision(tmp_path / "a.vhdr", ecog(8, 3), AWKWARD)
    with Terminal("replay", path, "--speed", 4, *ANY_PORTS, size=size) as terminal:
        terminal.shows("ENDED", *map(printable, AWKWARD))
        terminal.press("q")
        assert terminal.wait() == 0
        assert b"\x1b[31mR1" not in terminal.raw


@pytest.mark.parametrize(
    ("env", "drawn"), [({"COLORTERM": ""}, "▀▀▀▀"), ({"NO_COLOR": "1"}, "▂")], ids=["256", "none"]
)
def test_with_fewer_colours(env, drawn):
    with Terminal("replay", LONG, "--speed", 8, *ANY_PORTS, env=env, colours=True) as terminal:
        until(lambda: terminal.shows(drawn).count("╵") > 1)
        colours = {cell.fg for row in terminal.screen.buffer.values() for cell in row.values()}
        if "NO_COLOR" in env:
            assert re.search("[▄▅▆]{5}", terminal.text)
            assert all(c == "default" or c[:2] == c[2:4] == c[4:] for c in colours)
        else:
            assert b"38;2;" not in terminal.raw
            assert len(colours) > 8


@pytest.mark.parametrize("how", ["ctrl-c", "sigterm"])
def test_a_stop_restores_the_terminal_and_writes_the_results(tmp_path, how):
    with Terminal("demo", "--speed", 2, "--out", tmp_path, *ANY_PORTS) as terminal:
        terminal.shows("G1  ▀▀▀▀▀▀▀▀▀▀")
        terminal.press("\x03") if how == "ctrl-c" else terminal.popen.terminate()
        assert (terminal.wait(), terminal.restored) == (0, True)
    assert results(tmp_path)[0]["seconds"] > 3


@pytest.mark.parametrize("how", ["closed", "killed", "hung up"])
def test_losing_the_dashboard_never_stops_a_live_service(tmp_path, how):
    name, endpoint = unique(), free_endpoint()
    arguments = ("monitor", "--stream", name, *ANY_PORTS, "--publish", endpoint)
    with (
        Sender(name),
        Terminal(*arguments, cwd=tmp_path) as terminal,
        Subscriber(endpoint) as subscriber,
    ):
        terminal.shows("● REC", "live, lag")
        (dashboard,) = psutil.Process(terminal.popen.pid).children()
        if how == "closed":
            terminal.press("q")
            terminal.shows("stop the service", "close the dashboard only")
            terminal.press("d")
        elif how == "killed":
            dashboard.kill()
        else:
            terminal.hang_up()
            os.killpg(terminal.popen.pid, signal.SIGHUP)
        until(lambda: (how != "hung up" and terminal.read()) or not dashboard.is_running())
        now = [*iter(lambda: subscriber.receive(0), None)][-1].time
        receive(subscriber, on("fragility", lambda m: m.time > now + 1))
        if how != "hung up":
            terminal.shows("the service goes on")
            assert terminal.restored
        terminal.popen.terminate()
        terminal.popen.wait(60)
    assert results(next((tmp_path / "runs").iterdir()))[0]["seconds"] > now + 1


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_dashboard_whose_service_is_killed_gives_the_terminal_back():
    with Terminal("demo", *ANY_PORTS) as terminal:
        terminal.shows("G1  ▀")
        (dashboard,) = psutil.Process(terminal.popen.pid).children()
        terminal.popen.kill()
        until(lambda: terminal.read() or has_ended(dashboard))
        terminal.read()
        assert terminal.raw.rfind(b"\x1b[?1049l") > terminal.raw.rfind(b"\x1b[?1049h")
        assert b"monitor --resume" in terminal.raw


def test_marks_are_made_and_mended_by_keys_typed_with_no_pause(tmp_path):
    with Terminal("replay", LONG, "--speed", 8, "--out", tmp_path, *ANY_PORTS) as terminal:
        press = terminal.answers
        until(lambda: re.search(r"baseline [3-9]\d s", terminal.text))
        press(" ", "PAUSED")
        press(f"lleft[/x]{ENTER}t0:02{ENTER}2t20{ENTER}", " RESECTION at left[/x] ")
        press("oy", " HOLD ", "5 grid down")
        press(f"ot0:99:{ENTER}", "is not a time")
        press(f"{ESCAPE}", without=["is not a time"])
        press("uy", "Taken back: hold", without=[" HOLD "])
        press(f"j5 6{ENTER}e3-19{ENTER}m", "0:05 to 0:06  reject", "0:03 to 0:19  baseline")
        press(f"mve 2 21{LEFT * 7}o{ENTER}", "Moved resection at 0:20: it is now at 0:21")
        press(f"mremove 4{ENTER}", "Removed reject")
        press(f"3a1{ENTER}", " POST at left[/x] ")
        terminal.press("sy")
        assert (terminal.wait(), terminal.restored) == (0, True)
    summary = results(tmp_path)[0]
    assert [(mark["kind"], mark["time"]) for mark in summary["marks"]] == [
        ("placement", 2),
        ("baseline", 3),
        ("resection", 21),
        ("post", summary["seconds"] - 1),
    ]
    assert summary["baseline_seconds"] == 15.875


def test_the_grid_is_moved_by_keys_and_a_stray_key_cancels_nothing(tmp_path):
    with Terminal("replay", LONG, "--speed", 4, "--out", tmp_path, *ANY_PORTS) as terminal:
        press = terminal.answers
        until(lambda: re.search(r"baseline [2-9] s", terminal.text))
        press(f"G4x16{ENTER}", "G=4x16")
        press("4", " HOLD ")
        press("5z", "Where?", "not one of these")
        press(ESCAPE, "Cancelled", " HOLD ", without=["Where?"])
        press(f"5m{DOWN}{LEFT}tt", "1 row in the direction G1 to G49", "G16 to G1", "180°")
        press(ENTER, " PRE at initial 2 ", without=[" HOLD "])
        press("45e", " PRE at A ")
        terminal.press("sy")
        assert terminal.wait() == 0
    marks = results(tmp_path)[0]["marks"]
    offset = next(mark["description"] for mark in marks if mark["name"] == "initial 2")
    assert [offset[key] for key in ("origin", "rows", "columns", "turn")] == ["initial", 1, -1, 180]


def test_rec_goes_out_when_the_run_has_ended(tmp_path):
    name = unique()
    with (
        Sender(name),
        Service("monitor", "--stream", name, "--out", tmp_path) as service,
        Terminal("dashboard", "--connect", service.publish) as terminal,
    ):
        terminal.shows("● REC", "live, lag")
        terminal.press("sy")
        terminal.shows("ENDED", without=["REC", "not recording"])
        assert service.wait() == 0
