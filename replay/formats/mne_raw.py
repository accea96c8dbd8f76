"""Whatever MNE opens: FIF, EEGLAB and Nicolet files, or a user's own `Raw`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np
from msgspec.structs import replace

from stream_fragility._util.text import read_text, require_file
from stream_fragility.events import Channel, Montage

from ..exported.wording import whole_texts
from ..recording import Recording
from .binary import interleaved
from .companions import companion
from .library_warnings import heeding_warnings, pass_on

_KINDS = {"eeg", "ecog", "seeg", "dbs", "ecg", "eog", "emg", "stim"}


def opened_by_mne(reader: str, path: Path, **options: Any) -> tuple[Any, Recording]:
    """The `Raw` of ``mne.io.read_raw_<reader>``, and its recording with what MNE warned of."""
    with heeding_warnings() as heard, _unprinted():
        raw = getattr(mne.io, f"read_raw_{reader}")(path, **options)
    recording = from_raw(raw, typed=reader in ("fif", "eeglab"))
    pass_on(heard, recording, "MNE")
    return raw, recording


@contextmanager
def _unprinted() -> Iterator[None]:
    logger = mne.utils.logger
    with mne.use_log_level("WARNING"):
        before = logger.handlers, logger.disabled
        logger.handlers, logger.disabled = [], False
        try:
            yield
        finally:
            logger.handlers, logger.disabled = before


def from_raw(raw: Any, typed: bool = True) -> Recording:
    """`typed` says that the channel types were stated, and not guessed by the reader."""
    sfreq, channels = float(raw.info["sfreq"]), []
    for info, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True):
        x, y, z = (info["loc"][:3] * 1000).tolist()
        placed = typed and np.isfinite([x, y, z]).all() and any((x, y, z))
        channels.append(
            Channel(
                info["ch_name"],
                kind=(kind if kind in _KINDS else "misc") if typed else "",
                microvolts=1e6,
                bad="marked bad in the file" if info["ch_name"] in raw.info["bads"] else "",
                position=(x, y, z) if placed else None,
            )
        )
    recording = Recording(
        Montage(tuple(channels), sfreq),
        int(raw.n_times),
        lambda start, stop: raw.get_data(start=start, stop=stop, verbose="ERROR").T,
    )
    if date := raw.info["meas_date"]:
        recording.began = date.replace(tzinfo=None) + timedelta(seconds=raw.first_time)
    if raw.info["line_freq"]:
        recording.settings["signal.line_frequency"] = raw.info["line_freq"]
    texts = whole_texts([str(text) for text in raw.annotations.description])
    for note, text in zip(raw.annotations, texts, strict=True):
        time = float(note["onset"] - raw.first_time)
        at = int(np.ceil(time * sfreq - 0.01))
        recording.annotate(at, text, float(note["duration"]), note.get("ch_names", ()), time)
    return recording


def read_fif(path: Path) -> Recording:
    return opened_by_mne("fif", path)[1]


def read_eeglab(path: Path) -> Recording:
    raw, recording = opened_by_mne("eeglab", path)
    data = Path(raw.filenames[0])
    if data.suffix.casefold() == ".fdt":
        require_file(data)
        _hold_to(recording, interleaved(data, "<f4", len(raw.ch_names))[0], data)
    # EEGLAB's positions are on a unit head, unless someone has taken care that they are not.
    channels = tuple(replace(channel, position=None) for channel in recording.montage.channels)
    recording.montage = replace(recording.montage, channels=channels)
    return recording


def read_nicolet(path: Path) -> Recording:
    data, header = (companion(path, path.stem + suffix) for suffix in (".data", ".head"))
    raw, recording = opened_by_mne("nicolet", data, ch_type="eeg")
    if stated := re.search(r"num_samples=(\d+)", read_text(header)):
        recording.samples = int(stated[1])
    _hold_to(recording, interleaved(data, "<i2", len(raw.ch_names))[0], data)
    return recording


def _hold_to(recording: Recording, present: int, data: Path) -> None:
    if present < recording.samples:
        recording.truncated = f"{data.name} has {present} of {recording.samples} samples"
        recording.samples = present
