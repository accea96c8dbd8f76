"""The result of one window."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Indices, Singles
from ..edits.record import INITIAL
from ..edits.spans import BY_A_MARK
from ..events import Phase
from .model.fit import Window
from .preprocess.steps import Step

TOO_FEW = "fewer than two contacts"


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Frame:
    """The fragility of one window, as a `Pipeline` gives it.

    Attributes
    ----------
    time : float
        The window's end, in seconds from the first sample of the input.
    phase : {"pre", "resection", "post"}
    channels : tuple of str
        The brain contacts. Within a run, the list only grows.
    column, row, product : ndarray, shape (channels,)
        Fragility from 0 to 1. NaN for a contact that is out.
    rejected : str
        Why the window counts in no statistic. If it is empty, `accepted` is true.
    sfreq : float
        The rate at which the model was fitted, in Hz.
    contacts : ndarray of int
        The indices of the channels that were in the fit.
    out : mapping
        The names of those that were not, each with its reason.
    steps : tuple of Step
        The filtered signal in microvolts, so that the window can be fitted again on other contacts.
    frequencies : ndarray, shape (2, channels), or None
        With the circle search, where the column and row minima fall, in Hz.
    a_matrix : ndarray, shape (contacts, contacts), or None
        The model, while `Pipeline.keep_model` is set.
    placement : str
        The name of the grid's placement. Like `phase`, it is as the marks stood at the time.
    line_frequency : float
        Where the notch was, in Hz.
    known_stable : bool
        The fit has shown that no eigenvalue reaches the radius. False only means that it has not.

    Examples
    --------
    >>> from stream_fragility import Pipeline, open_source
    >>> pipeline, source = Pipeline(), open_source("sim:complete,pre=2,resection=0,post=0")
    >>> *_, frame = (frame for event in source for frame in pipeline.feed(event))
    >>> frame.time, frame.accepted, frame.product.shape
    (2.0, True, (64,))
    """

    time: float
    phase: Phase
    channels: tuple[str, ...]
    column: Floats
    row: Floats
    product: Floats
    rejected: str
    sfreq: float
    contacts: Indices
    out: Mapping[str, str]
    steps: tuple[Step, ...]
    frequencies: Floats | None = None
    a_matrix: Floats | None = None
    placement: str = INITIAL
    line_frequency: float = 60.0
    known_stable: bool = False

    @property
    def accepted(self) -> bool:
        return not self.rejected

    @property
    def sound(self) -> bool:
        """Whether the signal was good, so that only the marks decide if the window counts."""
        return not self.rejected or self.rejected in BY_A_MARK

    @property
    def has_good_signal(self) -> bool:
        """Whether it is `sound`, or would be if a model could be fitted to a single contact."""
        return self.sound or (self.rejected == TOO_FEW and len(self.contacts) == 1)

    @property
    def number(self) -> int:
        """Unique within a run, and one more than the last frame's unless there was a break."""
        return self.steps[-1].number

    def inputs(self, contacts: Indices) -> Indices:
        """Where in the `steps` these contacts' signal is."""
        return contacts

    def window(self, contacts: Indices) -> Window:
        """`contacts` are places in the `steps`, ascending."""
        return Window(self.number, tuple(step.signal for step in self.steps), contacts)


class Trace(NamedTuple):
    """One step of signal as a display shows it, with every brain contact."""

    time: float
    """Of its end."""
    sfreq: float
    channels: tuple[str, ...]
    signal: Singles
    """(samples, channels) in microvolts."""


def sample_times(steps: tuple[Step, ...], sfreq: float) -> tuple[float, float]:
    """The times of a window's first and last sample."""
    end = steps[-1].end
    return end - len(steps) * len(steps[-1].signal) / sfreq, end - 1 / sfreq


def spread(values: Floats, contacts: Indices, channels: int) -> Floats:
    """Values of the fitted contacts, laid out over all channels."""
    if len(contacts) == channels:
        return values
    full = np.full((*values.shape[:-1], channels), np.nan)
    full[..., contacts] = values
    return full
