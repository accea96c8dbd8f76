"""A complete driver, for an amplifier that sends 16 contacts over TCP, as 32-bit microvolts.

pip install examples/tcp_amplifier
python -m tcp_amplifier 7000                        # a pretend amplifier
stream-fragility monitor myamp:127.0.0.1:7000       # in another terminal
"""

import socket
import sys
import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from stream_fragility import About, Channel, Chunk, Config, Gap, InputError, Link, Montage
from stream_fragility.events import Event

CONTACTS, SFREQ = 16, 1000.0
SAMPLE_BYTES = 4 * CONTACTS
WAIT, STALL, GIVE_UP = 0.1, 0.75, 5.0  # seconds


class Amplifier:
    """The entry point: it is called with what follows `myamp:`, and with the settings."""

    about = About("TCP amplifier", live=True)

    def __init__(self, address: str, config: Config) -> None:
        host, _, port = address.rpartition(":")
        if not host or not port.isdecimal():
            raise InputError(f"myamp:{address} is no address. Write it like myamp:127.0.0.1:7000.")
        self._address = host, int(port)
        self._heard: float | None = None

    def __iter__(self) -> Iterator[Event]:
        while True:
            with suppress(OSError), socket.create_connection(self._address, WAIT) as connection:
                yield from self._follow(connection)
            yield Link("lost" if self._heard else "waiting", "the amplifier does not answer")
            time.sleep(WAIT)

    def _follow(self, connection: socket.socket) -> Iterator[Event]:
        """Until the connection ends or stays silent. It yields ten times a second at least."""
        pending, heard, begun = b"", time.monotonic(), False
        while time.monotonic() < heard + GIVE_UP:
            try:
                if not (received := connection.recv(2**20)):
                    return
            except TimeoutError:
                stalled = time.monotonic() > heard + STALL
                yield Link("stalled", "the amplifier sends nothing") if stalled else Link("live")
                continue
            heard, pending = time.monotonic(), pending + received
            if self._heard is None:
                channels = tuple(Channel(f"G{k + 1}", "ecog") for k in range(CONTACTS))
                yield Montage(channels, SFREQ)
            elif not begun:
                yield Gap(heard - self._heard, "the connection was lost")
            self._heard, begun = heard, True
            whole = len(pending) - len(pending) % SAMPLE_BYTES
            yield Link("live")
            yield Chunk(np.frombuffer(pending[:whole], "<f4").reshape(-1, CONTACTS), heard)
            pending = pending[whole:]


def pretend(port: int) -> None:
    """Send each client a random walk, in real time."""
    with socket.create_server(("127.0.0.1", port)) as server:
        print(f"Sending on port {server.getsockname()[1]}.", flush=True)
        while True:
            with suppress(OSError), server.accept()[0] as client:
                rng, level, due = np.random.default_rng(0), np.zeros(CONTACTS), time.monotonic()
                while True:
                    samples = level + rng.standard_normal((20, CONTACTS)).cumsum(axis=0)
                    client.sendall(samples.astype("<f4").tobytes())
                    level, due = samples[-1], due + 20 / SFREQ
                    time.sleep(max(0, due - time.monotonic()))


if __name__ == "__main__":
    pretend(int(sys.argv[1]))
