"""Contacts that no longer record as they did: collapsed, jumped, or bridged to another.

A seizure also changes a few contacts greatly, and those must stay. It makes a contact louder than
the rest, and changes the shape of its spectrum. A loss of contact with the cortex makes it quieter
than the rest, and a change of gain leaves the shape alone.
"""

import numpy as np

from ..._util.arrays import Codes, Floats, Indices, median_of_known
from .measures import ContactMeasures
from .series import agreed, running_median

STEADY, COLLAPSED, JUMPED, BRIDGED = range(4)

CHANGE = 7.0  # dB against the other contacts; untouched ones stay within about 4
FOLLOWING = 5.0  # is enough once two others have gone the same way, as over a cavity
SCATTERS = 4.0  # times the scatter of the contacts' changes, which a seizure widens
QUIET, SILENT = -5.0, -8.0  # dB against the median contact
EVEN = 4.0  # dB between the changes of different bands
TOGETHER = -25.0  # dB of `distance`: a correlation of 0.997
CLOSER = 10.0  # dB by which the distance must have changed
_BROAD, _GAMMA = slice(0, 4), slice(3, 4)  # of the bands; the last may hold only amplifier noise


def contact_changes(measures: ContactMeasures, usual: ContactMeasures, contacts: Indices) -> Codes:
    """How each of `contacts` differs from `usual` in each epoch, as (epochs, contacts).

    A bridge in only one of the two counts, whichever that is.
    """
    usual = ContactMeasures(*(field[..., contacts] for field in usual))
    levels, own, distance = (
        running_median(np.where(np.isnan(series[..., contacts]), typical, series[..., contacts]))
        for series, typical in zip(measures, usual, strict=True)
    )
    codes = _amplitude_changes(levels - usual.levels, own - usual.own_levels, usual.levels)
    closest = np.minimum(distance, usual.distance)
    codes[(closest < TOGETHER) & (np.abs(distance - usual.distance) > CLOSER)] = BRIDGED
    return codes


def _amplitude_changes(moved: Floats, own_moved: Floats, usual: Floats) -> Codes:
    """From the changes of level (epochs, bands, contacts), with and without the shared signal."""
    by_band, own_by_band = _against_the_rest(moved), _against_the_rest(own_moved)
    standing = usual - median_of_known(usual, axis=-1)[:, None]
    broad = by_band[:, _BROAD].mean(axis=1)
    every_band = agreed(*by_band[:, _BROAD].swapaxes(0, 1))
    same_shape = np.ptp(by_band, axis=1) < EVEN
    similar_shape = np.ptp(by_band[:, _BROAD], axis=1) < 2 * EVEN
    sure, likely = np.zeros((2, *broad.shape))  # the sign of each change that is found
    # Gamma varies least with the state of the brain, but noise may hide a collapse in it. So a
    # change counts in gamma or overall, if the other bands bear out at least half of it.
    for bands, support in ((_BROAD, every_band), (_GAMMA, broad)):
        change = by_band[:, bands].mean(axis=1)
        size = np.abs(agreed(change, own_by_band[:, bands].mean(axis=1), 2 * support))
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


def lasting_changes(measures: ContactMeasures, usual: ContactMeasures, contacts: Indices) -> Codes:
    """The same for the median of all the epochs, which varies less by itself: (contacts,)."""
    median = ContactMeasures(*(field[None] for field in usual_contacts(measures)))
    return np.asarray(contact_changes(median, usual, contacts)[0])


def usual_contacts(measures: ContactMeasures) -> ContactMeasures:
    """Each contact's median over the epochs."""
    return ContactMeasures(*map(median_of_known, measures))


def describe(code: int, in_baseline: bool) -> str:
    """Why a contact is left out, to follow its name."""
    if code == BRIDGED:
        return "bridged to another contact" + " in the baseline" * in_baseline
    how = "collapsed" if code == COLLAPSED else "jumped"
    return f"amplitude {how} {'during' if in_baseline else 'since'} the baseline"


def _scatter(changes: Floats) -> Floats:
    """About 0, over the last axis. It rests on the lower quartile, so a few far off have no say."""
    return np.asarray(np.quantile(np.abs(changes), 0.25, axis=-1, keepdims=True) / 0.32)


def _against_the_rest(change: Floats) -> Floats:
    """Changes (epochs, bands, contacts), less the change that the contacts have in common.

    That is the median's, unless most have changed greatly and alike while a good few have not
    changed at all. Then it is the many that have gone wrong.
    """
    common = median_of_known(change, axis=-1)[..., None]
    overall, middle = change[:, _BROAD].mean(axis=1), common[:, _BROAD].mean(axis=1)
    many_moved = np.abs(middle) > np.maximum(CHANGE, SCATTERS * _scatter(overall - middle))
    few_stayed = (np.abs(overall) < CHANGE / 3).mean(axis=-1, keepdims=True) >= 0.2
    return np.asarray(change - np.where((many_moved & few_stayed)[..., None], 0, common))
