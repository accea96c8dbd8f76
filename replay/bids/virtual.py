"""Tells an archive that `virtual-cohort` wrote from one of real patients."""

from contextlib import suppress
from pathlib import Path

from stream_fragility.wire.results import VIRTUAL_COHORT


def is_virtual(root: Path) -> bool:
    with suppress(OSError), (root / "dataset_description.json").open("rb") as file:
        return VIRTUAL_COHORT.encode() in file.read(4096)
    return False


def is_of_a_virtual_patient(recording: Path) -> bool:
    """Whether it lies in such an archive's `sub-*/ses-*/ieeg`."""
    return any(map(is_virtual, recording.absolute().parents[3:4]))
