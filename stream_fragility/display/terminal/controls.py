"""The dialogs by which the dashboard steers the service. Each ends by sending one request."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal

from ...descriptions import Shape
from ...edits.record import mark_lines, placement_names
from ...edits.typed import parse_shape, parse_time, placement_name
from ...events import Phase
from ...wire import requests
from .. import plan_wording, wording
from ..state import DisplayState
from ..typed_requests import edit_request, stretch_request
from .dialogs import Answer, Dialog, Prompt, Question, Reader


class Controls:
    """Opens the dialog for each action. `answer` gives the service's last answer."""

    def __init__(
        self,
        state: DisplayState,
        send: Callable[[requests.Request], None],
        answer: Callable[[], str],
    ) -> None:
        self._state, self._send, self._answer = state, send, answer

    def mark(self, phase: Phase) -> Dialog:
        now = (
            "add the signal from now on to the baseline"
            if phase == "pre"
            else f"{phase} begins now"
        )
        correct = partial(self._send, requests.MarkRequest(phase, correct=True))
        answers = self._when(now, partial(requests.MarkRequest, phase))
        answers["c"] = f"correct: the last mark should have been {phase}", correct
        return Question(f"Mark the phase {phase}?", answers)

    def hold(self) -> Dialog:
        if self._state.status and self._state.status.held:
            answers = self._when("the grid is back, so count again", requests.ReleaseRequest)
            return Question("Release the hold?", answers)
        return Question(
            "Hold?", self._when("the grid is off, so count nothing", requests.HoldRequest)
        )

    def placement(self) -> Dialog:
        def named(text: str) -> Dialog:
            name = placement_name(text)
            answers = self._when("from now on", partial(requests.PlacementRequest, name))
            return Question(f"Is this placement {name}?", answers)

        def known() -> Iterable[str]:
            marks = self._state.status.marks if self._state.status else []
            names = placement_names(marks).values()
            return [f"So far: {', '.join(names)}. Give one again to return to its baseline."]

        return Prompt("What is this placement called?", named, known)

    def shape(self) -> Dialog:
        return self._asking(
            "How many rows and columns has the grid? Such as 4x6, or G=4x6 to name it.",
            lambda text: requests.DescribeRequest(Shape(*parse_shape(text))),
        )

    def accept(self) -> Dialog:
        effect = self._state.effect()
        if not (cause := wording.to_accept(effect) if effect else ""):
            return Reader(lambda: ["No figure is withheld for a cause that can be accepted."])
        meaning = "I have checked it; show the figure, with this cause beside it"
        return self._confirming(f"Accept {cause}?", meaning, requests.AcceptRequest(cause))

    def stretch(self, command: Literal["reject", "baseline"]) -> Dialog:
        what = "Reject which stretch?" if command == "reject" else "Which stretch is the baseline?"
        return self._asking(
            f"{what} Such as 1:00 1:40, or 1:00 now.", partial(stretch_request, command)
        )

    def marks(self) -> Dialog:
        return Prompt(
            "Change a mark? Such as: move 3 12:30, or remove 3.",
            lambda text: self._send(edit_request(text)),
            lambda: mark_lines(self._state.status.marks if self._state.status else []),
        )

    def undo(self) -> Dialog:
        return self._confirming("Undo the last action?", "take it back", requests.UndoRequest())

    def stop(self) -> Dialog:
        return self._confirming("Stop the run?", "and write its results", requests.StopRequest())

    def exclude(self) -> Dialog:
        return self._asking("Exclude which contacts?", lambda text: requests.ExcludeRequest([text]))

    def include(self) -> Dialog:
        return self._asking("Include which contacts?", lambda text: requests.IncludeRequest([text]))

    def exclude_one(self, name: str) -> Dialog:
        return self._confirming(f"Exclude {name}?", "take it out", requests.ExcludeRequest([name]))

    def include_one(self, name: str) -> Dialog:
        return self._confirming(f"Include {name}?", "put it back", requests.IncludeRequest([name]))

    def seek(self) -> Dialog:
        question = "Take the replay to what time? Such as 12:30."
        return self._asking(question, lambda text: requests.SeekRequest(parse_time(text)))

    def note(self) -> Dialog:
        return self._asking("Note:", requests.NoteRequest)

    def plan(self) -> Dialog:
        def shown(text: str) -> Dialog:
            state.plan = None
            self._send(requests.PlanRequest([text]))
            return Reader(
                lambda: plan_wording.plan_lines(state.plan) if state.plan else [self._answer()]
            )

        state = self._state
        return Prompt("Weigh the removal of which contacts?", shown)

    def _asking(self, question: str, request: Callable[[str], requests.Request]) -> Dialog:
        return Prompt(question, lambda text: self._send(request(text)))

    def _confirming(self, question: str, meaning: str, request: requests.Request) -> Dialog:
        return Question(question, {"y": (f"yes, {meaning}", partial(self._send, request))})

    def _when(self, now: str, request: Callable[..., requests.Request]) -> dict[str, Answer]:
        """The three answers for something that may have happened earlier."""

        def earlier(question: str, field: str) -> Callable[[], Dialog]:
            return lambda: self._asking(question, lambda text: request(**{field: parse_time(text)}))

        return {
            "y": (f"yes, {now}", lambda: self._send(request())),
            "a": ("it was some seconds ago…", earlier("How long ago? Seconds, or m:ss.", "ago")),
            "t": ("it was at a time on this clock…", earlier("At what time? Such as 12:30.", "at")),
        }
