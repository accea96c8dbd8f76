"""Which contacts are faulty in a step, and whether a burst has spoilt it for all.

Every limit is a ratio, so units do not matter. Loudness alone is no fault: a seizure is loud.
docs/operating-room.md gives each limit beside what clean recordings reach.
"""

import math

import numpy as np

from ..._util.arrays import Codes, Floats, Indices, Mask, kernel
from ...config import Config
from . import measures
from .measures import FUNDAMENTAL, LAG1, LAG2, LEAP, MAINS, MEAN, OTHER_MAINS, POWER, REPEATS

CLEAN, NOT_FINITE, FLAT, RAILED, HUMMING, FLOATING, OUT_OF_SCALE, JUMPED, ARTEFACT = range(9)
REASONS = (
    "",
    "no signal (not finite)",
    "flat",
    "stuck at the rail",
    "dominated by mains hum",
    "floating (loud white noise)",
    "out of scale",
    "sudden jump",
    "marked as artefact",
)

FLAT_SECONDS = 0.04
CLIPPED_SHARE = 0.25
RAIL = 8.0  # distance of a stuck value from the contact's usual mean, in its usual RMS
SCALE = 100.0  # RMS against the median contact, either way
SURGE_FAST, SURGE_SLOW = 8.0, 12.0  # sample-to-sample and plain RMS against a contact's own level
JUMP = 20.0  # the first of those, when most of it is one leap
BURST_SHARE = 0.25
LEVEL_SECONDS = 2.0  # memory of a contact's own level
BURST_SECONDS = 5.0  # faulty for longer than this, contacts are left out and the rest go on
RELEARN_SECONDS = 20.0  # loud but otherwise sound for this long, a contact has a new level
LARGEST = 1e60  # of a power; beyond it, sums and stored steps would overflow


class QualityCheck:
    """Judges each raw step against the other contacts, and against each contact's own past."""

    def __init__(self, config: Config, sfreq: float, contacts: int) -> None:
        step = config.window.step_samples(sfreq)
        self._enabled = config.quality.enabled
        self._seconds = step / sfreq
        self._recovery = math.ceil(config.quality.recovery / self._seconds)
        self._flat_run = min(step, max(8, round(FLAT_SECONDS * sfreq)))
        self._basis = measures.mains_basis(config.signal.line_frequency, sfreq, step)
        self._measures = np.empty((9, contacts))
        self._levels = np.full((3, contacts), np.nan)  # MEAN, POWER and LAG1 while clean
        self._disturbed = np.zeros(contacts)  # seconds
        self._wait = np.zeros(contacts, np.intp)  # clean steps until a contact returns
        self._mains = np.zeros(3)  # running shares of this mains and the other, and steps seen
        self.faults: Codes = np.zeros(contacts, np.uint8)
        """Why each contact is out in the last step, held while it recovers."""

    def judge(self, raw: Floats, allowed: Mask) -> tuple[Mask, bool]:
        """The contacts faulty in this very step, and whether it is a burst.

        Only `allowed` contacts have a say in what is normal.
        """
        m = self._measures
        with np.errstate(all="ignore"):  # a contact that is not finite spoils only its own column
            measures.measure(raw, self._basis @ raw, m)
        now = np.where(m[POWER] < LARGEST, np.uint8(CLEAN), np.uint8(NOT_FINITE))
        if not self._enabled:
            self.faults = now
            return now != CLEAN, False
        suspects = m[REPEATS] >= min(self._flat_run - 1, CLIPPED_SHARE * len(raw) / 2)
        for contact in np.flatnonzero(suspects & (now == CLEAN)).tolist():
            now[contact] = self._stuck(raw[:, contact], contact)
        typical = _typical(m, allowed & (now == CLEAN))
        _relative_faults(m, self._levels, typical, now)
        burst = _burst(m, self._levels, self._disturbed, now, allowed, self._seconds)
        self.faults = _held(now, burst, self.faults, self._wait, self._recovery)
        if not burst:
            _learn(m, self._levels, now, allowed, self._seconds, self._mains)
        return now != CLEAN, burst

    @property
    def other_mains_dominates(self) -> bool:
        own, other, steps = self._mains
        return bool(steps * self._seconds >= 3 and other > max(4 * own, 0.02 * min(steps, 64)))

    def _stuck(self, samples: Floats, contact: int) -> int:
        run, value, extreme = measures.stuck(samples)
        mean, power, _ = self._levels[:, contact]
        if run >= self._flat_run:
            return RAILED if abs(value - mean) > RAIL * np.sqrt(power) else FLAT
        # A quiet, coarsely digitised contact also dwells on its extremes; a clipped one swings.
        swings = np.abs(np.diff(samples))
        loud = np.ptp(samples) > 8 * swings[swings > 0].min() or samples.var() > 4 * power
        return RAILED if extreme >= CLIPPED_SHARE and loud else CLEAN


def _typical(m: Floats, sound: Mask) -> tuple[float, float]:
    """The median contact's power and share of mains; the lower of two middle ones."""
    power = m[POWER, sound]
    if not len(power):
        return math.nan, math.nan
    middle = (len(power) - 1) // 2
    return float(np.sort(power)[middle]), float(np.sort(m[MAINS, sound] / power)[middle])


@kernel
def _relative_faults(m: Floats, levels: Floats, typical: tuple[float, float], now: Codes) -> None:
    typical_power, typical_hum = typical
    for c in range(len(now)):
        if now[c] != CLEAN:
            continue
        power, hum = m[POWER, c], m[MAINS, c] / m[POWER, c]
        # Both autocorrelations must vanish: at a low rate, fast seizure activity zeroes one.
        white = abs(1 - m[LAG1, c] / power / 2) < 0.5 and abs(1 - m[LAG2, c] / power / 2) < 0.4
        turned = power > 4 * levels[POWER, c] and levels[LAG1, c] < 0.4 * levels[POWER, c]
        # Hum that all contacts share is left to the notch.
        if (hum > 0.97 and typical_hum < 0.8) or (hum > 0.5 and hum * power > 64 * typical_power):
            now[c] = HUMMING
        elif white and (power > 4 * typical_power or turned):
            now[c] = FLOATING
        elif power > SCALE**2 * typical_power:
            now[c] = OUT_OF_SCALE
        elif m[LEAP, c] > max(JUMP**2 * levels[LAG1, c], 0.4 * m[LAG1, c]) and levels[LAG1, c] > 0:
            now[c] = JUMPED
        elif power * SCALE**2 < typical_power:
            now[c] = FLAT


@kernel
def _burst(
    m: Floats, levels: Floats, disturbed: Floats, now: Codes, allowed: Mask, seconds: float
) -> bool:
    """Whether many contacts have left their own level at once."""
    watched = hit = 0
    for c in range(len(now)):
        if now[c] == NOT_FINITE or np.isnan(levels[POWER, c]):
            continue
        surging = (
            m[LAG1, c] > SURGE_FAST**2 * levels[LAG1, c]
            or m[POWER, c] > SURGE_SLOW**2 * levels[POWER, c]
            or now[c] == RAILED
            or now[c] == FLOATING
        )
        disturbed[c] = disturbed[c] + seconds if surging else 0.0
        if disturbed[c] > RELEARN_SECONDS and now[c] == CLEAN:
            levels[POWER, c], levels[LAG1, c], disturbed[c] = m[POWER, c], m[LAG1, c], 0.0
        if allowed[c] and (now[c] == CLEAN or 0 < disturbed[c] <= BURST_SECONDS):
            watched += 1
            hit += surging
    return watched >= 2 and hit >= max(min(3, watched), BURST_SHARE * watched)


@kernel
def _held(now: Codes, burst: bool, before: Codes, wait: Indices, recovery: int) -> Codes:
    """Faults with hysteresis. A burst is nobody's fault, and nobody's clean step either."""
    faults = np.zeros(len(now), np.uint8)
    for c in range(len(now)):
        if now[c] != CLEAN and (not burst or now[c] == NOT_FINITE):
            # A fault keeps its first lasting reason, rather than flicker between two.
            lasting = wait[c] == recovery > 0 and before[c] < OUT_OF_SCALE
            faults[c], wait[c] = before[c] if lasting and now[c] > RAILED else now[c], recovery
        elif wait[c] > 0:
            faults[c], wait[c] = before[c], wait[c] - (0 if burst else 1)
    return faults


@kernel
def _learn(
    m: Floats,
    levels: Floats,
    now: Codes,
    allowed: Mask,
    seconds: float,
    mains: Floats,
) -> None:
    """Move each clean contact's level toward this step, and tally both mains frequencies."""
    rate = min(1.0, seconds / LEVEL_SECONDS)
    own = other = 0.0
    count = 0
    for c in range(len(now)):
        if now[c] != CLEAN:
            continue
        if np.isnan(levels[POWER, c]):
            levels[MEAN, c], levels[POWER, c], levels[LAG1, c] = m[MEAN, c], m[POWER, c], m[LAG1, c]
        else:
            levels[MEAN, c] += rate * (m[MEAN, c] - levels[MEAN, c])
            levels[POWER, c] *= (m[POWER, c] / levels[POWER, c]) ** rate
            levels[LAG1, c] *= (m[LAG1, c] / levels[LAG1, c]) ** rate
        if allowed[c]:
            own += m[FUNDAMENTAL, c] / m[POWER, c]
            other += m[OTHER_MAINS, c] / m[POWER, c]
            count += 1
    if count:
        mains[0] += own / count - mains[0] / 64
        mains[1] += other / count - mains[1] / 64
        mains[2] += 1
