"""Fragility and effect sizes from arrays, MNE objects or files."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import structs

from ._util.arrays import Floats, Mask, padded
from ._util.machine import cores
from .config import SETTINGS, Config
from .config.schema import given_or_default
from .descriptions import Coordinates
from .edits.log import Edit
from .edits.typed import cause_named
from .errors import InputError
from .events import Accept, Event, MainsOrigin, Montage, Notice
from .jobs.job import Job
from .jobs.opening import open_job
from .jobs.running import Analysis
from .pipeline import Frame
from .pipeline.model.fitter import blas
from .sites.table import coordinates
from .source import Selection, Source
from .wire.comparison import Comparison, MeasureEffect

Names = Sequence[str] | None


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


class ComparisonResult(Comparison, kw_only=True):
    """What `compare` gives: the fields of the `effect` message in docs/protocol.md, and these.

    Attributes
    ----------
    warnings : list of str
        What the commands would warn of.
    biomarkers : dict
        For each measure in ``biomarkers.enabled``, the same fields as in `measures`.
    line_frequency, mains
        As in a `FragilityResult`.
    """

    warnings: list[str]
    biomarkers: dict[str, MeasureEffect]
    line_frequency: float = 60.0
    mains: MainsOrigin = "stated"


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
    analysis, windows = _analysis([(data, ch_names)], sfreq, config, settings), []
    case, config, source = analysis.case, analysis.opened.config, analysis.opened.source
    excluded: dict[str, str] = {}

    def keep(frames: list[Frame]) -> None:
        for frame in frames:
            windows.append((frame.time, frame.accepted, frame.column, frame.row))
            excluded.update(frame.out)

    with blas().limit(limits=1):
        analysis.play(keep)
    if not windows:
        raise InputError(
            f"{case.pipeline.time:g} s of signal hold no whole window of "
            f"{config.window.length:g} s. An array must be (contacts, samples)."
        )
    roster = case.pipeline.roster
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
    )


def compare(
    pre: Any,
    post: Any,
    sfreq: float | None = None,
    *,
    ch_names: Names = None,
    post_ch_names: Names = None,
    config: Config | None = None,
    accept: Sequence[str] = (),
    positions: Mapping[str, Sequence[float]] | None = None,
    post_positions: Mapping[str, Sequence[float]] | None = None,
    **settings: Any,
) -> ComparisonResult:
    """Compute the effect sizes between a recording before a resection and one after it.

    Parameters
    ----------
    pre, post : ndarray of shape (contacts, samples), mne.io.Raw, str or Path
        The two recordings. Their contacts are matched by name, unless they have `positions`.
    sfreq : float, optional
        The rate of the arrays, in Hz.
    ch_names, post_ch_names : sequence of str, optional
        The names of each array's rows. `post` has the names of `pre` unless it is given its own.
    accept : str or sequence of str, optional
        Causes that you have checked, such as ``"reference_noise"``. They then leave the sides
        comparable, and are listed in the result's `accepted`.
    positions, post_positions : mapping, optional
        Each contact's (x, y) on the cortex, in millimetres and in one plane, by its name. Contacts
        are then matched by their sites. `post` has the positions of `pre` unless it is given its
        own. The result's lists follow the contacts of `post`, and its `sites` give their partners.
    config, **settings
        As for `compute_fragility`.

    Returns
    -------
    ComparisonResult
        ``effects["gain_free"]`` is the headline. It has Cohen's `d`, which is positive if
        fragility fell, its 95 % interval `ci`, and the range of `no_change` to read it against.
        Read `comparable`, `cautions` and `warnings` with it.

    Raises
    ------
    InputError
        If an input or a setting cannot be used. The message names the cause.

    Examples
    --------
    >>> import numpy as np
    >>> signal = np.random.default_rng(0).standard_normal((8, 15_000)).cumsum(axis=1)
    >>> result = compare(signal, signal, 1000)
    >>> result.effects["gain_free"].d, result.common, result.warnings
    (0.0, 8, [])
    """
    arrays = not any(isinstance(d, str | Path) or hasattr(d, "ch_names") for d in (pre, post))
    if (
        arrays
        and ch_names is None
        and post_positions is None
        and np.shape(pre)[:1] != np.shape(post)[:1]
    ):
        raise InputError(
            "pre and post have different numbers of contacts. "
            "Give ch_names and post_ch_names, so that they can be matched."
        )
    inputs = [(pre, ch_names), (post, ch_names if post_ch_names is None else post_ch_names)]
    causes = map(cause_named, [accept] if isinstance(accept, str) else accept)
    edits = tuple(Edit(0.0, Accept(cause, 0.0)) for cause in causes)
    if positions is None and post_positions is not None:
        raise InputError("post_positions needs positions too, so that the two can be matched.")
    sides = {"pre": positions, "post": positions if post_positions is None else post_positions}
    tables = tuple(coordinates(name, each) for name, each in sides.items() if each is not None)
    analysis = _analysis(inputs, sfreq, config, settings, edits, tables)
    config, source = analysis.opened.config, analysis.opened.source
    with blas().limit(limits=1):
        analysis.play(lambda frames: None)
        summary = analysis.results(blocks=False).summary
    fields = structs.asdict(summary.stages[-1])
    for name in fields.keys() - ComparisonResult.__struct_fields__:
        del fields[name]
    return ComparisonResult(
        **fields,
        warnings=summary.warnings,
        line_frequency=config.signal.line_frequency,
        mains=source.about.mains,
    )


def _analysis(
    inputs: Sequence[tuple[Any, Names]],
    sfreq: float | None,
    config: Config | None,
    settings: Mapping[str, Any],
    edits: tuple[Edit, ...] = (),
    positions: tuple[Coordinates, ...] = (),
) -> Analysis:
    """The inputs as a pre recording and perhaps a post one, by the route of the commands."""
    from .replay.formats.catalogue import takes_a_rate

    stated = _with_keywords(config, settings).stated
    exclude = stated.pop("channels.exclude", ())  # like --exclude, it adds to a saved run's own
    job, signal = (
        Job(input="", settings=stated, exclude=exclude, edits=edits, positions=positions),
        None,
    )
    if all(isinstance(data, str | Path) for data, _ in inputs):
        spec, *later = paths = [str(data) for data, _ in inputs]
        selection = Selection(tuple(later), sfreq=sfreq if any(map(takes_a_rate, paths)) else None)
        job = structs.replace(job, input=spec, selection=selection)
    else:
        from .replay.inputs import open_arrays

        signal = open_arrays(inputs, sfreq)
    opened = open_job(job, signal)
    if opened.source.about.live:
        raise InputError(
            f"{job.input} is live and has no end. Feed its events to a Pipeline instead."
        )
    return Analysis(
        replace(opened, source=_NotingUnused(opened.source, sfreq, inputs[0][1])), cores()
    )


def _with_keywords(config: Config | None, settings: Mapping[str, Any]) -> Config:
    by_key = {name.split(".")[1]: name for name in SETTINGS}
    by_key |= {"quality": "quality.enabled", "biomarkers": "biomarkers.enabled"}
    changes = {
        name if isinstance(value, Mapping) else by_key.get(name, name): value
        for name, value in settings.items()
    }
    return given_or_default(config).updated(changes)


class _NotingUnused:
    """A source that says so if its own rate or names have overruled the caller's."""

    def __init__(self, source: Source, sfreq: float | None, names: Names) -> None:
        self.about, self._source, self._sfreq, self._names = source.about, source, sfreq, names

    def __iter__(self) -> Iterator[Event]:
        events = iter(self._source)
        for event in events:
            yield event
            if isinstance(event, Montage):
                if self._sfreq is not None and not math.isclose(self._sfreq, event.sfreq):
                    yield Notice(f"sfreq is not used: the input's own is {event.sfreq:g} Hz.")
                own = [channel.name for channel in event.channels]
                if self._names is not None and list(map(str, self._names)) != own:
                    yield Notice("ch_names is not used: the input names its channels itself.")
                yield from events
