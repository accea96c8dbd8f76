"""Whatever MNE has opened: FIF, EEGLAB, Nihon Kohden and Nicolet files, or a user's own `Raw`."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
from msgspec.structs import replace

from stream_fragility._util.text import read_text, require_file
from stream_fragility.errors import InputError
from stream_fragility.events import Artefact, Channel, Montage

from ..recording import Recording
from .binary import interleaved

_KINDS = {"eeg", "ecog", "seeg", "dbs", "ecg", "eog", "emg", "stim"}


@contextmanager
def quietly() -> Iterator[list[warnings.WarningMessage]]:
    """MNE's warnings can quote a header's patient fields, so they are looked at and not shown."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("WARNING"):
        warnings.simplefilter("always")
        logger, disabled = mne.utils.logger, mne.utils.logger.disabled
        handlers, logger.handlers, logger.disabled = logger.handlers, [], False
        try:
            yield caught
        finally:
            logger.handlers, logger.disabled = handlers, disabled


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
    if raw.info["line_freq"]:
        recording.settings["signal.line_frequency"] = raw.info["line_freq"]
    pauses = {}
    for note in raw.annotations:
        text = str(note["description"])
        at = int(np.ceil((note["onset"] - raw.first_time) * sfreq - 0.01))
        if re.fullmatch(r"((bad|edge) )?boundary", text.casefold()):
            pauses[at] = float(note["duration"])
        elif re.match(r"bad($|[_ ])", text.casefold()) and note["duration"]:
            names = tuple(note.get("ch_names", ()))
            recording.artefacts.append((at, Artefact(float(note["duration"]), names)))
        else:
            recording.annotations.append((at, text))
    recording.pauses = [(at, s) for at, s in pauses.items() if 0 < at < recording.samples]
    return recording


def read_fif(path: Path) -> Recording:
    with quietly() as caught:
        recording = from_raw(mne.io.read_raw_fif(path))
    if any("Invalid tag" in str(warning.message) for warning in caught):
        recording.truncated = "it ends in the middle of a block"
    return recording


def read_eeglab(path: Path) -> Recording:
    with quietly():
        raw = mne.io.read_raw_eeglab(path)
    recording = from_raw(raw)
    data = Path(raw.filenames[0])
    if data.suffix.casefold() == ".fdt":
        require_file(data)
        _hold_to(recording, interleaved(data, "<f4", len(raw.ch_names))[0], data)
    # EEGLAB's positions are on a unit head, unless someone has taken care that they are not.
    channels = tuple(replace(channel, position=None) for channel in recording.montage.channels)
    recording.montage = replace(recording.montage, channels=channels)
    return recording


def read_nihon_kohden(path: Path) -> Recording:
    with quietly():  # MNE types every name with an X or a Z as not EEG, but X'1 is a contact
        return from_raw(mne.io.read_raw_nihon(path, encoding="latin1"), typed=False)


def read_nicolet(path: Path) -> Recording:
    data, header = path.with_suffix(".data"), path.with_suffix(".head")
    for needed in (data, header):
        require_companion(needed, path)
    with quietly():
        raw = mne.io.read_raw_nicolet(data, ch_type="eeg")
    recording = from_raw(raw, typed=False)
    if stated := re.search(r"num_samples=(\d+)", read_text(header)):
        recording.samples = int(stated[1])
    _hold_to(recording, interleaved(data, "<i2", len(raw.ch_names))[0], data)
    return recording


def require_companion(needed: Path, given: Path) -> None:
    if not needed.exists() and not needed.is_symlink():
        raise InputError(f"{given} needs {needed.name} beside it, and that file is missing.")
    require_file(needed)


def _hold_to(recording: Recording, present: int, data: Path) -> None:
    if present < recording.samples:
        recording.truncated = f"{data.name} has {present} of {recording.samples} samples"
        recording.samples = present
