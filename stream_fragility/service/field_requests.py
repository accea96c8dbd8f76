"""The requests that say where the grid lies, and what else is known of the field."""

from collections.abc import Iterator

from .. import events
from .._util.text import first_few
from ..analysis.case.case import Case
from ..descriptions import Cavity, Corners, Description, Offset, Photograph
from ..edits.mark_list import steps_of
from ..edits.spans import Span
from ..edits.typed import placement_name
from ..errors import InputError
from ..sites.describing import as_one, describe, mending, place, placement_named, unused_name
from ..sites.survey import Survey
from ..wire import requests

FieldChange = requests.PlacementRequest | requests.DownRequest | requests.DescribeRequest


def field_edit(request: FieldChange, case: Case, time: float | None) -> events.MarkEdit:
    """`time` is None for now."""
    survey = case.timeline.survey
    if isinstance(request, requests.DescribeRequest):
        return as_one(describe(request.description, survey, time))
    span = case.span if time is None else case.marks.spans.at(time)
    moved = any(each is not None for each in (request.origin, request.shift, request.turn))
    if request.array and not moved:
        raise InputError("Say where that array lies too, with --from, --shift or --turn.")
    if isinstance(request, requests.PlacementRequest) or request.name:
        name = placement_name(request.name)
    elif moved:
        name = unused_name(survey, placement_named(request.origin or span.placement, survey))
    else:
        name = unused_name(survey) if request.new else span.placement
    is_there, offset = name.casefold() == span.placement.casefold(), None
    if moved:
        earlier = [each.origin for each in survey.described(Offset, name)]
        origin = request.origin or next(iter(earlier), span.placement)
        offset = Offset(
            name, origin, *request.shift or (0.0, 0.0), request.turn or 0.0, request.array
        )
    if isinstance(request, requests.PlacementRequest):
        # To mend a position does not take the grid back there, unless a time says that it went.
        mends = mending(offset, survey) if offset and (is_there or time is None) else []
        return as_one(mends or place(name, offset, survey, time))
    steps = place(name, offset, survey, time)
    if span.phase == "resection":
        steps.append(events.Mark("post", time=time))
    elif span.held:
        steps.append(events.Release(time))
    return as_one(steps)


def what_follows(edit: events.MarkEdit, survey: Survey, span: Span) -> Iterator[str]:
    """What an edit has made of the sites, so that a person can check it against the field."""
    for step in steps_of(edit):
        if isinstance(step, events.Placement) and step.offset:
            yield from _follows_from(step.offset, survey, span)
        elif isinstance(step, events.Describe):
            yield from _follows_from(step.description, survey, span)
            if isinstance(step.description, Offset):
                yield _reach_of(step.description.placement, span)


def _reach_of(mended: str, span: Span) -> str:
    text = f"This holds for all the signal of {mended}."
    if mended == span.placement:
        return f"{text} If the grid has moved since that began, undo this and give it a new name."
    return f"{text} The grid still counts as lying at {span.placement}."


def _follows_from(description: Description, survey: Survey, span: Span) -> Iterator[str]:
    names = survey.channels
    if isinstance(description, Offset):
        moved = [now for now, _ in survey.moved_by(description)]
        pairs = survey.pairing(description.placement, description.origin).pairs
        example = "".join(f": {names[own]} where {names[other]} lay" for own, other in pairs[:1])
        yield f"{len(pairs)} of its contacts lie at sites of {description.origin}{example}."
        for array in (each for each in moved if each.guessed and description.moves):
            yield f"{array.name or 'The array'} is taken to be {array.rows}x{array.columns}."
        if others := [
            each.name
            for each in survey.arrays(description.placement)
            if not survey.in_plane(description.placement, each)
        ]:
            yield f"There is no position for {first_few(others, 6)}; give one with --array."
    elif isinstance(description, Photograph):
        yield "Tap the corners of each array on it, on the operator's page or in the review."
    elif isinstance(description, Cavity | Corners) and survey.described(Cavity):
        stage = description.stage if isinstance(description, Cavity) else span.stage
        over = [names[k] for k in survey.in_cavity(span.placement, stage)]
        yield f"Over the cavity at {span.placement}: {first_few(over, 12) or 'no contact'}."
