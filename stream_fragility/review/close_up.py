"""One event from close up: as it was recorded, in its band, and in time and frequency."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace

from .._util.arrays import Floats
from .._util.thinning import rounded
from ..analysis.detection.bands import Bands
from ..config import Config
from ..config.catalogue import DETECTED_BANDS
from ..contacts.names import NameIndex
from ..contacts.roster import Roster
from ..display.colours import levels
from ..errors import InputError
from ..events import Montage
from ..pipeline.preprocess.filters import design
from .signal import CaseSignal

SHOWN = {"spike": (1.0, 10, 150), "ripple": (0.4, 40, 500), "fast_ripple": (0.2, 100, 800)}
"""The seconds across the picture, and its lowest and highest frequency."""
BACKGROUND_SECONDS = 2.0  # on either side
POINTS, ROWS = 500, 36
DECIBELS = 15.0  # the least that the colours span, so that plain background stays dark


def close_up(
    signal: CaseSignal, config: Config, kind: str, ends: Sequence[str], time: float
) -> dict[str, Any]:
    """Around this time, on one contact of the input or on the difference of two."""
    from scipy.signal import sosfilt  # it loads slowly, and the page must open at once

    (seconds, lowest, highest), band = SHOWN[kind], DETECTED_BANDS[kind]
    start, sfreq, raw = _recorded(signal, config, ends, time)
    # The mains would fill the band and the map. The recorded trace keeps it.
    bands = Bands(sosfilt(design(config.signal, sfreq), raw - raw[0])[None], sfreq)
    hertz = np.geomspace(min(lowest, 0.2 * sfreq), min(highest, 0.45 * sfreq), ROWS)
    (power,), samples = bands.power(hertz)
    decibels = 10 * np.log10(power / (np.median(power, axis=1, keepdims=True) + 1e-30) + 1e-3)
    shown = (time - start + np.linspace(-0.5, 0.5, POINTS) * seconds) * sfreq

    def at_points(values: Floats, places: Floats | None = None) -> Floats:
        places = np.arange(len(values), dtype=float) if places is None else places
        return np.asarray(np.interp(shown, places, values, left=np.nan, right=np.nan))

    picture = np.array([at_points(row, samples)[::4] for row in decibels[::-1]])
    top = max(DECIBELS, float(np.nan_to_num(picture).max()))
    return {
        "span": (time - seconds / 2, time + seconds / 2),
        "recorded": rounded(at_points(raw - np.median(raw))).tolist(),
        "band": band,
        "in_band": rounded(at_points(bands.analytic(band, 4)[0].real)).tolist(),
        "map": levels(picture / top).tolist(),
        "hertz": (float(hertz[0]), float(hertz[-1])),
        "decibels": round(top),
    }


def _recorded(
    signal: CaseSignal, config: Config, ends: Sequence[str], time: float
) -> tuple[float, float, Floats]:
    """The start, the rate and the microvolts of the unbroken signal around this time."""
    stretches, reached = list[tuple[float, Montage, list[Floats]]](), 0.0
    for event in signal.between(time - BACKGROUND_SECONDS, time + BACKGROUND_SECONDS):
        if isinstance(event, Montage):
            stretches.append((reached := reached + event.start, event, []))
        else:
            stretches[-1][2].append(event.data)
            reached += len(event.data) / stretches[-1][1].sfreq
    if not (begun := [each for each in stretches if each[0] <= time]):
        raise InputError("The recording has no signal at that event.")
    start, montage, chunks = begun[-1]
    roster = Roster(config.updated({"signal.reference": "recorded", "channels.exclude": ()}))
    roster.admit(replace(montage, later_names=config.channels.keep))
    places = [roster.names.index(name) for name in NameIndex(roster.names).resolve(ends)]
    data = np.concatenate(chunks)[:, roster.columns[places]] * roster.scales[places]
    trace = np.nan_to_num(data @ [1, -1][: len(places)], posinf=0, neginf=0)
    return start, montage.sfreq, trace
