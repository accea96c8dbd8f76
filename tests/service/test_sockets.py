"""What happens to the sockets when a machine dies, or a second run wants them."""

import select
import socket
import tempfile
from contextlib import closing
from pathlib import Path
from time import monotonic

import pytest
from platforms import posix_only
from running import on, receive, until
from signals import ecog

from stream_fragility import Config, InputError, Subscriber, compare
from stream_fragility.service.access import Access
from stream_fragility.service.background import effect_message
from stream_fragility.service.publisher import Publisher
from stream_fragility.wire.messages import EventMessage

NEWS = EventMessage(kind="note", time=0, text="here", phase="pre", names=[])


@pytest.fixture
def access():
    with closing(Access(Config().service)) as opened:
        yield opened


def test_a_subscriber_gives_up_a_connection_that_has_fallen_silent(access):
    """As after a power cut: the connection stays open, and nothing more comes through it."""
    with (
        closing(Publisher(access, "tcp://127.0.0.1:*")) as publisher,
        socket.create_server(("127.0.0.1", 0)) as cable,
        Subscriber(f"tcp://127.0.0.1:{cable.getsockname()[1]}") as subscriber,
        cable.accept()[0] as near,
        socket.create_connection(("127.0.0.1", publisher.endpoint.split(":")[-1])) as far,
    ):

        def carried():
            publisher.publish(NEWS)
            for source, target in ((near, far), (far, near)):
                if select.select([source], [], [], 0.01)[0]:
                    target.sendall(source.recv(2**16))
            return subscriber.receive(0)

        until(carried)
        cable.settimeout(30)
        with cable.accept()[0] as again:
            assert again.recv(1) == b"\xff"  # ZeroMQ's greeting


@posix_only("ipc:// sockets")
def test_an_ipc_endpoint_is_never_taken_from_a_run_or_a_file(access):
    with tempfile.TemporaryDirectory() as folder:  # pytest's paths are too long for a socket
        path = Path(folder, "case")
        with (
            closing(Publisher(access, f"ipc://{path}")) as first,
            pytest.raises(InputError, match="already in use"),
        ):
            Publisher(access, first.endpoint).close()
        (notes := path.with_name("notes")).write_text("mine")
        with pytest.raises(InputError, match="already in use"):
            Publisher(access, f"ipc://{notes}").close()
        assert notes.read_text() == "mine"
        with socket.socket(socket.AF_UNIX) as killed:
            killed.bind(str(path.with_name("left")))
        Publisher(access, f"ipc://{path.with_name('left')}").close()


def test_a_run_stays_ended_for_a_subscriber_until_another_begins(access):
    with (
        closing(Publisher(access, "tcp://127.0.0.1:*")) as publisher,
        Subscriber(publisher.endpoint, "event") as subscriber,
    ):

        def ended_after(kind, text):
            publisher.publish(EventMessage(kind=kind, time=0, text=text, phase="pre", names=[]))
            receive(subscriber, lambda message: message.text == text)
            return subscriber.ended

        until(lambda: publisher.publish(NEWS) or subscriber.receive(0.01))
        assert (ended_after("end", "over"), ended_after("note", "a late one")) == (True, True)
        publisher.run = "another"
        assert not ended_after("start", "again")


def test_a_snapshot_says_how_old_its_effect_is(access):
    comparison = compare(ecog(4, 2), ecog(4, 2), 1000)
    with closing(Publisher(access, "tcp://127.0.0.1:*")) as publisher:
        before = monotonic()
        publisher.publish(effect_message([comparison], 0))
        sent = monotonic()
        with Subscriber(publisher.endpoint, ["snapshot"]) as late:
            until(lambda: publisher.poll_subscriptions() or publisher.snapshot_wanted)
            until(lambda: monotonic() > sent + 0.2)
            publisher.publish_snapshot()
            assert 0.199 <= receive(late, on("snapshot")).effect.age <= monotonic() - before + 1e-3
