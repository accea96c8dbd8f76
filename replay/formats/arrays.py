"""A bare array of samples in a NumPy or MATLAB file. Its longer side is time."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from stream_fragility._util.arrays import Samples
from stream_fragility.config.limits import check_limits
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage
from stream_fragility.pipeline.preprocess.rates import same_rate

from ..recording import Recording, in_memory
from .library_warnings import heeding_warnings, pass_on

_SIGNAL = ("data", "signal", "eeg", "ecog", "ieeg", "trial")
_NAMES = ("ch_names", "names", "channels", "channel_names", "labels", "label")
_RATE = ("sfreq", "fs", "srate", "fsample", "sampling_rate", "samplingrate", "sample_rate")


def read_npy(path: Path, sfreq: float | None) -> Recording:
    return _from_variables(path, {"data": np.load(path, mmap_mode="r")}, None, sfreq)


def read_npz(path: Path, name: str | None, sfreq: float | None) -> Recording:
    variables, pickled = {}, []
    with path.open("rb") as file, np.load(file) as archive:
        for key in archive:
            try:
                variables[key] = archive[key]
            except ValueError:  # it is pickled, and unpickling can run any code
                pickled.append(key)
    recording = _from_variables(path, variables, name, sfreq)
    if any(key.casefold() in _NAMES for key in pickled):
        recording.warn(
            "The channels' names are stored as Python objects, which are not safe to load, so the "
            "channels are numbered. Save the names as np.array(names, dtype=str)."
        )
    return recording


def read_mat(path: Path, name: str | None, sfreq: float | None) -> Recording:
    import pymatreader

    with heeding_warnings() as heard:
        content = pymatreader.read_mat(path)
    recording = _from_variables(path, dict(_fields(content)), name, sfreq)
    pass_on(heard, recording, "pymatreader")
    return recording


def array_recording(
    path: Path, data: Samples, names: list[str] | None, sfreq: float | None
) -> Recording:
    """From (samples, channels) in microvolts. A column that only counts up is no contact."""
    if sfreq is None:
        raise InputError(f"{path} does not state its sampling rate. Give it, as in --sfreq 1000.")
    check_limits(data.shape[1], sfreq)
    steps = np.diff(data[:1000].astype(float), axis=0)
    with np.errstate(invalid="ignore"):
        counting = ~(steps < 0).any(axis=0) & ((steps > 0).sum(axis=0) > max(20, len(steps) / 20))
    numbers = np.cumsum(~counting)
    channels = tuple(
        Channel(
            names[k] if names else f"column {k + 1}" if counting[k] else f"ch{numbers[k]}",
            kind="time" if counting[k] else "",
        )
        for k in range(data.shape[1])
    )
    return Recording(Montage(channels, sfreq), len(data), in_memory(data))


def _fields(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every variable, and every field of a struct under its dotted name."""
    for name, value in content.items():
        if isinstance(value, Mapping):
            yield from _fields(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield prefix + name, value


def _from_variables(
    path: Path, variables: dict[str, Any], name: str | None, sfreq: float | None
) -> Recording:
    def called(words: tuple[str, ...], keys: list[str]) -> list[str]:
        return [key for key in keys if key.rpartition(".")[2].casefold() in words]

    matrices = [key for key, value in variables.items() if _is_signal(value)]
    fitting = [key for key in matrices if name in (None, key)]
    if len(fitting) > 1:
        fitting = called(_SIGNAL, fitting) or fitting
    if len(fitting) != 1:
        listing = "; ".join(
            f"{key} {getattr(v, 'shape', '')}".strip() for key, v in variables.items()
        )
        problem = "several arrays" if fitting else "no two-dimensional array of real numbers"
        advice = "Choose one with --stream." if matrices else "Save it as (contacts, samples)."
        raise InputError(
            f"{path} has {problem}{f' named {name}' if name else ''}. "
            f"It holds: {listing[:500] or 'nothing'}. {advice}"
        )
    data = variables[fitting[0]]
    data = data.T if data.shape[0] < data.shape[1] else data

    describing = _nearest_first(variables, fitting[0], matrices)
    listed = [np.asarray(variables[key]).ravel() for key in called(_NAMES, describing)]
    texts = [each.astype(str).tolist() for each in listed if each.dtype.kind in "SU"]
    names = next(([n.strip() for n in each] for each in texts if len(each) == data.shape[1]), None)
    rates = [np.asarray(variables[key]).ravel() for key in called(_RATE, describing)]
    own = next((float(r[0]) for r in rates if r.size == 1 and r.dtype.kind in "fiu"), None)
    recording = array_recording(path, data, names, own if sfreq is None else sfreq)
    if own and sfreq and not same_rate(own, sfreq):
        recording.warn(f"The file states {own:g} Hz, but the {sfreq:g} Hz that was given is used.")
    if texts and not names:
        recording.warn(
            f"The file has {len(texts[0])} names for {data.shape[1]} channels, so they are not "
            "used, and the channels are numbered."
        )
    return recording


def _nearest_first(keys: Iterable[str], signal: str, matrices: list[str]) -> list[str]:
    """The variables that may describe a signal: none from a struct that has its own signal."""
    *own, name = signal.split(".")
    structs = [key.removesuffix(name) for key in matrices if key.endswith(f".{name}")]
    others = tuple(struct for struct in structs if not signal.startswith(struct))

    def distance(key: str) -> tuple[int, int]:
        struct = key.split(".")[:-1]
        shared = max(k for k in range(len(own) + 1) if struct[:k] == own[:k])
        return -shared, len(struct)

    return sorted((key for key in keys if not key.startswith(others)), key=distance)


def _is_signal(value: Any) -> bool:
    real = isinstance(value, np.ndarray) and value.dtype.kind in "fiu"
    return real and value.ndim == 2 and min(value.shape) > 1
