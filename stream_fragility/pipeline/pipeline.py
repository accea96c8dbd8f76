"""The pipeline itself: it cuts checked and filtered steps into windows, and has them fitted."""

from collections import deque
from collections.abc import Callable, Container
from copy import copy, deepcopy

import numpy as np

from .._util.arrays import Codes, Indices, Mask
from .._util.signal_clock import SignalClock
from ..config import Config
from ..config.limits import check_limits
from ..config.schema import given_or_default
from ..contacts.roster import Roster
from ..edits.mark_list import MarkList
from ..edits.spans import Spans
from ..errors import InputError
from ..events import (
    OPENING_SECONDS,
    Artefact,
    Chunk,
    Event,
    Exclude,
    Gap,
    Include,
    Mains,
    MarkEdit,
    Montage,
    Phase,
    Undo,
)
from .fit_queue import CutWindow, FitQueue
from .frame import Frame, Trace
from .framing import frame_of
from .model.fit import Fit, Window
from .model.fitter import Fitter
from .preprocess.measures import other_mains
from .preprocess.quality import REASONS
from .preprocess.rates import decimated, same_rate
from .preprocess.steps import Step, StepCutter


class Pipeline:
    """Turns a source's events into a frame for each window that they complete.

    Parameters
    ----------
    config : Config, optional
        The settings. A source's own are in its ``about.settings``; see `Config.with_implied`.
    fitter : Fitter, optional
        Shares the fits among threads. Without it, they run on the caller's.

    Attributes
    ----------
    keep_model : bool
        Set it, and frames carry their A-matrix.
    warnings : list of str
        What has been noticed about the signal so far.

    Examples
    --------
    >>> import numpy as np
    >>> from stream_fragility import Channel, Chunk, Montage
    >>> pipeline = Pipeline()
    >>> pipeline.feed(Montage(tuple(Channel(f"G{k}") for k in range(1, 9)), sfreq=1000))
    []
    >>> samples = np.random.default_rng(0).standard_normal((500, 8)).cumsum(axis=0)
    >>> [frame.time for frame in pipeline.feed(Chunk(samples))]
    [0.25, 0.375, 0.5]
    """

    def __init__(self, config: Config | None = None, fitter: Fitter | None = None) -> None:
        self.config = given_or_default(config)
        self.roster = Roster(self.config)
        self.marks = MarkList()
        """Those that it has been fed. A frame is labelled by them as they stand when it is made."""
        self._labels: Spans | None = None
        self.only_windows: Container[int] | None = None
        """If it is set, the numbers of the only windows to fit. All signal is still filtered."""
        self.on_trace: Callable[[Trace], None] | None = None
        """Is given each step's signal, even if its window is rejected or not fitted."""
        self.unfitted = 0
        """How many windows were cut and not fitted."""
        self.keep_model = False
        self.warnings: list[str] = []
        self.rates_differ = False
        self.montage: Montage | None = None
        self.sfreq: float | None = None
        """The rate at which windows are fitted."""
        self._fitter = fitter or Fitter(self.config)
        self._queue = FitQueue(self._fitter, 0)
        self._cutter: StepCutter | None = None
        self._steps: deque[Step] = deque(maxlen=self.config.window.steps)
        self._faults: Codes | None = None
        self._clock = SignalClock()
        self._settling = 0
        self._out: tuple[bytes, dict[str, str], Indices] | None = None
        # While the mains is only assumed, the events of the first second.
        self._opening: list[Event] | None = None

    @property
    def time(self) -> float:
        """Seconds from the first sample of the input to the end of the last, gaps included."""
        return self._clock.time

    @property
    def phase(self) -> Phase:
        """The phase of the next sample."""
        return self._spans.at(self.time).phase

    @property
    def step_number(self) -> int:
        """Of the newest step, which is also the number of the window that it ends."""
        return self._cutter.number if self._cutter else 0

    @property
    def ahead(self) -> bool:
        """Whether `feed_ahead` has left some frames to come."""
        return not self._queue.empty

    @property
    def hum_share(self) -> float:
        """The share of the signal's power that has lately been mains hum, before the notch."""
        return self._cutter.quality.hum_share if self._cutter else 0.0

    def feed(self, event: Event) -> list[Frame]:
        """Take the next event.

        Parameters
        ----------
        event : Event
            A `Montage` first, then `Chunk`s of (samples, channels) and whatever else happens.

        Returns
        -------
        list of Frame
            One for each window that the event completes, oldest first.

        Raises
        ------
        InputError
            If it is no event, or does not fit the montage.
        """
        frames = self.finish()
        match event:
            case Chunk():
                frames += self._take(event) + self.finish()
            case Montage():
                self._admit(event)
            case Mains():
                self._move_notch(event.hertz)
            case Gap():
                self._start_again(event.seconds)
            case _ if isinstance(event, MarkEdit):
                self.marks.apply(event, self.time)
            case Undo("marks"):
                self.marks.undo()
            case Undo("contacts"):
                self.roster.undo(event.names)
                self._out = None
            case Exclude() | Include():
                self.roster.decide(event.names, include=isinstance(event, Include))
                self._out = None
            case Artefact() if self._cutter:
                electrodes = self.roster.electrodes_named(event.names) if event.names else None
                self._cutter.mark_artefact(self.time, self.time + event.seconds, electrodes)
            case _ if not isinstance(event, Event):
                raise InputError(
                    f"A pipeline takes events, and this is of type {type(event).__name__}. Feed it "
                    "a Montage and then each Chunk(samples), or give an array to compute_fragility."
                )
        if self._opening is not None:
            self._keep_opening(event, self._opening)
        return frames

    def feed_ahead(self, chunk: Chunk) -> list[Frame]:
        """As `feed`, but without waiting for the fitter's threads, so that they never run dry.

        The frames that they are still working on come with a later call, or with `finish`.
        """
        if chunk.skipped or self._opening is not None:
            return self.feed(chunk)
        return self._take(chunk)

    def finish(self) -> list[Frame]:
        """The frames that `feed_ahead` has not yet given."""
        if self._cutter is None or self._queue.empty:
            return []
        fitted = self._queue.finish(self._cutter.ring.filtered, self.keep_model)
        return [self._frame(*each, self._cutter.sfreq) for each in fitted]

    def label_by(self, spans: Spans) -> None:
        """Label frames from now on by marks that are kept elsewhere, and not by its own."""
        self._labels = spans

    def pass_over(self, samples: int) -> None:
        """Count samples without seeing them, as a resumed run does. A montage must follow."""
        assert self._cutter is not None
        self._clock.samples += samples
        self._cutter.pass_over(self._clock.samples)

    def fork(self, fitter: Fitter | None = None) -> "Pipeline":
        """A pipeline without marks that, given the same signal, goes on to the same frames."""
        twin, cutter = Pipeline(self.config, fitter), self._cutter
        assert cutter is not None
        twin._queue = FitQueue(twin._fitter, len(self.roster.names))
        steps = self.config.window.steps
        ring = cutter.ring.resized(
            steps + twin._queue.steps_ahead, range(cutter.number - steps + 1, cutter.number + 1)
        )
        twin.roster, twin.montage, twin.sfreq = self.roster.copy(), self.montage, self.sfreq
        twin._cutter = deepcopy(cutter, {id(cutter.ring): ring, id(self.roster): twin.roster})
        twin._clock, twin._steps = copy(self._clock), self._steps.copy()
        twin._faults, twin._settling = copy(self._faults), self._settling
        return twin

    def contacts_out(self) -> dict[str, str]:
        """Each brain contact that is out of the fit now, and why."""
        roster, out = self.roster, {}
        faults = (
            np.zeros(len(roster.electrodes), np.uint8) if self._faults is None else self._faults
        )
        sound = roster.electrodes_allowed & (faults == 0)
        for contact in np.flatnonzero(~self._usable(faults)):
            name = roster.names[contact]
            parts = [contact] if roster.pairs is None else roster.pairs[:, contact]
            culprit = next((part for part in parts if not sound[part]), parts[0])
            barred = roster.barred.get(name) or roster.barred.get(roster.electrodes[culprit].name)
            out[name] = barred or REASONS[faults[culprit]]
        return out

    @property
    def _spans(self) -> Spans:
        return self._labels or self.marks.spans

    def _admit(self, montage: Montage) -> None:
        """Take on a new montage. One that is refused changes nothing."""
        check_limits(len(montage.channels), montage.sfreq)
        roster = self.roster.copy()
        warnings = roster.admit(montage)
        rates = (montage.sfreq, *montage.later_rates)
        own, *later = (decimated(rate, self.config.signal.max_rate) for rate in rates)
        lowest, highest = min(own, self.sfreq or own, *later), max(own, self.sfreq or own)
        queue = FitQueue(self._fitter, len(roster.names))
        self._cutter = StepCutter(
            self.config,
            roster,
            montage.sfreq,
            own if same_rate(own, lowest) else lowest,
            slots=self.config.window.steps + queue.steps_ahead,
            number=self.step_number,
        )
        self._queue = queue
        self._start_again(montage.start, montage.sfreq)
        if self.montage is None and "signal.line_frequency" not in self.config.stated:
            self._opening = []
        self.roster, self.montage, self.sfreq = roster, montage, self._cutter.sfreq
        self._faults = self._out = None
        if not same_rate(lowest, highest):
            self.rates_differ = True
            warnings.append(
                f"The rates differ ({highest:g} and {lowest:g} Hz), so all signal is compared at "
                f"{lowest:g} Hz. That can sway the figures, so record both sides at one rate."
            )
        for warning in warnings:
            self._warn(warning)

    def _keep_opening(self, event: Event, opening: list[Event]) -> None:
        first = opening[0] if opening else event
        if isinstance(first, Montage) and self.time - first.start > OPENING_SECONDS:
            self._opening = None
        elif isinstance(event, Chunk | Montage | Gap | Artefact | Exclude | Include):
            opening.append(deepcopy(event))

    def _move_notch(self, hertz: float) -> None:
        """The first second is filtered again, so that all later is as if the mains were stated."""
        moved = hertz != self.config.signal.line_frequency
        opening, self._opening = self._opening, None
        self.config = self.config.updated({"signal.line_frequency": hertz})
        if moved and opening:
            twin = Pipeline(self.config, self._fitter)
            twin.only_windows = ()
            for event in opening:
                twin.feed(event)
            self._cutter, self._steps = twin._cutter, twin._steps
            self._faults, self._settling, self._out = twin._faults, twin._settling, None
            assert self._cutter is not None
            self._cutter.roster = self.roster
            self._fitter.forget()

    def _start_again(self, seconds: float, sfreq: float | None = None) -> None:
        """End the unbroken run of samples, and begin the next `seconds` later."""
        self._clock.start_again(seconds, sfreq)
        self._steps.clear()
        self._settling = self.config.window.settling
        if self._cutter:
            self._cutter.restart(self.time)

    def _take(self, chunk: Chunk) -> list[Frame]:
        if self.montage is None or self._cutter is None:
            raise InputError("A chunk came before any montage. Feed a Montage first.")
        if not isinstance(chunk.data, np.ndarray) or chunk.data.dtype.kind not in "fiub":
            raise InputError("A chunk must hold a NumPy array of real numbers (samples, channels).")
        if chunk.data.ndim != 2 or chunk.data.shape[1] != len(self.montage.channels):
            raise InputError(
                f"A chunk must be (samples, {len(self.montage.channels)} channels), "
                f"but its shape is {chunk.data.shape}."
            )
        if chunk.skipped:
            self._start_again(len(chunk.data) / self.montage.sfreq)
        if chunk.skipped or not len(chunk.data):
            return []
        self._clock.samples += len(chunk.data)
        frames: list[Frame] = []
        cutter, only = self._cutter, self.only_windows
        for step in cutter.cut(chunk.data):
            self._steps.append(step)
            if self.on_trace:
                self.on_trace(Trace(step.end, cutter.sfreq, self.roster.names, cutter.shown(step)))
            if len(self._steps) == self._steps.maxlen:
                window = self._window(cutter)
                if chunk.unfitted or (only is not None and step.number not in only):
                    self.unfitted += 1
                else:
                    self._queue.add(window)
            for each in self._queue.due(step.number, cutter.ring.filtered, self.keep_model):
                frames.append(self._frame(*each, cutter.sfreq))
        if (frames or self.ahead) and cutter.quality.other_mains_dominates:
            mains = self.config.signal.line_frequency
            self._warn(
                f"The mains looks like {other_mains(mains):g} Hz, but the notch is at {mains:g} "
                f"Hz, so hum may sway the figures. "
                f"Use --set signal.line_frequency={other_mains(mains):g}."
            )
        return frames

    def _usable(self, faults: Codes) -> Mask:
        roster = self.roster
        sound: Mask = roster.electrodes_allowed & (faults == 0)
        if roster.pairs is None:
            return sound
        return np.asarray(sound[roster.pairs].all(axis=0) & roster.contacts_allowed)

    def _window(self, cutter: StepCutter) -> CutWindow:
        steps = tuple(self._steps)
        self._faults, rejected = steps[-1].faults, ""
        for step in steps:
            rejected = rejected or step.spoilt
            if step.faults is not self._faults:
                self._faults = np.where(self._faults == 0, step.faults, self._faults)
        if self._out is None or self._out[0] != self._faults.tobytes():
            usable = np.flatnonzero(self._usable(self._faults))
            self._out = (self._faults.tobytes(), self.contacts_out(), usable)
        _, out, contacts = self._out
        if rejected:
            contacts, self._settling = contacts[:0], self.config.window.settling
        elif self._settling:
            rejected, self._settling = "settling", self._settling - 1
        signal = tuple([cutter.ring.slot(step.number) for step in steps])
        return CutWindow(Window(steps[-1].number, signal, contacts), steps, rejected, out)

    def _frame(self, cut: CutWindow, fit: Fit, sfreq: float) -> Frame:
        names, mains = self.roster.names, self.config.signal.line_frequency
        return frame_of(cut, fit, names, self._spans, sfreq, mains, self.keep_model)

    def _warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
