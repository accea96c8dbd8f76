"""Each contact's fragility in every window of a recording."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._util.arrays import Floats, Mask, padded
from ..config import Config
from ..config.catalogue import chosen_measures
from ..errors import InputError
from ..events import MainsOrigin
from ..pipeline import Frame
from ..pipeline.model.fitter import blas
from ..wire.messages import Detection
from .inputs import Inputs, Names, job_for

NO_VALUES = (
    "compute_fragility gives no biomarker's values, only the spikes and HFOs in `detections`. "
    "For each contact's rates and other measures, call analyze with the same arguments."
)


@dataclass(frozen=True)
class FragilityResult:
    """What `compute_fragility` gives.

    Attributes
    ----------
    time : ndarray, shape (windows,)
        The end of each window, in seconds from the first sample.
    channels : list of str
        The brain contacts, in the order of the columns below.
    column, row, product : ndarray, shape (windows, contacts)
        Fragility, from 0 to 1 and without a unit. NaN where a contact is out.
    accepted : ndarray of bool, shape (windows,)
        False for settling and rejected windows, which belong in no statistic.
    excluded : dict
        Channels that are not brain, and contacts that were ever out, each with its reason.
    warnings : list of str
        What the commands would warn of.
    line_frequency : float
        Where the notch was, in Hz.
    mains : {"stated", "found", "assumed"}
        Whether that was stated by you or the input, found in the signal's hum, or neither.
    detections : list
        With the biomarkers ``spikes`` or ``hfo``, each event, as in the `detection` message.
    """

    time: Floats
    channels: list[str]
    column: Floats
    row: Floats
    product: Floats
    accepted: Mask
    excluded: dict[str, str]
    warnings: list[str]
    line_frequency: float = 60.0
    mains: MainsOrigin = "stated"
    detections: list[Detection] = field(default_factory=list)


def compute_fragility(
    data: Any,
    sfreq: float | None = None,
    *,
    ch_names: Names = None,
    config: Config | None = None,
    **settings: Any,
) -> FragilityResult:
    """Compute each contact's fragility in every window of a recording.

    Parameters
    ----------
    data : ndarray of shape (contacts, samples), mne.io.Raw, str or Path
        The signal, in any one unit; or anything recorded that `open_source` opens.
    sfreq : float, optional
        The rate of an array, in memory or in a file, in Hz. Other inputs state their own.
    ch_names : sequence of str, optional
        The names of an array's rows. They are ``ch1``, ``ch2``... unless given.
    config : Config, optional
        Settings. Where it states none, the input's own holds, such as a Raw's mains frequency.
    **settings
        Changes to `config`: by key (``radius=1.5``, ``exclude=["G5"]``, ``electrodes=PATH``), by
        section (``model={"radius": 1.5}``), or ``quality=False``.

    Returns
    -------
    FragilityResult

    Raises
    ------
    InputError
        If the input or a setting cannot be used. The message names the cause.

    Examples
    --------
    >>> import numpy as np
    >>> signal = np.random.default_rng(0).standard_normal((8, 3000)).cumsum(axis=1)
    >>> result = compute_fragility(signal, 1000, line_frequency=50)
    >>> result.product.shape, result.time[:2].tolist()
    ((23, 8), [0.25, 0.375])
    """
    inputs, job, windows = Inputs((data,), sfreq, ch_names), job_for(config, settings), []
    analysis = inputs.analysis(inputs.named_in(job))
    case, config, source = analysis.case, analysis.opened.config, analysis.opened.source
    excluded: dict[str, str] = {}

    def keep(frames: list[Frame]) -> None:
        for frame in frames:
            windows.append((frame.time, frame.accepted, frame.column, frame.row))
            excluded.update(frame.out)

    with blas().limit(limits=1):
        analysis.play(keep)
        case.detections.finish()
    if not windows:
        raise InputError(
            f"{case.pipeline.time:g} s of signal hold no whole window of "
            f"{config.window.length:g} s. An array must be (contacts, samples)."
        )
    if chosen_measures(job.config.biomarkers.enabled):
        case.journal.warn(NO_VALUES)
    roster, events = case.pipeline.roster, case.detections.judged
    time, accepted, *measures = zip(*windows, strict=True)
    column, row = (np.array([padded(v, len(roster.names)) for v in each]) for each in measures)
    return FragilityResult(
        time=np.array(time),
        channels=list(roster.names),
        column=column,
        row=row,
        product=column * row,
        accepted=np.array(accepted),
        excluded=roster.left_out | excluded,
        warnings=case.journal.warnings,
        line_frequency=config.signal.line_frequency,
        mains=source.about.mains,
        detections=list(events.described(events.events)),
    )
