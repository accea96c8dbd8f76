"""Pairs of stretches of the public recordings, cut to the arrays that operations use."""

from functools import cache
from itertools import combinations
from typing import NamedTuple

import common
import numpy as np
from disturbed import good_contacts, seeg, stage_of

SIZES = (6, 8, 16, 20, 32, 64)
TUNED = ("seeg_191s", "pt1", "macaque 1-16")
HELD_OUT = ("macaque 17-32", "grid", "dog")
PARTLY_TUNED = ("macaque 1-32",)


class Recording(NamedTuple):
    """Its samples, and the pairs of stretches for each purpose, as (from, to) in seconds."""

    data: np.ndarray
    sfreq: float
    mains: float
    for_events: list
    for_focus: list
    untouched: list


def _every_pair(seconds, count, apart=None):
    starts = np.arange(count) * (apart or seconds)
    return list(combinations([(start, start + seconds) for start in starts.tolist()], 2))


@cache
def recording(name):
    folder = common.public_data()
    if name == "seeg_191s":
        sfreq, data = seeg(folder)
        pairs = [((0, 60), (120, 180)), ((140, 180), (60, 100))]
        untouched = _every_pair(30, 4, 50) + _every_pair(60, 3) + _every_pair(95, 2)
        return Recording(data, sfreq, 60, pairs[:1], pairs, untouched)
    if name == "pt1":  # the second stretch ends before its seizure
        data = np.hstack([good_contacts(folder, f"pt1_{n}")[2] for n in ("interictal", "seizure")])
        pairs = [((0, 16), (16, 31.5))]
        return Recording(data, 1000, 60, pairs, [*pairs, pairs[0][::-1]], pairs)
    if name == "grid":  # too short for two different stretches without its seizure
        sfreq, _, data = good_contacts(folder, "grid_seizure")
        return Recording(data, sfreq, 60, [((0, 11), (11, 22))], [((0, 22), (0, 22))], [])
    if name == "dog":
        with np.load(folder / "ieeg/dog_blocks.npz") as stored:
            data, sfreq = stored["data"].astype(float), 399.61
        pairs = _every_pair(data.shape[2] / sfreq, len(data))
        return Recording(np.hstack(list(data)), sfreq, 60, pairs[:1], pairs[::7], pairs)
    first, last = map(int, name.split()[1].split("-"))
    with np.load(folder / "ieeg/macaque_600s.npz") as stored:
        data = stored["data"][first - 1 : last].astype(float)
    pairs = [((130, 250), (360, 480)), ((480, 600), (240, 360)), ((10, 130), (250, 370))]
    untouched = _every_pair(120, 5) + _every_pair(60, 4, 170)
    return Recording(data, 1000, 50, pairs[:1], pairs, untouched)


class Pair(NamedTuple):
    """Two stretches of `size` neighbouring contacts of a recording, from contact `first` on."""

    name: str
    size: int
    first: int
    stretches: tuple

    def compared(self, *events, **settings):
        data, sfreq, mains, *_ = recording(self.name)
        pre, post = (
            data[self.first :][: self.size, round(start * sfreq) : round(stop * sfreq)]
            for start, stop in self.stretches
        )
        return stage_of(pre, post, sfreq, *events, signal={"line_frequency": mains}, **settings)


def pairs(name, size, purpose):
    """On up to three arrays spread over the contacts, which overlap by half at most."""
    whole = recording(name)
    spare = len(whole.data) - size
    if spare < 0 or (name in PARTLY_TUNED and size <= 16):
        return []
    firsts = np.linspace(0, spare, min(3, 1 + 2 * spare // size)).astype(int).tolist()
    return [Pair(name, size, k, each) for k in firsts for each in getattr(whole, purpose)]
