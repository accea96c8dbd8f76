"""A fitted window made into a frame: laid out over all channels, and labelled by the marks."""

import math

import numpy as np

from ..edits.spans import Spans
from .fit_queue import CutWindow
from .frame import TOO_FEW, Frame, sample_times, spread
from .model.fit import Fit
from .preprocess.quality import NO_CORTEX, NOT_CORTEX


def frame_of(
    cut: CutWindow,
    fit: Fit,
    channels: tuple[str, ...],
    spans: Spans,
    sfreq: float,
    mains: float,
    keep_model: bool,
) -> Frame:
    contacts = cut.window.contacts
    column = spread(fit.column, contacts, len(channels))
    row = spread(fit.row, contacts, len(channels))
    product = column * row
    rejected = cut.rejected
    if not rejected and len(contacts) < 2:
        off_brain = sum(reason in NOT_CORTEX for reason in cut.out.values()) >= 2
        rejected = NO_CORTEX if off_brain else TOO_FEW
    elif not rejected and math.isnan(product[contacts[0]]):
        rejected = "no model"
    first, last = sample_times(cut.steps, sfreq)
    span = spans.at(last)
    frequencies = None
    if fit.angles is not None:
        frequencies = spread(fit.angles * sfreq / (2 * np.pi), contacts, len(channels))
    return Frame(
        time=cut.steps[-1].end,
        phase=span.phase,
        placement=span.placement,
        channels=channels,
        column=column,
        row=row,
        product=product,
        rejected=rejected or spans.why_not_counted(first, last),
        sfreq=sfreq,
        contacts=contacts,
        out=cut.out,
        steps=cut.steps,
        frequencies=frequencies,
        line_frequency=mains,
        a_matrix=fit.a_matrix if keep_model else None,
        known_stable=fit.known_stable,
    )
