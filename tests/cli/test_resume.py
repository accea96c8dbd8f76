"""`monitor --resume` never joins another case to a run, and loses nothing of it."""

import os
import sys
import time

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from platforms import windows_only
from running import ANY_PORTS, Sender, Service, cli, on, receive, results, unique, until
from signals import analysed, ecog, labels, montage, recorded
from terminal import Terminal

from stream_fragility import Channel, Chunk, Config, Mark, Montage
from stream_fragility.wire import requests

OTHERS = "G1,G2,G3,G4,H1,H2,H3,H4"
ACCEPTED = on("fragility", lambda m: m.accepted)


@pytest.fixture
def run(tmp_path):
    """A run that has ended in the middle of a step, and whose contact table is gone."""
    config = Config(channels={"electrodes": str(tmp_path / "moved.tsv")}, signal={"max_rate": 500})
    channels = [Channel(n, bad="broken" * (n == "G8"), resected=n == "G1") for n in labels(8)]
    data = ecog(8, 9).T.astype(np.float32)
    events = Montage(channels, 1000), Chunk(data[:5000]), Mark("post"), Chunk(data[5000:8749])
    recorded(tmp_path, events, config)
    (tmp_path / "summary.json").write_text("the first summary")
    (tmp_path / "report.html").write_text("the first report")
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_another_montage_is_refused_and_the_folder_left_as_it_was(run):
    name, before = unique(), contents(run)
    with Sender(name, labels=OTHERS):
        done = cli("monitor", "--resume", run, "--stream", name, *ANY_PORTS)
    assert done.returncode == 1
    assert "4 of its 8 channel names are new (H1, H2, H3, H4)" in done.stderr
    assert "the run was not resumed" in done.stdout
    assert contents(run) == before


def test_a_terminal_asks_about_a_finished_run_and_about_another_montage(run):
    name, before = unique(), contents(run)
    arguments = "monitor", "--resume", run, "--stream", name, "--headless", *ANY_PORTS
    with Sender(name, labels=OTHERS):
        with Terminal(*arguments, size=(300, 40)) as terminal:
            terminal.shows("This run had ended", "[y/N]")
            terminal.press("\r")
            assert (terminal.wait(), contents(run)) == (1, before)
        with Terminal(*arguments, size=(300, 40)) as terminal:
            terminal.shows("[y/N]")
            terminal.press("y\r")
            terminal.shows("Is this the same patient")
            terminal.press("y\r")
            terminal.shows("most fragile")
            terminal.popen.terminate()
            assert terminal.wait() == 0
    assert "montage_changed" in [caution["code"] for caution in results(run)[0]["cautions"]]


@windows_only
def test_a_result_that_is_open_in_another_program_costs_nothing(run):
    name = unique()
    with Sender(name), (run / "report.html").open():
        arguments = "--resume", run, "--stream", name, "--duration", 2, *ANY_PORTS
        done = cli("monitor", *arguments)
    assert "The new ones are report-2.html" in done.stderr
    assert [path.read_text() for path in run.glob("earlier-*/report.html")] == ["the first report"]
    assert (results(run)[0]["seconds"] > 9, "<html" in (run / "report-2.html").read_text()) == (
        True,
        True,
    )


def test_it_records_and_takes_marks_while_it_rebuilds_and_keeps_the_earlier_results(run):
    name, gate = unique(), run / "gate"
    held_up = f"""
import os, time
from stream_fragility.cli import main
from stream_fragility.service import rereading

def pieces(*given, original=rereading.pieces):
    while not os.path.exists({str(gate)!r}):
        time.sleep(0.01)
    return original(*given)

rereading.pieces = pieces
main()
"""
    program = [sys.executable, "-c", held_up]
    with (
        Sender(name),
        Service("monitor", "--resume", run, "--stream", name, program=program) as service,
        service.subscriber() as subscriber,
    ):
        frame = receive(subscriber, ACCEPTED)
        assert (frame.phase, frame.product[7]) == ("post", None)
        until(lambda: (run / "raw-002.eeg").stat().st_size > 4 * 8 * 4000)
        service.ask(requests.MoveRequest(1, at=4))
        assert receive(subscriber, on("status")).reading_back == 0
        service.ask(requests.StopRequest())
        service.expect("Reading the earlier recording to its end")
        gate.touch()
        assert service.wait() == 0
    assert (run / "earlier-1/report.html").read_text() == "the first report"
    (summary, arrays), again = results(run), analysed(run)
    assert summary["effects"]["same_contacts"]["d"] == again.effects["same_contacts"].d
    assert (summary["windows"], summary["phases"][1]["time"]) == (again.windows, 4)
    assert_array_equal(arrays["time"], np.sort(arrays["time"]))
    assert "The earlier results are in the folder earlier-1" in summary["warnings"][0]


def backdate(folder, seconds):
    """As if the run had broken off so long ago."""
    for path in folder.iterdir():
        os.utime(path, (time.time() - seconds,) * 2)


def test_before_the_stream_is_back_ago_counts_the_time_that_the_service_was_down(tmp_path):
    out = recorded(tmp_path, [montage(6), Chunk(ecog(6, 100).T)])
    backdate(out, 600)
    with Service("monitor", "--resume", out, "--stream", unique(), "--yes") as service:
        service.ask(requests.MarkRequest("resection", ago=630))
        (mark,) = requests.ask(requests.MarksRequest(), service.control, None).status.marks
    assert 70 <= mark.time < 100


def test_the_duration_of_a_resumed_run_does_not_count_the_time_that_it_was_down(tmp_path):
    out, name = recorded(tmp_path, [montage(8), Chunk(ecog(8, 3).T)]), unique()
    backdate(out, 600)
    with Sender(name):
        done = cli(
            "monitor", "--resume", out, "--stream", name, "--yes", "--duration", 8, *ANY_PORTS
        )
    assert done.returncode == 0, done.stderr
    assert results(out)[1]["time"][-1] > 603


@pytest.mark.parametrize(("kept", "refused"), [(5, False), (4, True)])
def test_a_stream_that_lacks_half_of_the_channels_may_be_another_patients(run, kept, refused):
    name = unique()
    with (
        Sender(name, labels=",".join(labels(kept))),
        Service("monitor", "--resume", run, "--stream", name) as service,
    ):
        said = service.expect("It may be another patient's|Contacts are matched by name")[0]
    assert ("another patient" in said) == refused
