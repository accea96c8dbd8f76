"""The result files of a folder, held as they were, so that a later change there cannot mix in."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Floats, Mask
from ..edits.record import INITIAL
from ..errors import InputError
from ..sites.photographs import FILES
from ..wire.comparison import MEASURES
from .folder import RESULTS, check_unused, claimed, written
from .stored import DAMAGED

Files = Mapping[str, bytes]
"""The content of each, by its name."""


class Windows(NamedTuple):
    """The content of fragility.npz."""

    time: Floats
    phase: Any
    placement: Any
    accepted: Mask
    values: dict[str, Floats]
    """By measure, (windows, channels)."""


def read_files(folder: Path) -> Files:
    paths = [*(folder / name for name in RESULTS), *sorted(folder.glob(FILES))]
    try:
        return {path.name: path.read_bytes() for path in paths if path.is_file()}
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename}: {error.strerror}. Check that you may read it."
        ) from None


def write_files(folder: Path, files: Files) -> None:
    """Into a folder that holds no earlier run. If one cannot be written, none is left there."""
    try:
        check_unused(folder)
    except InputError:  # its own text speaks of a command's flag
        raise InputError(
            f"{folder} is a file or holds an earlier run, which is never overwritten. Choose "
            "another folder."
        ) from None
    with claimed(folder):
        new = [name for name in files if not (folder / name).exists()]
        try:
            for name, content in files.items():
                with written(folder / name) as file:
                    file.write(content)
        except OSError as error:
            for name in new:
                (folder / name).unlink(missing_ok=True)
            raise InputError(
                f"Cannot write the results to {folder}: {error.strerror}. Free some space, or "
                "choose another folder."
            ) from None


def windows_in(files: Files, channels: list[str]) -> Windows:
    """Release e3599ba had no placements."""
    try:
        with np.load(io.BytesIO(files["fragility.npz"])) as arrays:
            if arrays["channels"].tolist() != channels:
                raise ValueError
            time = arrays["time"]
            placement = arrays.get("placement", np.full(len(time), INITIAL))
            values = {str(measure): arrays[measure] for measure in MEASURES}
            return Windows(time, arrays["phase"], placement, arrays["accepted"], values)
    except DAMAGED:
        raise InputError(
            "These results have no fragility.npz that fits their summary, so each window's values "
            "are not known. Copy the folder again, or analyse the recording."
        ) from None
