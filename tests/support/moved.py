"""A small grid laid on a larger one, by plain index arithmetic and with none of the product's."""

import numpy as np
from disturbed import good_contacts
from signals import labels

import stream_fragility as sf


def part(top, left, turned=False, rows=4, columns=5, side=8):
    """The larger grid's contact under each of the small one's."""
    under = np.arange(side * side).reshape(side, side)[top : top + rows, left : left + columns]
    return np.rot90(under, 2 * turned).ravel()


def positions_of(under, side=8):
    places = [(10.0 * (k % side), 10.0 * (k // side)) for k in under.tolist()]
    return dict(zip(labels(len(under)), places, strict=True))


def compared(pre, post, sfreq, before, after, **settings):
    """`compare` of two parts, under the same names."""
    return sf.compare(
        pre[before],
        post[after],
        sfreq,
        ch_names=labels(len(before)),
        post_ch_names=labels(len(after)),
        positions=positions_of(before),
        post_positions=positions_of(after),
        **settings,
    )


def real_grid(public):
    """Rate and samples of the 8×8 grid."""
    sfreq, names, data = good_contacts(public, "grid_seizure")
    return sfreq, data[[names.index(f"C{k + 1}") for k in range(64)]]
