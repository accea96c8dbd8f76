"""The results of one case, to look at, to take apart and to save."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from .._util.text import first_few
from ..errors import InputError
from ..jobs.job import Job
from ..jobs.job_file import encode_job, read_job
from ..storage.folder import JOB
from ..storage.reportable import read_for_report
from ..storage.result_files import read_files, windows_in, write_files
from ..wire.comparison import Measure
from ..wire.results import PlacementSummary, StageSummary
from . import to_mne
from .data_frames import data_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..display.report.material import Material
    from ..display.svg import Node

Table = Literal["effects", "contacts", "windows", "detections", "rates", "sensitivity"]
Stage = int | StageSummary | None


class Result:
    """The results of one case, as `analyze` and `load` give them.

    They are held in memory, so the folder that they came from may change or go.

    Attributes
    ----------
    stages : list
        Each `post` stage at each placement, and an unfinished resection. A stage has the fields
        of what `compare` gives, such as `effects`, `comparable` and `cautions`.
    channels : list of str
        The brain contacts.
    warnings : list of str
        What the commands would warn of, and whatever these results lack.
    summary : Summary
        All of summary.json, with each key as an attribute. docs/results.md describes them.

    Examples
    --------
    >>> from stream_fragility import analyze
    >>> result = analyze("sim:complete,pre=3,resection=0,post=3")
    >>> [stage.title for stage in result.stages], result.to_annotations().description[-1]
    (['post 1'], 'post')
    """

    def __init__(self, folder: Path, remarks: Sequence[str] = ()) -> None:
        self.summary, self._illustrations, lacking = read_for_report(folder)
        self.stages, self.channels = self.summary.stages, self.summary.channels
        self.warnings = [*remarks, *self.summary.warnings, *lacking]
        self._files, self._job = read_files(folder), _job_in(folder)

    def save(self, folder: str | Path) -> Path:
        """Write the files of ``analyze --out``, the report among them.

        Parameters
        ----------
        folder : str or Path
            It is made if need be. One that holds an earlier run is never overwritten.

        Returns
        -------
        Path
            The folder.
        """
        folder = Path(folder).expanduser()
        job = {JOB: encode_job(self._job, folder)} if self._job else {}  # it has relative paths too
        write_files(folder, {**self._files, **job})
        return folder

    def to_data_frame(self, what: Table = "effects") -> Any:
        """Give one kind of result as a long table. This needs pandas.

        Parameters
        ----------
        what : {"effects", "contacts", "windows", "detections", "rates", "sensitivity"}
            A row is, in that order: one figure of one measure in a stage; a contact in a stage or
            a baseline; a contact in a window; a spike or an HFO; a contact's rate of one kind of
            event; a stage under one choice of settings. docs/python.md lists the columns.

        Returns
        -------
        pandas.DataFrame
            As in the files, the numbers are there even where `comparable` is false.
        """
        return data_frame(what, self.summary, self._files)

    def to_raw(self, measure: Measure = "product") -> Any:
        """Give each contact's fragility over time as an MNE Raw, with one sample for each step.

        Parameters
        ----------
        measure : {"product", "column", "row"}

        Returns
        -------
        mne.io.Raw
            Its times are the case's, and it is NaN where there is no value. It has the marks, and
            ``BAD_not_counted`` over the windows that belong in no statistic.
        """
        return to_mne.raw(self.summary, windows_in(self._files, self.channels), measure)

    def to_annotations(self) -> Any:
        """Give the final marks, in seconds from the first sample of the case.

        Returns
        -------
        mne.Annotations
            On a Raw of the case's signal, `analyze` reads them as the same marks.
        """
        return to_mne.annotations(self.summary)

    def plot_heatmap(
        self, ax: "Axes | None" = None, *, stage: Stage = None, placement: str | None = None
    ) -> "Axes":
        """Draw each contact's fragility over time, in a stage and its baseline.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. Without it, there is a new figure.
        stage : int or one of `stages`, optional
            Its number, or 0 for a baseline alone. Without it, the stage that the report leads with.
        placement : str, optional
            Which one, if the grid lay at several in that stage.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..display.report import alone

        case = self._material()
        side = self._side(stage, placement) or self.summary.leading_stage or case.baseline_of(None)
        return _painted(alone.heatmap(case, side), ax)

    def plot_map(
        self, ax: "Axes | None" = None, *, stage: Stage = None, placement: str | None = None
    ) -> "Axes":
        """Draw the contacts where they lie: before, what was removed, and after.

        Parameters
        ----------
        ax, placement
            As for `plot_heatmap`.
        stage : int or one of `stages`, optional
            With it, the maps are that stage's two sides on the contacts that they share, and
            their change. With 0 there is one map, of a baseline.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..display.report import alone

        return _painted(alone.contact_maps(self._material(), self._side(stage, placement)), ax)

    def plot_course(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the effect size and the rates along the whole case, or else its time line.

        Parameters
        ----------
        ax
            As for `plot_heatmap`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..display.report import alone

        return _painted(alone.course(self._material()), ax)

    def __repr__(self) -> str:
        from ..display.notebook import as_text

        return as_text(self.summary, self.warnings)

    def _repr_html_(self) -> str:
        from ..display.notebook import as_html

        return as_html(self.summary, self.warnings)

    def _material(self) -> "Material":
        from ..display.report.material import Material

        return Material(self.summary, self._illustrations)

    def _side(self, stage: Stage, placement: str | None) -> StageSummary | PlacementSummary | None:
        """The stage or the baseline that is meant. None if neither is named."""
        if isinstance(stage, StageSummary):
            return self._side(stage.stage, stage.placement)
        if stage is None and placement is None:
            return None
        sides: list[tuple[int, str, StageSummary | PlacementSummary]] = [
            *((0, each.name, each) for each in self.summary.placements_with_a_baseline),
            *((each.stage, each.placement, each) for each in self.stages),
        ]
        fitting = [
            side
            for number, name, side in sides
            if stage in (None, number) and str(placement or name).casefold() == name.casefold()
        ]
        if not fitting or (len(fitting) > 1 and placement is None):
            listed = [f"stage={number}, placement={name!r}" for number, name, _ in sides]
            raise InputError(
                f"These results have {'several such stages' if fitting else 'no such stage'}. "
                f"Choose from: {first_few([f'({each})' for each in listed], 12) or 'none'}."
            )
        return fitting[-1]


def _job_in(folder: Path) -> Job | None:
    """An earlier release kept none, and one that is damaged is saved as it is."""
    with suppress(InputError):
        return read_job(folder).with_full_paths()
    return None


def _painted(drawing: "Node", ax: "Axes | None") -> "Axes":
    from matplotlib.axes import Axes

    from ..display.report.painter import on_paper, paint
    from ..display.svg import size_of

    drawing = on_paper(drawing)
    if ax is None:
        from matplotlib import pyplot

        width, height = size_of(drawing)
        ax = pyplot.figure(figsize=(width / 80, height / 80)).add_axes((0, 0, 1, 1))
    if not isinstance(ax, Axes):
        raise InputError("ax must be one Matplotlib Axes. To choose a stage, write stage=NUMBER.")
    paint(drawing, ax)
    return ax
