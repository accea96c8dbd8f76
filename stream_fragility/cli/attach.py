"""The displays that attach to a running service."""

import os
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import msgspec

from ..errors import InputError
from ..wire.keys import ClientKey
from ..wire.sockets import is_loopback
from ..wire.subscriber import Subscriber
from .signals import stop_on_signals

KEY_VARIABLE = "STREAM_FRAGILITY_OWN_KEY"
STOP_STATUS = 75
"""The exit status by which a run's own dashboard asks it to stop."""
# Leave the alternate screen, show the cursor, and turn off focus, paste and key reporting.
RESET = "\x1b[<u\x1b[?1049l\x1b[?25h\x1b[?7h\x1b[?1004l\x1b[?2004l\x1b[0m"


def has_terminal() -> bool:
    return (
        all(s and s.isatty() for s in (sys.stdin, sys.stdout, sys.stderr))
        and os.environ.get("TERM") != "dumb"
    )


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

    service = os.getppid()
    if palette not in (None, "turbo", "cividis"):
        raise InputError(f"--palette cannot be {palette}: it takes turbo or cividis.")
    key = ClientKey.read(key_file) if key_file else None
    if owner and KEY_VARIABLE in os.environ:
        key = msgspec.json.decode(os.environ[KEY_VARIABLE], type=ClientKey)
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

    def stopped() -> bool:
        if owner and os.getppid() != service:  # the shell has the terminal again
            text = (
                "The service has died. If it was recording: stream-fragility monitor --resume DIR"
            )
            with suppress(OSError):
                os.write(1, f"{RESET}\r\n{text}\r\n".encode())
            os._exit(1)
        return stop.requested()

    app = Dashboard(connect, control, key, owner, palette, stopped)
    stop = stop_on_signals()
    leaving = app.run(mouse=False)
    return STOP_STATUS if owner and leaving == "stop" else app.return_code or 0


def web(connect: str, host: str, port: int, key: Path | None, insecure: bool) -> None:
    """Serve the wall page until Ctrl-C."""
    import asyncio

    check_page_can_be_served(host, insecure)
    from ..display.web.server import serve

    def subscribe(topics: tuple[str, ...]) -> Subscriber:
        return Subscriber(connect, topics, key)

    stopped = stop_on_signals().requested
    asyncio.run(serve(subscribe, host, port, stopped, lambda line: print(line, flush=True)))


def check_page_can_be_served(host: str, insecure: bool) -> None:
    if not is_loopback(host) and not insecure:
        raise InputError(
            f"--host {host} shows the page to other machines, with no password. "
            "Accept that with --insecure."
        )
    if not find_spec("aiohttp"):
        raise InputError('The page needs aiohttp: pip install ".[web]".')
