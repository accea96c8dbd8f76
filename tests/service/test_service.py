import json
from itertools import pairwise
from pathlib import Path

import jsonschema
import msgspec
import numpy as np
import pytest
import zmq
from numpy.testing import assert_allclose
from platforms import WINDOWS
from running import Process, Service, cli, frames_in, free_endpoint, on, receive, results
from signals import analysed

from stream_fragility import InputError, Subscriber, perturbation_norms
from stream_fragility.drivers.sim import drawn_cortex
from stream_fragility.wire import requests
from stream_fragility.wire.keys import ClientKey, make_keys
from stream_fragility.wire.messages import TOPICS
from stream_fragility.wire.schema import schema
from stream_fragility.wire.sockets import connect

LONG = "sim:complete,pre=1000"


def as_any_msgspec_has_it(described):
    """Older versions order alternatives otherwise, list no mapping's keys, and indent texts."""

    def plain(fields):
        fields.pop("propertyNames", None)
        fields.get("anyOf", []).sort(key=str)
        if isinstance(fields.get("description"), str):
            fields["description"] = fields["description"].split()
        return fields

    return json.loads(json.dumps(described), object_hook=plain)


def test_every_message_of_a_run_is_strict_json_and_fits_the_published_schema(tmp_path):
    published = json.loads((Path(__file__).parents[2] / "docs/protocol.schema.json").read_text())
    assert as_any_msgspec_has_it(published) == as_any_msgspec_has_it(schema()), "run `make schema`"
    spec, seen = "sim:complete,pre=12,resection=14,post=8,shape=4x4,position=G18", {}
    with (
        Service(
            "replay",
            spec,
            "--speed",
            0.2,
            "--out",
            tmp_path,
            "--biomarkers",
            "beta_power,spike_rate,fast_ripple_rate",
        ) as service,
        connect(zmq.SUB, service.publish, None) as socket,
    ):
        for topic in TOPICS:
            socket.subscribe(topic)
        while socket.poll(60_000):
            topic, body, *_ = socket.recv_multipart()
            message = json.loads(body, parse_constant=pytest.fail)
            seen.setdefault(topic.decode(), []).append(message)
            if topic == b"snapshot":
                service.ask(requests.PhotographRequest(drawn_cortex.drawing()))
                service.ask(requests.SpeedRequest(5))
            if topic == b"field" and message["photographs"] and "photograph" not in seen:
                socket.subscribe("photograph")  # it is sent only to a newcomer
            if message.get("kind") == "phase" and message["phase"] == "resection":
                service.ask(requests.PlanRequest(["G19-21"]))
            if message.get("kind") == "end":
                break
        assert service.wait() == 0
    assert {topic.partition(".")[0] for topic in seen} == set(TOPICS)
    for topic, messages in seen.items():
        validator = jsonschema.Draft202012Validator(
            {"$defs": published["$defs"], "$ref": f"#/$defs/{topic.partition('.')[0]}"}
        )
        for message in messages:
            validator.validate(message)
        assert all(b["seq"] == a["seq"] + 1 for a, b in pairwise(messages))
    assert len({message["run"] for messages in seen.values() for message in messages}) == 1
    assert seen["fragility"][-1]["product"][1] is None  # G19
    assert "higher rate" in seen["biomarker.fast_ripple_rate"][-1]["unavailable"]
    assert seen["effect"][0]["provisional"]
    summary, offline = (
        results(tmp_path)[0],
        analysed(spec, settings={"biomarkers.enabled": "beta_power,spike_rate,fast_ripple_rate"}),
    )
    assert seen["effect"][-1]["effects"] == summary["effects"]
    assert summary["stages"] == json.loads(msgspec.json.encode(offline.stages))
    assert summary["plan"]["remove"] == ["G19", "G20", "G21"]


@pytest.fixture(scope="module")
def service():
    with Service("replay", LONG, "--speed", 2) as running:
        yield running


def test_the_model_is_sent_to_whoever_asks_and_gives_the_published_fragility(service):
    with service.subscriber(["fragility", "model"]) as subscriber:
        receive(subscriber, on("model"))
        frame, model = receive(subscriber, on("fragility")), receive(subscriber, on("model"))
    norms = perturbation_norms(model.matrix, [1.25])[0]
    assert (model.time, model.channels) == (frame.time, frame.channels)
    assert_allclose(1 - norms / norms.max(), frame.column, atol=1e-9)


def test_a_late_subscriber_gets_the_recent_past(service):
    with service.subscriber() as early:
        frame = receive(early, on("fragility", lambda m: m.time > 2))
    with service.subscriber(["snapshot"]) as late:
        snapshot = receive(late, on("snapshot"))
    (again,) = (each for each in snapshot.history if each.seq == frame.seq)
    assert_allclose(again.product, frame.product, atol=5e-4)
    assert (snapshot.status.phase, snapshot.events[0].kind) == ("pre", "start")


def test_the_operators_commands(service):
    def run(*arguments):
        done = cli(*arguments, "--control", service.control)
        return done.stdout + done.stderr

    with service.subscriber() as subscriber:
        receive(subscriber, on("fragility"))
        assert run("exclude", "g1-2", "G9") == "Excluded G1, G2, G9.\n"
        receive(subscriber, on("status", lambda m: set(m.excluded) == {"G1", "G2", "G9"}))
        assert run("exclude", "G65") == "error: There is no contact G65. Did you mean G6?\n"
        assert run("include", "G1-9").startswith("Included G1, G2")
        assert run("note", "two", "words") == "Noted.\n"
        assert receive(subscriber, on("event", lambda m: m.kind == "note")).text == "two words"
        assert run("mark", "post").startswith("The phase is now post")
        receive(subscriber, on("effect", lambda m: m.effects["published"].d is not None))
        assert run("mark", "pre", "--correct") == "The phase is now pre.\n"
        receive(subscriber, on("fragility", lambda m: m.phase == "pre" and None not in m.product))


def test_a_stuck_subscriber_and_a_flood_of_bad_requests_cost_no_frames(service):
    bad = [
        [b""],
        [b"\xff\xfe"],
        [b"[" * 20_000],
        [b"{}"],
        [b"a", b"b"],
        [b"x" * 100_000],
        [b"\x80\x04\x95N."],
        [b'{"command":"mark","phase":"later"}'],
        [b'{"command":"speed","speed":-1}'],
        [b'{"command":"note","text":"\xff"}'],
        [b'{"command":"exclude","names":["G1-9999"]}'],
        [b'{"command":"mark","phase":"post","extra":1}'],
    ]
    seen = []
    with (
        zmq.Context.instance().socket(zmq.SUB) as stuck,
        service.subscriber() as subscriber,
        connect(zmq.REQ, service.control, None) as client,
    ):
        stuck.linger, stuck.rcvhwm, stuck.rcvbuf = 0, 1, 1024
        stuck.connect(service.publish)
        stuck.subscribe("model")
        start = receive(subscriber, on("fragility"), seen)
        for parts in bad * 25:
            client.send_multipart(parts)
            assert client.poll(30_000)
            assert client.recv_json()["ok"] is False
        client.send(b"x" * 5_000_000)  # past all reason: the connection is dropped
        end = receive(subscriber, on("fragility", lambda m: m.time > start.time + 6), seen)
    assert_allclose(np.diff([frame.time for frame in frames_in(seen)]), 0.125)
    assert end.phase == "pre"
    assert service.ask(requests.NoteRequest("still here")) == "Noted."


def test_a_subscriber_may_come_first_and_iterates_until_the_end():
    endpoint = free_endpoint()
    with (
        Subscriber(endpoint, ["fragility"]) as subscriber,
        Process(
            "demo", "--duration", 2, "--publish", endpoint, "--control", "tcp://127.0.0.1:*"
        ) as demo,
    ):
        receive(subscriber, on("fragility"))
        assert [message.time for message in subscriber][-1] == 2
        assert demo.wait() == 0


def test_keys_decide_who_watches_and_who_controls(tmp_path):
    assert cli("keys", tmp_path / "keys", "--watch", "wall", "--control", "desk").returncode == 0
    wall, desk = tmp_path / "keys/wall.key", tmp_path / "keys/desk.key"
    assert WINDOWS or wall.stat().st_mode & 0o077 == 0
    other = ClientKey.read(make_keys(tmp_path / "other", [], ["stranger"])[0])
    stranger = ClientKey(ClientKey.read(wall).service, other.public, other.secret)
    with (
        Service("replay", LONG, "--keys", tmp_path / "keys") as service,
        service.subscriber() as keyless,
        service.subscriber(key=stranger) as unlisted,
        service.subscriber(key=wall) as watcher,
    ):
        receive(watcher, on("fragility"))
        for key in (None, stranger, wall):
            with pytest.raises(InputError, match="No answer"):
                requests.send(requests.MarkRequest("post"), service.control, key, timeout=0.5)
        assert service.ask(requests.NoteRequest("from the desk"), desk) == "Noted."
        assert receive(watcher, on("event", lambda m: m.kind == "note")).phase == "pre"
        assert (keyless.receive(0), unlisted.receive(0)) == (None, None)
        service.ask(requests.StopRequest(), desk)
        assert service.wait() == 0


def test_a_spectral_radius_past_the_radius_is_warned_of():
    with Service("replay", LONG, "--set", "model.radius=0.5", "--speed", 4) as service:
        service.expect("warning: .*spectral radius")
    assert (
        "spectral radius"
        in analysed("sim:miss,pre=3,resection=0,post=0", settings={"model.radius": 0.5}).warnings[0]
    )


def test_a_grid_off_the_brain_raises_an_alarm_that_ends_when_it_is_back():
    with (
        Service("replay", LONG, "--disturb", "saline@3-90", "--speed", 20) as service,
        service.subscriber(["status"]) as subscriber,
    ):
        alarmed = receive(subscriber, on("status", lambda m: m.alarms))
        assert alarmed.alarms[0].startswith("Nothing has been counted since 0:03")
        assert (
            33 < alarmed.time < 90 < receive(subscriber, on("status", lambda m: not m.alarms)).time
        )


def test_the_final_figures_of_a_troubled_run_are_those_of_analyze(tmp_path):
    spec = ["sim:miss,pre=14,resection=0,post=34", "--disturb", "reference@24-34"]
    spec += ["--disturb", "cavity@post,contacts=G1-4"]
    with Service("replay", *spec, "--speed", 10, "--out", tmp_path / "live") as service:
        assert cli("analyze", *spec, "--out", tmp_path / "again").returncode == 0
        assert service.wait() == 0
    (live,), (again,) = (results(tmp_path / name)[0]["stages"] for name in ("live", "again"))
    assert live == again
    assert {"contacts_changed", "partly_used"} <= {caution["code"] for caution in live["cautions"]}
