"""Nihon Kohden's own files: the .EEG, with the names in its .21E and the notes in its .LOG.

They are read here, since MNE finds those two only in capitals, and misreads the EEG-1200A.
That model's layout follows the description in Brainstorm's reader.
"""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate, repeat
from pathlib import Path
from typing import Any, BinaryIO

from stream_fragility._util.arrays import Samples
from stream_fragility._util.text import decoded, read_text, require_file
from stream_fragility.config.limits import TABLE_MB
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Reader, Recording, end_to_end
from .binary import interleaved
from .companions import beside

_BLOCK_COUNT, _BLOCK_LIST, _EXTENSION = 0x91, 0x92, 0x3EE
_SUB_LOGS = 22  # places further on in the list, a block has the rest of each note and of its time
_DC_INPUTS = {*range(42, 74), 76, 77}
_MICROVOLTS, _DC_MICROVOLTS = 6399.902 / 65535, 24005.46e3 / 65535
_SCALP = "FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ E PG1 PG2 A1 A2 T1 T2"
_DEFAULT_NAMES = [
    *_SCALP.split(),
    *(f"X{k}" for k in range(1, 12)),
    *(f"NA{k}" for k in range(1, 6)),
    *(f"DC{k:02}" for k in range(1, 33)),
    *("BN1", "BN2", "Mark1", "Mark2"),
]
EXPORT = "Export it as EDF."


@dataclass(frozen=True)
class _Block:
    """An unbroken stretch of the recording."""

    sfreq: int
    inputs: tuple[int, ...]
    offset: int
    samples: int | None
    """None if they run to the end of the file."""
    began: datetime | None


def read_nihon_kohden(path: Path) -> Recording:
    blocks, cut = [], ""
    try:
        with path.open("rb") as file:
            for block in _blocks(file, path):
                blocks.append(block)
    except struct.error:
        cut = "it ends before one of its parts begins"
    if not blocks:
        raise InputError(f"{path} is truncated within its header. Copy it again.")
    first, parts = blocks[0], []
    if any((block.sfreq, block.inputs) != (first.sfreq, first.inputs) for block in blocks):
        raise InputError(f"{path} changes its channels or its rate part of the way. {EXPORT}")
    for block in blocks:
        # Each sample ends with a channel of marks.
        present, read, partial = interleaved(path, "<u2", len(first.inputs) + 1, block.offset)
        parts.append((min(present, present if block.samples is None else block.samples), read))
        if block.samples is None:
            cut = partial
        elif present < block.samples:
            cut = f"a part of it has {present} of {block.samples} samples"
    samples, read = end_to_end(parts)
    names = _names(beside(path, f"{path.stem}.21E"))
    channels = tuple(_channel(number, names) for number in first.inputs)
    recording = Recording(
        Montage(channels, float(first.sfreq)), samples, _signed(read), truncated=cut
    )
    recording.began = first.began
    starts = accumulate(count for count, _ in parts)
    recording.pauses = [(at, 0.0) for at in starts if 0 < at < samples]
    if not names:
        recording.warn(
            "The .21E file with the channels' names is missing, so they have the amplifier's "
            "defaults, such as FP1, which are not the contacts' names. Put the .21E and .LOG "
            "files beside the .EEG file, under the same name.",
            caution="names_missing",
        )
    if log := beside(path, f"{path.stem}.LOG"):
        _read_log(log, recording)
    elif names and any(each.suffix.casefold() == ".log" for each in path.parent.iterdir()):
        recording.warn("No .LOG file has the .EEG file's name, so no notes or phases were read.")
    return recording


def _unpack(file: BinaryIO, place: int, layout: str) -> tuple[Any, ...]:
    file.seek(place)
    return struct.unpack(f"<{layout}", file.read(struct.calcsize(f"<{layout}")))


def _blocks(file: BinaryIO, path: Path) -> Iterator[_Block]:
    def number(place: int, layout: str = "I") -> int:
        return int(_unpack(file, place, layout)[0])

    lists = [number(_BLOCK_LIST + 20 * k) for k in range(number(_BLOCK_COUNT, "B"))]
    places = [number(at + 18 + 20 * k) for at in lists for k in range(number(at + 17, "B"))]
    extension = number(_EXTENSION) if _unpack(file, 0, "8s")[0] == b"EEG-1200" else 0
    if extension and (len(places) > 1 or number(extension + 17, "B") > 1):
        raise InputError(f"{path} is an EEG-1200 file of several parts. {EXPORT}")
    for at in places:
        stamp, rate, tenths = _unpack(file, at + 0x14, "6sHI")
        sfreq, began = rate & 0x3FFF, None
        with suppress(ValueError):
            began = datetime.strptime(stamp.hex(), "%y%m%d%H%M%S")
        if extension:  # what stands in the older place is only a stub
            at = number(number(extension + 18) + 20)
            count, start, layout, samples = number(at + 68, "H"), at + 72, "H", None
        else:
            count, start, layout = number(at + 0x26, "B"), at + 0x27, "B"
            samples = tenths * sfreq // 10
        inputs = tuple(number(start + 10 * k, layout) for k in range(count))
        yield _Block(sfreq, inputs, start + 10 * count, samples, began)


def _signed(read: Reader) -> Reader:
    def read_signed(start: int, stop: int) -> Samples:
        return (read(start, stop)[:, :-1] ^ 0x8000).view("<i2")

    return read_signed


def _names(path: Path | None) -> dict[int, str]:
    """By the number of the input."""
    text = read_text(path, TABLE_MB, "a file of names") if path else ""
    sections = re.findall(r"^\[(?:ELECTRODE|REFERENCE)\]\s*$(.*?)(?=^\[|\Z)", text, re.M | re.S)
    pairs = re.findall(r"^(\d+)=(.*)$", "\n".join(sections), re.MULTILINE)
    return {int(number): name.strip() for number, name in pairs}


def _channel(number: int, names: dict[int, str]) -> Channel:
    default = _DEFAULT_NAMES[number] if number < len(_DEFAULT_NAMES) else f"ch{number + 1}"
    scale = _DC_MICROVOLTS if number in _DC_INPUTS else _MICROVOLTS
    return Channel(names.get(number, default), microvolts=scale)


def _read_log(path: Path, recording: Recording) -> None:
    require_file(path)

    def notes(file: BinaryIO, block: int) -> list[bytes]:
        at = _unpack(file, _BLOCK_LIST + 20 * block, "I")[0]
        count = _unpack(file, at + 0x12, "B")[0] if at else 0
        return list(_unpack(file, at + 0x14, "45s" * count))

    try:
        with path.open("rb") as file:
            blocks = _unpack(file, _BLOCK_COUNT, "B")[0]
            for block in range(blocks):
                own = notes(file, block)
                rest = notes(file, block + _SUB_LOGS) if blocks < _SUB_LOGS else []
                for note, more in zip(
                    own, rest if len(rest) == len(own) else repeat(b""), strict=False
                ):
                    hours, minutes, seconds = (int(note[k : k + 2]) for k in (20, 22, 24))
                    time = 3600 * hours + 60 * minutes + seconds + int(more[24:30] or 0) / 1e6
                    text = decoded((note[:20] + more[:20]).replace(b"\0", b""))
                    recording.annotate(round(time * recording.montage.sfreq), text)
    except (struct.error, ValueError):
        recording.warn("The .LOG file is damaged, so some of its notes or phases may be missing.")
