"""A case's fragility and marks as MNE's objects, on the case's own clock."""

from typing import Any

import numpy as np

from ..edits.annotations import annotations_of
from ..errors import InputError, did_you_mean
from ..storage.result_files import Windows
from ..wire.results import Summary

NOT_COUNTED = "BAD_not_counted"


def annotations(summary: Summary) -> Any:
    import mne

    marks = annotations_of(summary.marks)
    return mne.Annotations(*([each[k] for each in marks] for k in range(3)))


def raw(summary: Summary, windows: Windows, measure: str) -> Any:
    """A Raw is evenly sampled, so each window goes to the sample that is nearest to its end."""
    import mne

    if measure not in windows.values:
        raise InputError(
            f"A Raw can hold product, column or row fragility, and not {measure}."
            f"{did_you_mean(str(measure), windows.values)}"
        )
    if not len(windows.time):
        raise InputError("These results hold no window, so there is nothing to put in a Raw.")
    step = summary.window_step
    places = np.floor(windows.time / step + 0.500001).astype(int)  # so that all ties go one way
    size = max(places[-1], int(np.ceil(summary.seconds / step - 1e-6))) + 1
    values, counted = np.full((len(summary.channels), size), np.nan), np.zeros(size, bool)
    values[:, places], counted[places] = windows.values[measure].T, windows.accepted
    info = mne.create_info(summary.channels, 1 / step, "misc")
    info["description"] = f"{measure} fragility, from stream-fragility {summary.version}"
    result = mne.io.RawArray(values, info, verbose="ERROR")
    edges = np.flatnonzero(np.diff(np.r_[True, counted, True])).reshape(-1, 2) * step
    left_out = mne.Annotations(edges[:, 0], edges[:, 1] - edges[:, 0], [NOT_COUNTED] * len(edges))
    # A rejected stretch is in the signal's time. As BAD, it would also take the window before it.
    marks = annotations(summary)
    marks.rename({text: text.removeprefix("BAD_") for text in marks.description})
    return result.set_annotations(marks + left_out, emit_warning=False)
