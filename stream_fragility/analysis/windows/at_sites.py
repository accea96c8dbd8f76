"""A baseline's windows as a moved grid sees them: each site under the contact now on it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from weakref import WeakKeyDictionary

import numpy as np

from ..._util.arrays import Indices, padded
from ...pipeline.frame import Frame

Pairs = Sequence[tuple[int, int]]
"""Each is a contact of a stage, and the baseline's contact at the same site."""


@dataclass(frozen=True, slots=True, eq=False)
class FrameAtSites(Frame):
    """A frame with its contacts in another order. Its steps are shared, and stay as they were."""

    order: Indices = field(kw_only=True)

    def inputs(self, contacts: Indices) -> Indices:
        return self.order[contacts]


# What is measured on a frame is kept with it, so all threads must get the very same one.
_known: WeakKeyDictionary[Frame, tuple[bytes, Frame]] = WeakKeyDictionary()


def site_order(pairs: Pairs, channels: int) -> Indices:
    """For each of the stage's contacts, one of the baseline's: its partner, if it has one.

    The rest fill the places that are left, so that the baseline's own figures stay whole. They
    must never be compared with the contacts whose places they have.
    """
    order = np.full(channels, -1, np.intp)
    for own, other in pairs:
        if max(own, other) < channels:
            order[own] = other
    order[order < 0] = np.setdiff1d(np.arange(channels), order)
    return order


def paired(pairs: Pairs | None, channels: int) -> Indices:
    """The stage's contacts that have a partner. With no pairs, each is its own."""
    if pairs is None:
        return np.arange(channels)
    return np.array(sorted(pair[0] for pair in pairs if max(pair) < channels), np.intp)


def at_sites(
    frames: Iterable[Frame], pairs: Pairs | None, names: tuple[str, ...]
) -> Iterator[Frame]:
    """The frames under the stage's channel `names`. With no pairs, they stay as they are."""
    if pairs is None:
        yield from frames
        return
    order = site_order(pairs, len(names))
    identity, places = order.tobytes(), np.argsort(order)
    renamed = dict(zip((names[k] for k in order), names, strict=True))
    last: tuple[Frame, Indices, Mapping[str, str]] | None = None
    for frame in frames:
        if (known := _known.get(frame)) is None or known[0] != identity:
            # Frames share these two for as long as they stay the same, and others rely on that.
            if not last or last[0].contacts is not frame.contacts or last[0].out is not frame.out:
                out = {renamed.get(name, name): why for name, why in frame.out.items()}
                last = frame, np.sort(places[frame.contacts]), out
            values = {each.name: getattr(frame, each.name) for each in fields(Frame)}
            for name in ("column", "row", "product"):
                values[name] = padded(values[name], len(names))[order]
            values |= {"channels": names, "contacts": last[1], "out": last[2], "frequencies": None}
            known = _known[frame] = identity, FrameAtSites(**values, order=order)
        yield known[1]
