"""What every local page's server does: its files, its headers, and whom it answers."""

import asyncio
import errno
import ipaddress
import math
import socket
from collections.abc import Callable, Iterable, Mapping
from importlib.resources import files
from typing import Any

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from ..._util.text import printable
from ...errors import InputError
from ...wire.comparison import MEASURES, Measure
from ...wire.sockets import is_loopback
from ..traces import Page

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}


def static(paths: Mapping[str, str], package: str = __package__) -> list[web.RouteDef]:
    """Routes for a package's files, from the path of each to its name."""

    async def answer(request: web.Request) -> web.Response:
        name = paths[request.path]
        body, kind = files(package).joinpath(name).read_bytes(), _TYPES[name.rpartition(".")[2]]
        return web.Response(body=body, content_type=kind, charset="utf-8")

    return [web.get(path, answer) for path in paths]


def as_json(content: Any, status: int = 200) -> web.Response:
    body = msgspec.json.encode(content)
    return web.Response(body=body, status=status, content_type="application/json")


def number(request: web.Request, name: str, default: float, low: float, high: float) -> float:
    """A number in the query, held between two limits."""
    try:
        value = float(request.query.get(name) or default)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise InputError(f"{name} must be a number.")
    return min(max(value, low), high)


def asked_measure(request: web.Request) -> Measure:
    asked = request.query.get("measure")
    return asked if asked in MEASURES else MEASURES[0]


def asked_page(request: web.Request) -> Page:
    """Which traces a page asks for, and how it wants them drawn."""
    return Page(
        lead=int(number(request, "lead", -1, -1, 4096)),
        first=int(number(request, "first", 0, 0, 4096)),
        rows=int(number(request, "count", 16, 1, 64)),
        columns=int(number(request, "columns", 800, 10, 2400)),
        scale=number(request, "scale", 0, 0, 1e20) or None,
    )


async def serve_site(
    routes: Iterable[web.RouteDef],
    host: str,
    port: int,
    stopped: Callable[[], bool],
    on_ready: Callable[[str], None],
    between: Callable[[], None],
    writes: bool = False,
) -> None:
    """Serve until `stopped`, calling `between` twenty times a second.

    A site that `writes` answers only its own page, and only under its own address.
    """

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not _is_welcome(request, host, runner.addresses[0][1], writes):
            raise web.HTTPForbidden
        try:
            response = await handler(request)
        except InputError as error:
            response = as_json({"error": printable(str(error))}, 400)
        response.headers.update(_HEADERS)
        return response

    app = web.Application(middlewares=[guard], client_max_size=2**18)
    app.add_routes(routes)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            in_use = error.errno == errno.EADDRINUSE
            cause = "is already in use" if in_use else f"cannot be used ({error.strerror})"
            raise InputError(
                f"Port {port} on {host} {cause}. Choose another --port or --host."
            ) from None
        on_ready(f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}/")
        while not stopped():
            between()
            await asyncio.sleep(0.05)
    finally:
        await runner.cleanup()


def _is_welcome(request: web.Request, host: str, port: int, writes: bool) -> bool:
    """Another site's page could otherwise reach this one, even by pointing its own name here."""
    try:
        name, asked_port = request.url.host or "", request.url.port
    except ValueError:
        return False
    if is_loopback(host) and not is_loopback(name):
        return False
    if not writes:
        return True
    own_name = name in (host, "localhost", socket.gethostname().casefold()) or _is_address(name)
    # A link from elsewhere may open the page itself, but may ask for nothing else.
    sent_from = request.headers.get("Sec-Fetch-Site", "none")
    return (
        own_name
        and asked_port == port
        and request.headers.get("Origin", f"http://{request.host}") == f"http://{request.host}"
        and (sent_from in ("same-origin", "none") or (request.method, request.path) == ("GET", "/"))
        and (request.method == "GET" or request.content_type == "application/json")
    )


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
