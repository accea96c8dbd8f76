"""Persyst. Read here, since MNE fails on a blanked birth date and does not see pauses."""

from collections import defaultdict
from itertools import pairwise
from pathlib import Path

from stream_fragility._util.text import read_text
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Recording
from .binary import interleaved
from .mne_raw import require_companion

_TYPES = {"0": "<i2", "7": "<i4"}
CLOCK_SLACK = 0.1  # seconds by which a sample time may be corrected without a pause
DAY = 86_400


def read_persyst(path: Path) -> Recording:
    sections: defaultdict[str, list[str]] = defaultdict(list)
    section = ""
    for line in filter(None, map(str.strip, read_text(path).split("\n"))):
        if line.startswith("[") and line.endswith("]"):
            section = line[1:-1].casefold()
        else:
            sections[section].append(line)
    info = {key.strip().casefold(): value.strip() for key, value in _pairs(sections["fileinfo"])}
    for key in ("file", "samplingrate", "calibration", "waveformcount", "datatype"):
        if key not in info:
            raise InputError(f"{path} is no Persyst layout: [FileInfo] has no {key}.")
    if (
        info.get("filetype", "interleaved").casefold() != "interleaved"
        or info["datatype"] not in _TYPES
    ):
        raise InputError(f"{path} describes data of another make. Open that recording's own file.")
    data = path.parent / info["file"].replace("\\", "/").split("/")[-1]
    if not data.exists() and path.with_suffix(".dat").exists():
        data = path.with_suffix(".dat")
    require_companion(data, path)

    names = {int(number): name for name, number in _pairs(sections["channelmap"])}
    count, sfreq = int(info["waveformcount"]), float(info["samplingrate"])
    channels = tuple(
        Channel(names.get(k, "-"), microvolts=float(info["calibration"]))
        for k in range(1, count + 1)
    )
    samples, read, cut = interleaved(
        data, _TYPES[info["datatype"]], count, int(info.get("headerlength", 0))
    )
    recording = Recording(Montage(channels, sfreq), samples, read, truncated=cut)
    times = [(int(sample), float(time)) for sample, time in _pairs(sections["sampletimes"])]
    for (start, began), (sample, resumed) in pairwise(times):
        pause = (resumed - began - (sample - start) / sfreq + CLOCK_SLACK) % DAY - CLOCK_SLACK
        if pause > CLOCK_SLACK and 0 < sample < samples:
            recording.pauses.append((sample, pause))
    for cells in (line.split(",", 4) for line in sections["comments"]):
        if len(cells) == 5:
            recording.annotations.append((round(float(cells[0]) * sfreq), cells[4]))
    return recording


def _pairs(lines: list[str]) -> list[tuple[str, str]]:
    return [(line.rpartition("=")[0], line.rpartition("=")[2]) for line in lines if "=" in line]
