"""What an export says beyond its samples and annotations, so that it gives the case's figures.

Marks, notes and artefacts are not in it. They are read from the annotations, which people see and
may have changed.
"""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct

from stream_fragility.events import (
    Channel,
    Exclude,
    Gap,
    Include,
    Judge,
    MainsOrigin,
    Montage,
    Notice,
    Undo,
    Weigh,
)

SCRIPT_FORMAT = 1
SIDECAR_KEY = "StreamFragility"
"""Under which a BIDS recording's JSON sidecar holds it."""
TASK = "task-surgery"
Place = Annotated[int, Meta(ge=0)]


class _Step(Struct, frozen=True, omit_defaults=True, tag_field="event", tag=str.lower):
    """It stands among the events."""


class Layout(_Step, frozen=True):
    """A montage of the case, and which of the file's signals each of its channels is."""

    montage: Montage
    columns: tuple[Place, ...]


class Stretch(_Step, frozen=True):
    """Samples of the file, from `first` to before `last`. Those in no stretch only fill a gap."""

    first: Place
    last: Place
    treatment: Literal["", "skip", "unfitted"] = ""
    """What a live run that had fallen behind did with them."""


Step = Layout | Stretch | Gap | Notice | Exclude | Include | Undo | Weigh | Judge


class Script(Struct, kw_only=True, omit_defaults=True):
    """Of one file. A case takes several where its rate changes, or after a very long gap."""

    format: int
    case: str
    """A random word that the files of one export share."""
    part: int
    parts: int
    origin: float
    """The time of this file's first sample, in seconds from that of the first file."""
    samples: int
    signals: tuple[Channel, ...]
    """As the file and its sidecars were written, so that later changes to those can be told."""
    missing_below: dict[int, float] = {}
    """For a signal with missing samples, the microvolts under which a value stands for one."""
    rests: dict[int, Place] = {}
    """For a signal that 16 bits could not hold, the further signal that is to be added to it."""
    settings: dict[str, dict[str, Any]]
    mains: MainsOrigin
    started: datetime | None = None
    ties: tuple[tuple[float, str], ...] = ()
    """The marks that share their time, in the order in which they take effect, each by the start
    of its text. A tool that saves the annotations again may sort them by their texts."""
    steps: tuple[Step, ...]


def part_path(first: Path, part: int) -> Path:
    """Where a case's file of this number lies, beside its first."""
    if part == 1:
        return first
    if f"_{TASK}_run-1_" in first.name:
        return first.with_name(first.name.replace("_run-1_", f"_run-{part}_"))
    return first.with_stem(f"{first.stem}-part{part}")
