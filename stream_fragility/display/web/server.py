"""Serves the wall page and the traces. It subscribes and never controls."""

from collections.abc import Callable
from contextlib import closing
from time import monotonic

from aiohttp import web

from ...wire.subscriber import Subscriber
from ..recent_signal import RecentSignal
from ..state import TOPICS, DisplayState
from ..traces import TIME_BASES
from .site import as_json, asked_measure, asked_page, number, serve_site, static
from .view import live_traces_view, page_view

_FILES = {"/": "index.html", "/traces": "traces.html"} | {
    f"/{name}": name
    for name in ("wall.css", "wall.js", "desk.css", "common.js", "traces.js", "live_traces.js")
}
IDLE_SECONDS = 3.0  # with no page asking for traces, after which the service is spared them


async def serve(
    subscribe: Callable[[tuple[str, ...]], Subscriber],
    host: str,
    port: int,
    stopped: Callable[[], bool],
    say: Callable[[str], None],
) -> None:
    state, signal = DisplayState(), RecentSignal(lambda: subscribe(("signal",)))
    wanted_until = 0.0

    def follow() -> None:
        state.drain(subscriber)
        if monotonic() < wanted_until:
            signal.follow()
        else:
            signal.close()

    async def wall(request: web.Request) -> web.Response:
        state.drain(subscriber)
        return as_json(page_view(state, asked_measure(request)))

    async def traces(request: web.Request) -> web.Response:
        nonlocal wanted_until
        wanted_until = monotonic() + IDLE_SECONDS
        follow()
        seconds = number(request, "seconds", 10, TIME_BASES[0], TIME_BASES[-1])
        return as_json(
            live_traces_view(state, signal.pieces(state.run), seconds, asked_page(request))
        )

    def ready(address: str) -> None:
        say(f"The page is at {address} and the traces are at {address}traces")

    with subscribe(TOPICS) as subscriber, closing(signal):
        routes = [*static(_FILES), web.get("/view", wall), web.get("/signal", traces)]
        await serve_site(routes, host, port, stopped, ready, follow)
