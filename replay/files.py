"""A path opened by the reader that its extension calls for."""

from importlib import import_module
from pathlib import Path

from stream_fragility._util.text import require_file
from stream_fragility.config.limits import check_limits
from stream_fragility.errors import InputError

from .bids.sidecars import apply_sidecars
from .recording import Recording

READERS = {
    ".edf": ("EDF", "edf", "read_edf"),
    ".bdf": ("BDF", "edf", "read_edf"),
    ".vhdr": ("BrainVision", "brainvision", "read_brainvision"),
    ".fif": ("FIF", "mne_raw", "read_fif"),
    ".fif.gz": ("FIF", "mne_raw", "read_fif"),
    ".set": ("EEGLAB", "mne_raw", "read_eeglab"),
    ".eeg": ("Nihon Kohden", "mne_raw", "read_nihon_kohden"),
    ".lay": ("Persyst", "persyst", "read_persyst"),
    ".data": ("Nicolet", "mne_raw", "read_nicolet"),
    ".xdf": ("XDF", "xdf", "read_xdf"),
    ".trc": ("Micromed", "micromed", "read_micromed"),
}
"""By extension: the format's name, and the module and function that read it."""
_HEADERS = {
    ".eeg": (".vhdr",),
    ".vmrk": (".vhdr",),
    ".dat": (".lay", ".vhdr"),
    ".fdt": (".set",),
    ".head": (".data",),
}


def read_recording(path: Path, stream: str | None = None) -> Recording:
    require_file(path)
    path = _header_of(path)
    extension = next((e for e in READERS if path.name.casefold().endswith(e)), None)
    if extension is None:
        raise InputError(f"{path}: unknown format. These can be read: {' '.join(READERS)}.")
    name, module, function = READERS[extension]
    reader = getattr(import_module(f".formats.{module}", __package__), function)
    try:
        recording: Recording = reader(path, stream) if name == "XDF" else reader(path)
        check_limits(len(recording.montage.channels), recording.montage.sfreq)
        if not recording.samples:
            raise InputError(f"{path} holds no samples. Copy or export it again.")
        if not recording.truncated:  # better to fail now than after an hour of replay
            recording.read(recording.samples - 1, recording.samples)
    except InputError:
        raise
    except Exception as error:  # each reader has its own ways to fail on a damaged file
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path} cannot be read as {name}. "
            f"It may be truncated or damaged, or lack a companion file: {cause}"
        ) from None
    recording.path = path
    apply_sidecars(recording, path)
    return recording


def _header_of(path: Path) -> Path:
    """The file to open, when someone names its companion."""
    wanted = _HEADERS.get(path.suffix.casefold(), ())
    for extension in wanted:
        for header in (path.with_suffix(extension), path.with_suffix(extension.upper())):
            if header.exists() or header.is_symlink():
                require_file(header)
                return header
    if wanted:
        with path.open("rb") as file:
            if not file.read(4).startswith((b"EEG-", b"QI-", b"DAE-")):  # Nihon Kohden's models
                raise InputError(
                    f"{path} needs {path.stem}{wanted[0]} beside it, and that file is missing."
                )
    return path
