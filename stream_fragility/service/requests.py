"""What each control request does, between two chunks of signal."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .. import events
from .._util.cancelling import StopFlag
from .._util.text import sentence
from ..analysis.case.case import Case
from ..edits.log import Edit
from ..edits.record import mark_lines
from ..errors import InputError
from ..source import About
from ..wire import requests
from ..wire.messages import StatusMessage
from ..wire.requests import Reply
from .background import BackgroundWork
from .ingest import Ingest
from .mark_requests import MarksChange, change_marks, consequences
from .transport import Transport


@dataclass(frozen=True)
class RequestHandler:
    """An operator's action becomes an edit, so that it is recorded and replayed like the rest."""

    case: Case
    about: About
    ingest: Ingest
    transport: Transport
    background: BackgroundWork
    stop: StopFlag
    status: Callable[[], StatusMessage]

    def __call__(self, request: requests.Request) -> Reply:
        """Carry out a request, or raise why not."""
        marks = self.case.marks
        if isinstance(request, requests.StatusRequest):
            effect = self.background.fresh_effect(marks.revision)
            return Reply(True, f"The phase is {self.case.span.phase}.", self.status(), effect)
        if isinstance(request, requests.MarksRequest):
            return Reply(True, "\n".join(mark_lines(marks.listed())), self.status())
        assert not isinstance(request, requests.PhotographRequest)  # `Control` has stored it
        if isinstance(request, MarksChange):
            return Reply(True, change_marks(request, self.case, self.ingest.silence, self._do))
        match request:
            case requests.StopRequest():
                self.stop.request_unhurried()
                return Reply(True, "The run is stopping.")
            case requests.SeekRequest():
                return Reply(True, self._seek(request))
            case requests.PauseRequest() | requests.SpeedRequest():
                return Reply(True, self._change_pace(request))
            case requests.UndoRequest():
                return Reply(True, self._undo())
            case requests.NoteRequest():
                self._do(events.Note(request.text))
                return Reply(True, "Noted.")
        return Reply(True, self._act_on_contacts(request))

    def _do(self, action: events.Action) -> None:
        self.ingest.edit(Edit(self.case.pipeline.time, action))

    def _act_on_contacts(
        self, request: requests.ExcludeRequest | requests.IncludeRequest | requests.PlanRequest
    ) -> str:
        pipeline = self.case.pipeline
        if not pipeline.roster.names:
            raise InputError("There are no contacts yet: the service is waiting for its stream.")
        if isinstance(request, requests.PlanRequest):
            self.case.check_plan(tuple(request.remove))
            self._do(events.Weigh(tuple(request.remove)))
            return "Weighing the plan."
        names = pipeline.roster.resolve(tuple(request.names))
        if not names:
            raise InputError("No contact was named.")
        if isinstance(request, requests.ExcludeRequest):
            self._do(events.Exclude(names))
            return f"Excluded {', '.join(names)}."
        self._do(events.Include(names))
        out = pipeline.contacts_out()
        still = "".join(f" {name} stays out: {out[name]}." for name in names if name in out)
        return f"Included {', '.join(names)}.{still}"

    def _undo(self) -> str:
        case, now, before = self.case, self.case.pipeline.time, self.case.span
        edit = case.edits.next_undo(now)
        self.ingest.edit(edit)
        undo = edit.action
        assert isinstance(undo, events.Undo)
        if undo.what == "marks":
            return " ".join([f"{sentence(case.marks.last_change)}.", *consequences(case, before)])
        if undo.what == "notes":
            return "Taken back: the last note."
        answer = f"Taken back: the last change to {', '.join(undo.names)}."
        if edit.at == now:
            return (
                f"{answer} This holds from now on; the windows in between stay as they were fitted."
            )
        self.transport.play_again(now)
        return f"{answer} The replay is analysed again without it."

    def _seek(self, request: requests.SeekRequest) -> str:
        if self.about.live:
            raise InputError("Only a replay can seek. To look back at a live case, use `review`.")
        end = self.case.start + (self.about.duration or math.inf)
        return self.transport.seek(request, self.case.pipeline.time, end)

    def _change_pace(self, request: requests.PauseRequest | requests.SpeedRequest) -> str:
        if self.about.live:
            raise InputError("Live signal cannot be paused or sped up.")
        answer = self.transport.change_pace(request)
        self.ingest.set_link(self.transport.link(self.case.pipeline.time))
        self.ingest.due.status = 0.0
        return answer
