"""A change that the page sends, made into an action for the edit log."""

from collections.abc import Sequence
from typing import Literal

from msgspec import Struct, structs

from ..contacts.names import NameIndex
from ..descriptions import CutOff, Description
from ..edits.record import DESCRIBING, MarkKind, MarkRecord
from ..edits.spans import Spans
from ..edits.typed import cause_named, check_stretch, placement_name, split_stretch
from ..errors import InputError
from ..events import Action, Exclude, Include, Judge, Move, Remove
from ..sites.describing import as_one, describe
from ..sites.survey import Survey
from ..wire.detections import LONGEST_SECONDS, EventTable
from ..wire.rates import TOUCHING
from ..wire.results import Summary
from .times import time_in_case


class Change(Struct, forbid_unknown_fields=True):
    """One change, as the page sends it. `when` is a time or a stretch as a person types it."""

    action: Literal[
        "add", "move", "remove", "exclude", "include", "describe", "judge", "undo", "analyse"
    ]
    kind: MarkKind = "reject"
    number: int = 0
    when: str = ""
    name: str = ""
    """With a description, the placement that is being looked at."""
    description: Description | None = None
    judgement: Judge | None = None


def action_of(change: Change, survey: Survey, excluded: Sequence[str], case: Summary) -> Action:
    """For a case that now has the survey's marks, and these contacts `excluded` from all of it."""
    marks = survey.marks
    if change.action == "describe" and change.description:
        time = (
            _last_put_down(change.name, marks, case)
            if isinstance(change.description, CutOff)
            else 0.0
        )
        return as_one(describe(change.description, survey, time))
    if change.action == "describe" or change.kind in DESCRIBING:
        raise InputError("That is not a valid edit: it needs a description.")
    if change.action == "include":
        if change.name not in excluded:
            raise InputError(f"{change.name} was not excluded here, so it cannot be put back here.")
        return Include((change.name,))
    if change.action == "exclude":
        return Exclude(_contacts(change.name, case))
    if change.action == "add":
        checked = {"placement": placement_name, "accept": cause_named}.get(change.kind)
        name = checked(change.name) if checked else ""
        return _at(MarkRecord(0, change.kind, 0, None, name), change.when, case).event()
    mark = next((mark for mark in marks if mark.number == change.number), None)
    if mark is None:
        raise InputError(f"There is no mark {change.number}. It may have been removed already.")
    if change.action == "remove":
        return Remove(mark.number)
    moved = _at(mark, change.when, case)
    return Move(mark.number, moved.time, moved.stop)


def checked_judgement(judgement: Judge | None, table: EventTable | None) -> Judge:
    """It must lie where its kind was looked for, or it could be in no rate."""
    if judgement is None or not TOUCHING < judgement.duration <= LONGEST_SECONDS:
        raise InputError("That is not a valid edit: it needs an event, with its duration.")
    if table is None:
        raise InputError("No events were looked for. Open the review with --biomarkers spikes,hfo.")
    if judgement.contact not in table.channels:
        raise InputError(
            f"{judgement.contact} is not one of the case's contacts. Set the traces back to the "
            "case's own reference."
        )
    contact = table.channels.index(judgement.contact)
    if not table.was_searched(judgement.kind, contact, judgement.onset):
        raise InputError(
            f"{judgement.contact} was not searched there, since it was out or the signal was not "
            "sound. An event there could be in no rate."
        )
    return judgement


def _last_put_down(placement: str, marks: Sequence[MarkRecord], case: Summary) -> float:
    """A contact is cut off while its array is in someone's hands."""
    spans = Spans(marks).up_to(case.seconds)
    there = [span.start for span in spans if span.placement == placement and not span.held]
    return max(there, default=0.0)


def _contacts(typed: str, case: Summary) -> tuple[str, ...]:
    index = NameIndex(case.channels)
    if case.settings["signal"]["reference"] == "bipolar" and not index.expand(typed):
        return (typed,)  # a single contact, which the analysis checks
    if names := index.resolve([typed]):
        return tuple(names)
    raise InputError("No contact was named. Type a name such as G5, or a range such as G9-12.")


def _at(mark: MarkRecord, when: str, case: Summary) -> MarkRecord:
    if mark.kind not in ("reject", "baseline"):
        return structs.replace(mark, time=time_in_case(when, case.started, case.seconds))
    start, stop = (time_in_case(each, case.started, case.seconds) for each in split_stretch(when))
    check_stretch(start, stop, mark.kind)
    return structs.replace(mark, time=start, stop=stop)
