"""What every local page's server does: its files, its headers, and whom it answers."""

import asyncio
import errno
import hmac
import ipaddress
import math
import socket
import ssl
from collections.abc import Callable, Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from ..._util.text import printable
from ...errors import InputError
from ...sites.photographs import LARGEST_FILE, TOO_LARGE
from ...wire.comparison import MEASURES, Measure
from ...wire.sockets import is_loopback
from ..traces import Page

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data: blob:; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_POSTED = ("application/json", "application/octet-stream")  # no other site's form can send these
NO_SECRET = "This page needs its whole link, with the secret after the #, as `web` printed it."


class Address(NamedTuple):
    """Where a site is served, and what protects it there."""

    host: str
    port: int
    secret: str = ""
    """If there is one, every request but those for the pages' own files must carry it."""
    certificate: Path | None = None


def static(paths: Mapping[str, str], package: str = __package__) -> list[web.RouteDef]:
    """Routes for a package's files, from the path of each to its name."""

    return [web.get(path, _File(package, name).answer) for path, name in paths.items()]


class _File(NamedTuple):
    """A page, a script or a style sheet. It holds nothing of any case."""

    package: str
    name: str

    async def answer(self, request: web.Request) -> web.Response:
        body = files(self.package).joinpath(self.name).read_bytes()
        kind = _TYPES[self.name.rpartition(".")[2]]
        return web.Response(body=body, content_type=kind, charset="utf-8")


def as_jpeg(image: bytes | None) -> web.Response:
    if image is None:
        return as_json({"error": "The photograph is not available."}, 404)
    return web.Response(body=image, content_type="image/jpeg")


async def posted(request: web.Request, kind: Any) -> Any:
    """The request's JSON, as that type."""
    try:
        return msgspec.json.decode(await request.read(), type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"That is not a valid edit: {str(error)[:200]}.") from None


async def uploaded(request: web.Request) -> bytes:
    """A photograph's file, which may be larger than any other request."""
    try:
        return await request.clone(client_max_size=LARGEST_FILE + 1).read()
    except web.HTTPRequestEntityTooLarge:
        raise InputError(TOO_LARGE) from None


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
        unclear=number(request, "doubts", 0, 0, 2) == 2,
        contact=request.query.get("showing", ""),
    )


async def serve_site(
    routes: Iterable[web.RouteDef],
    address: Address,
    stopped: Callable[[], bool],
    on_ready: Callable[[str], None],
    between: Callable[[], None],
    writes: bool = False,
) -> None:
    """Serve until `stopped`, calling `between` twenty times a second.

    A site that `writes` answers only its own page, and only under its own address.
    """

    (host, port, secret, _), context = address, _encryption(address.certificate)

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not _is_welcome(request, host, runner.addresses[0][1], writes):
            raise web.HTTPForbidden
        try:
            is_allowed = not secret or _is_for_a_file(request) or _carries(request, secret)
            response = await handler(request) if is_allowed else as_json({"error": NO_SECRET}, 401)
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
            await web.TCPSite(runner, host, port, ssl_context=context).start()
        except OSError as error:
            in_use = error.errno == errno.EADDRINUSE
            cause = "is already in use" if in_use else f"cannot be used ({error.strerror})"
            raise InputError(
                f"Port {port} on {host} {cause}. Choose another --port or --host."
            ) from None
        name = socket.gethostname() if secret and host in ("0.0.0.0", "::") else host
        name = f"[{name}]" if ":" in name else name
        on_ready(f"{'https' if context else 'http'}://{name}:{runner.addresses[0][1]}/")
        while not stopped():
            between()
            await asyncio.sleep(0.05)
    finally:
        await runner.cleanup()


def _encryption(certificate: Path | None) -> ssl.SSLContext | None:
    if certificate is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, password="")
    except OSError:
        raise InputError(
            f"Cannot use {certificate}. --certificate takes one PEM file that holds a certificate "
            "and its private key, with no password."
        ) from None
    return context


def _is_for_a_file(request: web.Request) -> bool:
    return isinstance(getattr(request.match_info.handler, "__self__", None), _File)


def _carries(request: web.Request, secret: str) -> bool:
    given = request.headers.get("Authorization", "").encode(errors="replace")
    return hmac.compare_digest(given, f"Bearer {secret}".encode())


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
    origin = f"{request.scheme}://{request.host}"
    # A link from elsewhere may open the page itself, but may ask for nothing else.
    sent_from = request.headers.get("Sec-Fetch-Site", "none")
    return (
        own_name
        and asked_port == port
        and request.headers.get("Origin", origin) == origin
        and (sent_from in ("same-origin", "none") or request.path in ("/", "/operator"))
        and (request.method == "GET" or request.content_type in _POSTED)
    )


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
