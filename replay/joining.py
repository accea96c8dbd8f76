"""Files in order of time: the parts of one recording joined, and a doubtful order warned of."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from msgspec.structs import replace

from stream_fragility._util.arrays import Samples
from stream_fragility._util.text import clock
from stream_fragility.contacts.names import key
from stream_fragility.errors import InputError
from stream_fragility.events import Channel

from .recording import Reader, Recording, end_to_end

HEADER_SECONDS = 1.0
"""Most headers give their time no more exactly."""


def seconds_between(earlier: Recording, later: Recording) -> float | None:
    """From the end of one to the start of the other, by their headers. None if these do not say.

    Files that state the very same time have had it blanked.
    """
    if not earlier.began or not later.began or earlier.began == later.began:
        return None
    return (later.began - earlier.began).total_seconds() - earlier.seconds


def check_order(files: Sequence[Recording]) -> None:
    """Warn if the headers' times do not fit files that are taken as pre, post 1, post 2..."""
    for number, (earlier, later) in enumerate(pairwise(files), 1):
        pause = seconds_between(earlier, later)
        roles = f"post {number}", f"post {number - 1}" if number > 1 else "pre"
        if pause is not None and pause < -earlier.seconds:
            later.warn(
                f"The files may be in the wrong order: by the headers' times, {roles[0]} was "
                f"recorded {clock(-pause - earlier.seconds)} before {roles[1]}. If so, the sign of "
                "every effect size is wrong. Give the files in the order of time.",
                caution="order_in_doubt",
            )
        elif pause is not None and abs(pause) <= HEADER_SECONDS:
            later.warn(
                f"By the headers' times, {roles[0]} begins just where {roles[1]} ends, so they "
                "may be two parts of one recording. If so, add --join."
            )


def joined(parts: Sequence[Recording]) -> Recording:
    """One recording from its consecutive files. It has a pause wherever they do not meet."""
    first, sfreq = parts[0], parts[0].montage.sfreq
    for earlier, later in pairwise(parts):
        _check_follows(earlier, later)
    channels = tuple(
        replace(same[0], bad=next((each.bad for each in same if each.bad), ""))
        for same in zip(*(part.montage.channels for part in parts), strict=True)
    )
    whole = Recording(
        replace(first.montage, channels=channels),
        *end_to_end([(part.samples, _in_units_of(channels, part)) for part in parts]),
        first.path,
        truncated=parts[-1].truncated,
        began=first.began,
    )
    start = 0
    for k, part in enumerate(parts):
        if k:
            pause = seconds_between(parts[k - 1], part)
            if pause is None or abs(pause) > 0.5 / sfreq:
                whole.pauses.append((start, max(0.0, pause or 0.0)))
        whole.pauses += [(start + at, seconds) for at, seconds in part.pauses]
        whole.annotations += [
            each._replace(sample=start + each.sample) for each in part.annotations
        ]
        whole.artefacts += [(start + at, artefact) for at, artefact in part.artefacts]
        whole.notices += part.notices
        whole.exported |= part.exported or bool(part.script)
        whole.settings = part.settings | whole.settings
        start += part.samples
    return whole


def _check_follows(earlier: Recording, later: Recording) -> None:
    names = [[key(channel.name) for channel in r.montage.channels] for r in (earlier, later)]
    if names[0] != names[1] or earlier.montage.sfreq != later.montage.sfreq:
        raise InputError(
            f"{later.path} has other channels or another rate than {earlier.path}, so they are "
            "not parts of one recording. Leave out --join."
        )
    if earlier.truncated:
        raise InputError(f"{earlier.path} is truncated: {earlier.truncated}. Copy it again.")
    if (pause := seconds_between(earlier, later) or 0.0) < -HEADER_SECONDS:
        raise InputError(
            f"By the headers' times, {later.path} begins {clock(-pause)} before {earlier.path} "
            "ends. With --join, give the parts of one recording in the order of time."
        )


def _in_units_of(channels: Sequence[Channel], part: Recording) -> Reader:
    own = [channel.microvolts for channel in part.montage.channels]
    factors = np.divide(own, [channel.microvolts for channel in channels])

    def read(start: int, stop: int) -> Samples:
        return np.asarray(part.read(start, stop) * factors)

    return read
