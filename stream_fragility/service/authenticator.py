"""ZeroMQ's check of each client's key, on a thread."""

import asyncio
import threading
from typing import Any

import zmq
from zmq.auth import Authenticator


class AuthenticatorThread:
    """pyzmq's own thread needs an event loop that watches sockets, which Windows' default cannot.

    So this one polls the socket itself. `provider.callback(domain, key)` admits a key or not.
    """

    def __init__(self, context: "zmq.Context[Any]", provider: Any) -> None:
        self._authenticator = Authenticator(context)
        for domain in ("watch", "control"):
            self._authenticator.configure_curve_callback(domain, provider)
        self._authenticator.start()
        self._open = True
        self._thread = threading.Thread(target=self._run, name="keys", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._open = False
        self._thread.join()
        self._authenticator.stop()

    def _run(self) -> None:
        socket = self._authenticator.zap_socket
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            while self._open:
                if socket.poll(50):
                    runner.run(self._authenticator.handle_zap_message(socket.recv_multipart()))
