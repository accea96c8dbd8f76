"""The result of one window."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Floats, Indices
from ..events import Phase
from .model.fit import Window
from .preprocess.steps import Step


@dataclass(frozen=True, slots=True, eq=False)
class Frame:
    """Values are per channel, and NaN for a contact that is out."""

    time: float
    """The window's end, in seconds from the first sample of the input."""
    phase: Phase
    channels: tuple[str, ...]
    column: Floats
    row: Floats
    product: Floats
    rejected: str
    """Why the window counts in no statistic; empty if it counts."""
    sfreq: float
    """The rate at which the model was fitted."""
    contacts: Indices
    """The channels that were in the fit."""
    out: Mapping[str, str]
    """The contacts that were not, and why."""
    steps: tuple[Step, ...]
    """The filtered signal, so that the window can be fitted again on other contacts."""
    frequencies: Floats | None = None
    """With the circle search, (2, channels): where the column and row minima fall, in Hz."""
    a_matrix: Floats | None = None
    """Over `contacts`, while `Pipeline.keep_model` is set."""

    @property
    def accepted(self) -> bool:
        return not self.rejected

    @property
    def number(self) -> int:
        """Unique within a run, and one more than the last frame's unless there was a break."""
        return self.steps[-1].number

    def window(self, contacts: Indices) -> Window:
        return Window(self.number, tuple(step.signal for step in self.steps), contacts)


def spread(values: Floats, contacts: Indices, channels: int) -> Floats:
    """Values of the fitted contacts, laid out over all channels."""
    if len(contacts) == channels:
        return values
    full = np.full((*values.shape[:-1], channels), np.nan)
    full[..., contacts] = values
    return full
