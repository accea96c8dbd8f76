"""Who may reach the sockets: anyone on loopback, or the holders of listed keys."""

import errno
import socket as sockets
import sys
from pathlib import Path

import zmq

from ..config import ServiceSettings
from ..errors import InputError
from ..wire.keys import ClientKey, ServiceKeys
from ..wire.sockets import Socket, checked, host_of, is_loopback


class Access:
    """Owns the ZeroMQ context, and binds sockets in it under the run's rules."""

    def __init__(self, settings: ServiceSettings) -> None:
        for endpoint in (settings.publish, settings.control):
            host = host_of(checked(endpoint))
            if host and not is_loopback(host) and not settings.keys and not settings.insecure:
                raise InputError(
                    f"{endpoint} is open to other machines. Give --keys DIR "
                    "(`stream-fragility keys` makes them), or accept the risk with --insecure."
                )
        self._keys = ServiceKeys.read(Path(settings.keys)) if settings.keys else None
        self._context: zmq.Context[Socket] = zmq.Context()
        self.own_key: ClientKey | None = None
        """For the dashboard that this run starts. It is never written down."""
        if self._keys:
            from .authenticator import AuthenticatorThread

            self.own_key = self._keys.admit("", control=True)
            self._authenticator = AuthenticatorThread(self._context, self)

    def callback(self, domain: str, key: bytes) -> bool:
        """ZeroMQ asks this about each client's public key."""
        assert self._keys is not None
        watchers = self._keys.watch.values() if domain == "watch" else ()
        return key.decode() in (*self._keys.control.values(), *watchers)

    def bind(
        self, kind: int, endpoint: str, flag: str, options: dict[zmq.SocketOption, int]
    ) -> Socket:
        """`flag` is `--publish` or `--control`."""
        socket = self._context.socket(kind)
        socket.ipv6 = "[" in endpoint
        for option, value in options.items():
            socket.set(option, value)
        if self._keys:
            socket.curve_secretkey = self._keys.secret.encode()
            socket.curve_server = True
            socket.zap_domain = b"control" if flag == "--control" else b"watch"
        try:
            if _ipc_in_use(endpoint):
                raise zmq.ZMQError(zmq.EADDRINUSE)
            socket.bind(checked(endpoint))
        except zmq.ZMQError as error:
            socket.close(0)
            if error.errno == zmq.EADDRINUSE:
                raise InputError(
                    f"{endpoint} is already in use, perhaps by another run. "
                    f"Stop that, or give {flag} another {'port' if host_of(endpoint) else 'path'}."
                ) from None
            raise InputError(f"Cannot bind {flag} {endpoint}: {error.strerror}.") from None
        return socket

    def close(self) -> None:
        if self._keys:
            self._authenticator.close()
        self._context.term()


def _ipc_in_use(endpoint: str) -> bool:
    """ZeroMQ deletes whatever is at an `ipc://` path, be it a file or another run's socket."""
    path = Path(endpoint.removeprefix("ipc://"))
    if not endpoint.startswith("ipc://") or not path.exists():
        return False
    if sys.platform == "win32" or not path.is_socket():
        return True
    with sockets.socket(sockets.AF_UNIX) as probe:
        probe.settimeout(1.0)
        return probe.connect_ex(str(path)) != errno.ECONNREFUSED  # a dead run's socket refuses


def reachable(socket: Socket) -> str:
    """An endpoint at which a process on this machine finds the socket."""
    endpoint: str = socket.get_string(zmq.LAST_ENDPOINT)
    return endpoint.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:")
