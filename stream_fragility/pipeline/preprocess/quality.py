"""Which contacts are faulty in a step, and whether artefact has spoilt it for all.

Every limit is a ratio, so units do not matter. Loudness alone is no fault: a seizure is loud.
docs/operating-room.md gives each limit beside what clean recordings reach.
"""

import math

import numpy as np

from ..._util.arrays import Codes, Floats, Indices, Mask
from ..._util.kernels import brief_kernel
from ..._util.vectors import LANES, new_rows
from ...config import Config
from . import measures
from .measures import FUNDAMENTAL, LAG1, LAG2, LEAP, MAINS, MEAN, OTHER_MAINS, POWER, REPEATS
from .noise import NoiseFinder

CLEAN, NOT_FINITE, FLAT, RAILED, HUMMING, FLOATING, OPEN, OUT_OF_SCALE, JUMPED, ARTEFACT = range(10)
REASONS = (
    "",
    "no signal (not finite)",
    "flat",
    "stuck at the rail",
    "dominated by mains hum",
    "floating (loud white noise)",
    "not cortex (quiet white noise)",
    "out of scale",
    "sudden jump",
    "marked as artefact",
)
NOT_CORTEX = tuple(REASONS[fault] for fault in (FLAT, HUMMING, FLOATING, OPEN))
"""The reasons that an input gives when nothing on the brain is connected to it."""
BURST, NO_CORTEX = "burst", "no cortex"
"""Why a whole step is spoilt: artefact on many contacts at once, or a grid off the brain."""

FLAT_SECONDS = 0.04
CLIPPED_SHARE = 0.25
RAIL = 8.0  # distance of a stuck value from the contact's usual mean, in its usual RMS
SCALE = 100.0  # RMS against the median contact, either way
SURGE_FAST, SURGE_SLOW = 8.0, 12.0  # sample-to-sample and plain RMS against a contact's own level
JUMP = 20.0  # the first of those, when most of it is one leap
BURST_SHARE = 0.25
LEVEL_SECONDS = 2.0  # memory of a contact's own level
BURST_SECONDS = 5.0  # faulty for longer than this, contacts are left out and the rest go on
RELEARN_SECONDS = 8.0  # rejected for this long but otherwise sound, the signal has a new level
FORGETTING = 0.98  # per second, of the highest level that a contact has lately had
HIGHEST_POWER, HIGHEST_LAG1 = 3, 4  # rows of the levels, after MEAN, POWER and LAG1


class QualityCheck:
    """Judges each raw step against the other contacts, and against each contact's own past."""

    def __init__(self, config: Config, sfreq: float, contacts: int) -> None:
        step, mains = config.window.step_samples(sfreq), config.signal.line_frequency
        self._enabled = config.quality.enabled
        self._seconds = step / sfreq
        self._recovery = math.ceil(config.quality.recovery / self._seconds)
        self._flat_run = min(step, max(8, round(FLAT_SECONDS * sfreq)))
        self._suspect_repeats = float(min(self._flat_run - 1, CLIPPED_SHARE * step / 2))
        self._basis = measures.mains_basis(mains, sfreq, step)
        self._noise = NoiseFinder(mains, sfreq, step, contacts)
        self._measures, self._tones = new_rows(9, contacts), new_rows(measures.TONES, LANES)
        self._now = np.zeros(contacts, np.uint8)  # the faults of this very step
        self._sound, self._repeating = np.zeros(contacts, bool), np.zeros(contacts, np.intp)
        self._powers, self._hums = np.zeros(contacts), np.zeros(contacts)  # to take medians in
        self._levels = np.full((5, contacts), np.nan)  # while clean
        self._disturbed = np.zeros(contacts)  # seconds
        self._rejected = 0.0  # seconds of sound signal lately taken for artefact
        self._wait = np.zeros(contacts, np.intp)  # clean steps until a contact returns
        self._saline_wait = 0
        self._mains = np.zeros(3)  # running shares of this mains and the other, and steps seen
        self.faults: Codes = np.zeros(contacts, np.uint8)
        """Why each contact is out in the last step, held while it recovers."""
        self.activity = 0.0
        """The median clean contact's RMS in the last step, without offset or hum."""

    def judge(self, raw: Floats, allowed: Mask) -> tuple[Mask, str]:
        """The contacts faulty in this very step, and why it is spoilt for all, if it is.

        `raw` is padded to whole vectors. Only `allowed` contacts have a say in what is normal.
        """
        m, now, sound, levels = self._measures, self._now, self._sound, self._levels
        measures.measure(raw, len(now), self._basis, self._tones, m)
        repeating = _first_look(m, self._suspect_repeats, now, self._repeating)
        if not self._enabled:
            self.faults, self.activity = now.copy(), self._activity(allowed)
            return now != CLEAN, ""
        for contact in self._repeating[:repeating].tolist():
            now[contact] = self._stuck(raw[:, contact], contact)
        white = self._noise.open_inputs(raw, m)
        _relative_faults(m, levels, *self._typical(white, allowed), white, allowed, now, sound)
        self.activity = self._activity(allowed)
        burst = _burst(m, levels, self._disturbed, now, allowed, self._seconds)
        if np.count_nonzero(now) or np.count_nonzero(self.faults):
            self._hold(burst)
        if self._noise.in_saline(raw, m, sound) and not burst:
            self._saline_wait, white = self._recovery + 1, sound
        if np.count_nonzero(white):
            self._forget_noise(white)
        if self._saline_wait:
            self._saline_wait -= 1
            return now != CLEAN, NO_CORTEX
        if self._is_normal(burst, sound):
            _learn(m, levels, now, allowed, self._seconds, self._mains)
        return now != CLEAN, BURST if burst else ""

    def _typical(self, white: Mask, allowed: Mask) -> tuple[float, float]:
        """The median contact's power and share of mains.

        The faulty ones may be the majority. So noise has no say while two contacts are free of it,
        and nor has hum while a tenth of the contacts have little.
        """
        for strictness in (2, 1, 0):
            present, count = _candidates(
                self._measures, self._now, allowed, white, strictness, self._powers, self._hums
            )
            hum = _middle(self._hums, count)
            if strictness == 1 and count >= 2:
                break
            if strictness == 2 and count >= max(2, present / 10) and hum < 0.5:
                break
        return _middle(self._powers, count), hum

    def _activity(self, allowed: Mask) -> float:
        count = _powers_without_hum(self._measures, self._now, allowed, self._powers)
        return math.sqrt(max(0.0, _middle(self._powers, count))) if count else 0.0

    def _hold(self, burst: bool) -> None:
        """Bring `faults` up to date, with hysteresis.

        A burst is nobody's fault, and nobody's clean step either.
        """
        now, before, wait = self._now, self.faults, self._wait
        faulty = now == NOT_FINITE if burst else now != CLEAN
        # A fault keeps its first lasting reason, rather than flicker between two.
        lasting = (wait == self._recovery) & (before < OUT_OF_SCALE) & (now > RAILED)
        faults = np.where(faulty & ~(lasting & (wait > 0)), now, before * (wait > 0))
        self._wait = np.where(faulty, self._recovery, wait if burst else np.maximum(wait - 1, 0))
        if faults.tobytes() != before.tobytes():
            self.faults = faults

    def _forget_noise(self, noise: Mask) -> None:
        """Drop a level that was learnt from this very noise, or cortex would come as a surge."""
        power, highest = self._measures[POWER, : len(noise)], self._levels[HIGHEST_POWER]
        self._levels[:HIGHEST_POWER, noise & (power / 4 < highest) & (highest / 4 < power)] = np.nan

    def _is_normal(self, burst: bool, sound: Mask) -> bool:
        """Whether to learn from this step. Learning from a lasting burst is what ends it."""
        if not burst:
            # It runs down slowly, so that a few quiet steps cannot put off the relearning.
            self._rejected = max(0.0, self._rejected - self._seconds / 4)
        elif sound.any():
            self._rejected = min(self._rejected + self._seconds, RELEARN_SECONDS + 1)
        return not burst or self._rejected > RELEARN_SECONDS

    @property
    def hum_share(self) -> float:
        """The share of the clean contacts' power that has lately been at a mains frequency."""
        own, other, steps = self._mains.tolist()
        return float(max(own, other) / (64 * (1 - (63 / 64) ** steps))) if steps else 0.0

    @property
    def other_mains_dominates(self) -> bool:
        own, other, steps = self._mains.tolist()
        return bool(steps * self._seconds >= 3 and other > max(4 * own, 0.02 * min(steps, 64)))

    def _stuck(self, samples: Floats, contact: int) -> int:
        run, value, extreme = measures.stuck(samples)
        mean, power = self._levels[[MEAN, POWER], contact]
        if run >= self._flat_run:
            return RAILED if abs(value - mean) > RAIL * np.sqrt(power) else FLAT
        # A quiet, coarsely digitised contact also dwells on its extremes; a clipped one swings.
        swings = np.abs(np.diff(samples))
        loud = np.ptp(samples) > 8 * swings[swings > 0].min() or samples.var() > 4 * power
        return RAILED if extreme >= CLIPPED_SHARE and loud else CLEAN


def _middle(values: Floats, count: int) -> float:
    """The median of the first `count` values, or the lower of two; NaN of none. It sorts them."""
    values[:count].sort()
    return values.item((count - 1) // 2) if count else math.nan


@brief_kernel
def _first_look(m: Floats, suspect_repeats: float, now: Codes, repeating: Indices) -> int:
    """Mark the contacts that are not finite. List and count those that may be stuck."""
    count = 0
    for c in range(len(now)):
        now[c] = CLEAN if m[POWER, c] < measures.LARGEST else NOT_FINITE
        if now[c] == CLEAN and m[REPEATS, c] >= suspect_repeats:
            repeating[count], count = c, count + 1
    return count


@brief_kernel
def _powers_without_hum(m: Floats, now: Codes, allowed: Mask, powers: Floats) -> int:
    count = 0
    for c in range(len(now)):
        if allowed[c] and now[c] == CLEAN:
            powers[count], count = m[POWER, c] - m[MAINS, c], count + 1
    return count


@brief_kernel
def _candidates(
    m: Floats, now: Codes, allowed: Mask, white: Mask, strictness: int, powers: Floats, hums: Floats
) -> tuple[int, int]:
    """List the contacts that have a say. Returns how many are clean, and how many are listed."""
    present = count = 0
    for c in range(len(now)):
        if allowed[c] and now[c] == CLEAN:
            present += 1
            hum = m[MAINS, c] / m[POWER, c]
            if not (strictness >= 1 and white[c]) and not (strictness == 2 and hum > 0.97):
                powers[count], hums[count], count = m[POWER, c], hum, count + 1
    return present, count


@brief_kernel
def _relative_faults(
    m: Floats,
    levels: Floats,
    typical_power: float,
    typical_hum: float,
    noise: Mask,
    allowed: Mask,
    now: Codes,
    sound: Mask,
) -> None:
    """Add the faults that show against other contacts or the past, and mark the sound contacts."""
    for c in range(len(now)):
        sound[c] = False
        if now[c] != CLEAN:
            continue
        power, hum = m[POWER, c], m[MAINS, c] / m[POWER, c]
        # Both autocorrelations must vanish: at a low rate, fast seizure activity zeroes one.
        white = abs(1 - m[LAG1, c] / power / 2) < 0.5 and abs(1 - m[LAG2, c] / power / 2) < 0.4
        turned = power > 4 * levels[POWER, c] and levels[LAG1, c] < 0.4 * levels[POWER, c]
        # Hum that all contacts share is left to the notch, if there is cortex under it.
        if (hum > 0.97 and typical_hum < 0.8) or (hum > 0.5 and hum * power > 64 * typical_power):
            now[c] = HUMMING
        elif white and (power > 4 * typical_power or turned):
            now[c] = FLOATING
        elif power > SCALE * SCALE * typical_power:
            now[c] = OUT_OF_SCALE
        elif (
            m[LEAP, c] > max(JUMP * JUMP * levels[LAG1, c], 0.4 * m[LAG1, c])
            and levels[LAG1, c] > 0
        ):
            now[c] = JUMPED
        elif power * SCALE * SCALE < typical_power and not power * SCALE > levels[POWER, c]:
            now[c] = FLAT  # but not if it is as it was, and the others have grown
        elif noise[c]:
            now[c] = HUMMING if max(hum, m[OTHER_MAINS, c] / power) > 0.5 else OPEN
        else:
            sound[c] = allowed[c]


@brief_kernel
def _burst(
    m: Floats, levels: Floats, disturbed: Floats, now: Codes, allowed: Mask, seconds: float
) -> bool:
    """Whether many contacts have left their own level at once."""
    watched = hit = 0
    for c in range(len(now)):
        if now[c] == NOT_FINITE or np.isnan(levels[POWER, c]):
            continue
        # A return to an earlier level is no surge, or each burst after suppression would be one.
        surging = (
            m[LAG1, c] > SURGE_FAST * SURGE_FAST * max(levels[LAG1, c], levels[HIGHEST_LAG1, c] / 4)
            or m[POWER, c]
            > SURGE_SLOW * SURGE_SLOW * max(levels[POWER, c], levels[HIGHEST_POWER, c] / 4)
            or now[c] == RAILED
            or now[c] == FLOATING
        )
        disturbed[c] = disturbed[c] + seconds if surging else 0.0
        if allowed[c] and (now[c] == CLEAN or 0 < disturbed[c] <= BURST_SECONDS):
            watched += 1
            hit += surging
    return watched >= 2 and hit >= max(min(3, watched), BURST_SHARE * watched)


@brief_kernel
def _learn(
    m: Floats,
    levels: Floats,
    now: Codes,
    allowed: Mask,
    seconds: float,
    mains: Floats,
) -> None:
    """Move each clean contact's level toward this step, and tally both mains frequencies."""
    rate, kept = min(1.0, seconds / LEVEL_SECONDS), FORGETTING**seconds
    own = other = 0.0
    count = 0
    for c in range(len(now)):
        if now[c] != CLEAN:
            continue
        if np.isnan(levels[POWER, c]):
            levels[MEAN, c], levels[POWER, c], levels[LAG1, c] = m[MEAN, c], m[POWER, c], m[LAG1, c]
            levels[HIGHEST_POWER, c] = levels[HIGHEST_LAG1, c] = 0.0
        else:
            levels[MEAN, c] += rate * (m[MEAN, c] - levels[MEAN, c])
            levels[POWER, c] *= (m[POWER, c] / levels[POWER, c]) ** rate
            levels[LAG1, c] *= (m[LAG1, c] / levels[LAG1, c]) ** rate
        levels[HIGHEST_POWER, c] = max(levels[POWER, c], kept * levels[HIGHEST_POWER, c])
        levels[HIGHEST_LAG1, c] = max(levels[LAG1, c], kept * levels[HIGHEST_LAG1, c])
        if allowed[c]:
            own += m[FUNDAMENTAL, c] / m[POWER, c]
            other += m[OTHER_MAINS, c] / m[POWER, c]
            count += 1
    if count:
        mains[0] += own / count - mains[0] / 64
        mains[1] += other / count - mains[1] / 64
        mains[2] += 1
