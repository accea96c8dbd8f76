"""One montage's samples, cut into filtered steps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Codes, Floats, Mask, Samples, Singles
from ..._util.vectors import new_rows
from ...config import Config
from ...contacts.roster import Roster
from ...errors import InputError
from .activity import BurstTracker
from .filters import Cascade, design, keep
from .quality import ARTEFACT, QualityCheck
from .rates import ratio
from .resample import Resampler
from .ring import StepRing

FEWEST_SAMPLES = 4


@dataclass(frozen=True, slots=True)
class Step:
    """One step of filtered signal, with the verdict of the quality checks."""

    number: int
    """Counts through the whole run, and skips one at each break."""
    end: float
    """Seconds from the first sample of the input."""
    signal: Singles
    """(samples, contacts) in microvolts, filtered."""
    amplitude: Floats
    """Of each contact, without its slow waves. Only its ratio between two steps means anything."""
    faults: Codes
    """For each electrode, why it is out; 0 if it is not. Steps share it until it changes."""
    spoilt: str
    """Why the step is of no use on any contact; empty if it is of use."""
    activity: float
    """The median contact's RMS in microvolts, without offset or hum."""
    peak: float
    """The activity of the highest burst in the last 20 s; 0 if there was none."""


class StepCutter:
    """Resamples, checks and filters. `ring` holds the latest steps in full precision."""

    def __init__(
        self, config: Config, roster: Roster, sfreq: float, rate: float, slots: int, number: int
    ) -> None:
        factor = self._factor = ratio(sfreq, rate)
        self.sfreq = sfreq * factor.numerator / factor.denominator
        """The rate of the steps."""
        self.number = number
        self._length = config.window.step_samples(self.sfreq)
        if self._length < FEWEST_SAMPLES:
            raise InputError(
                f"At {self.sfreq:g} Hz a step has {self._length} samples, too few to fit. "
                "Use faster signal or a longer window.step."
            )
        electrodes = len(roster.electrodes)
        self.roster, self._contacts = roster, len(roster.contacts)
        self._resampler = Resampler(factor) if factor != 1 else None
        self._cascade = Cascade(design(config.signal, self.sfreq), self._length, electrodes)
        self._unreferenced = new_rows(self._length, electrodes)
        self._artefacts: list[tuple[float, float, Mask | None]] = []
        self._faulty: Mask = np.zeros(electrodes, bool)
        self.quality = QualityCheck(config, self.sfreq, electrodes)
        self._bursts = BurstTracker(self._length / self.sfreq)
        self.ring = StepRing(self._length, roster.columns, roster.scales, self._contacts, slots)

    def restart(self, time: float) -> None:
        """Begin an unbroken run of samples at `time`."""
        self._start, self._count = time, 0
        self.number += 1
        self.ring.discard()
        self._cascade.restart()
        if self._resampler:
            self._resampler.restart()

    def pass_over(self, samples: int) -> None:
        """Number the steps as if this run had had so many samples by now."""
        count = math.ceil(samples * self._factor) // self._length
        self.number, self._count = self.number + count - self._count, count

    def mark_artefact(self, start: float, stop: float, electrodes: Mask | None) -> None:
        self._artefacts.append((start, stop, electrodes))

    def cut(self, data: Samples) -> Iterator[Step]:
        samples = np.ascontiguousarray(data, np.float64)
        if not samples.flags.writeable:  # or every kernel that reads it would be compiled again
            samples = samples.copy()
        if self._resampler:
            samples = self._resampler.apply(samples)
        while len(samples):
            taken, complete = self.ring.fill(samples)
            samples = samples[taken:]
            if complete:
                yield self._step()

    def shown(self, step: Step) -> Singles:
        """The newest step, to be looked at. A faulty contact is unfiltered, less its mean.

        The filters give zeros for such a contact, which would hide what is wrong with it.
        """
        faulty, pairs, raw = self._faulty, self.roster.pairs, self.ring.raw
        if not faulty.any():
            return step.signal
        contacts = np.flatnonzero(faulty if pairs is None else faulty[pairs].any(axis=0))
        signal = step.signal.copy()
        with np.errstate(all="ignore"):
            own = raw[:, contacts] if pairs is None else np.subtract(*raw.T[pairs[:, contacts]]).T
            signal[:, contacts] = own - own.mean(axis=0)
        return signal

    def _step(self) -> Step:
        self.number += 1
        self._count += 1
        end = self._start + self._count * self._length / self.sfreq
        faulty, spoilt = self.quality.judge(self.ring.raw, self.roster.electrodes_allowed)
        faults = self.quality.faults
        if self._artefacts:
            begin = end - self._length / self.sfreq
            self._artefacts = [a for a in self._artefacts if a[1] > begin + 1e-9]
            for electrodes in (a[2] for a in self._artefacts if a[0] < end - 1e-9):
                if electrodes is None:
                    spoilt = "artefact"
                else:
                    faults = np.where(electrodes & (faults == 0), np.uint8(ARTEFACT), faults)

        self._faulty = faulty
        out, pairs = self.ring.slot(self.number), self.roster.pairs
        self._cascade.apply(self.ring.raw, faulty, out if pairs is None else self._unreferenced)
        if pairs is not None:
            first, second = (self._unreferenced.take(each, axis=1) for each in pairs)
            np.subtract(first, second, out=out[:, : self._contacts])
        if spoilt:  # left to themselves, the filters would ring for seconds
            self._cascade.restart()
        activity = self.quality.activity
        return Step(
            self.number,
            end,
            *keep(out, self._contacts, self.sfreq),
            faults,
            spoilt,
            activity,
            self._bursts.add(activity),
        )
