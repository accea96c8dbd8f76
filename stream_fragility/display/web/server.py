"""Serves the wall page and the traces, which only watch, and perhaps the operator's page."""

from collections.abc import Callable
from contextlib import closing
from time import monotonic

from aiohttp import web

from ...wire.sockets import is_loopback
from ...wire.subscriber import Subscriber
from ..recent_signal import RecentSignal
from ..state import TOPICS, DisplayState
from ..traces import TIME_BASES
from .operator import Send, operator_routes
from .photographs import Photographs
from .site import Address, as_jpeg, as_json, asked_measure, asked_page, number, serve_site, static
from .view import Strip, field_view, live_traces_view, page_view

_SCRIPTS = (
    "common.js",
    "wall.js",
    "wall_maps.js",
    "wall_field.js",
    "field.js",
    "traces.js",
    "live_traces.js",
)
_FILES = {"/": "index.html", "/traces": "traces.html"} | {
    f"/{name}": name for name in ("wall.css", "desk.css", *_SCRIPTS)
}
IDLE_SECONDS = 3.0  # with no page asking for traces, after which the service is spared them
NO_PHOTOGRAPHS = "Photographs are patient data, so these pages show them only with --secret."


async def serve(
    subscribe: Callable[[tuple[str, ...]], Subscriber],
    address: Address,
    stopped: Callable[[], bool],
    say: Callable[[str], None],
    send: Send | None = None,
) -> None:
    """Only with `send` is there an operator's page."""
    state, signal = DisplayState(), RecentSignal(lambda: subscribe(("signal",)))
    photographs = Photographs(state, lambda: subscribe(("photograph",)))
    is_private, wanted_until = is_loopback(address.host) or bool(address.secret), 0.0

    def follow() -> None:
        state.drain(subscriber)
        signal.follow(monotonic() < wanted_until, state.ended)

    async def wall(request: web.Request) -> web.Response:
        state.drain(subscriber)
        sizes = {"width": (900, 200, 8000), "height": (160, 100, 2000), "type": (12, 8, 80)}
        strip = Strip(*(number(request, name, *limits) for name, limits in sizes.items()))
        return as_json(page_view(state, asked_measure(request), strip))

    async def field(request: web.Request) -> web.Response:
        rate = int(number(request, "rate", 0, 0, 1e6))
        return as_json(field_view(state, asked_measure(request), rate))

    async def photograph(request: web.Request) -> web.Response:
        if not is_private:
            return as_json({"error": NO_PHOTOGRAPHS}, 403)
        return as_jpeg(await photographs.get(request.match_info["digest"]))

    async def traces(request: web.Request) -> web.Response:
        nonlocal wanted_until
        wanted_until = monotonic() + IDLE_SECONDS
        follow()
        seconds = number(request, "seconds", 10, TIME_BASES[0], TIME_BASES[-1])
        view = live_traces_view(state, signal.pieces(state.run), seconds, asked_page(request))
        return as_json(view | {"alike_since": signal.alike_since})

    def ready(root: str) -> None:
        secret = f"#{address.secret}" if address.secret else ""
        if send:
            say(f"The operator's page is at {root}operator{secret}")
        say(f"The page is at {root}{secret} and the traces are at {root}traces{secret}")
        if not is_private:
            say(NO_PHOTOGRAPHS)
        elif not (is_loopback(address.host) or address.certificate):
            say("Without --certificate, anyone who can read this network can read the secret too.")

    routes = [
        *static(_FILES),
        web.get("/view", wall),
        web.get("/field", field),
        web.get("/photograph/{digest}", photograph),
        web.get("/signal", traces),
        *(operator_routes(state, send) if send else ()),
    ]
    with subscribe(TOPICS) as subscriber, closing(signal):
        await serve_site(routes, address, stopped, ready, follow, writes=bool(send))
