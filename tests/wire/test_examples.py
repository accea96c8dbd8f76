import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from running import Process, Service, on, receive

EXAMPLES = Path(__file__).parents[2] / "examples"


def has_node_zeromq():
    command = ["node", "-e", "require('zeromq')"]
    return (
        shutil.which("node")
        and subprocess.run(command, cwd=EXAMPLES, capture_output=True).returncode == 0
    )


@pytest.mark.parametrize("name", ["with_subscriber.py", "with_pyzmq.py", "with_node.cjs"])
def test_each_example_prints_what_the_service_publishes(name):
    if name.endswith("js") and not has_node_zeromq():
        pytest.skip("Node.js: install it, and `npm install zeromq`")
    command = ["node" if name.endswith("js") else sys.executable, EXAMPLES / name]
    with (
        Service("replay", "sim:complete,pre=1000", "--speed", 2) as service,
        service.subscriber() as subscriber,
    ):
        first = receive(subscriber, on("fragility", lambda m: m.accepted))
        with Process(service.publish, command=command) as example:
            time, contact, value = example.expect(r"([\d.]+) s  '(\w+)' ([\d.]+)\n").groups()
        frame = (
            first
            if first.time == float(time)
            else receive(subscriber, on("fragility", lambda m: m.time == float(time)))
        )
    assert frame.product[frame.channels.index(contact)] == max(frame.product)
    assert value == f"{max(frame.product):.2f}"
