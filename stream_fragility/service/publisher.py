"""The publishing socket. Sending never blocks: a subscriber that is too slow loses messages."""

import threading
import uuid
from collections import Counter, deque
from collections.abc import Callable
from time import monotonic
from typing import get_args

import msgspec
import numpy as np
import zmq

from ..pipeline.frame import Frame
from ..sites.photographs import Album
from ..wire.messages import (
    VERSION,
    BaselineMessage,
    CourseMessage,
    DetectionMessage,
    EffectMessage,
    EventMessage,
    FieldMessage,
    FragilityMessage,
    ModelMessage,
    PhotographMessage,
    PlanMessage,
    Published,
    RatesMessage,
    StatusMessage,
    topic_of,
)
from .access import Access, reachable

HISTORY = 480  # windows
LINGER_MS = 200
ON_REQUEST = ("field", "baseline", "course")
_Latest = (
    StatusMessage
    | EffectMessage
    | PlanMessage
    | FieldMessage
    | RatesMessage
    | BaselineMessage
    | CourseMessage
)
"""Those of which a snapshot has the newest."""


class Publisher:
    """Numbers and sends messages, and keeps the recent ones for displays that join late.

    Any thread may publish.
    """

    def __init__(self, access: Access, endpoint: str, album: Album | None = None) -> None:
        self._album = album or Album()
        options = {zmq.LINGER: LINGER_MS, zmq.XPUB_VERBOSE: 1, zmq.MAXMSGSIZE: 4096}
        self._socket = access.bind(zmq.XPUB, endpoint, "--publish", options)
        self.endpoint = reachable(self._socket)
        self.model_wanted = self.signal_wanted = self.snapshot_wanted = False
        self._photographs_wanted = False
        self.wanted = frozenset[str]()
        """Those of `ON_REQUEST` that someone subscribes to."""
        self.has_display = False
        self.signal_joins = 0
        """Counts the subscriptions to `signal`."""
        self.listener: Callable[[Published], None] | None = None
        """Told of every message in this process. It must not block."""
        self._lock = threading.Lock()
        self.begin_run()

    def begin_run(self) -> None:
        """Take a new `run`, by which displays know to forget all that came before."""
        with self._lock:
            self.run = uuid.uuid4().hex[:12]
            self._seq: Counter[str] = Counter()
            self._history: deque[FragilityMessage] = deque(maxlen=HISTORY)
            self._events: deque[EventMessage] = deque(maxlen=100)
            self._detections: deque[DetectionMessage] = deque(maxlen=20)
            self._latest: dict[str, Published] = {}
            self._effect_sent = 0.0

    def publish(self, message: Published, *binary: bytes) -> None:
        topic = topic_of(message)
        with self._lock:
            message.run, message.seq = self.run, self._seq[topic]
            self._seq[topic] += 1
            self._socket.send_multipart([topic.encode(), msgspec.json.encode(message), *binary])
            if isinstance(message, FragilityMessage):
                self._history.append(message)
            elif isinstance(message, EventMessage):
                self._events.append(message)
            elif isinstance(message, DetectionMessage):
                self._detections.append(message)
            elif isinstance(message, _Latest):
                self._latest[topic] = message
                if isinstance(message, EffectMessage):
                    self._effect_sent = monotonic()
        if self.listener:
            self.listener(message)

    def publish_frame(self, frame: Frame, latency: float) -> None:
        """NaN becomes null as it is encoded."""
        hz = (None, None) if frame.frequencies is None else frame.frequencies.tolist()
        self.publish(
            FragilityMessage(
                time=frame.time,
                phase=frame.phase,
                channels=list(frame.channels),
                product=frame.product.tolist(),
                column=frame.column.tolist(),
                row=frame.row.tolist(),
                accepted=frame.accepted,
                rejected=frame.rejected,
                latency_ms=round(float(latency) * 1000, 3),
                column_hz=hz[0],
                row_hz=hz[1],
                placement=frame.placement,
            )
        )
        if frame.a_matrix is not None:
            names = [frame.channels[k] for k in frame.contacts]
            model = ModelMessage(time=frame.time, shape=(len(names), len(names)), channels=names)
            self.publish(model, frame.a_matrix.astype("<f8").tobytes())

    def poll_subscriptions(self) -> None:
        """Some topics cost work, so only a subscription by name gets them."""
        with self._lock:
            for _ in range(100):
                try:
                    change = self._socket.recv(zmq.NOBLOCK)
                except zmq.Again:
                    return
                if change[1:] == b"model":
                    self.model_wanted = change[0] == 1
                if change[1:] == b"signal":
                    self.signal_wanted = change[0] == 1
                    self.signal_joins += self.signal_wanted
                if (topic := change[1:].decode(errors="replace")) in ON_REQUEST:
                    self.wanted = self.wanted | {topic} if change[0] else self.wanted - {topic}
                if change[1:] == b"snapshot":
                    self.has_display = change[0] == 1
                self.snapshot_wanted |= change == b"\x01snapshot"
                self._photographs_wanted |= change == b"\x01photograph"

    def answer_newcomers(self) -> None:
        """Send what is sent only to those who have just subscribed."""
        if self.snapshot_wanted:
            self.publish_snapshot()
        if self._photographs_wanted and isinstance(
            field := self._latest.get("field"), FieldMessage
        ):
            self._photographs_wanted = False
            for digest, image in self._album.of(field.photographs).items():
                self.publish(PhotographMessage(digest=digest, image=image))

    def publish_snapshot(self) -> None:
        """Built window by window outside the lock, so that frames can go out in between."""
        with self._lock:
            self.snapshot_wanted = False
            history, events, latest = list(self._history), list(self._events), dict(self._latest)
            detections, age = list(self._detections), monotonic() - self._effect_sent
        if effect := latest.get("effect"):
            latest["effect"] = msgspec.structs.replace(effect, age=round(age, 3))
        body = {"v": VERSION, "run": self.run, "seq": self._seq["snapshot"], "events": events}
        body |= {topic: latest.get(topic) for topic in (k.topic for k in get_args(_Latest))}
        body["detections"] = detections
        body["history"] = [msgspec.Raw(msgspec.json.encode(_rounded(each))) for each in history]
        encoded = msgspec.json.encode(body)
        with self._lock:
            self._seq["snapshot"] += 1
            self._socket.send_multipart([b"snapshot", encoded], copy=False)

    def close(self) -> None:
        with self._lock:
            self._socket.close()


def _rounded(frame: FragilityMessage) -> FragilityMessage:
    product, column, row = np.round(np.array([frame.product, frame.column, frame.row]), 3).tolist()
    return msgspec.structs.replace(
        frame, product=product, column=column, row=row, column_hz=None, row_hz=None
    )
