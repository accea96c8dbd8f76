"""A case that fills every part of a screen, and a service that holds it still."""

import threading
from contextlib import contextmanager

import msgspec
import zmq
from disturbed import cortex, good_contacts
from msgspec.structs import replace
from running import Service, on, receive
from signals import labels, write_brainvision

from stream_fragility.display.state import TOPICS
from stream_fragility.wire import requests

PT1_LEADS = {"G": 32, "ATT": 8, "PLT": 6, "AST": 4, "PST": 4, "AD": 4, "PD": 4, "RQ": 2}
PT1_LEADS |= {"SF": 6, "IF": 6, "ILT": 4, "MLT": 4, "SLT": 4}
PLACEMENT = "left anterior temporal grid, second try"
STAGE = 11.5
WARNINGS = [
    "The mains looks like 50 Hz, but its hum came too late to move the notch from 60 Hz. Start "
    "again, or analyse the recording afterwards, with --set signal.line_frequency=50.",
    "The machine could not keep up at times, so some windows were not fitted. All signal was "
    "filtered, and the figures rest on the windows that were fitted.",
    "pre was marked after a later phase, so new signal joins the baseline. If that was a mistake, "
    "take it back with `undo`, or remove that mark.",
    "The sender came back changed: 96 channels at 1000 Hz, after 98 at 1000 Hz. Contacts are "
    "matched by name.",
    "The stream has no labels and its channel count changed, so equal numbers need not be the "
    "same contacts.",
    "This is a rehearsal: events are added to the signal (reference, muscle, unplugged).",
]
NOTE = "propofol turned down, and the retractor moved away from the grid"


def crowded_case(folder, public=None):
    """The last message of each topic, after five post stages on pt1's montage.

    The signal is pt1's own if there is `public` data, with the same seconds in every stage.
    """
    names = [name for lead, count in PT1_LEADS.items() for name in labels(count, lead)]
    data = cortex(len(names), STAGE, 1000)
    if public:
        _, names, data = good_contacts(public, "pt1_interictal")
    path = write_brainvision(folder / "a.vhdr", data[:, : round(STAGE * 1000)], names)
    marks = [f"placement={PLACEMENT}@0"]
    for k in range(1, 6):
        marks += [f"resection@{k * STAGE}", f"post@{k * STAGE + 0.25}"]
    options = [part for mark in marks for part in ("--mark", mark)]
    options += ["--join", "--biomarkers", "spikes", "--set", "signal.lowpass=100"]
    with (
        Service("replay", *[path] * 6, *options, "--speed", 0.01, "--out", folder / "out") as run,
        run.subscriber(TOPICS) as subscriber,
    ):
        receive(subscriber, on("status"), seen := [])
        run.ask(requests.NoteRequest(NOTE))
        run.ask(requests.ExcludeRequest(["G9-28"]))
        run.ask(requests.SpeedRequest(256))
        receive(subscriber, on("event", lambda m: m.kind == "end"), seen)
        assert run.wait() == 0
    return list({each.topic: each for each in seen if each.topic != "snapshot"}.values())


def as_live(messages, **status):
    """As if the run were live and went on, with all that can be said at once."""
    status = {"live": True, "link": "live", "lag_ms": 12.0, "warnings": WARNINGS} | status
    return [
        replace(each, **status) if each.topic == "status" else each
        for each in messages
        if each.topic != "event"
    ]


@contextmanager
def repeating(messages, endpoint):
    """Publishes the list, as it stands at each moment, ten times a second."""
    done = threading.Event()

    def send():
        while not done.wait(0.1):
            for each in list(messages):
                socket.send_multipart([each.topic.encode(), msgspec.json.encode(each)])

    with zmq.Context() as context, context.socket(zmq.PUB) as socket:
        socket.bind(endpoint)
        thread = threading.Thread(target=send)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
