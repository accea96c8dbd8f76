"""A stored baseline brought down to the rate of a sender that came back slower."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ..._util.vectors import new_rows
from ...config import Config
from ...pipeline.frame import Frame, spread
from ...pipeline.model.fit import Window, WindowModel
from ...pipeline.preprocess.filters import keep
from ...pipeline.preprocess.rates import ratio, same_rate
from ...pipeline.preprocess.resample import Resampler
from ...pipeline.preprocess.steps import Step


def at_rate(frames: Sequence[Frame], sfreq: float, config: Config) -> Iterator[Frame]:
    """The frames' signal, resampled, cut into windows and fitted at `sfreq`."""
    runs: list[list[Frame]] = []
    for frame in frames:
        if not runs or frame.number != runs[-1][-1].number + 1:
            runs.append([])
        runs[-1].append(frame)
    for run in runs:
        yield from run if same_rate(run[0].sfreq, sfreq) else _resampled(run, sfreq, config)


def _resampled(run: list[Frame], sfreq: float, config: Config) -> Iterator[Frame]:
    resampler, model = Resampler(ratio(run[0].sfreq, sfreq)), WindowModel(config)
    length, size = config.window.step_samples(sfreq), config.window.steps
    steps: deque[Step] = deque(maxlen=size)
    channels = len(run[0].channels)
    waiting, padded = np.empty((0, channels)), new_rows(length, channels)
    # Caches know a step by its number. So these lie far below zero, and differ with the rate and
    # with where the run begins, which decides where its steps are cut.
    number = (run[0].number * 2**14 + round(sfreq) % 2**14) * 2**22 - 2**62
    for k, frame in enumerate(run):
        for old in frame.steps[-1:] if k else frame.steps:
            waiting = np.concatenate([waiting, resampler.apply(old.signal.astype(np.float64))])
        while len(waiting) >= length:
            number += 1
            padded[:, :channels] = waiting[:length]
            signal, amplitude = keep(padded, channels, sfreq)
            steps.append(
                replace(old, number=number, end=frame.time, signal=signal, amplitude=amplitude)
            )
            waiting = waiting[length:]
            contacts = reduce(np.intersect1d, (f.contacts for f in run[max(0, k - 2) : k + 1]))
            if len(steps) == size and k > 0:  # the first window holds the resampler's start
                fit = model.fit(Window(number, tuple(step.signal for step in steps), contacts))
                column, row = (
                    spread(v, contacts, len(frame.channels)) for v in (fit.column, fit.row)
                )
                yield replace(
                    frame,
                    column=column,
                    row=row,
                    product=column * row,
                    sfreq=sfreq,
                    contacts=contacts,
                    steps=tuple(steps),
                )
