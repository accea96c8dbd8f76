"""Serves the review page. It can write, so it answers nothing but that page."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from aiohttp import web

from ..config import Config
from ..display.traces import TIME_BASES
from ..display.web.site import (
    Address,
    as_jpeg,
    as_json,
    asked_measure,
    asked_page,
    number,
    posted,
    serve_site,
    static,
    uploaded,
)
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
_SHARED = {
    f"/{name}": name
    for name in ("desk.css", "editor.css", "common.js", "traces.js", "field.js", "editor.js")
}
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
        off = session.off_cortex(time)
        excluded = (*session.excluded, *off)
        found = last_moment(signal, signal.config, excluded, time, seconds, reference)
        found = replace(found, out={name: off.get(name, why) for name, why in found.out.items()})
        return as_json(
            views.moment_view(found, session, config, asked_measure(request), asked_page(request))
        )

    async def edit(request: web.Request) -> web.Response:
        session.edit(await posted(request, Change))
        return await case(request)

    async def add_photograph(request: web.Request) -> web.Response:
        photograph = await asyncio.to_thread(session.album.add, await uploaded(request))
        session.edit(Change("describe", description=photograph))
        return await case(request)

    async def photograph(request: web.Request) -> web.Response:
        digest = request.match_info["digest"]
        return as_jpeg(session.album.of(session.survey.photographs).get(digest))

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
        web.get("/photograph/{digest}", photograph),
        web.post("/photograph", add_photograph),
        web.post("/save", save),
    ]
    await serve_site(routes, Address(host, port), stopped, ready, session.follow, writes=True)
