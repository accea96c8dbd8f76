"""Serves the review page. It can write, so it answers nothing but that page."""

from collections.abc import Callable
from functools import lru_cache

import msgspec
from aiohttp import web

from ..config import Config
from ..display.traces import TIME_BASES
from ..display.web.site import as_json, asked_measure, asked_page, number, serve_site, static
from ..errors import InputError
from . import views
from .edits import Change
from .moment import moment
from .overview import running_published
from .session import Session
from .signal import CaseSignal

_OWN = {"/": "review.html"} | {
    f"/{name}": name for name in ("review.css", "review.js", "timeline.js", "maps.js")
}
_SHARED = {f"/{name}": name for name in ("desk.css", "common.js", "traces.js")}
REFERENCES = ("recorded", "average", "bipolar")
JUMP_SECONDS = 0.2  # the analysis rests while a moment is read, and while the browser draws it


async def serve(
    session: Session,
    signal: CaseSignal,
    config: Config,
    host: str,
    port: int,
    stopped: Callable[[], bool],
    say: Callable[[str], None],
) -> None:
    # A change of gain or page needs no new reading, and a pan no new running figure.
    last_moment, running = lru_cache(1)(moment), lru_cache(1)(running_published)

    async def progress(request: web.Request) -> web.Response:
        return as_json(views.progress_view(session, signal))

    async def case(request: web.Request) -> web.Response:
        return as_json(views.case_view(session, signal, config))

    async def overview(request: web.Request) -> web.Response:
        start = number(request, "start", signal.start, signal.start, signal.stop)
        span = start, max(start + 0.1, number(request, "stop", signal.stop, start, signal.stop))
        columns, results = int(number(request, "columns", 800, 10, 1200)), session.results
        figure = running(results) if results and session.current else None
        return as_json(views.overview_view(results, figure, asked_measure(request), span, columns))

    async def around(request: web.Request) -> web.Response:
        time = number(request, "time", signal.start, signal.start, signal.stop)
        seconds = number(request, "seconds", 10, TIME_BASES[0], TIME_BASES[-1])
        reference = request.query.get("reference") or config.signal.reference
        if reference not in REFERENCES:
            raise InputError(f"The reference must be one of {', '.join(REFERENCES)}.")
        session.reanalysis.rest(JUMP_SECONDS)
        found = last_moment(signal, signal.config, session.excluded, time, seconds, reference)
        return as_json(
            views.moment_view(
                found, session.results, config, asked_measure(request), asked_page(request)
            )
        )

    async def edit(request: web.Request) -> web.Response:
        try:
            session.edit(msgspec.json.decode(await request.read(), type=Change))
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            raise InputError(f"That is not a valid edit: {str(error)[:200]}.") from None
        return await case(request)

    async def save(request: web.Request) -> web.Response:
        text = f"Saved in {session.save().absolute()}."
        say(text)
        return as_json({"message": text})

    def ready(address: str) -> None:
        say(f"The review is at {address} until you press Ctrl-C.")

    routes = [
        *static(_OWN, __package__),
        *static(_SHARED),
        web.get("/progress", progress),
        web.get("/case", case),
        web.get("/overview", overview),
        web.get("/moment", around),
        web.post("/edit", edit),
        web.post("/save", save),
    ]
    await serve_site(routes, host, port, stopped, ready, session.follow, writes=True)
