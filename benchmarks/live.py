"""A real `monitor`, recording, between a real LSL sender and a real subscriber.

Delay runs from the push of a window's last sample to its decoded message, on one clock.
`python live.py [SCENARIO ...]`; `five-minutes` runs only when it is named.
"""

import multiprocessing
import os
import re
import shutil
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import common
import numpy as np
import psutil
from running import COMMAND, Service, on, receive, unique
from signals import ecog, labels
from terminal import Terminal

from stream_fragility.wire import requests

SFREQ, PUSH, STEP = 2048, 32, 256
EXPECTED = "old|The measure (sleeps|spins|holds_lock) "
"""Alarms that spoil no scenario."""
WITH_MEASURES = """
import re, time
import numpy as np
from stream_fragility import register_biomarker as register
from stream_fragility.cli import main
register("line_length", lambda epoch: np.abs(np.diff(epoch)).mean(axis=1))
register("sleeps", lambda epoch: time.sleep(1e6))
register("spins", lambda epoch: [None for _ in iter(int, 1) if False])
register("holds_lock", lambda epoch: re.match("(a+)+$", "a" * 99 + "b"))
main()
"""


def amplifier(name, contacts, head_start, pushed, lsl_settings):
    """Sends `head_start` seconds ten times faster, then keeps time. Notes each step's push."""
    os.environ["LSLAPICFG"] = lsl_settings  # the parent's session, not this import's new one
    import pylsl

    forth = ecog(contacts, 6.5, SFREQ).T.astype(np.float32)
    loop = np.concatenate([forth, forth[::-1]]).copy(order="C")
    info = pylsl.StreamInfo(name, "ECoG", contacts, SFREQ, "float32", name)
    info.set_channel_labels(labels(contacts))
    outlet = pylsl.StreamOutlet(info, max_buffered=30)
    outlet.wait_for_consumers(60)
    start = time.monotonic() + 0.5
    zero = pylsl.local_clock() + 0.5 - 0.9 * head_start
    for end in range(PUSH, len(pushed) * STEP, PUSH):
        seconds = end / SFREQ
        time.sleep(max(0, start + seconds - 0.9 * min(seconds, head_start) - time.monotonic()))
        if end % STEP == 0:
            pushed[end // STEP] = time.monotonic()
        outlet.push_chunk(loop[(end - PUSH) % len(loop) :][:PUSH], zero + seconds)


class Run:
    def __init__(self, service, subscriber, pushed):
        self.service, self.subscriber, self.pushed = service, subscriber, pushed
        self.process = psutil.Process(service.popen.pid)
        self.begin()

    def begin(self):
        self.steps, self.delays, self.skipped = [], [], 0
        self.started, self.cpu = time.monotonic(), sum(self.process.cpu_times()[:2])

    def follow(self, wanted):
        """Until a wanted message. Returns the seconds since `begin`."""
        while True:
            assert time.monotonic() - self.started < 400, self.service.output
            message = receive(self.subscriber, lambda m: True)
            if message.topic == "fragility":
                self.steps.append(round(message.time * 8))
                self.delays.append(1000 * (time.monotonic() - self.pushed[self.steps[-1]]))
            elif message.topic == "status":
                self.skipped = message.skipped_samples
                assert not [a for a in message.alarms if not re.search(EXPECTED, a)], message.alarms
            if wanted(message):
                return time.monotonic() - self.started

    def until(self, seconds):
        return self.follow(on("fragility", lambda m: m.time >= seconds))

    def report(self, title, note=""):
        lost = self.steps[-1] - self.steps[0] + 1 - len(self.steps)
        share = (sum(self.process.cpu_times()[:2]) - self.cpu) / (time.monotonic() - self.started)
        delays = map(float, np.percentile(self.delays, [50, 99, 100]))
        common.row(
            title,
            len(self.steps),
            lost,
            *delays,
            share,
            self.process.memory_info().rss // 10**6,
            note,
        )

    def stop(self):
        start = time.monotonic()
        assert self.service.stop() == 0, self.service.output
        return time.monotonic() - start


@contextmanager
def running(contacts, *arguments, head_start=0, cwd=None, program=COMMAND):
    name, context = unique(), multiprocessing.get_context("spawn")
    pushed = context.RawArray("d", 8 * 1500)
    sender = context.Process(
        target=amplifier, args=(name, contacts, head_start, pushed, os.environ["LSLAPICFG"])
    )
    topics = ("fragility", "status", "effect", "plan")
    with (
        Service(
            "monitor",
            "--stream",
            name,
            "--out",
            common.SCRATCH / name,
            *arguments,
            cwd=cwd,
            program=program,
        ) as service,
        service.subscriber(topics) as subscriber,
    ):
        sender.start()
        try:
            run = Run(service, subscriber, pushed)
            run.until(head_start + 2)
            run.begin()
            yield run
        finally:
            sender.kill()
    shutil.rmtree(common.SCRATCH / name)


def steady(title, contacts, seconds, *arguments, program=COMMAND):
    """Half in pre, and half in post without four contacts, so that refits run too."""
    with running(contacts, *arguments, program=program) as run:
        run.until(2 + seconds / 2)
        for request in (requests.ExcludeRequest(["G1-4"]), requests.MarkRequest("post")):
            requests.send_later(request, run.service.control, None)
        run.until(2 + seconds)
        run.report(title)
        print(f"<!-- stopped in {run.stop():.2f} s -->")


def custom(title, names):
    """It ends before the time for a first call does, so a measure that hangs does so throughout."""
    steady(title, 128, 40, "--biomarkers", names, program=[sys.executable, "-c", WITH_MEASURES])


def circle():
    with running(128, "--set", "model.search=circle") as run:
        run.until(22)
        run.report("128, circle search")


def refit(release=False):
    """The release has five figures, and lacks `gain_free` and `average_reference`."""
    with running(128, head_start=302, cwd=common.release() if release else None) as run:
        for request in (requests.ExcludeRequest(["G1"]), requests.MarkRequest("post")):
            requests.send_later(request, run.service.control, None)
        headline = run.follow(on("effect", lambda m: m.effects[m.headline].d is not None))
        everything = run.follow(on("effect", lambda m: m.common and not m.updating))
        run.until(324)
        run.report(
            f"128, 300 s baseline refitted{f', under {common.RELEASE}' * release}",
            f"headline after {headline:.1f} s, all {5 if release else 7} after {everything:.1f} s",
        )
        print(f"<!-- stopped in {run.stop():.2f} s -->")


def edits():
    """Each kind of edit, after 15 minutes. The first calls for a baseline that has left memory."""
    with running(64, head_start=900) as run:

        def edit(request, revision):
            began = time.monotonic()
            requests.send_later(request, run.service.control, None)
            run.follow(on("status", lambda m: m.revision == revision))
            if not isinstance(request, requests.HoldRequest):
                run.follow(on("effect", lambda m: m.revision == revision and not m.updating))
            return time.monotonic() - began

        seconds = [
            edit(request, revision)
            for revision, request in enumerate(
                (
                    requests.MarkRequest("post", at=400),
                    requests.RejectRequest(200, 260),
                    requests.BaselineRequest(10, 100),
                    requests.UndoRequest(),
                    requests.MoveRequest(1, at=500),
                    requests.PlacementRequest("B", ago=100),
                    requests.HoldRequest(),
                    requests.RemoveRequest(4),
                ),
                1,
            )
        ]
        run.report(
            "64, eight edits after 15 min",
            f"all six {seconds[0]:.0f} s after a mark 500 s late; slowest {max(seconds):.0f} s",
        )


def plan():
    with running(64, head_start=60) as run:
        requests.send_later(requests.PlanRequest(["G19-21,G27-29"]), run.service.control, None)
        first = run.follow(on("plan", lambda m: m.contact_loss.d is not None))
        whole = run.follow(on("plan", lambda m: not m.pending))
        run.report(
            "64, a plan on 60 s",
            f"contact loss after {first:.1f} s, everything after {whole:.1f} s",
        )


def subscribers():
    with running(256) as run, ExitStack() as stack:
        others = [stack.enter_context(run.service.subscriber(["fragility"])) for _ in range(20)]
        seen = [[receive(other, on("fragility")).seq] for other in others]
        run.until(4)
        run.begin()
        for end in np.arange(4.125, 24, 0.125):
            run.until(end)
            for other, numbers in zip(others, seen, strict=True):
                numbers += [
                    message.seq for message in iter(lambda other=other: other.receive(0), None)
                ]
        whole = sum(len(numbers) > 160 and set(np.diff(numbers)) == {1} for numbers in seen)
        run.report("256, 20 more subscribers", f"{whole} of 20 got every frame")


def dashboard(traces=False):
    with (
        running(256, head_start=60) as run,
        Terminal("dashboard", "--connect", run.service.publish, size=(200, 60)) as terminal,
    ):
        done = threading.Event()
        reader = threading.Thread(
            target=lambda: [terminal.read(emulate=False) for _ in iter(done.is_set, True)]
        )
        reader.start()
        run.service.ask(requests.MarkRequest("post"))
        run.until(65)
        terminal.press("t" * traces)
        run.until(68)
        process = psutil.Process(terminal.popen.pid)
        before = sum(process.cpu_times()[:2])
        run.begin()
        share = (run.until(88), sum(process.cpu_times()[:2]) - before)
        done.set()
        reader.join()
        assert traces == (b"negative up" in terminal.raw)
        behind = terminal.raw.count(b"STALE")
        run.report(
            f"256, {'traces' if traces else 'dashboard'} at 200×60",
            f"the dashboard took {share[1] / share[0]:.2f} of a core; stale {behind} times",
        )


SCENARIOS = {
    "256": lambda: steady("256", 256, 40),
    "512": lambda: steady("512", 512, 40),
    "1024": lambda: steady("1024", 1024, 60),
    "circle": circle,
    "biomarkers": lambda: steady("128, all biomarkers", 128, 60, "--biomarkers", "all"),
    "detectors": lambda: steady("128, spikes and HFOs", 128, 120, "--biomarkers", "spikes,hfo"),
    "custom": lambda: custom("128, line length", "line_length"),
    "hanging": lambda: custom("128, three measures that hang", "sleeps,spins,holds_lock"),
    "refit": refit,
    "refit-release": lambda: refit(release=True),
    "edits": edits,
    "plan": plan,
    "subscribers": subscribers,
    "dashboard": dashboard,
    "traces": lambda: dashboard(traces=True),
}

if __name__ == "__main__":
    common.header(
        "contacts at 2048 Hz",
        "frames",
        "lost",
        "median, ms",
        "p99, ms",
        "worst, ms",
        "cores",
        "MB",
        "",
    )
    for chosen in sys.argv[1:] or SCENARIOS:
        (SCENARIOS | {"five-minutes": lambda: steady("256, five minutes", 256, 300)})[chosen]()
