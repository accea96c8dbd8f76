"""A case under review: its edits, the results that fit them, and saving those."""

import shlex
import shutil
import uuid
from collections.abc import Sequence
from pathlib import Path

from msgspec import structs

from .._util.text import printable
from ..descriptions import Photograph
from ..display.wording import figure_text
from ..edits.amendments import Amendment, amended
from ..edits.log import Edit, EditLog
from ..edits.record import MarkRecord, listed
from ..edits.spans import Interval, Spans
from ..edits.surprises import surprises
from ..edits.typed import mark_flags
from ..errors import InputError
from ..events import Exclude, Include
from ..jobs.job import Job
from ..sites.photographs import Album
from ..sites.survey import Survey
from ..storage.stored import StoredResults
from ..wire.detections import EventTable
from ..wire.rates import StageRates
from ..wire.results import Summary
from .edits import Change, action_of, checked_judgement
from .events import recounted
from .reanalysis import Question, Reanalysis
from .saves import Saves

REPLACED = (
    "The stored figures were not those that the recording gives now, so the page shows the new "
    "ones. The stored ones may have been cut short, or made by an earlier version."
)


class Session:
    """Keeps the results in step with the edits. The input and its stored results are only read."""

    def __init__(
        self,
        job: Job,
        stored: StoredResults | None,
        own_marks: bool,
        scratch: Path,
        saves: Saves,
        album: Album,
        files: Sequence[Interval],
        draft: Path | None,
    ) -> None:
        """`stored` are the job's results. It has `own_marks` if these are just its input's.

        `files` are where its recordings lie, and `draft` is the folder of unsaved edits, if the job
        comes from one.
        """
        self.id = uuid.uuid4().hex
        self.n_edits = 0
        """Counts every edit and undo. A page names it and `id`, to show what it was looking at."""
        self.files, self.draft = files, draft
        self.saved_in: Path | None = None
        self._own_marks, self._scratch, self._saves = own_marks, scratch, saves
        self.results = self._unedited_results = stored
        """The newest there are. They are those of the edits only if they are `current`."""
        self.current = stored is not None
        self.figures_hold = self.current
        """They differ from those of the edits at most by judgements, which change only rates."""
        self._judged: tuple[object, EventTable | None] = None, None
        self._recounted: tuple[EventTable | None, list[StageRates]] = None, []
        self.failure = ""
        self.notices: list[str] = []
        self.revision = 0
        """Counts the changes to anything here but the progress."""
        self.album = album
        self.reanalysis = Reanalysis(scratch, album)
        self._begin_with(job)
        self._ask()  # stored results are checked meanwhile, and the case is then ready for an edit

    @property
    def marks(self) -> list[MarkRecord]:
        return self._log.marks.listed()

    @property
    def survey(self) -> Survey:
        """What the marks say of the field. It follows an edit at once, unlike the results."""
        if self.results is None:
            return Survey(self.marks)
        summary = self.results.summary
        positions = [each.position for each in summary.placements[0].contacts]
        return Survey(self.marks, summary.channels, positions, summary.settings["display"]["grids"])

    def off_cortex(self, time: float) -> dict[str, str]:
        """The contacts that are over the cavity or cut off at that time, and which."""
        return self.survey.off_cortex(Spans(self.marks).at(time), time)

    @property
    def excluded(self) -> tuple[str, ...]:
        """The contacts that the job or an edit takes out of the whole case."""
        names = list(self._unedited.exclude)
        for action in (edit.action for edit in self._log.standing()):
            if isinstance(action, Exclude):
                names += action.names
            elif isinstance(action, Include):
                names = [name for name in names if name not in action.names]
        return tuple(dict.fromkeys(names))

    @property
    def job(self) -> Job:
        """With all the edits."""
        job = self._unedited.excluding_only(self.excluded).judging(self._log.judgements())
        if not self._remarked:
            return job
        job = job.with_marks(self._log.marks.made())
        return structs.replace(job, amendments=tuple(self.amendments))

    @property
    def amendments(self) -> list[Amendment]:
        """What this review and earlier ones have done to the marks."""
        return amended(self._unedited_marks, self._log.marks.made(), self._unedited.amendments)

    @property
    def surprises(self) -> list[str]:
        """They follow an edit at once, however it was made."""
        return surprises(self.marks, self.amendments, self.files) if self.results else []

    @property
    def is_unsaved(self) -> bool:
        return self.job != self._written or self.draft is not None

    @property
    def events(self) -> EventTable | None:
        """The newest results' own, with every judgement. They follow one at once."""
        found, own = self.results and self.results.events, self._log.judgements()
        if self._judged[0] != (state := (self.results, self._unedited, own)):
            self._judged = state, found.judged(self._unedited.judgements + own) if found else None
        return self._judged[1]

    @property
    def rates(self) -> list[StageRates]:
        """Of the edits as they stand. There are none while another edit than a judgement waits."""
        if not (self.results and self.figures_hold and (events := self.events)):
            return []
        if self._recounted[0] is not events:
            self._recounted = events, recounted(self.results.summary.rates, events)
        return self._recounted[1]

    @property
    def can_undo(self) -> bool:
        return self._log.can_undo

    @property
    def flags(self) -> str:
        """What `analyze` needs beside the input and its settings, whenever the edits were made."""
        flags = [f"--exclude={printable(name)}" for name in self.excluded]
        if self._unedited.marked_until is not None and (self._remarked or not self._own_marks):
            marks = listed(self._log.marks.made())
            flags += ["--no-marks", *(flag for mark in marks for flag in mark_flags(mark))]
        return shlex.join(flags)

    def edit(self, change: Change) -> None:
        judgements = self._log.judgements()
        if change.action == "undo":
            self._log.add(self._log.next_undo(0.0))
        elif change.action == "judge":
            self._log.add(Edit(0.0, checked_judgement(change.judgement, self.events)))
        elif change.action != "analyse":
            if self.results is None:
                raise InputError("The case is still being analysed. Edit it once that is done.")
            if isinstance(added := change.description, Photograph) and not self.album.of([added]):
                raise InputError("The review does not have that photograph. Load it again.")
            action = action_of(change, self.survey, self.excluded, self.results.summary)
            self._log.add(Edit(0.0, action))
        self.n_edits += 1
        afresh, unedited = change.action == "analyse", self._unedited_results
        self.current, self.failure, self.revision = False, "", self.revision + 1
        self.figures_hold &= judgements != self._log.judgements()
        if unedited and self.job == self._unedited and not afresh:
            self._show(unedited)
        self._ask(afresh)

    def follow(self) -> None:
        """Take the results of the analysis, if it has ended."""
        while not self.reanalysis.answers.empty():
            question, job, folder, failure = self.reanalysis.answers.get()
            if question is not self._question:
                self._discard(folder)
            elif folder:
                results = StoredResults(folder)
                if question.shown and _headlines(question.shown) != _headlines(results.summary):
                    self.notices = [REPLACED]
                if self.results is None:  # only now are the input's marks known
                    self._begin_with(job)
                if self.job == self._unedited:
                    self._unedited_results = results
                self._show(results)
                self.revision += 1
            elif failure and not self.current:
                self.failure, self.revision = failure, self.revision + 1

    def save(self) -> Path:
        """Returns the folder. It is a new one, unless the last save holds just these edits."""
        if self.results is None or not self.current:
            raise InputError("The figures do not follow the edits yet. Save once they do.")
        if self.is_unsaved or not (self.saved_in and self.saved_in.is_dir()):
            images = self.album.of(self.survey.photographs)
            self.saved_in = self._saves.save(self.results.folder, self.job, self.flags, images)
            self._written, self.draft, self.revision = self.job, None, self.revision + 1
        return self.saved_in

    def keep_unsaved(self) -> Path | None:
        """The folder that now holds the edits that were not saved; None if there are none."""
        if self.job == self._written:
            return self.draft
        return self._saves.keep_draft(self.job, self.flags, self.album.of(self.survey.photographs))

    def close(self) -> None:
        self.reanalysis.close()

    @property
    def _remarked(self) -> bool:
        return self._log.marks.made() != self._unedited_marks

    def _begin_with(self, job: Job) -> None:
        """The marks are numbered as the summary numbers them."""
        self._unedited = self._written = job
        self._log = EditLog(sorted(listed(job.marks), key=lambda mark: mark.is_cut))
        self._unedited_marks = self._log.marks.made()

    def _ask(self, afresh: bool = False) -> None:
        shown = self.results.summary if self.results and self.current else None
        self._question = Question(self.job, shown, afresh)
        self.reanalysis.ask(self._question)

    def _show(self, results: StoredResults) -> None:
        former, self.results = self.results, results
        self.current = self.figures_hold = True
        if former and former not in (results, self._unedited_results):
            self._discard(former.folder)

    def _discard(self, folder: Path | None) -> None:
        if folder and folder.parent == self._scratch:
            shutil.rmtree(folder, ignore_errors=True)


def _headlines(summary: Summary) -> list[str]:
    return [figure_text(stage) for stage in summary.stages]
