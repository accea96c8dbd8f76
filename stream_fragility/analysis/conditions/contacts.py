"""Contacts that no longer record as they did: collapsed, jumped, noisy, dull or bridged.

A seizure also changes a few contacts greatly, and those must stay. It makes a contact louder than
the rest, and changes the shape of its spectrum. A loss of contact with the cortex makes it quieter
than the rest, and a change of gain leaves the shape alone. Noise and a poor contact change the top
of the spectrum more than anything below it, which the brain does not.
"""

import numpy as np

from ..._util.arrays import Codes, Floats, Indices, median_of_known
from .measures import ContactMeasures
from .series import SMOOTHING, agreed, running_median

STEADY, COLLAPSED, JUMPED, BRIDGED, NOISY, DULL = range(6)

CHANGE = 7.0  # dB against the other contacts; untouched ones stay within about 4
FOLLOWING = 5.0  # is enough once two others have gone the same way, as over a cavity
SCATTERS = 4.0  # times the scatter of the contacts' changes, which a seizure widens
QUIET, SILENT = -5.0, -8.0  # dB against the median contact
EVEN = 4.0  # dB between the changes of different bands
TOGETHER = -25.0  # dB of `distance`: a correlation of 0.997
CLOSER = 10.0  # dB by which the distance must have changed
TOP = 2.0  # dB by which the top band must change more than those below it
TOP_CHANCE = 7.0  # dB more for one epoch, which falls with the root of their number
UNREST = 6.0  # dB more at most, while all contacts differ from their usual
GAINS = 6.0  # dB by which one contact's gain may change, when a grid is put back
_BROAD, _GAMMA = slice(0, 4), slice(3, 4)  # of the bands; the rest may hold only amplifier noise


def contact_changes(measures: ContactMeasures, usual: ContactMeasures, contacts: Indices) -> Codes:
    """How each of `contacts` differs from `usual` in each epoch, as (epochs, contacts).

    A bridge in only one of the two counts, whichever that is.
    """
    usual = ContactMeasures(*(field[..., contacts] for field in usual))
    levels, own, distance = (
        running_median(np.where(np.isnan(series[..., contacts]), typical, series[..., contacts]))
        for series, typical in zip(measures, usual, strict=True)
    )
    moved, own_moved = levels - usual.levels, own - usual.own_levels
    codes = _amplitude_changes(moved, own_moved, usual.levels)
    codes = np.where(codes, codes, _top_changes(moved, own_moved, SMOOTHING))
    closest = np.minimum(distance, usual.distance)
    codes[(closest < TOGETHER) & (np.abs(distance - usual.distance) > CLOSER)] = BRIDGED
    return codes


def _amplitude_changes(moved: Floats, own_moved: Floats, usual: Floats) -> Codes:
    """From the changes of level (epochs, bands, contacts), with and without the shared signal."""
    by_band, own_by_band = _against_the_rest(moved), _against_the_rest(own_moved)
    standing = usual - median_of_known(usual, axis=-1)[:, None]
    broad = by_band[:, _BROAD].mean(axis=1)
    every_band = agreed(*by_band[:, _BROAD].swapaxes(0, 1))
    same_shape = np.ptp(by_band[:, :-1], axis=1) < EVEN
    similar_shape = np.ptp(by_band[:, _BROAD], axis=1) < 2 * EVEN
    sure, likely = np.zeros((2, *broad.shape))  # the sign of each change that is found
    # Gamma varies least with the state of the brain, but noise may hide a collapse in it. So a
    # change counts in gamma or overall, if the other bands bear out at least half of it.
    for bands, support in ((_BROAD, every_band), (_GAMMA, broad)):
        change = by_band[:, bands].mean(axis=1)
        # A fast rhythm that ends leaves the slow waves as they were.
        own_change = own_by_band[:, bands].mean(axis=1)
        size = np.abs(agreed(change, own_change, 2 * support, 3 * by_band[:, 0]))
        before = standing[bands].mean(axis=0)
        quiet, loud = np.minimum(before, before + change), np.maximum(before, before + change)
        lost_cortex = (quiet < QUIET) & (quiet + loud < QUIET / 2)
        silent = (quiet < SILENT) & (np.abs(agreed(change, moved[:, bands].mean(axis=1))) > CHANGE)
        stands_out = (size > CHANGE) & (silent | (size > SCATTERS * _scatter(change)))
        sure = np.where(stands_out & (lost_cortex | same_shape), np.sign(change), sure)
        follows = (lost_cortex & (size > FOLLOWING)) | (similar_shape & (size > CHANGE))
        likely = np.where(follows, np.sign(change), likely)
    codes = np.zeros(broad.shape, np.uint8)
    for sign, code in ((-1, COLLAPSED), (1, JUMPED)):
        several = (sure == sign).sum(axis=-1, keepdims=True) >= 2
        codes[(sure == sign) | (several & (likely == sign))] = code
    return codes


def _top_changes(moved: Floats, own_moved: Floats, epochs: int) -> Codes:
    """The contacts whose highest frequencies alone have changed, while a good few others' have not.

    What happens to all is a condition of the grid. The changes rest on so many `epochs`.
    """
    codes = np.zeros_like(moved[:, 0], np.uint8)
    # A seizure, and the muscles that it sets to work, tilt every contact's spectrum in its own way.
    tilts = np.abs(moved[:, 4] - moved[:, 3])
    unrest = np.clip(2 * (np.quantile(tilts, 0.25, axis=-1, keepdims=True) - 1), 0, UNREST)
    limit = TOP + TOP_CHANCE / np.sqrt(epochs) + unrest
    for sign, code in ((1, NOISY), (-1, DULL)):
        # What all contacts share dilutes the first, and a noisy one leaks into the others' second.
        excess = np.minimum(3 * _top_excess(sign * moved), _top_excess(sign * own_moved))
        rest = np.quantile(excess, 0.25, axis=-1, keepdims=True).clip(0)
        beyond = (excess - rest) * (rest < limit / 2)
        # When a quarter of the contacts have the fault, they hide part of the next one's.
        many = (beyond > limit).mean(axis=-1, keepdims=True) >= 0.25
        codes[beyond > np.where(many, 0.6 * limit, limit)] = code
    return codes


def _top_excess(change: Floats) -> Floats:
    """By how much more the top band or the edge has risen than a gain or a rhythm could explain."""
    shared = agreed(*median_of_known(change, axis=-1).T)[:, None]
    beta, gamma, top, edge = change[:, 2:].swapaxes(0, 1)
    gain = np.clip(gamma, shared - GAINS, shared + GAINS)
    rhythm = np.maximum(np.abs(beta - gain), np.abs(gamma - gain))
    # A brain that is louder or quieter leaves the top where it was, so the level must move too.
    in_top = np.minimum(top - gain - rhythm, 2 * (top - shared))
    return np.asarray(np.maximum(in_top, np.minimum(edge - gain - 1.5 * rhythm, edge - shared) / 2))


def lasting_changes(
    measures: ContactMeasures, baseline: ContactMeasures, contacts: Indices
) -> Codes:
    """The same for all the epochs of two sides, which vary less by themselves: (contacts,)."""
    median = ContactMeasures(*(field[None] for field in usual_contacts(measures)))
    codes = contact_changes(median, usual_contacts(baseline), contacts)
    epochs = min(len(measures.distance), len(baseline.distance))
    # Noise is a floor, so it shows best in the seconds in which no muscle is at work.
    moved, own_moved = (
        (_lower_quartile(now[..., contacts]) - _lower_quartile(before[..., contacts]))[None]
        for now, before in zip(measures[:2], baseline[:2], strict=True)
    )
    return np.asarray(np.where(codes, codes, _top_changes(moved, own_moved, epochs))[0])


def _lower_quartile(values: Floats) -> Floats:
    """Along the first axis, without NaN."""
    place = np.isfinite(values).sum(axis=0, keepdims=True) // 4
    return np.asarray(np.take_along_axis(np.sort(values, axis=0), place, axis=0)[0])


def usual_contacts(measures: ContactMeasures) -> ContactMeasures:
    """Each contact's median over the epochs."""
    return ContactMeasures(*map(median_of_known, measures))


def describe(code: int, in_baseline: bool) -> str:
    """Why a contact is left out, to follow its name."""
    if code == BRIDGED:
        return "bridged to another contact" + " in the baseline" * in_baseline
    how = {
        COLLAPSED: "amplitude collapsed",
        JUMPED: "amplitude jumped",
        NOISY: "noise or high frequencies rose",
        DULL: "noise or high frequencies fell",
    }[code]
    return f"{how} {'during' if in_baseline else 'since'} the baseline"


def _scatter(changes: Floats) -> Floats:
    """About 0, over the last axis. It rests on the lower quartile, so a few far off have no say."""
    return np.asarray(np.quantile(np.abs(changes), 0.25, axis=-1, keepdims=True) / 0.32)


def _against_the_rest(change: Floats) -> Floats:
    """Changes (epochs, bands, contacts), less the change that the contacts have in common.

    That is the median's, or the smaller of the two middle ones, since half of a strip may go wrong.
    If most have changed greatly and alike while a good few have not changed at all, it is the many
    that have gone wrong.
    """
    ordered, count = np.sort(change, axis=-1), change.shape[-1]
    common = np.clip(0, ordered[..., (count - 1) // 2], ordered[..., count // 2])[..., None]
    overall, middle = change[:, _BROAD].mean(axis=1), common[:, _BROAD].mean(axis=1)
    many_moved = np.abs(middle) > np.maximum(CHANGE, SCATTERS * _scatter(overall - middle))
    few_stayed = (np.abs(overall) < CHANGE / 3).mean(axis=-1, keepdims=True) >= 0.2
    return np.asarray(change - np.where((many_moved & few_stayed)[..., None], 0, common))
