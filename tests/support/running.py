"""Real processes, and waiting on conditions."""

import json
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import numpy as np
import pytest
from platforms import WINDOWS

from stream_fragility import Subscriber
from stream_fragility.wire import requests

COMMAND = [sys.executable, "-m", "stream_fragility"]
ANY_PORTS = ["--publish", "tcp://127.0.0.1:*", "--control", "tcp://127.0.0.1:*"]
PATIENCE = 60


def until(condition, describe=lambda: "", timeout=PATIENCE):
    """The first true value of `condition()`."""
    start = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - start
        assert waited < timeout, f"gave up waiting. {describe()}"
        time.sleep(min(0.01 + waited / 50, 0.1))  # asking a browser is work for the cores too
    return value


def cli(*arguments, program=COMMAND, **options):
    command = [*program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def results(folder):
    """summary.json and fragility.npz."""
    with np.load(Path(folder) / "fragility.npz") as arrays:
        return json.loads((Path(folder) / "summary.json").read_text()), dict(arrays)


class Process:
    def __init__(self, *arguments, command=COMMAND, **options):
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._log = Path(self._folder.name) / "output"
        with self._log.open("wb") as log:
            self.popen = subprocess.Popen(
                [*command, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                **options,
            )

    @property
    def output(self):
        return self._log.read_text("utf-8")

    def expect(self, pattern):
        def found():
            ended = self.popen.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not ended, f"ended without {pattern!r}:\n{self.output}"
            return match

        return until(found, lambda: self.output)

    def wait(self):
        return self.popen.wait(PATIENCE)

    def stop(self, number=signal.SIGINT):
        if WINDOWS:
            pytest.skip("POSIX only: it sends a signal to one process")
        self.popen.send_signal(number)
        return self.wait()

    def kill(self):
        self.popen.kill()
        return self.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()


class Service(Process):
    """`demo`, `replay` or `monitor`, on free ports unless the arguments name some."""

    def __init__(self, command, *arguments, program=COMMAND, **options):
        super().__init__(command, *ANY_PORTS, *arguments, command=program, **options)
        self.publish, self.control = self.expect(r"on (\S+), control on (\S+)\.\n").groups()

    def stop(self, number=None):
        """By Ctrl-C. Windows cannot aim that at one process, so there it is asked to."""
        if number is None and WINDOWS:
            self.ask(requests.StopRequest())
            return self.wait()
        return super().stop(number or signal.SIGINT)

    def subscriber(self, topics=("fragility", "effect", "status", "event"), key=None):
        return Subscriber(self.publish, topics, key)

    def ask(self, request, key=None):
        return requests.send(request, self.control, key, timeout=10)


def receive(subscriber, wanted, seen=None):
    """The next message for which `wanted` is true. Those up to it are added to `seen`."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        if (message := subscriber.receive(0.5)) is not None:
            if seen is not None:
                seen.append(message)
            if wanted(message):
                return message
    raise AssertionError("the message never came")


def take(events, wanted):
    """A source's events, up to and with the first one wanted."""
    taken, deadline = [], time.monotonic() + PATIENCE
    for event in events:
        taken.append(event)
        if wanted(event):
            break
        assert time.monotonic() < deadline, taken[-1]
    return taken


def on(topic, condition=lambda message: True):
    return lambda message: message.topic == topic and condition(message)


class Sender(Process):
    def __init__(self, name, prefix=(), **options):
        command = [*prefix, sys.executable, str(Path(__file__).with_name("sender.py"))]
        super().__init__(
            name, *(f"{key}={value}" for key, value in options.items()), command=command
        )
        self.expect("sending")


def unique():
    return f"test-{uuid.uuid4().hex[:8]}"


def free_endpoint():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def frames_in(messages):
    return [message for message in messages if message.topic == "fragility"]
