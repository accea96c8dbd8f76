"""A recorded input taken through a case as fast as the machine allows."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from .._util.cancelling import CancelCheck, never
from .._util.log import logger
from .._util.read_ahead import read_ahead
from ..errors import InputError
from ..events import Event
from ..pipeline import Frame
from .analyzer import Analyzer
from .case import Case
from .plan.baseline import FullBaseline
from .reread import Reopen, reread
from .stages import Stage

TIDY_WINDOWS = 128


def analyse_offline(
    events: Iterable[Event],
    case: Case,
    analyzer: Analyzer,
    stopped: Callable[[], bool] = never,
    cancelled: CancelCheck = never,
    reopen: Reopen | None = None,
) -> None:
    """Feed the events to the case until they end or `stopped` says so."""

    def check_frames(frames: list[Frame]) -> str | None:
        case.detections.catch_up(cancelled)
        warnings = (analyzer.instability(f) for f in frames if analyzer.needs_stability_check(f))
        return next(filter(None, warnings), None)

    # This thread filters. Meanwhile others read what comes next, fit, and check what is fitted.
    with ThreadPoolExecutor(1, "checking") as checker:
        frames, untidy = list[Frame](), 0
        for event in read_ahead(events):
            needed = case.detections.kinds or any(map(analyzer.needs_stability_check, frames))
            check = checker.submit(check_frames, frames) if needed else None
            frames = case.feed(event, wait=False)
            case.journal.take_announcements()
            if check and (warning := check.result()):
                case.journal.warn(warning)
            if (untidy := untidy + len(frames)) >= TIDY_WINDOWS:
                untidy = 0
                settle(case, analyzer, reopen, cancelled)
            if stopped():
                break
    if warning := check_frames(frames + case.finish()):
        case.journal.warn(warning)
    settle(case, analyzer, reopen, cancelled, last=True)


def settle(
    case: Case,
    analyzer: Analyzer,
    reopen: Reopen | None,
    cancelled: CancelCheck,
    last: bool = False,
) -> None:
    """Work out the finished stages, so that their signal can go. Frames are read back as needed.

    The `last` time, the frames of the current stage are read back too.
    """
    memory, worked_on = case.timeline.memory, set[Stage]()
    asked_before = None
    if last:
        case.detections.finish(cancelled)
    while due := [each for each in case.tidy(analyzer.settled) if each.finished or last]:
        asked = next(filter(None, map(memory.missing, due)), None)
        if ready := {each for each in due if each.finished and memory.has(each)} - worked_on:
            worked_on |= ready
            finished = case.snapshot().finished()
            analyzer.effects(finished, True, cancelled)
            analyzer.biomarker_effects(finished, cancelled)
            analyzer.baselines(finished, cancelled)
        elif asked and reopen and asked != asked_before:
            asked_before = asked
            _read_back(case, asked, reopen, cancelled)
        else:
            return
        if cancelled():
            return


def full_baseline(case: Case, stage: Stage, reopen: Reopen, cancelled: CancelCheck) -> FullBaseline:
    """A baseline of a case that has ended, read back if it has left memory."""
    memory = case.timeline.memory
    if asked := memory.missing(stage):
        _read_back(case, asked, reopen, cancelled)
    snapshot = memory.snapshot(stage)
    if snapshot.lost or not snapshot.ready:
        raise InputError(
            "The baseline could not be read again. Check that the input is still there and "
            "unchanged, and run this again."
        )
    return FullBaseline(snapshot.baseline, case.contacts_at(stage.placement), case.config)


def _read_back(case: Case, asked: dict[int, int], reopen: Reopen, cancelled: CancelCheck) -> None:
    try:
        frames = reread(reopen, case.config, case.checkpoints, asked, cancelled)
    except (InputError, OSError):  # the figures then say how much is missing
        logger.exception("Earlier signal could not be read back.")
        frames = []
    if frames is not None:
        case.timeline.memory.restore(asked, frames)
