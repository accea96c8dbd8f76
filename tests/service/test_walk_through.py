"""The case of docs/operating-room.md, command by command, over real LSL."""

import re
import shlex
import threading
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pylsl
import pytest
from running import Service, cli, results, unique, until
from signals import ecog, labels

from stream_fragility.edits.typed import parse_time
from stream_fragility.wire import requests

PAGE = Path(__file__).parents[2] / "docs/operating-room.md"
RATE, MINUTE = 200, 60 * 200


def case_signal():
    """Air, placement A, B, seven minutes lifted, A again, a strip of four, and B again."""
    a, b, junk, strip = (ecog(8, 420, RATE, seed).T for seed in range(4))
    b, air = b[:, ::-1], np.random.default_rng(0).standard_normal((MINUTE, 8))
    strip = np.hstack([strip[:MINUTE, :4], air[:, 4:]])
    parts = air[: MINUTE // 2], a[: 3 * MINUTE // 2], b[: 2 * MINUTE], junk, junk[:MINUTE]
    return np.vstack([*parts, a[-MINUTE:], strip, junk[:MINUTE], b[-5 * MINUTE :]]).astype("f4")


class Amplifier:
    """Hurries to its `goal`, and then trickles, so that a slow command takes little of the case."""

    def __init__(self, name):
        info = pylsl.StreamInfo(name, "ECoG", 8, RATE, "float32", name)
        info.set_channel_labels(labels(8))
        self._outlet, self._data = pylsl.StreamOutlet(info), case_signal()
        self.sent = self.goal = 0
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._send)
        self._thread.start()

    def _send(self):
        start = pylsl.local_clock()
        while not self._closed.wait(0.04):
            if self._outlet.have_consumers():
                end = self.sent + max(1, min(self.goal - self.sent, 10 * RATE))
                self._outlet.push_chunk(self._data[self.sent : end].copy(), start + end / RATE)
                self.sent = end

    def close(self):
        self._closed.set()
        self._thread.join()


def test_the_walk_through_gives_the_right_stages(tmp_path):
    script = re.search(r"## A case\n.*?```sh\n(.*?)```", PAGE.read_text(), re.DOTALL)[1]
    name, out, answers = unique(), tmp_path / "case-017", {}
    with ExitStack() as stack:
        amplifier, service = stack.enter_context(closing(Amplifier(name))), None

        def status():
            return requests.ask(requests.StatusRequest(), service.control, None, 30).status

        def reach(time):
            # In pieces, so that no buffer between the two overflows.
            while (now := until(lambda: status().time)) < time:
                step = min(time, now + 20)
                amplifier.goal = amplifier.sent + round((step - now) * RATE)
                until(lambda step=step: status().time >= step)

        for command, time in re.findall(r"^stream-fragility (.*?) +# (\S+)", script, re.MULTILINE):
            words = shlex.split(command.replace("AMP", name))
            if service:
                reach(parse_time(time))
            if words[0] != "monitor":
                done = cli(*words, "--control", service.control)
                assert done.returncode == 0, done.stderr
                answers[command] = done.stdout
                continue
            if service:
                service.kill()
            service = stack.enter_context(Service(*words, "--set=service.max_lag=60", cwd=tmp_path))
            until(lambda: status().link == "live")
        assert service.wait() == 0

    summary, arrays = results(out)
    assert "read back from the recording" in answers["mark resection --ago 7:00"]
    assert answers["status"].startswith("POST 2 at B, 16:0")
    assert re.search(r"4 +2:00?\d +placement B\n +5 +2:20 to 2:40 +reject", answers["marks"])
    stages = summary["stages"]
    assert [(s["stage"], s["placement"]) for s in stages] == [(1, "A"), (1, "strip"), (2, "B")]
    assert stages[1]["cautions"][0]["code"] == "no_baseline"
    assert [value is None for value in stages[1]["fragility"]][:4] == [False] * 4

    def side(phase, placement, since=0):
        wanted = (arrays["phase"] == phase) & (arrays["placement"] == placement)
        wanted &= arrays["accepted"] & (arrays["time"] > since)
        return arrays["time"][wanted], arrays["product"][wanted]

    for stage, (start, stop), since in ((stages[0], (30, 120), 720), (stages[2], (120, 240), 900)):
        (times, before), (_, after) = (side(p, stage["placement"]) for p in ("pre", "post"))
        assert (times[0], times[-1]) == pytest.approx((start, stop), abs=15)
        assert not ((times > 140) & (times < 160.25)).any()
        assert len(after) == len(side("post", stage["placement"], since)[1]) > 300
        for values, key in ((before, "before"), (after, "after")):
            assert stage[key]["product"] == pytest.approx(np.nanmean(values, axis=0), abs=1e-3)
        assert stage["seconds"]["baseline"] == len(before) / 8
    assert cli("analyze", out, "--out", tmp_path / "again").returncode == 0
    again = results(tmp_path / "again")[0]
    for key in ("stages", "placements", "marks", "windows"):
        assert again[key] == summary[key], key
