"""Neurodata Without Borders, through pynwb: one ElectricalSeries, read from the disk as needed."""

import weakref
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from stream_fragility._util.arrays import Samples
from stream_fragility._util.extras import library
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Recording
from .library_warnings import heeding_warnings, pass_on
from .timed import add_pauses, stamped_rate

_NAME_COLUMNS = ("label", "channel_name", "name", "electrode_name", "origchannel_name")


def read_nwb(path: Path, name: str | None) -> Recording:
    pynwb = library("pynwb", "nwb", f"To read {path}")
    with heeding_warnings() as heard:
        io = pynwb.NWBHDF5IO(str(path), "r", load_namespaces=True)
        try:
            content = io.read()
            series = _chosen(path, content, name, pynwb)
        except Exception:
            io.close()
            raise
    data, count = series.data, series.data.shape[1]
    if len(series.electrodes) != count:
        raise InputError(
            f"{path} lists {len(series.electrodes)} electrodes for {count} columns of samples. "
            "Write it again as (samples, electrodes)."
        )
    factors = np.ones(count) if series.channel_conversion is None else series.channel_conversion
    volts = series.conversion * np.asarray(factors, float)

    def read(start: int, stop: int) -> Samples:
        return np.asarray(data[start:stop] * volts + series.offset)

    weakref.finalize(read, io.close)
    stamps = None if series.timestamps is None else np.asarray(series.timestamps, float)
    sfreq = float(series.rate) if stamps is None else round(stamped_rate(stamps, 1000), 4)
    recording = Recording(Montage(_channels(series.electrodes), sfreq), len(data), read)
    zero = float(series.starting_time or 0) if stamps is None else float(stamps[0])
    if stamps is not None and sfreq:
        add_pauses(recording, stamps)
    reference = content.timestamps_reference_time
    recording.began = (reference + timedelta(seconds=zero)).replace(tzinfo=None)
    for start, stop, text in _intervals(content, pynwb):
        recording.annotate_at(start - zero, text, stop - start)
    pass_on(heard, recording, "pynwb")
    return recording


def _chosen(path: Path, content: Any, name: str | None, pynwb: Any) -> Any:
    """The signal as it was acquired comes before what was worked out from it."""
    every = [each for each in content.objects.values() if isinstance(each, pynwb.TimeSeries)]
    signals = [
        each
        for each in every
        if isinstance(each, pynwb.ecephys.ElectricalSeries)
        and not isinstance(each, pynwb.ecephys.SpikeEventSeries)
        and len(each.data.shape) == 2
    ]
    named = [each for each in signals if name in (None, each.name)]
    fitting = [each for each in named if each.parent is content] or named
    if len(fitting) == 1:
        return fitting[0]
    listing = "; ".join(sorted(f"{each.name} ({each.neurodata_type})" for each in every))
    problem = "several series of iEEG" if fitting else "no ElectricalSeries of iEEG"
    advice = "Choose one with --stream." if signals else "Give the file with the recording."
    raise InputError(
        f"{path} has {problem}{f' named {name}' if name else ''}. "
        f"It holds: {listing or 'no signal at all'}. {advice}"
    )


def _channels(region: Any) -> tuple[Channel, ...]:
    """The format has no column for a name. Without one, contacts are numbered along each group."""
    table, rows = region.table, np.asarray(region.data).tolist()
    columns = {name.casefold(): name for name in table.colnames}

    def column(*names: str) -> list[Any]:
        return next((list(table[columns[name]].data[:]) for name in names if name in columns), [])

    groups, bad, good = column("group_name"), column("bad"), column("good")
    names = column(*_NAME_COLUMNS) or [
        f"{group}{' ' * group[-1:].isdigit()}{groups[: k + 1].count(group)}"
        for k, group in enumerate(groups)
    ]
    return tuple(
        Channel(
            names[k].decode() if isinstance(names[k], bytes) else str(names[k]),
            microvolts=1e6,
            bad="marked bad in the file" if (bad and bad[k]) or (good and not good[k]) else "",
        )
        for k in rows
    )


def _intervals(content: Any, pynwb: Any) -> Iterator[tuple[float, float, str]]:
    """The start, end and text of each invalid time, tagged epoch and annotation."""
    for table, text in ((content.invalid_times, "bad"), (content.epochs, None)):
        for k in range(0 if table is None else len(table)):
            tags = table["tags"][k] if "tags" in table.colnames else []
            for each in [text] if text else tags:
                yield float(table["start_time"][k]), float(table["stop_time"][k]), str(each)
    for series in content.objects.values():
        if isinstance(series, pynwb.misc.AnnotationSeries):
            for time, each in zip(series.timestamps[:], series.data[:], strict=True):
                yield float(time), float(time), str(each)
