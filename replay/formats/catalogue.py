"""The formats that can be read, and which of them a path holds: by its content, then its name."""

import re
from dataclasses import dataclass
from pathlib import Path

from stream_fragility._util.text import require_file
from stream_fragility.errors import InputError

from .companions import beside


@dataclass(frozen=True)
class Format:
    """A format, and the function that reads it."""

    name: str
    reader: str
    """As `module.function`, so that it is imported only when it is needed."""
    extensions: tuple[str, ...]
    signature: bytes = b""
    """A pattern for the first bytes of a file."""
    streams: bool = False
    """Its reader takes `--stream`."""
    bare: bool = False
    """It may not state its rate, so its reader takes `--sfreq`."""


_NSX = tuple(f".ns{k}" for k in range(1, 7))
FORMATS = (
    Format("EDF", "edf.read_edf", (".edf", ".bdf", ".rec"), rb"0 {7}.{160}\d\d\D|\xffBIOSEMI"),
    Format(
        "BrainVision", "brainvision.read_brainvision", (".vhdr",), rb".{,3}Brain ?Vision.* Header"
    ),
    Format("FIF", "mne_raw.read_fif", (".fif", ".fif.gz"), rb"\0\0\0\x64\0\0\0\x1f"),
    Format("EEGLAB", "mne_raw.read_eeglab", (".set",)),
    Format("Nihon Kohden", "nihon_kohden.read_nihon_kohden", (), rb"(EEG|QI|DAE)-\d"),
    Format("Persyst", "persyst.read_persyst", (".lay",), rb".{,3}\[FileInfo\]"),
    Format("Nicolet", "mne_raw.read_nicolet", (".data",)),
    Format("XDF", "xdf.read_xdf", (".xdf",), rb"XDF:", streams=True),
    Format("Micromed", "micromed.read_micromed", (".trc",), rb"\* MICROMED"),
    Format("MEF3", "mef.read_mef", (".mefd",)),
    Format("NWB", "nwb.read_nwb", (".nwb",), rb"\x89HDF", streams=True),
    Format("BCI2000", "bci2000.read_bci2000", (), rb"(BCI2000V|HeaderLen)="),
    Format("Blackrock", "neo_raw.read_blackrock", _NSX, rb"NEURALCD|NEURALSG|BRSMPGRP"),
    Format("Neuralynx", "neo_raw.read_neuralynx", (".ncs",), rb"#+ Neuralynx"),
    Format("NumPy", "arrays.read_npy", (".npy",), rb"\x93NUMPY", bare=True),
    Format("NumPy", "arrays.read_npz", (".npz",), rb"PK\x03\x04.{26}[^/]*?\.npy", True, True),
    Format("MATLAB", "arrays.read_mat", (".mat",), rb"MATLAB \d", streams=True, bare=True),
    Format("CSV", "delimited.read_delimited", (".csv", ".tsv", ".txt"), bare=True),
)
_HEADERS = {
    ".eeg": (".vhdr",),
    ".vmrk": (".vhdr",),
    ".dat": (".lay", ".vhdr"),
    ".fdt": (".set",),
    ".head": (".data",),
    ".nev": _NSX,
    **dict.fromkeys((".21e", ".log", ".pnt"), (".EEG",)),
}
"""For a file that is only a part of a recording, the extensions of the one to open."""
_CLOSED = {".e": "Nicolet", **dict.fromkeys((".erd", ".ent", ".etc", ".snc", ".stc"), "Natus")}


def by_extension(path: Path) -> Format | None:
    return next((each for each in FORMATS if path.name.casefold().endswith(each.extensions)), None)


def is_one_recording(folder: Path) -> bool:
    """Whether a folder is itself a recording, as those of MEF3, Neuralynx and Natus are."""
    return _of_folder(folder) is not None or any(folder.glob("*.erd"))


def takes_a_rate(path: str | Path) -> bool:
    """Whether a path is named as a bare array is."""
    form = by_extension(Path(path))
    return form is not None and form.bare


def identify(path: Path) -> tuple[Path, Format]:
    """The file to open for a recording of which this is any part, and its format."""
    if path.is_dir() and (found := _of_folder(path)):
        return path, found
    if path.is_dir() and (natus := next(path.glob("*.erd"), None)):
        path = natus
    require_file(path)
    suffix, named = path.suffix.casefold(), by_extension(path)
    with path.open("rb") as file:
        head = file.read(256)
    held = next((f for f in FORMATS if f.signature and re.match(f.signature, head, re.S)), None)
    # These have the signature of another format, or of their recording's main file.
    misleads = (
        suffix in (".set", ".log", ".pnt") and held and held.name in ("MATLAB", "Nihon Kohden")
    )
    if held and not misleads:
        return path, held
    if maker := _CLOSED.get(suffix) or (
        suffix == ".eeg" and any(path.parent.glob("*.erd")) and "Natus"
    ):
        raise InputError(
            f"{path} is in {maker}'s own format, which cannot be read. Export the recording as "
            f"EDF from {maker}'s software, and give that file."
        )
    if wanted := _HEADERS.get(suffix):
        if header := beside(path, *(path.stem + extension for extension in wanted)):
            return identify(header)
        raise InputError(
            f"{path} needs {path.stem}{wanted[0]} beside it, and that file is missing."
        )
    if named is None:
        names = ", ".join(dict.fromkeys(each.name for each in FORMATS))
        raise InputError(f"{path}: unknown format. Export it as EDF. These can be read: {names}.")
    return path, named


def _of_folder(folder: Path) -> Format | None:
    channels = (each for each in folder.iterdir() if each.suffix.casefold() == ".ncs")
    part = folder if folder.suffix.casefold() == ".mefd" else next(channels, None)
    return by_extension(part) if part else None
