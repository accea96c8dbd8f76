"""A brief spike, on G6 at 9.3 s, is where it should be in every live view."""

import re

import numpy as np
import pytest
import zmq
from browser import highest_ink, spike_marks, text_of
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from planted import burst, planted, spike_and_wave
from reviewing import assert_legible, shows
from running import Process, Service, on, receive, until
from selenium.webdriver.support.select import Select
from signals import AWKWARD, ecog, events_of, frames_of, labels, with_spike, write_brainvision
from terminal import Terminal

from stream_fragility._util.text import printable
from stream_fragility._util.thinning import rounded, thinned
from stream_fragility.display.traces import Piece, envelope
from stream_fragility.wire import requests
from stream_fragility.wire.sockets import connect

NAMES = [*labels(7), AWKWARD[1]]
DATA = with_spike(ecog(8, 60), 5, 9.3)
DATA[2] = 150 * np.sin(2 * np.pi * 60 * np.arange(60_000) / 1000)
DOWN, LEFT, END = "\x1b[B", "\x1b[D", "\x1b[F"


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return write_brainvision(tmp_path_factory.mktemp("spike") / "a.vhdr", DATA, NAMES)


@pytest.fixture
def paused(recording):
    """A replay that stands at 12 s, with G2 excluded."""
    with (
        Service("replay", recording, "--speed", 0.5, "--exclude", "G2") as service,
        service.subscriber(["status"]) as subscriber,
    ):
        service.ask(requests.PauseRequest())
        service.ask(requests.SeekRequest(12))
        receive(subscriber, on("status", lambda m: (m.time, m.link) == (12, "paused")))
        yield service


@given(st.integers(1, 400), st.integers(2, 80), st.integers(0, 99))
def test_thinning_keeps_every_pieces_extremes_in_their_order(samples, points, seed):
    signal = np.random.default_rng(seed).standard_normal((samples, 3))
    thin = thinned(signal, points)
    assert len(thin) <= max(points, 2)
    assert_array_equal([thin.min(0), thin.max(0)], [signal.min(0), signal.max(0)])
    for own, few in zip(signal.T, thin.T, strict=True):
        places = [own.tolist().index(value) for value in few]
        assert places == sorted(places)
        assert np.abs(np.array(places) - np.arange(len(few)) * samples / len(few)).max() <= (
            2 * samples / len(few) + 1
        )


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_rounding_keeps_three_digits_in_any_unit(unit):
    assert_allclose(rounded(DATA[:2, :500] * unit) / unit, DATA[:2, :500], atol=0.01)


def test_columns_keep_each_peak_and_a_gap_stays_empty():
    first, second = np.arange(100.0)[:, None], np.array([[5.0, 1.0], [-5.0, 2.0]])
    low, high = envelope([Piece(1, 1, first), Piece(4, 2, second)], [0, 1], 0, 4, 8)
    assert_array_equal(low[0], [0, 50, np.nan, np.nan, 5, 5, -5, -5])
    assert_array_equal(high[:, 1], [99, np.nan])


def test_the_topic_has_the_filtered_signal_of_every_contact_and_its_peaks(paused):
    seen = []
    with paused.subscriber(["signal"]) as subscriber:
        receive(subscriber, on("signal", lambda m: m.time == 12), seen)
    assert [(m.time, m.channels) for m in seen] == [(k / 8, NAMES) for k in range(1, 97)]
    with paused.subscriber(["signal"]) as second:
        assert receive(second, on("signal")).again
    values = np.concatenate([m.values for m in seen], axis=1)
    filtered = np.concatenate([f.steps[0].signal for f in frames_of(events_of(DATA))]).T[:, :12_000]
    sound = [0, 1, 3, 4, 5, 6, 7]
    assert_allclose(values[sound].min(axis=1), filtered[sound].min(axis=1), atol=0.1)
    assert (values[5].argmin() / 400, values.shape) == (pytest.approx(9.3, abs=0.006), (8, 4800))
    assert np.ptp(values[2]) == pytest.approx(300, rel=0.05)  # the hum that its filter would hide


def test_it_is_sent_only_while_someone_asks_for_it_by_name(recording):
    def topics(count):
        return {everything.recv_multipart()[0] for _ in range(count) if everything.poll(60_000)}

    with (
        Service("replay", recording, "--speed", 2) as service,
        connect(zmq.SUB, service.publish, None) as everything,
    ):
        everything.subscribe("")
        assert b"signal" not in topics(20)
        with service.subscriber(["signal"]):
            until(lambda: b"signal" in topics(1))
        until(lambda: b"signal" not in topics(20))


def test_in_the_terminal(paused):
    with Terminal("dashboard", "--connect", paused.publish, size=(120, 40)) as terminal:
        press = terminal.answers

        def above_g6(screen):
            """The columns with ink in the top line of G6's lane, and the column of each tick."""
            rows = screen.split("\n")
            row = next(k for k, text in enumerate(rows) if text.startswith("G6 ")) - 1
            axis = next(text for text in rows if "╵" in text)
            ticks = {m[1]: m.start() for m in re.finditer(r"╵(\S+)", axis)}
            return [m.start() for m in re.finditer("[\u2801-\u28ff]", rows[row])], ticks

        terminal.shows("PAUSED")
        press("t", "1-8 of 8", "200 µV", "╵0:09", printable(AWKWARD[1]))
        screen = press("--", "1 mV", "out: excluded by the user", "out: dominated by mains hum")
        (column,), ticks = above_g6(screen)
        assert column == pytest.approx(0.7 * ticks["0:09"] + 0.3 * ticks["0:10"], abs=1)
        assert above_g6(press("<", " 2 s ", without=["╵0:09"]))[0] == []
        assert len(above_g6(press(LEFT * 2, "LOOKING BACK", "╵0:09.0"))[0]) == 1
        press(f"{END}L", "1-7 of 7", without=["LOOKING BACK"])
        press(f"{DOWN * 5}x", "Exclude G6?")
        press("y", "Excluded G6.", "3 out")
        press("t", "Fragility  0")


def test_on_the_web(paused, browser):
    with Process("web", "--connect", paused.publish, "--port", 0) as web:
        browser.get(web.expect(r"http\S+traces")[0])
        until(lambda: "200 µV" in text_of(browser), lambda: text_of(browser))
        for keys, shown in (("-", "500 µV"), ("-", "1 mV"), ("<", "5 s")):
            browser.find_element("tag name", "body").send_keys(keys)
            until(lambda shown=shown: shown in text_of(browser))
        assert highest_ink(browser) == ("G6", pytest.approx((9.3 - 7) / 5, abs=0.005))
        for text in ("out: excluded by the user", "out: dominated by mains hum", AWKWARD[1]):
            assert text in text_of(browser)
        assert browser.get_log("browser") == []
        assert_legible(browser)
        paused.popen.kill()
        until(lambda: "STALE" in text_of(browser))


def test_both_views_take_up_another_run_and_keep_its_last_seconds(paused, browser, tmp_path):
    other = write_brainvision(tmp_path / "b.vhdr", ecog(4, 14) / 10, labels(4, "H"))
    with (
        Process("web", "--connect", paused.publish, "--port", 0) as web,
        Terminal("dashboard", "--connect", paused.publish, size=(120, 40)) as terminal,
    ):
        browser.get(web.expect(r"http\S+traces")[0])
        shows(browser, "200 µV", "G6")
        browser.find_element("tag name", "body").send_keys("-")
        terminal.shows("PAUSED")
        terminal.answers("t", "200 µV")
        terminal.answers("-", "500 µV")
        paused.ask(requests.SeekRequest(6))  # to go back is a new run, which the gain still suits
        terminal.shows("500 µV", "╵0:04")
        until(lambda: browser.execute_script("return panel.view?.span[1]") == 6)
        shows(browser, "500 µV")
        terminal.answers("t", without=["500 µV"])
        paused.kill()
        with Service("replay", other, "--speed", 8, "--publish", paused.publish) as second:
            assert second.wait() == 0
        shows(browser, "ENDED", "H4", "20 µV")
        assert "G6" not in text_of(browser)
        # This view was closed throughout the run, and the service is gone.
        terminal.answers("t", "H4", "20 µV", "╵0:13")


def test_the_heatmap_looks_back_and_a_replay_seeks_both_ways(paused):
    with Terminal("dashboard", "--connect", paused.publish, size=(56, 24)) as terminal:
        press = terminal.answers

        def heatmap_shows(*ticks):
            """The first axis is the heatmap's, and the second that of the whole case."""
            until(lambda: tuple(re.search("╵.*|$", terminal.text)[0].split()) == ticks)

        terminal.shows("PAUSED", " 0:12 ")
        press("]", " 0:42 ", "PAUSED")
        heatmap_shows("╵0:20", "╵0:30")
        press(LEFT, "LOOKING BACK")
        heatmap_shows("╵0:10", "╵0:20")
        press(END, without=["LOOKING BACK"])
        heatmap_shows("╵0:20", "╵0:30")
        press("]", "The replay ends at 1:00")
        press("@0:20\r", " 0:20 ", "PAUSED", without=["╵0:30"])
        press("[", " 0:00 ")


@pytest.fixture(scope="module")
def with_events(tmp_path_factory):
    """A spike with a ripple on it, on G4 at 8 s."""
    data = planted(ecog(8, 16), 1000, lambda t: burst(150)(t) + 100 * spike_and_wave(t), [8])
    return write_brainvision(tmp_path_factory.mktemp("events") / "a.vhdr", data)


def test_detected_events_are_marked_in_both_live_views(with_events, browser):
    with (
        Service("replay", with_events, "--speed", 0.5, "--biomarkers", "spikes,hfo") as service,
        service.subscriber(["detection"]) as subscriber,
    ):
        service.ask(requests.PauseRequest())
        service.ask(requests.SeekRequest(12))
        receive(subscriber, on("detection", lambda m: m.time > 9))
        with Terminal("dashboard", "--connect", service.publish, size=(120, 40)) as terminal:
            terminal.shows("PAUSED", "Fragility  0")
            terminal.press("t")
            rows = terminal.shows("R ripple", "╵0:11", without=["fast ripple"]).split("\n")
        under_g4 = rows[next(k for k, row in enumerate(rows) if row.startswith("G4 ")) + 2]
        axis = next(row for row in rows if "╵" in row)
        assert re.search("SR|RS", under_g4).start() == pytest.approx(axis.index("╵0:08"), abs=1)
        with Process("web", "--connect", service.publish, "--port", 0) as web:
            browser.get(web.expect(r"http\S+")[0])
            until(lambda: re.search(r"(?s)a minute on G4 .*spikes so far", text_of(browser)))
            browser.get(web.expect(r"http\S+traces")[0])
            # The page is drawn while the last seconds of signal are still arriving.
            marks = [("G4", pytest.approx((8 - 2) / 10, abs=0.01))]
            until(lambda: "R ripple" in text_of(browser) and spike_marks(browser) == marks)


def test_and_in_the_review_under_any_reference(with_events, browser):
    with Process("review", with_events, "--biomarkers", "spikes", "--port", 0) as review:
        browser.get(review.expect(r"http\S+")[0])
        at = pytest.approx(0.8, abs=0.01)
        until(lambda: "S spike" in text_of(browser) and spike_marks(browser) == [("G4", at)])
        Select(browser.find_element("id", "reference")).select_by_value("bipolar")
        until(lambda: spike_marks(browser) == [("G3-G4", at), ("G4-G5", at)])
