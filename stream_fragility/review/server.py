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

_OWN = {"/": "review.html"} | {
    f"/{name}": name for name in ("review.css", "review.js", "timeline.js", "maps.js", "events.js")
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
        corners = (number(request, name, 0, 0, 1e5) for name in ("highpass", "lowpass"))
        found = replace(
            found,
            pieces=filtered(found.pieces, *corners),
            out={name: off.get(name, why) for name, why in found.out.items()},
        )
        return as_json(
            views.moment_view(found, session, config, asked_measure(request), asked_page(request))
        )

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
        web.get("/event", event),
        web.post("/edit", edit),
        web.get("/photograph/{digest}", photograph),
        web.post("/photograph", add_photograph),
        web.post("/save", save),
    ]
    await serve_site(routes, Address(host, port), stopped, ready, session.follow, writes=True)


def _wanted(request: web.Request) -> events.Wanted:
    kind = request.query.get("kind") or KINDS[0]
    if kind not in KINDS:
        raise InputError(f"The kind of event must be one of {', '.join(KINDS)}.")
    contact, doubts = number(request, "contact", -1, -1, 4096), number(request, "doubts", 0, 0, 2)
    return events.Wanted(KINDS.index(kind), int(contact), int(doubts))
