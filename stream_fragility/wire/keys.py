"""ZeroMQ CURVE keys: one file for the service, with its lists of clients, and one per client."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Self, TypeVar

import msgspec
import zmq
from msgspec import Meta, Struct

from .._util.text import read_text
from ..config.limits import TABLE_MB
from ..errors import InputError

SERVICE_FILE = "service.json"
Key = Annotated[str, Meta(pattern=r"^[0-9a-zA-Z.:+=^!/*?&<>()\[\]{}@%$#-]{40}$")]
_Keys = TypeVar("_Keys", bound=Struct)


class ClientKey(Struct, frozen=True):
    """What one client needs to reach a service that has keys."""

    service: Key
    """The service's public key."""
    public: Key
    secret: Key

    @classmethod
    def read(cls, path: Path) -> Self:
        return _read(path, cls, "a client's key file")


class ServiceKeys(Struct):
    """A service's own pair of keys, and the clients that it admits."""

    public: Key
    secret: Key
    watch: dict[str, Key]
    """Public keys, by name, of the clients that may subscribe."""
    control: dict[str, Key]
    """Those that may subscribe and control."""

    @classmethod
    def read(cls, folder: Path) -> Self:
        return _read(folder / SERVICE_FILE, cls, "a service's key file")

    def admit(self, name: str, control: bool) -> ClientKey:
        key = ClientKey(self.public, *_pair())
        (self.control if control else self.watch)[name] = key.public
        return key


def make_keys(folder: Path, watch: Sequence[str], control: Sequence[str]) -> list[Path]:
    """Add clients to a folder of keys, making it first if need be. Returns their files."""
    names = [*watch, *control]
    for name in names:
        if not re.fullmatch(r"\w[\w.-]*", name):
            raise InputError(f"A client cannot be called {name!r}. Use letters, digits and dashes.")
        if names.count(name) > 1 or (folder / f"{name}.key").exists():
            raise InputError(f"There is a key for {name} already. Choose another name.")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    known = (folder / SERVICE_FILE).exists()
    service = ServiceKeys.read(folder) if known else ServiceKeys(*_pair(), {}, {})
    if listed := [name for name in names if name in service.watch | service.control]:
        raise InputError(f"{folder / SERVICE_FILE} lists {listed[0]} already. Choose another name.")
    for name in names:
        _write(folder / f"{name}.key", service.admit(name, name in control))
    _write(folder / SERVICE_FILE, service)
    return [folder / f"{name}.key" for name in names]


def _pair() -> tuple[str, str]:
    public, secret = zmq.curve_keypair()
    return public.decode(), secret.decode()


def _read(path: Path, kind: type[_Keys], what: str) -> _Keys:
    try:
        return msgspec.json.decode(read_text(path, TABLE_MB, "a key"), type=kind)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"{path} is not {what} from `stream-fragility keys`: {error}.") from None


def _write(path: Path, keys: Struct) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
    with os.fdopen(descriptor, "wb") as file:
        file.write(msgspec.json.format(msgspec.json.encode(keys)) + b"\n")
