"""The same with pyzmq alone, and with the stale warning that every display needs.

python examples/with_pyzmq.py [ENDPOINT]
"""

import json
import sys

import zmq

socket = zmq.Context().socket(zmq.SUB)
socket.connect(sys.argv[1] if len(sys.argv) > 1 else "tcp://127.0.0.1:5556")
socket.subscribe("fragility")
while True:
    if not socket.poll(700):
        print("STALE", flush=True)
        continue
    frame = json.loads(socket.recv_multipart()[1])
    if frame["accepted"]:
        pairs = zip(frame["product"], frame["channels"], strict=True)
        value, name = max(pair for pair in pairs if pair[0] is not None)
        print(f"{frame['time']:.3f} s  {name!r} {value:.2f}", flush=True)
