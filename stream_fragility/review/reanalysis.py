"""The case behind the page, kept on a thread, so that an edit redoes only what it changes."""

import queue
import threading
import time
from contextlib import closing
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
from msgspec import structs

from .._util.log import logger
from .._util.machine import cores
from ..config.catalogue import is_custom
from ..errors import InputError
from ..jobs.job import Job
from ..jobs.opening import open_job
from ..jobs.running import Analysis
from ..jobs.saving import as_run, save
from ..pipeline import Frame
from ..sites.photographs import Album
from ..storage.frame_store import FrameStore
from ..wire.results import Summary


class Question(NamedTuple):
    """A job whose results are wanted. Jobs of one review differ only in their edits."""

    job: Job
    shown: Summary | None = None
    """Its results, if there are some already. New ones are then written only if they differ."""
    afresh: bool = False


class Answer(NamedTuple):
    """What came of a question."""

    question: Question
    job: Job
    """As it has been run."""
    folder: Path | None = None
    failure: str = ""


class Reanalysis:
    """Works on the newest question, and drops any older one.

    Other marks or judgements leave the frames as they are, and only the stages that they change are
    worked out again. Another exclusion changes every frame, so the input is then played again.
    """

    def __init__(self, scratch: Path, album: Album) -> None:
        self._album = album
        self.answers: queue.SimpleQueue[Answer] = queue.SimpleQueue()
        self.reached = 0.0
        """The time in the case up to which signal has been analysed."""
        self._folders = (scratch / f"results-{k}" for k in count())
        self._frames = FrameStore(scratch)
        self._analysis: Analysis | None = None
        self._question: Question | None = None
        self._rests_until = 0.0
        self._asked, self._open = threading.Event(), True
        self._thread = threading.Thread(target=self._run, name="analysis", daemon=True)
        self._thread.start()

    def ask(self, question: Question) -> None:
        self._question = question
        self._asked.set()

    def rest(self, seconds: float) -> None:
        """Leave the processor to the page for so long."""
        self._rests_until = time.monotonic() + seconds

    def close(self) -> None:
        self._open, self._question = False, None
        self._asked.set()
        self._thread.join()

    def _wait_while_resting(self) -> None:
        if (left := self._rests_until - time.monotonic()) > 0:
            time.sleep(left)

    def _run(self) -> None:
        with closing(self._frames):
            while self._asked.wait() and self._open:
                self._asked.clear()
                if question := self._question:
                    self._answer_safely(question)

    def _answer_safely(self, question: Question) -> None:
        try:
            answer = self._answer(question)
        except InputError as error:
            answer = Answer(question, question.job, failure=str(error))
        except Exception as error:  # the page must stay, since it holds the edits
            logger.exception("The analysis failed.")
            failure = (
                f"There is a fault in the software ({type(error).__name__}). The terminal has more."
            )
            answer, self._analysis = Answer(question, question.job, failure=failure), None
        if answer:
            self.answers.put(answer)

    def _answer(self, question: Question) -> Answer | None:
        """None if a newer question has come meanwhile."""
        job = question.job

        def outdated() -> bool:
            return self._question is not question

        if (
            question.afresh
            or not self._analysis
            or self._analysis.opened.job.exclude != job.exclude
        ):
            self._analysis = None  # so that two cases are never in memory at once
            self._analysis = self._played(question)
        if (analysis := self._analysis) is None:
            return None
        analysis.opened = replace(analysis.opened, job=job)
        if job.marked_until is not None:
            analysis.case.replace_marks(job.marks)
        analysis.case.replace_judgements(job.judgements)
        results = analysis.results(outdated, outdated)
        if outdated():
            return None
        job = as_run(job, analysis.case, cut_short=False)
        if question.shown and _confirms(results.summary, question.shown):
            return Answer(question, job)
        (folder := next(self._folders)).mkdir()
        save(folder, job, results, self._frames)
        return Answer(question, job, folder)

    def _played(self, question: Question) -> Analysis | None:
        """None if the frames are no longer wanted. An edit of the marks leaves them wanted."""

        def unwanted() -> bool:
            newest = self._question
            again = newest is not None and newest is not question and newest.afresh
            return newest is None or again or newest.job.exclude != question.job.exclude

        def keep(frames: list[Frame]) -> None:
            self._frames.add(frames)
            self._frames.flush()
            self.reached = analysis.case.pipeline.time

        self.reached = 0.0
        self._frames.clear()
        analysis = Analysis(open_job(question.job), cores(), self._album)
        analysis.case.pipeline.on_trace = lambda _: self._wait_while_resting()
        return analysis if analysis.play(keep, unwanted, unwanted) else None


def _confirms(new: Summary, shown: Summary) -> bool:
    """A user's measure that cannot be had here is no reason to drop its stored values."""
    lacking = {name for name, each in new.baseline.items() if is_custom(name) and each.unavailable}
    return _figures(new, lacking) == _figures(shown, lacking)


def _figures(summary: Summary, without: set[str]) -> bytes:
    def kept(measures: dict[str, Any]) -> dict[str, Any]:
        return {name: each for name, each in measures.items() if name not in without}

    stages = [structs.replace(each, biomarkers=kept(each.biomarkers)) for each in summary.stages]
    places = [structs.replace(each, baseline=kept(each.baseline)) for each in summary.placements]
    rest = summary.plan, summary.windows, summary.field, summary.rates
    return msgspec.json.encode([stages, places, *rest], order="sorted")
