"""An export from start to end: analyse the case, write it, analyse what was written, move it in."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from .._util.cancelling import StopFlag
from .._util.text import clock, first_few
from ..display.progress import progress
from ..errors import InputError
from ..events import Event
from ..jobs.job import Job
from ..jobs.job_file import encode_portable_job, read_job
from ..jobs.opening import OpenJob, open_job
from ..jobs.running import Analysis, run_job
from ..replay.exported.script import part_path
from ..storage.folder import JOB
from ..wire.results import RunResults
from .agreement import TOLERANCE, worst_difference
from .archive import DERIVATIVES, Archive
from .bids import write_subject
from .contents import contents_of
from .deidentify import CANNOT_JUDGE, deidentified
from .edf import EdfExport, Pieces, Rests
from .parts import Arrangement, Part, Piece, Reel
from .ranges import Levels
from .staging import check_free, move_in, staged

IDENTIFIED = (
    "This export is not de-identified. It holds the case's date and time of day, notes, "
    "annotations, label and placement names, if it has any, and in an archive its photographs. "
    "Add --deidentify to leave them out."
)


class Interrupted(Exception):
    """The user has stopped the export. Nothing of it is left."""


@dataclass(frozen=True)
class Wanted:
    """What to write."""

    edf: Path | None = None
    bids: Path | None = None
    subject: str | None = None
    """The new subject's label, if the user has named one."""
    source_subject: str | None = None
    """Its label in the archive that the case comes from."""
    deidentify: bool = False

    def check(self) -> None:
        """Refuse at once what could not be written in the end."""
        if self.edf:
            if self.edf.suffix.casefold() != ".edf":
                raise InputError(
                    f"--edf needs a file name that ends in .edf, and {self.edf} does not. Viewers "
                    "and MNE open no other."
                )
            check_free(self.edf)
        if self.bids:
            Archive(self.bids).label(self.subject)


def export_case(opened: OpenJob, wanted: Wanted, workers: int, stop: StopFlag) -> list[str]:
    """Write all that is wanted, or nothing. Returns the lines that tell the user of it."""
    with ExitStack() as stages:
        edf, root = wanted.edf, wanted.bids
        archive_stage = root and stages.enter_context(staged(root, "export"))
        edf_stage = edf and stages.enter_context(staged(edf.parent, edf.name))
        wanted.check()
        export = _Export(opened, wanted, workers, stop)
        files = export.write_edf(edf_stage, edf) if edf and edf_stage else []
        archive = Archive(root) if root else None
        label = export.write_bids(archive_stage, archive) if archive and archive_stage else ""
        export.check_not_stopped()
        with ExitStack() as undo:
            move_in(files, undo)
            if archive and archive_stage:
                archive.add(archive_stage, label, undo)
            undo.pop_all()
    return [*export.lines, *export.privacy]


class _Export:
    """One case, analysed and ready to be written."""

    def __init__(self, opened: OpenJob, wanted: Wanted, workers: int, stop: StopFlag) -> None:
        self._opened, self._wanted, self._workers, self._stop = opened, wanted, workers, stop
        analysis = Analysis(opened, workers)
        results = self._analysed(analysis, "Analysing the case")
        self._summary = results.summary
        with progress("Reading", None):
            arranged = Arrangement(self._until_stopped(opened.reopen()))
        if abs(arranged.start + arranged.seconds - results.summary.seconds) > 1e-6:
            raise InputError("The input is still growing. Stop its run, and then export it.")
        self._contents, self.privacy = contents_of(analysis, results, arranged), [IDENTIFIED]
        if wanted.deidentify:
            self._contents, done = deidentified(self._contents, results.summary.channels)
            self.privacy = ["De-identified:", *(f"  {line}" for line in (*done, CANNOT_JUDGE))]
        sides = [each.stretches for each in self._summary.placements]
        sides += [side for stage in self._summary.stages for side in stage.compared.values()]
        self._compared = [(a - arranged.start, b - arranged.start) for s in sides for a, b in s]
        self.lines = [
            f"Warning: the measure {each.name} is unavailable: {each.host.failure.cause}. The "
            "export has none of its values, so keep the case's own results."
            for each in analysis.scheduler.custom
            if each.host.failure
        ]
        if arranged.start:
            self.lines.append(
                f"The export begins at {clock(arranged.start)} of the case, so its times are "
                f"{arranged.start:g} s less than the case's."
            )
        if len(arranged.parts) > 1:
            starts = first_few([clock(part.origin) for part in arranged.parts], 12)
            self.lines.append(
                f"The case takes {len(arranged.parts)} files, which begin at {starts}, since its "
                "rate changes or it has a gap of over an hour. Keep them together, and give "
                "`analyze` only the first."
            )

    def write_edf(self, stage: Path, target: Path) -> list[tuple[Path, Path]]:
        """Returns each file in the `stage`, with the place that it is meant for."""
        contents = self._contents
        targets = [part_path(target, k + 1) for k in range(len(contents.parts))]
        for path in targets:
            check_free(path)
        levels = Levels(len(contents.channels), self._compared)
        with self._pieces("Measuring the signal") as pieces:
            for part in contents.parts:
                levels.add(pieces(part), part)
        edf, difference = EdfExport(contents, levels, "none"), math.inf
        # Further channels are a nuisance in a viewer, so each try has more only if it must.
        tries: dict[Rests, float] = {"none": 0, "doubtful": TOLERANCE / 2, "all": TOLERANCE}
        for rests, allowed in tries.items():
            if difference <= allowed or (rests == "doubtful" and not edf.warnings):
                continue
            edf = EdfExport(contents, levels, rests)
            with self._pieces("Writing the EDF file") as pieces:
                paths = edf.write(stage / target.name, pieces)
            again = Analysis(open_job(Job(input=str(paths[0].absolute()))), self._workers)
            results = self._analysed(again, "Checking the EDF file")
            difference = worst_difference(self._summary, results.summary)
        self.lines += [
            f"Wrote {', '.join(map(str, targets))}: {len(contents.channels)} channels, "
            f"{clock(contents.parts[-1].end)} long. Marks: {len(contents.marks)}, "
            f"notes: {len(contents.notes)}, detections: {len(contents.detections)}.",
            *(f"  {line}" for line in (*self._about(edf), _agreement(difference))),
        ]
        return list(zip(paths, targets, strict=True))

    def write_bids(self, stage: Path, archive: Archive) -> str:
        """Write the subject and its results into the `stage`. Returns its label."""
        wanted = self._wanted
        label = archive.label(wanted.subject, None if wanted.deidentify else wanted.source_subject)
        with self._pieces("Writing the BIDS recording") as pieces:
            recording = write_subject(stage, label, self._contents, pieces)
        # The results come from the export alone, so they can hold nothing that it does not.
        out = stage / DERIVATIVES / f"sub-{label}"
        own = self._opened.job
        job = Job(
            input=str(recording.absolute()), stimulate=own.stimulate, sensitivity=own.sensitivity
        )
        results = run_job(Analysis(open_job(job), self._workers), out, self._stop)
        self.check_not_stopped()
        (out / JOB).write_bytes(encode_portable_job(read_job(out), out))
        self.lines += [
            f"Added sub-{label} to {archive.root}, with its results in {DERIVATIVES / out.name}.",
            f"  {_agreement(worst_difference(self._summary, results.summary))}",
        ]
        return label

    def check_not_stopped(self) -> None:
        if self._stop.requested():
            raise Interrupted

    def _about(self, edf: EdfExport) -> Iterator[str]:
        finest, coarsest = (f"{step:.2g}" for step in (min(edf.steps), max(edf.steps)))
        between = finest if finest == coarsest else f"{finest} to {coarsest}"
        yield f"The contacts' resolution is {between} µV."
        yield from (f"Warning: {text}" for text in edf.warnings)
        if edf.rests:
            yield (
                f"16 bits would have moved the figures, so {len(edf.rests)} further channels "
                "named `rest:` hold what is left over. `analyze` adds it back. In a viewer, "
                "hide them."
            )
        if edf.renamed:
            pairs = first_few([f"{old} as {new}" for old, new in edf.renamed.items()], 6)
            yield f"A label has at most 16 plain characters, so a viewer shows {pairs}."
        if self._contents.photographs:
            yield "An EDF file cannot hold the photographs. The positions from them are in it."
        if self._opened.job.stimulate:
            yield "It does not name the stimulator's contacts: give them to `plan` again."

    def _analysed(self, analysis: Analysis, title: str) -> RunResults:
        opened, stopped = analysis.opened, self._stop.requested
        with progress(title, opened.job.duration or opened.source.about.duration) as show:
            analysis.play(lambda _: show(analysis.case.pipeline.time), stopped, stopped)
            self.check_not_stopped()
            results = analysis.results(stopped, stopped, blocks=False)
        self.check_not_stopped()
        return results

    def _until_stopped(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            self.check_not_stopped()
            yield event

    @contextmanager
    def _pieces(self, title: str) -> Iterator[Pieces]:
        """One pass over the samples, with a bar."""
        reel = Reel(self._until_stopped(self._opened.reopen()))
        with progress(title, self._contents.parts[-1].end) as show:

            def pieces(part: Part) -> Iterator[Piece]:
                for piece in reel.pieces(part):
                    show(part.origin + piece.first / part.sfreq)
                    yield piece

            yield pieces


def _agreement(difference: float) -> str:
    if difference <= TOLERANCE:
        within = max(1, math.ceil(difference * 1e4)) / 1e4
        return f"Analysed again, it gives the case's figures to within {within:g}."
    how = f"by up to {difference:.2g}" if difference < math.inf else "in which of them are given"
    return (
        f"Warning: analysed again, its figures differ from the case's {how}. Take the figures from "
        "the case itself."
    )
