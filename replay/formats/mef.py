"""MEF3, through pymef. MNE's reader refuses mixed rates, and does not see a pause."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from stream_fragility._util.arrays import Samples
from stream_fragility._util.extras import library
from stream_fragility._util.text import decoded, require_file
from stream_fragility.contacts.names import natural
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Recording
from .library_warnings import heeding_warnings, pass_on
from .scaling import at_one_rate, with_units

_HEADER_BYTES, _METADATA_BYTES, _INDEX_BYTES = 1024, 16_384, 56
JITTER_SECONDS = 0.25
"""Blocks whose times overlap were stamped on arrival. Such stamps can leap with no sample lost."""


def read_mef(path: Path) -> Recording:
    pymef = library("pymef", "mef", f"To read {path}")
    _check_whole(path)
    try:
        with heeding_warnings() as heard:
            session = pymef.mef_session.MefSession(str(path), "")
    except RuntimeError as error:
        if "password" in str(error).casefold():
            raise InputError(f"{path} is encrypted. Export it without a password.") from None
        raise
    described = session.session_md["time_series_channels"]
    every = sorted(described, key=natural)

    def field(name: str, key: str) -> Any:
        return described[name]["section_2"][key][0]

    rates = [float(field(name, "sampling_frequency")) for name in every]
    sfreq, places, left_out = at_one_rate(every, rates)
    names = [every[k] for k in places]
    if len({int(field(name, "number_of_samples")) for name in names}) > 1:
        raise InputError(f"{path} has channels of different lengths. Export it as EDF.")

    def read(start: int, stop: int) -> Samples:
        return np.array(session.read_ts_channels_sample(names, [start, stop]), float).T

    channels = tuple(
        Channel(name, microvolts=float(field(name, "units_conversion_factor")) or 1.0)
        for name in names
    )
    samples = int(field(names[0], "number_of_samples"))
    recording = Recording(Montage(channels, sfreq, left_out=left_out), samples, read)
    with_units(recording, [decoded(field(name, "units_description")) for name in names])

    _, counts, _, times = session.get_channel_toc(names[0])  # of each block, in microseconds
    pauses = np.diff(times) / 1e6 - counts[:-1] / sfreq
    exact = max(1.5 / sfreq, 2e-3)
    for k in np.flatnonzero(pauses > (JITTER_SECONDS if (pauses < -exact).any() else exact)):
        recording.pauses.append((int(counts[: k + 1].sum()), float(pauses[k])))
    recording.began = datetime(1970, 1, 1) + timedelta(microseconds=abs(int(times[0])))
    for record in _records(session, names):
        time, seconds = (record["time"] - int(times[0])) / 1e6, record.get("duration", 0) / 1e6
        recording.annotate_at(time, str(record.get("text", "")), seconds, record["names"])
    pass_on(heard, recording, "pymef")
    return recording


def _check_whole(path: Path) -> None:
    """pymef's C code ends the whole process on some files that are missing or cut short."""
    segments = list(path.glob("*.timd/*.segd"))
    if not segments:
        raise InputError(f"{path} holds no channel with samples in it.")
    for segment in segments:
        data, index, metadata = (
            segment / f"{segment.stem}{suffix}" for suffix in (".tdat", ".tidx", ".tmet")
        )
        for each in (data, index, metadata):
            require_file(each)
        entries = index.read_bytes()[_HEADER_BYTES:]
        last = entries[-_INDEX_BYTES:]
        ends = int.from_bytes(last[:8], "little") + int.from_bytes(last[28:32], "little")
        whole = entries and not len(entries) % _INDEX_BYTES and data.stat().st_size >= ends
        if not whole or metadata.stat().st_size < _METADATA_BYTES:
            raise InputError(f"{segment} is truncated. Copy it again.")


def _records(session: Any, names: list[str]) -> Iterator[dict[str, Any]]:
    """The notes of the session, and then those of single channels."""
    for name in (None, *names):
        owner = session.session_md["time_series_channels"][name] if name else session.session_md
        if (owner.get("records_info") or {}).get("records"):
            for record in session.read_records(name):
                yield record | {"names": [name] if name else []}
