"""Windows fitted again without the contacts that an edit has since put out."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ..._util.arrays import Indices
from ..._util.cancelling import CancelCheck
from ..._util.priority import let_frames_pass
from ...config import Config
from ...pipeline.frame import Frame, spread
from ...pipeline.model.fit import WindowModel

AT_ANY_RATE = 32  # windows; the last few seconds of a run are always worth fitting
Out = tuple[tuple[int, str], ...]
"""Contacts, each with the reason."""

_known: WeakKeyDictionary[Frame, tuple[Out, Frame]] = WeakKeyDictionary()


def without(frames: Iterable[Frame], out: Out, config: Config) -> Iterator[Frame]:
    """The frames as if those contacts had been excluded. Each is fitted once, for any thread."""
    if not out:
        yield from frames
        return
    model, barred = WindowModel(config), [contact for contact, _ in out]
    last: tuple[Frame, Indices, Mapping[str, str]] | None = None
    for frame in frames:
        if (known := _known.get(frame)) is None or known[0] != out:
            let_frames_pass()
            names = frame.channels
            if not last or last[0].contacts is not frame.contacts or last[0].out is not frame.out:
                reasons = {names[k]: why for k, why in out if k < len(names)}
                last = frame, np.setdiff1d(frame.contacts, barred), {**frame.out, **reasons}
            kept = replace(frame, contacts=last[1], out=last[2])
            if len(kept.contacts) < len(frame.contacts):
                fit = model.fit(frame.window(kept.contacts))
                column, row = (spread(v, kept.contacts, len(names)) for v in (fit.column, fit.row))
                kept = replace(kept, column=column, row=row, product=column * row)
            known = _known[frame] = out, kept
        yield known[1]


def all_without(
    frames: Sequence[Frame], out: Out, config: Config, cancelled: CancelCheck
) -> Sequence[Frame] | None:
    """The same as a list, or None if time ran out. What has been fitted by then is kept."""
    if not out:
        return frames
    due = [frame for frame in frames if _known.get(frame, ((), frame))[0] != out]
    for count, _ in enumerate(without(due, out, config), 1):
        if count % AT_ANY_RATE == 0 and cancelled():
            return None
    return list(without(frames, out, config))
