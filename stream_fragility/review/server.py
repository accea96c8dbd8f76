"""Serves the review page. It can write, so it answers nothing but that page."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from .._util.text import printable
from ..config import Config
from ..config.schema import REFERENCES
from ..display.plain import say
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
from ..edits.spans import Spans
from ..errors import InputError
from ..wire.detections import KINDS
from . import events, views
from .edits import Change
from .filters import filtered
from .moment import moment
from .overview import running_published
from .session import Session
from .signal import CaseSignal
from .times import time_in_case

_SCRIPTS = "review", "link", "lead", "marks", "timeline", "maps", "events"
_OWN = {"/": "review.html", "/review.css": "review.css"} | {
    f"/{name}.js": f"{name}.js" for name in _SCRIPTS
}
_SHARED = {
    f"/{name}": name
    for name in ("desk.css", "editor.css", "common.js", "traces.js", "field.js", "editor.js")
}
JUMP_SECONDS = 0.2  # the analysis rests while a moment is read, and while the browser draws it
OTHER_CASE = "This page shows another review than the one that is running now. Load the page again."
OTHER_EDITS = (
    "That was not done, because the case had just been changed, perhaps in another window. Look at "
    "it as it is now, and try again if you still need to."
)


async def serve(
    session: Session,
    signal: CaseSignal,
    config: Config,
    name: str,
    host: str,
    port: int,
    stopped: Callable[[], bool],
) -> None:
    # A change of gain or page needs no new reading, and a pan no new running figure.
    last_moment, running = lru_cache(1)(moment), lru_cache(1)(running_published)

    async def progress(request: web.Request) -> web.Response:
        return as_json(views.progress_view(session, signal))

    async def case(request: web.Request) -> web.Response:
        return as_json(views.case_view(session, signal, config) | {"name": name})

    async def typed_time(request: web.Request) -> web.Response:
        started = session.results.summary.started if session.results else None
        return as_json(time_in_case(request.query.get("typed", ""), started, signal.stop))

    async def overview(request: web.Request) -> web.Response:
        start = number(request, "start", signal.start, signal.start, signal.stop)
        span = start, max(start + 0.1, number(request, "stop", signal.stop, start, signal.stop))
        columns, results = int(number(request, "columns", 800, 10, 1200)), session.results
        figure = running(results) if results and session.figures_hold else None
        view = views.overview_view(results, figure, asked_measure(request), span, columns)
        table, contact = session.events, _wanted(request).contact
        lanes = events.lanes_view(table, contact, span, columns) if table else []
        return as_json(view | {"events": lanes})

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
        highpass, lowpass = (number(request, each, 0, 0, 1e5) for each in ("highpass", "lowpass"))
        found = replace(
            found,
            pieces=filtered(found.pieces, highpass, lowpass, signal.joins),
            out={name: off.get(name, why) for name, why in found.out.items()},
        )
        measure, page = asked_measure(request), asked_page(request)
        return as_json(views.moment_view(found, session, signal, config, measure, page))

    async def event(request: web.Request) -> web.Response:
        """The next or the previous one from a time and a contact, or the one that is there."""
        if (table := session.events) is None:
            return as_json({"event": None})
        session.reanalysis.rest(JUMP_SECONDS)
        spans, by = Spans(session.marks), int(number(request, "by", 1, -1, 1))
        time, contact = (
            number(request, "time", 0, 0, signal.stop),
            number(request, "from", 0, -1e4, 1e4),
        )
        wanted = _wanted(request)
        if not by and wanted.contact not in (-1, contact):  # a click may be on any trace
            wanted = wanted._replace(contact=-1)
        among = events.listed(table, wanted, spans.counted(spans.all))
        place = events.step_from(among, time, int(contact), by)
        found = None if place is None else views.event_view(session, signal, config, among, place)
        return as_json({"event": found})

    async def edit(request: web.Request) -> web.Response:
        change = await posted(request, Change)
        _check_edits(request, session)
        session.edit(change)
        return await case(request)

    async def add_photograph(request: web.Request) -> web.Response:
        photograph = await asyncio.to_thread(session.album.add, await uploaded(request))
        _check_edits(request, session)
        session.edit(Change("describe", description=photograph))
        return await case(request)

    async def photograph(request: web.Request) -> web.Response:
        digest = request.match_info["digest"]
        return as_jpeg(session.album.of(session.survey.photographs).get(digest))

    async def save(request: web.Request) -> web.Response:
        _check_edits(request, session)
        say(printable(f"Saved in {session.save()}."))
        return await case(request)

    def ready(address: str) -> None:
        say(f"The review is at {address} until you press Ctrl-C.")

    of_the_case = [
        web.get("/case", case),
        web.get("/time", typed_time),
        web.get("/overview", overview),
        web.get("/moment", around),
        web.get("/event", event),
        web.post("/edit", edit),
        web.get("/photograph/{digest}", photograph),
        web.post("/photograph", add_photograph),
        web.post("/save", save),
    ]
    routes = [
        *static(_OWN, __package__),
        *static(_SHARED),
        web.get("/progress", progress),
        *(web.route(r.method, r.path, _only_for(session, r.handler)) for r in of_the_case),
    ]
    await serve_site(routes, Address(host, port), stopped, ready, session.follow, writes=True)


def _only_for(session: Session, handler: Callable[..., Any]) -> Handler:
    """A tab can outlive its review, and another case can then be served at the same address."""

    async def checked(request: web.Request) -> web.StreamResponse:
        if request.headers.get("Review-Session") != session.id:
            return as_json({"error": OTHER_CASE}, 409)
        response: web.StreamResponse = await handler(request)
        return response

    return checked


def _check_edits(request: web.Request, session: Session) -> None:
    """Nothing may be awaited between this and the change, or two could pass for one."""
    if request.headers.get("Review-Edits") != str(session.n_edits):
        raise InputError(OTHER_EDITS)


def _wanted(request: web.Request) -> events.Wanted:
    kind = request.query.get("kind") or KINDS[0]
    if kind not in KINDS:
        raise InputError(f"The kind of event must be one of {', '.join(KINDS)}.")
    contact, doubts = number(request, "contact", -1, -1, 4096), number(request, "doubts", 0, 0, 2)
    return events.Wanted(KINDS.index(kind), int(contact), int(doubts))
