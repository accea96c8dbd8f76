"""The operator's commands: each sends a request to a running service, and prints the answer."""

import json
import time
from pathlib import Path
from typing import Any, Literal

import msgspec

from .._util.text import printable
from ..display import wording
from ..display.typed_requests import edit_request, stretch_request
from ..edits.typed import parse_time
from ..errors import InputError
from ..events import PHASES
from ..wire import requests


class ControlClient:
    """Talks to the service at one control endpoint."""

    def __init__(self, endpoint: str, key: Path | None) -> None:
        self._endpoint, self._key = endpoint, key

    def request(self, command: str, **fields: Any) -> None:
        if fields.get("phase", "pre") not in PHASES:
            raise InputError(
                f"There is no phase {fields['phase']}. Choose from {', '.join(PHASES)}."
            )
        try:
            self._send(msgspec.convert({"command": command} | fields, requests.Request))
        except msgspec.ValidationError as error:
            raise InputError(f"Cannot {command} that: {error}.") from None

    def timed(self, command: str, at: str | None, ago: str | None, **fields: Any) -> None:
        """A request that may belong to an earlier time."""
        given = {"at": at, "ago": ago}
        times = {name: parse_time(text) for name, text in given.items() if text is not None}
        self.request(command, **fields, **times)

    def stretch(self, command: Literal["reject", "baseline"], text: str) -> None:
        self._send(stretch_request(command, text))

    def marks(self, edit: str) -> None:
        self._send(edit_request(edit) if edit else requests.MarksRequest())

    def status(self, as_json: bool) -> None:
        reply = self._ask(requests.StatusRequest())
        assert reply.status is not None
        if as_json:
            fields = msgspec.structs.asdict(reply.status) | {"effect": reply.effect}
            print(json.dumps(msgspec.to_builtins(fields)))
        else:
            print("\n".join(map(printable, wording.status_lines(reply.status, reply.effect))))

    def stop(self) -> None:
        reply = self._ask(requests.StopRequest())
        print(printable(reply.message), flush=True)
        while not reply.stopped:
            time.sleep(0.1)
            try:
                reply = self._ask(requests.StopRequest())
            except InputError:
                raise InputError(
                    "The service has stopped answering before it said that it was done. Look for "
                    "its results, and at its terminal."
                ) from None
        print(printable(reply.message))

    def _ask(self, request: requests.Request) -> requests.Reply:
        return requests.ask(request, self._endpoint, self._key)

    def _send(self, request: requests.Request) -> None:
        print("\n".join(map(printable, self._ask(request).message.split("\n"))))
