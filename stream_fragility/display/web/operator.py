"""The operator's page: what it shows, and the few requests that it may pass to the service."""

import asyncio
from collections.abc import Callable
from typing import Any

from aiohttp import web

from ..._util.text import printable
from ...errors import InputError
from ...sites.photographs import cleaned
from ...wire import requests
from ..field.editor import editor_view
from ..finding import finding
from ..glance import where
from ..state import DisplayState
from .site import as_json, posted, static, uploaded
from .view import header_view

Allowed = (
    requests.HoldRequest
    | requests.DownRequest
    | requests.MarkRequest
    | requests.NoteRequest
    | requests.UndoRequest
    | requests.DescribeRequest
    | requests.RemoveRequest
)
Send = Callable[[requests.Request, str], str]
"""Takes a request and the control endpoint that the service has told of, and gives the answer."""
_FILES = {"/operator": "operator.html"} | {
    f"/{name}": name for name in ("operator.css", "operator.js", "editor.css", "editor.js")
}


def operator_routes(state: DisplayState, send: Send) -> list[web.RouteDef]:
    in_turn = asyncio.Lock()  # so that requests arrive in the order of their taps

    async def view(request: web.Request) -> web.Response:
        return as_json(operator_view(state))

    async def passed_on(request: requests.Request) -> web.Response:
        async with in_turn:
            if state.status is None or state.ended:
                raise InputError("No service is running, so nothing was changed.")
            answer = await asyncio.to_thread(send, request, state.status.control)
        return as_json({"message": printable(answer)})

    async def edit(request: web.Request) -> web.Response:
        return await passed_on(await posted(request, Allowed))

    async def photograph(request: web.Request) -> web.Response:
        _, image = await asyncio.to_thread(cleaned, await uploaded(request))
        return await passed_on(requests.PhotographRequest(image))

    return [
        *static(_FILES),
        web.get("/case", view),
        web.post("/edit", edit),
        web.post("/photograph", photograph),
    ]


def operator_view(state: DisplayState) -> dict[str, Any]:
    view, status, effect = header_view(state), state.status, state.effect()
    if status is None:
        return view
    shown = effect if status.phase != "pre" and not (status.held or state.halt()) else None
    return view | {
        "run": state.run,
        "ended": state.ended,
        "held": status.held,
        "placement": status.placement,
        "undoes": printable(status.undoes),
        "headline": f"{finding(shown, state.ended)} {where(state).sentence}" if shown else "",
        "editor": state.field and editor_view(state.field, status.marks, status.time),
    }
