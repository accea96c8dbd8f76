"""One moment of a case under any reference: its traces, and each contact's fragility then.

Both come from a pipeline of its own, which starts a few seconds earlier so that it has settled.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from .._util.arrays import Floats, Mask, mean_over_windows, padded
from .._util.machine import cores
from .._util.read_ahead import read_ahead
from ..config import Config
from ..contacts.names import NameIndex
from ..display.traces import Piece
from ..errors import InputError
from ..events import Channel, Chunk, Exclude, Include, Montage, Undo
from ..pipeline import Frame, Pipeline
from ..pipeline.frame import Trace
from ..pipeline.model.fitter import Fitter
from ..wire.comparison import MEASURES, Measure
from .signal import CaseSignal

MAP_SECONDS = 2.0
SETTLING_SECONDS = 3.0


@dataclass(frozen=True)
class Moment:
    """What the page shows around one time."""

    span: tuple[float, float]
    pieces: list[Piece]
    contacts: Sequence[Channel]
    out: dict[str, str]
    mapped: tuple[float, float]
    """The stretch that `fragility` is the mean of."""
    fragility: dict[Measure, Floats]
    rejected: str
    """If no window of that stretch was sound, why."""


def moment(
    signal: CaseSignal,
    config: Config,
    excluded: Sequence[str],
    time: float,
    seconds: float,
    reference: str,
) -> Moment:
    """`excluded` are the contacts that the job takes out, beyond those of the settings."""
    start = max(signal.start, min(time - seconds / 2, signal.stop - seconds))
    half = max(min(MAP_SECONDS, seconds), 2 * config.window.length) / 2
    mapped = max(signal.start, time - half), min(signal.stop, time + half)
    lead_in = min(20.0, SETTLING_SECONDS * max(1.0, 0.5 / config.signal.highpass))
    first, last = (
        min(start, mapped[0]) - lead_in,
        max(start + seconds + config.window.step, mapped[1]),
    )

    own = config.updated({"signal.reference": reference, "channels.exclude": ()})
    pipeline, traces, frames = Pipeline(own, Fitter(own, cores())), list[Trace](), list[Frame]()
    pipeline.on_trace = traces.append
    added = [name for name in config.channels.exclude if name not in signal.excluded_at_first]
    decided = [event for at, event in signal.decisions if at <= time]
    decisions = [Exclude(signal.excluded_at_first), *decided, Exclude((*added, *excluded))]
    # Only the windows of the map are fitted: those that end between these two times.
    edges = mapped[0] + config.window.length - 1e-6, mapped[1] + 1e-6
    for event in read_ahead(signal.between(max(signal.start, first), min(signal.stop, last))):
        if isinstance(event, Montage):
            pipeline.feed(replace(event, later_names=own.channels.keep))
            _decide(pipeline, decisions)
            sfreq = event.sfreq
            continue
        cuts = [max(0, int((edge - pipeline.time) * sfreq)) for edge in edges]
        for k, part in enumerate(np.split(event.data, cuts)):
            frames += pipeline.feed(Chunk(part, unfitted=k != 1))

    count = len(pipeline.roster.names)
    out = {name: why for frame in frames for name, why in frame.out.items()}
    out = out if frames else pipeline.contacts_out() if pipeline.montage else {}
    sound = [frame for frame in frames if frame.rejected in ("", "settling")]
    fragility = {
        name: mean_over_windows(
            np.array([padded(getattr(f, name), count) for f in sound]).reshape(len(sound), count)
        )
        for name in MEASURES
    }
    used = np.array([name not in out for name in pipeline.roster.names], bool)
    pieces = [_piece(trace, used if reference == "average" else None) for trace in traces]
    rejected = "" if sound else frames[-1].rejected if frames else "there is no signal here"
    shown = [piece for piece in pieces if piece.time > start]
    contacts = pipeline.roster.contacts
    return Moment((start, start + seconds), shown, contacts, out, mapped, fragility, rejected)


def _decide(pipeline: Pipeline, decisions: Sequence[Exclude | Include | Undo]) -> None:
    """Name by name, since this recording or this reference may lack some of the contacts."""
    for decision in decisions:
        for name in NameIndex(pipeline.roster.names).split(decision.names):
            with suppress(InputError):
                pipeline.feed(replace(decision, names=(name,)))


def _piece(trace: Trace, averaged: Mask | None) -> Piece:
    values = trace.signal
    if averaged is not None and (used := averaged[: values.shape[1]]).any():
        values = values - np.nan_to_num(values[:, used]).mean(axis=1, keepdims=True)
    return Piece(trace.time, len(values) / trace.sfreq, values)
