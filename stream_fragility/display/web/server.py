"""Serves the page and its view. It subscribes and never controls."""

import asyncio
from collections.abc import Callable
from importlib.resources import files

import msgspec
from aiohttp import web

from ...errors import InputError
from ...wire.comparison import MEASURES
from ...wire.sockets import is_loopback
from ...wire.subscriber import Subscriber
from ..state import DisplayState
from .view import page_view

_FILES = {
    "/": ("index.html", "text/html"),
    "/wall.css": ("wall.css", "text/css"),
    "/wall.js": ("wall.js", "text/javascript"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}


async def serve(
    subscriber: Subscriber,
    host: str,
    port: int,
    stopped: Callable[[], bool],
    say: Callable[[str], None],
) -> None:
    state = DisplayState()

    async def answer(request: web.Request) -> web.Response:
        # Another site's page could otherwise read this one, by pointing its own name at loopback.
        if is_loopback(host) and not is_loopback(request.url.host or ""):
            raise web.HTTPForbidden
        if request.path in _FILES:
            name, kind = _FILES[request.path]
            body = files(__package__).joinpath(name).read_bytes()
            return web.Response(body=body, content_type=kind, charset="utf-8", headers=_HEADERS)
        asked = request.query.get("measure")
        measure = asked if asked in MEASURES else MEASURES[0]
        state.drain(subscriber)
        return web.Response(
            body=msgspec.json.encode(page_view(state, measure)),
            content_type="application/json",
            headers=_HEADERS,
        )

    app = web.Application()
    app.add_routes(web.get(path, answer) for path in (*_FILES, "/view"))
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            cause = (
                "is already in use"
                if "in use" in str(error)
                else f"cannot be used ({error.strerror})"
            )
            raise InputError(
                f"Port {port} on {host} {cause}. Choose another --port or --host."
            ) from None
        say(
            "The page is at "
            f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}/"
        )
        while not stopped():
            state.drain(subscriber)
            await asyncio.sleep(0.05)
    finally:
        await runner.cleanup()
