"""The control socket. Requests are read and checked here, and carried out between chunks."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

import msgspec
import zmq

from .._util.log import logger
from ..errors import InputError
from ..wire.requests import LARGEST, LARGEST_WITH_IMAGE, Reply, Request, StopRequest, largest
from .access import Access, reachable

PATIENCE = 3.0  # seconds; less than a client waits, so that it always learns what happened
PAUSE_SECONDS = 0.001  # between requests, so that a flood cannot hog the interpreter


class Control:
    """Takes requests on a thread of its own, and hands them to the frame loop one at a time."""

    def __init__(
        self,
        access: Access,
        endpoint: str,
        prepare: Callable[[Request], Request] = lambda request: request,
    ) -> None:
        """`prepare` does, on this socket's thread, any work that would delay a frame."""
        self._prepare = prepare
        # Up to MAXMSGSIZE a request gets its refusal; past it, ZeroMQ drops the connection.
        options = {zmq.LINGER: 100, zmq.MAXMSGSIZE: 64 * LARGEST, zmq.RCVHWM: 8, zmq.SNDHWM: 64}
        self._socket = access.bind(zmq.ROUTER, endpoint, "--control", options)
        self.endpoint = reachable(self._socket)
        self._waiting: queue.SimpleQueue[tuple[Request, Future[Reply]]] = queue.SimpleQueue()
        self._open, self._ended = True, False
        self._stop_asked, self._stop_told = False, threading.Event()
        self._stop_reply = Reply(True, "The run has ended, and is writing its results.")
        self._thread = threading.Thread(target=self._serve, name="control", daemon=True)
        self._thread.start()

    def carry_out(self, handle: Callable[[Request], Reply]) -> None:
        """Called by the frame loop. `handle` says what it did, or raises why not."""
        if self._waiting.empty():
            return
        request, reply = self._waiting.get()
        if reply.set_running_or_notify_cancel():
            try:
                reply.set_result(handle(request))
            except InputError as error:
                reply.set_result(Reply(False, str(error)))
            except Exception as error:  # no request may end a case
                logger.exception("The request %r failed.", request)
                text = f"The request failed on a fault in the software: {type(error).__name__}."
                reply.set_result(Reply(False, text))

    def end(self) -> None:
        """From now on, only say that the run is over."""
        self._ended = True

    def report_stop(self, text: str) -> None:
        """Tell a client that is waiting for the run to stop how it has ended."""
        self._stop_reply = Reply(True, text, stopped=True)
        if self._stop_asked:
            self._stop_told.wait(1.0)

    def close(self) -> None:
        self._open = False
        self._thread.join()

    def _serve(self) -> None:
        with self._socket as socket:
            while self._open:
                if socket.poll(50):
                    client, *parts = socket.recv_multipart()
                    envelope = parts[:1] if len(parts) > 1 and not parts[0] else []
                    reply = self._answer(parts[len(envelope) :])
                    socket.send_multipart([client, *envelope, msgspec.json.encode(reply)])
                    if reply.stopped:
                        self._stop_told.set()
                    time.sleep(PAUSE_SECONDS)

    def _answer(self, parts: list[bytes]) -> Reply:
        try:
            request = _decoded(parts)
            request = request if self._ended else self._prepare(request)
        except InputError as error:
            return Reply(False, str(error))
        self._stop_asked |= isinstance(request, StopRequest)
        reply: Future[Reply] = Future()
        if not self._ended:
            self._waiting.put((request, reply))
        deadline = time.monotonic() + PATIENCE
        while self._open and (not self._ended or reply.done()):
            try:
                return reply.result(0.05)
            except TimeoutError:
                if time.monotonic() > deadline and reply.cancel():
                    break
        if self._ended:
            over = Reply(False, "The run has ended, so nothing was changed.")
            return self._stop_reply if isinstance(request, StopRequest) else over
        return Reply(False, "The service is not taking requests just now. Nothing was changed.")


def _decoded(parts: list[bytes]) -> Request:
    too_long = f"A request is one frame of JSON, of at most {LARGEST} bytes."
    if len(parts) != 1 or len(parts[0]) > LARGEST_WITH_IMAGE:
        raise InputError(too_long)
    try:
        request: Request = msgspec.json.decode(parts[0], type=Request)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        invalid = f"Not a valid request: {str(error)[:200]}."
        raise InputError(too_long if len(parts[0]) > LARGEST else invalid) from None
    if len(parts[0]) > largest(request):
        raise InputError(too_long)
    return request
