"""The keys that change only what this dashboard shows."""

from collections.abc import Callable
from functools import partial

from ...wire.comparison import Measure
from ..recent_signal import RecentSignal
from ..state import DisplayState
from ..traces import TIME_BASES, page_of, stepped
from .choices import ViewChoices
from .dialogs import Reader

HEATMAP_STEP = 15.0  # seconds that one key goes back


class Navigation:
    """Changes the view's choices. Names with a comma between are keys that do the same."""

    def __init__(
        self,
        state: DisplayState,
        signal: RecentSignal,
        choices: ViewChoices,
        say: Callable[[str], None],
    ) -> None:
        self._state, self._signal, self._choices, self._say = state, signal, choices, say

    def keys(self) -> dict[str, Callable[[], None]]:
        return {
            "p": partial(self._show_measure, "product"),
            "c": partial(self._show_measure, "column"),
            "r": partial(self._show_measure, "row"),
            "b": partial(self._show_biomarker, 1),
            "B": partial(self._show_biomarker, -1),
            "g": self._show_maps,
            "t": lambda: self._show_traces(not self._choices.traces.shown),
            **{key: partial(self._scroll_by, step) for key, step in Reader.STEPS.items()},
            "left": partial(self._look_back, 1),
            "right": partial(self._look_back, -1),
            "end": self._show_now,
            "escape,home": self._show_all,
        }

    def trace_keys(self) -> dict[str, Callable[[], None]]:
        """Those that come first while the traces are shown."""
        return {
            **{key: partial(self._move_cursor, step) for key, step in Reader.STEPS.items()},
            "plus,equals_sign": partial(self._change_scale, -1),
            "minus": partial(self._change_scale, 1),
            "less_than_sign,comma": partial(self._change_seconds, -1),
            "greater_than_sign,full_stop": partial(self._change_seconds, 1),
            "L": self._next_lead,
        }

    def chosen_contact(self) -> str | None:
        traces = self._choices.traces
        listed = page_of(self._state.leads, traces.lead)
        return self._state.channels[listed[min(traces.cursor, len(listed) - 1)]] if listed else None

    def _show_measure(self, measure: Measure) -> None:
        self._choices.measure, self._choices.biomarker = measure, None
        self._choices.traces.shown, self._choices.ranked = False, True

    def _show_biomarker(self, by: int) -> None:
        views = [None, *(self._state.status.biomarkers if self._state.status else ())]
        if len(views) == 1:
            self._say("This run has no biomarkers. Start it with --biomarkers.")
        current = self._choices.biomarker
        place = views.index(current) if current in views else 0
        self._choices.biomarker = views[(place + by) % len(views)]
        self._choices.traces.shown = False

    def _show_maps(self) -> None:
        choices = self._choices
        choices.maps_only, choices.scroll = choices.traces.shown or not choices.maps_only, None
        self._show_traces(False)

    def _show_traces(self, shown: bool) -> None:
        self._choices.traces.shown, self._choices.until = shown, None

    def _show_now(self) -> None:
        self._choices.until = None

    def _show_all(self) -> None:
        self._choices.scroll, self._choices.ranked = None, False
        self._show_traces(False)

    def _scroll_by(self, by: int) -> None:
        scroll = self._choices.scroll
        self._choices.scroll = (
            0 if scroll is None and not self._choices.maps_only else (scroll or 0) + by
        )

    def _look_back(self, steps: int) -> None:
        choices, traces = self._choices, self._choices.traces
        past = self._signal.pieces(self._state.run) if traces.shown else self._state.history
        if past:
            step, now = traces.seconds / 2 if traces.shown else HEATMAP_STEP, past[-1].time
            until = (now if choices.until is None else choices.until) - steps * step
            choices.until = None if until >= now else max(until, min(now, past[0].time + step))

    def _move_cursor(self, by: int) -> None:
        traces = self._choices.traces
        by = by if abs(by) == 1 else traces.per_page * (1 if by > 0 else -1)
        traces.cursor = max(
            0, min(traces.cursor + by, len(page_of(self._state.leads, traces.lead)) - 1)
        )

    def _change_scale(self, steps: int) -> None:
        if scale := self._choices.traces.scale:
            self._choices.traces.scale = stepped(scale, steps)

    def _change_seconds(self, steps: int) -> None:
        place = TIME_BASES.index(self._choices.traces.seconds) + steps
        self._choices.traces.seconds = TIME_BASES[max(0, min(place, len(TIME_BASES) - 1))]

    def _next_lead(self) -> None:
        traces = self._choices.traces
        lead = 0 if traces.lead is None else traces.lead + 1
        traces.lead, traces.cursor = lead if lead < len(self._state.leads) else None, 0
