"""The client side of the publisher."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from time import monotonic
from typing import Self

import msgspec
import numpy as np
import zmq

from ..config import PUBLISH
from ..errors import InputError, did_you_mean
from .keys import ClientKey
from .messages import (
    TOPICS,
    EventMessage,
    ModelMessage,
    ModelWithMatrix,
    Published,
    SnapshotMessage,
)
from .sockets import connect

USUAL = ("fragility", "effect", "status", "event")


class Subscriber:
    """Receives a service's messages as typed objects. Iterate over it until the run ends.

    It may be opened before the service, and it outlives restarts.

    Parameters
    ----------
    endpoint : str
        Where the service publishes.
    topics : iterable of str
        Those of docs/protocol.md to receive. Each message has its `topic`.
    key : str or Path, optional
        This client's key file, if the service has keys.

    Attributes
    ----------
    missed : int
        Messages lost since the first of each topic, because this subscriber was too slow.
    ended : bool
        Whether the latest run has said that it is over.

    Examples
    --------
    >>> with Subscriber("tcp://127.0.0.1:5556", ["effect"]) as subscriber:
    ...     message = subscriber.receive(timeout=0)
    >>> message is None  # nothing has come yet
    True
    """

    def __init__(
        self,
        endpoint: str = PUBLISH,
        topics: Iterable[str] = USUAL,
        key: ClientKey | str | Path | None = None,
    ) -> None:
        self._topics = {topics} if isinstance(topics, str) else set(topics)
        for topic in self._topics:
            if topic.partition(".")[0] not in TOPICS:
                raise InputError(f"There is no topic {topic}.{did_you_mean(topic, TOPICS)}")
        self._socket = connect(zmq.SUB, endpoint, key)
        for topic in self._topics | {"event"}:  # the end of the run is an event
            self._socket.subscribe(topic)
        self._ended_run: str | None = None
        self._next: dict[str, tuple[str, int]] = {}
        self.missed = 0
        self.ended = False

    def receive(self, timeout: float | None = None) -> Published | None:
        """Wait for the next message.

        Parameters
        ----------
        timeout : float, optional
            The most seconds to wait. Without it, there is no limit.

        Returns
        -------
        message or None
            None if the time ran out.
        """
        deadline = None if timeout is None else monotonic() + timeout
        while self._socket.poll(
            None if deadline is None else max(0, round((deadline - monotonic()) * 1000))
        ):
            if message := self._read():
                return message
        return None

    def __iter__(self) -> Iterator[Published]:
        """Messages until the run ends."""
        self.ended = False
        while not self.ended:
            if message := self._read():
                yield message

    def close(self) -> None:
        self._socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self) -> Published | None:
        name, body, *binary = self._socket.recv_multipart()
        topic = name.decode()
        family = topic.partition(".")[0]
        message: Published = msgspec.json.decode(body, type=TOPICS[family])
        run, seq = self._next.get(topic, ("", 0))
        if run == message.run and not isinstance(message, SnapshotMessage):
            self.missed += max(0, message.seq - seq)
        self._next[topic] = (message.run, message.seq + 1)
        if isinstance(message, EventMessage) and message.kind == "end":
            self._ended_run = message.run
        self.ended = message.run == self._ended_run
        if isinstance(message, ModelMessage):
            matrix = np.frombuffer(binary[0], "<f8").reshape(message.shape)
            message = ModelWithMatrix(**msgspec.structs.asdict(message), matrix=matrix)
        return message if topic in self._topics or family in self._topics else None
