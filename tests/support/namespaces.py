"""Two machines for a test: network namespaces joined by a veth pair, and by nothing else."""

import shutil
import subprocess
import sys
import uuid
from contextlib import ExitStack, contextmanager

import pytest


class Machine:
    def __init__(self, address):
        self.name, self.address = f"fragility-{uuid.uuid4().hex[:8]}", address
        self.prefix = ["ip", "netns", "exec", self.name]

    def ip(self, *arguments):
        subprocess.run(["ip", "-n", self.name, *arguments], check=True, capture_output=True)


@contextmanager
def two_machines():
    """Each has the interface `cable`. Skips the test if they cannot be made."""
    if sys.platform != "linux" or not (shutil.which("ip") and shutil.which("unshare")):
        pytest.skip("network namespaces need Linux, with ip and unshare")
    machines = Machine("192.0.2.1"), Machine("192.0.2.2")
    with ExitStack() as stack:
        try:
            subprocess.run([*booted_earlier(1), "true"], check=True, capture_output=True)
            for each in machines:
                subprocess.run(["ip", "netns", "add", each.name], check=True, capture_output=True)
                stack.callback(subprocess.run, ["ip", "netns", "delete", each.name])
            peer = "peer", "name", "cable", "netns", machines[1].name
            machines[0].ip("link", "add", "cable", "type", "veth", *peer)
        except subprocess.CalledProcessError as error:
            pytest.skip(f"namespaces cannot be made here: {error.stderr.decode().strip()}")
        for each in machines:
            each.ip("address", "add", f"{each.address}/24", "dev", "cable")
            each.ip("link", "set", "cable", "up")
            each.ip("link", "set", "lo", "up")
        yield machines


def booted_earlier(seconds):
    """A prefix for a command whose monotonic clock, which is LSL's, is so far ahead."""
    return ["unshare", "--time", "--monotonic", str(seconds), "--fork", "--kill-child"]
