"""The displays that attach to a running service."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import msgspec

from .._util.signals import stop_on_signals
from ..errors import InputError
from ..wire.keys import ClientKey
from ..wire.sockets import is_loopback
from ..wire.subscriber import Subscriber
from .console import TerminalState, has_died, has_terminal

OWNER_VARIABLE = "STREAM_FRAGILITY_OWNER"
STOP_STATUS = 75
"""The exit status by which a run's own dashboard asks it to stop."""
DIED = "The service has died. If it was recording: stream-fragility monitor --resume DIR"


class Owner(msgspec.Struct):
    """The service that a dashboard has been started for."""

    pid: int
    endpoint: str
    key: ClientKey | None
    live: bool


def dashboard(
    connect: str,
    control: str | None,
    key_file: Path | None,
    palette: str | None,
    headless: bool,
    owner: bool,
) -> int:
    """Show a service until told to quit. `owner` says that the service started this process."""
    from ..display.state import TOPICS

    if palette not in (None, "turbo", "cividis"):
        raise InputError(f"--palette cannot be {palette}: it takes turbo or cividis.")
    key = ClientKey.read(key_file) if key_file else None
    service_died: Callable[[], bool] | None = None
    if owner and OWNER_VARIABLE in os.environ:
        service = msgspec.json.decode(os.environ[OWNER_VARIABLE], type=Owner)
        key, service_died = service.key, has_died(service.pid)
    if headless or not has_terminal():
        from ..display.plain import Lines, say

        stop, lines = stop_on_signals(), Lines()
        with Subscriber(connect, TOPICS, key) as subscriber:
            say(f"Listening to {connect}.")
            while not stop.requested() and not subscriber.ended:
                message = subscriber.receive(0.1)
                for line in lines.of(message) if message else ():
                    say(line)
        return 0

    from ..display.terminal.app import Dashboard

    terminal = TerminalState()

    def leave_if_service_died() -> None:
        if service_died and service_died():  # the shell has the terminal again
            terminal.restore()
            with suppress(OSError):
                os.write(1, f"\r\n{DIED}\r\n".encode())
            os._exit(1)

    def stopped() -> bool:
        leave_if_service_died()
        return stop.requested()

    app = Dashboard(connect, control, key, owner, palette, stopped)
    stop = stop_on_signals()
    leaving = app.run(mouse=False)
    leave_if_service_died()  # its hang-up signal can come before its death shows
    return STOP_STATUS if owner and leaving == "stop" else app.return_code or 0


def web(
    connect: str,
    host: str,
    port: int,
    key: Path | None,
    insecure: bool,
    control: bool = False,
    control_endpoint: str | None = None,
    secret_file: Path | None = None,
    certificate: Path | None = None,
) -> None:
    """Serve the pages until Ctrl-C."""
    import asyncio

    if control and not (is_loopback(host) or secret_file):
        raise InputError(
            f"The operator's page can change the case, so on --host {host} it needs a secret. Add "
            "--secret FILE. If that file does not exist, a new secret is written to it."
        )
    if control_endpoint and not control:
        raise InputError("--control-endpoint is for the operator's page. Add --control.")
    check_page_can_be_served(host, insecure or bool(secret_file))
    from ..display.web.secret import secret_in
    from ..display.web.server import serve
    from ..display.web.site import Address
    from ..wire import requests

    def subscribe(topics: tuple[str, ...]) -> Subscriber:
        return Subscriber(connect, topics, key)

    def send(request: requests.Request, told: str) -> str:
        endpoint = control_endpoint or requests.control_endpoint(told, connect)
        return requests.send(request, endpoint, key, timeout=8)

    address = Address(host, port, secret_in(secret_file) if secret_file else "", certificate)
    stopped, say = stop_on_signals().requested, partial(print, flush=True)
    asyncio.run(serve(subscribe, address, stopped, say, send if control else None))


def check_page_can_be_served(host: str, insecure: bool) -> None:
    if not is_loopback(host) and not insecure:
        raise InputError(
            f"--host {host} shows the page to other machines, with no password. "
            "Accept that with --insecure."
        )
    if not find_spec("aiohttp"):
        raise InputError('The page needs aiohttp: pip install ".[web]".')
