"""A whole case in one call: analysed as the command does it, or loaded from its folder."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .._util.cancelling import StopFlag
from .._util.text import first_few
from ..config import Config
from ..errors import InputError
from ..jobs.arguments import acceptances, checked_duration, time_of
from ..jobs.from_results import whole_job
from ..jobs.job import Job
from ..jobs.running import run_job
from ..pipeline.model.fitter import blas
from ..replay.bids.sessions import list_subjects
from ..sites.table import read_positions
from ..source import Selection
from ..source.in_memory import is_named
from ..storage.folder import LOG, SUMMARY, check_unused
from .inputs import Inputs, Names, job_for, texts
from .result import Result

Texts = str | Sequence[str] | None
Stretch = str | tuple[float, float]
ANALYSED_NOW = (
    "This run has written no results, since it was killed or is still going. These were worked out "
    "just now, from its recording."
)


def analyze(
    data: Any,
    *later: Any,
    sfreq: float | None = None,
    ch_names: Names = None,
    post_ch_names: Names = None,
    out: str | Path | None = None,
    subject: str | None = None,
    session: Texts = None,
    stream: str | None = None,
    join: bool = False,
    start: float | str = 0.0,
    stop: float | str | None = None,
    duration: float | None = None,
    mark: Texts | Mapping[str, float] = None,
    no_marks: bool = False,
    reject: Stretch | Sequence[Stretch] | None = None,
    accept: Texts = None,
    positions: str | Path | None = None,
    results: str | Path | None = None,
    disturb: Texts = None,
    sensitivity: bool = False,
    config: Config | str | Path | None = None,
    **settings: Any,
) -> Result:
    """Analyse one case, as the command `analyze` does. Each of its flags is a keyword here.

    Parameters
    ----------
    data : str, Path, mne.io.Raw or ndarray of shape (contacts, samples)
        A recording, a BIDS root, a saved run, a folder of results or ``sim:SCENARIO``. A Raw's
        annotations give its marks and artefacts. An array is taken to be in microvolts.
    *later : the same
        A recording after each resection. `data` is then the one before.
    sfreq, ch_names, post_ch_names
        For arrays, as in `compare`. The rate may also follow the arrays as a plain argument.
    out : str or Path, optional
        A new folder for the results. Without it, they are kept only in memory.
    subject, session, stream, join
        Which subject and recordings of a BIDS root; which signal of a file; and whether the
        recordings are consecutive parts of one.
    start, stop, duration
        The part to use, in seconds. The first two may also be given as ``"m:ss"``.
    mark : str, sequence of str or mapping, optional
        Such as ``["resection@60", "post@2:00"]``, or ``{"post": 120}``.
    no_marks : bool
        Ignore the input's own marks.
    reject : str, pair of seconds or a sequence of these, optional
        Stretches that must not count, such as ``"1:00-1:40"`` or ``[(60, 100)]``.
    accept : str or sequence of str, optional
        Causes that you have checked, such as ``"reference_noise"``.
    positions : str or Path, optional
        A table of where the contacts lay at each placement.
    results : str or Path, optional
        Earlier results of this recording, whose marks and settings to start from.
    disturb : str or sequence of str, optional
        Events to rehearse, such as ``"reference@40-60"``.
    sensitivity : bool
        Repeat the comparison under other references, radii and windows. That is six more analyses.
    config : Config, str or Path, optional
        Settings, or a TOML file of them.
    **settings
        As for `compute_fragility`, such as ``exclude=["G5"]``, ``biomarkers=["spikes"]``,
        ``electrodes=PATH``, ``label="case 7"`` or ``radius=1.5``.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If an input or a setting cannot be used. The message names the cause.

    Examples
    --------
    >>> import numpy as np
    >>> signal = np.random.default_rng(0).standard_normal((8, 30_000)).cumsum(axis=1)
    >>> result = analyze(signal, sfreq=1000, mark="post@15")
    >>> effects = result.to_data_frame("effects")
    >>> effects.query("headline")["measure"].tolist()
    ['product', 'column', 'row']
    """
    if later and isinstance(later[-1], Real) and sfreq is None:
        later, sfreq = later[:-1], float(later[-1])
    inputs = Inputs((data, *later), sfreq, ch_names, post_ch_names)
    inputs.check_can_be_matched()
    selection = Selection(
        subject=None if subject is None else str(subject),
        sessions=texts(settings.pop("sessions", session)),  # these two as `open_source` spells them
        marks=_marks(settings.pop("marks", mark)),
        stream=stream,
        join=join,
        start=time_of("start", str(start)),
        stop=None if stop is None else time_of("stop", str(stop)),
        reject=_stretches(reject),
        own_marks=not no_marks,
    )
    job = job_for(
        Config.load(_path(config, "config")) if isinstance(config, str | Path) else config,
        settings,
        selection=selection,
        duration=None if duration is None else checked_duration(time_of("duration", str(duration))),
        disturb=texts(disturb),
        edits=acceptances(texts(accept)),
        positions=() if positions is None else read_positions(_path(positions, "positions")),
        sensitivity=bool(sensitivity),
    )
    remarks: list[str] = []
    earlier = None if results is None else _path(results, "results")
    job = _with_results(inputs, job, earlier, remarks)
    return _run(inputs, job, None if out is None else _path(out, "out"), remarks)


def load(folder: str | Path) -> Result:
    """Open the results of a case, from this release or an earlier one. Nothing is worked out again.

    Parameters
    ----------
    folder : str or Path
        A folder of results, a saved review, a subject of a cohort or a live run's folder. Only a
        run that has no results, because it was killed, is analysed first.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        If the folder holds no results, or damaged ones.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     saved = analyze("sim:complete,pre=2,resection=0,post=0").save(folder)
    ...     print(load(saved).channels[:2])
    ['G1', 'G2']
    """
    path = _path(folder, "folder")
    if (path / LOG).exists() and not (path / SUMMARY).exists():
        return _run(Inputs([path], None, None), Job(input=str(path)), None, [ANALYSED_NOW])
    return Result(path)


def _with_results(inputs: Inputs, job: Job, results: Path | None, remarks: list[str]) -> Job:
    """The job with its input, and added to that of any results among the arguments."""
    job = inputs.named_in(job)
    if inputs.in_memory and results:
        raise InputError("results= needs the recording's path, and this signal is in memory.")
    job = job if inputs.in_memory else whole_job(job, results, remarks.append)
    one_case = job.selection.later or job.selection.subject is not None or not job.input
    if not one_case and len(subjects := list_subjects(Path(job.input))) > 1:
        raise InputError(
            f"{job.input} holds {len(subjects)} subjects, and a result is of one case. Give "
            f"subject= one of {first_few(subjects, 8)}. For all of them at once, run the command "
            "`stream-fragility analyze ROOT --out DIR`, and load each subject's folder."
        )
    return job


def _run(inputs: Inputs, job: Job, out: Path | None, remarks: Sequence[str]) -> Result:
    """The results are always read from their files, so they cannot differ from what is saved."""
    if out:
        check_unused(out)
    analysis = inputs.analysis(job)
    with TemporaryDirectory(prefix="stream-fragility-") as scratch, blas().limit(limits=1):
        run_job(analysis, out or Path(scratch), StopFlag())
        return Result(out or Path(scratch), remarks)


def _path(given: Any, name: str) -> Path:
    if not is_named(given):
        raise InputError(f"{name} must be a path, and this is of type {type(given).__name__}.")
    return Path(given).expanduser()


def _marks(given: object) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{what}@{when}" for what, when in given.items())
    return texts(given)


def _stretches(given: Any) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    if not several:
        return texts(given)
    stretches = list(given)
    if stretches and all(isinstance(each, Real) for each in stretches):
        stretches = [stretches]
    return tuple("-".join(texts(each)) for each in stretches)
