"""Endpoints, and the client side of a socket."""

import ipaddress
import re
from pathlib import Path

import zmq

from ..errors import InputError
from .keys import ClientKey

Socket = zmq.Socket[bytes]
PATIENCE_MS = 5000
_TCP = re.compile(r"tcp://(.+):(\d{1,5}|\*)")


def checked(endpoint: str) -> str:
    tcp = _TCP.fullmatch(endpoint)
    if not (endpoint.startswith("ipc://") or (tcp and (tcp[2] == "*" or int(tcp[2]) < 2**16))):
        raise InputError(f"{endpoint} is not an endpoint. Write it like tcp://127.0.0.1:5556.")
    return endpoint.replace("//localhost:", "//127.0.0.1:")


def host_of(endpoint: str) -> str | None:
    tcp = _TCP.fullmatch(endpoint)
    return tcp[1] if tcp else None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def connect(kind: int, endpoint: str, key: ClientKey | str | Path | None) -> Socket:
    endpoint = checked(endpoint)
    if isinstance(key, str | Path):
        key = ClientKey.read(Path(key))
    socket: Socket = zmq.Context.instance().socket(kind)
    socket.linger, socket.ipv6 = 0, "[" in endpoint
    if kind == zmq.SUB:
        # A subscriber sends nothing, so without these it would never notice a dead machine.
        socket.heartbeat_ivl, socket.heartbeat_timeout = 1000, PATIENCE_MS
        socket.connect_timeout, socket.handshake_ivl = PATIENCE_MS // 2, PATIENCE_MS
    if key:
        socket.curve_serverkey = key.service.encode()
        socket.curve_publickey, socket.curve_secretkey = key.public.encode(), key.secret.encode()
    try:
        socket.connect(endpoint)
    except zmq.ZMQError as error:
        socket.close()
        raise InputError(f"Cannot connect to {endpoint}: {error.strerror}.") from None
    return socket
