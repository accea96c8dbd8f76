"""Virtual patients as a BIDS archive. Each one's outcome follows from what was removed."""

import json
from collections.abc import Sequence
from contextlib import closing
from datetime import datetime
from itertools import compress, cycle
from pathlib import Path

import numpy as np

from stream_fragility._util.arrays import Floats
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage
from stream_fragility.storage.brainvision import BrainVisionWriter
from stream_fragility.storage.tables import tsv
from stream_fragility.wire.results import VIRTUAL_COHORT

from .virtual_patient import SFREQ, VirtualPatient

OPERATIONS = (("complete", "IA"), ("miss", "IVB"), ("complete", "IB"), ("partial", "IIIA"))
"""Each scenario with its Engel class. The patients take them in turn."""


def write_cohort(root: Path, patients: int, seconds: float) -> None:
    if root.exists() and any(root.iterdir()):
        raise InputError(f"{root} is not empty. Name a new folder.")
    root.mkdir(parents=True, exist_ok=True)
    description = {"Name": VIRTUAL_COHORT, "BIDSVersion": "1.9.0"}
    (root / "dataset_description.json").write_text(json.dumps(description))
    rows, samples = [], round(seconds * SFREQ)
    for number, (scenario, engel) in zip(range(1, patients + 1), cycle(OPERATIONS), strict=False):
        subject, patient = f"sub-{number:03}", VirtualPatient(scenario, seed=number)
        _write_session(root, subject, "preresection", patient.channels, patient.sample(samples))
        patient.resect()
        patient.sample(round(2 * SFREQ))  # the network settles
        _write_session(root, subject, "postresection", patient.channels, patient.sample(samples))
        rows.append((subject, scenario, engel))
    (root / "participants.tsv").write_bytes(tsv(("participant_id", "resection", "engel"), rows))


def _write_session(
    root: Path, subject: str, session: str, channels: Sequence[Channel], samples: Floats
) -> None:
    """The contacts that have gone dead are left out."""
    alive = np.isfinite(samples[0])
    kept = tuple(compress(channels, alive))
    folder, stem = root / subject / f"ses-{session}" / "ieeg", f"{subject}_ses-{session}"
    folder.mkdir(parents=True)
    header = folder / f"{stem}_task-rest_ieeg.vhdr"
    with closing(BrainVisionWriter(header, Montage(kept, SFREQ), datetime(2000, 1, 1))) as writer:
        writer.write(samples[:, alive])
    sidecar = {"TaskName": "rest", "SamplingFrequency": SFREQ, "PowerLineFrequency": 60}
    header.with_suffix(".json").write_text(json.dumps(sidecar))
    (folder / f"{stem}_task-rest_channels.tsv").write_bytes(
        tsv(("name", "type", "units"), ((channel.name, "ECOG", "µV") for channel in kept))
    )
    (folder / f"{stem}_electrodes.tsv").write_bytes(
        tsv(
            ("name", "x", "y", "z", "resected", "soz"),
            ((c.name, *(c.position or ()), c.resected, c.onset_zone) for c in kept),
        )
    )
