"""What a person says of the field, checked against the case and made into changes of its marks."""

from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from .._util.text import first_few, printable
from ..contacts.names import key
from ..descriptions import Cavity, Coordinates, Corners, CutOff, Description, Offset, Shape, Tag
from ..edits.record import MarkRecord
from ..errors import InputError, did_you_mean
from ..events import Describe, MarkEdit, MarkStep, Placement, Remove, Together
from .arrays import Array
from .survey import Survey, tapped_matrix

Placed = TypeVar("Placed", Offset, Coordinates, Corners, Shape, Tag)


def as_one(steps: list[MarkStep]) -> MarkEdit:
    return steps[0] if len(steps) == 1 else Together(tuple(steps))


def describe(description: Description, survey: Survey, time: float | None) -> list[MarkStep]:
    """The steps that add a description. Only a contact that is cut off takes the `time`."""
    match description:
        case Offset():
            return _with_offset(_known(description, survey), survey)
        case CutOff():
            return [Describe(CutOff(_contact(description.contact, survey)), time)]
        case Shape():
            description = _shape(description, survey)
        case Corners():
            description = _corners(_known(description, survey), survey)
        case Coordinates():
            description = _known(description, survey)
        case Tag():
            contact = _contact(description.contact, survey)
            description = replace(
                _known(description, survey), contact=contact, text=printable(description.text)
            )
        case Cavity():
            _check_photograph(description.photograph, survey)
    return [Describe(description)]


def mending(offset: Offset, survey: Survey) -> list[MarkStep]:
    """The steps that give a known placement this position. Empty if it is new, or lies so."""
    if offset.placement.casefold() not in survey.placements:
        return []
    steps = describe(offset, survey, None)
    lies_so = any(steps == [Describe(each)] for each in survey.described(Offset))
    return [] if lies_so else steps


def place(name: str, offset: Offset | None, survey: Survey, time: float | None) -> list[MarkStep]:
    """The steps that put the grid at a placement."""
    if offset is None:
        return [Placement(name, time)]
    if name.casefold() in survey.placements:
        return [Placement(name, time), *mending(offset, survey)]
    with_it = [*survey.marks, MarkRecord(0, "placement", 0.0, name=name)]
    *removals, last = describe(offset, survey.with_marks(with_it), None)
    assert isinstance(last, Describe) and isinstance(last.description, Offset)
    return [*removals, Placement(name, time, last.description)]


def placement_named(name: str, survey: Survey) -> str:
    """As it was first spelt."""
    if name.casefold() not in survey.placements:
        known = list(survey.placements.values())
        raise InputError(
            f"There is no placement {printable(name)}.{did_you_mean(name, known)} So far the case "
            f"has {first_few(known, 12)}."
        )
    return survey.placements[name.casefold()]


def unused_name(survey: Survey, origin: str = "") -> str:
    """The next letter; or for a grid that was shifted, its origin's name with the next number."""
    stem = origin.rstrip("0123456789 ")[:36]
    if origin:
        names = (f"{stem}{'' if len(stem) == 1 else ' '}{k}".strip() for k in range(2, 10**4))
    else:
        names = (chr(ord("A") + k % 26) * (1 + k // 26) for k in range(10**4))
    return next(name for name in names if name.casefold() not in survey.placements)


def _known(description: Placed, survey: Survey) -> Placed:
    return replace(description, placement=placement_named(description.placement, survey))


def _with_offset(offset: Offset, survey: Survey) -> list[MarkStep]:
    """The newest word wins, so taps or coordinates that would overrule the offset go."""
    offset = replace(offset, origin=placement_named(offset.origin, survey))
    if offset.origin == offset.placement:
        raise InputError(
            f"Placement {offset.placement} cannot be shifted from itself. If the grid has moved, "
            f"give it a new name, such as {unused_name(survey, offset.origin)}. To mend its "
            "position, name the placement that it was shifted from."
        )
    array = _array(offset.array, offset.placement, survey, ask=False)
    largest = array is survey.array(offset.placement, None)
    offset = replace(
        offset, array="" if largest and (offset.moves or not offset.array) else array.name
    )

    def is_fixed(marks: list[MarkRecord]) -> bool:
        other = survey.with_marks(marks)
        planes = [other.in_plane(name, array) for name in (offset.placement, offset.origin)]
        return bool(planes[0] and planes[1] and planes[0].plane == planes[1].plane)

    others = [
        replace(mark, description=None)
        if mark.description and mark.description.subject == offset.subject
        else mark
        for mark in survey.marks
    ]
    measured = [
        mark
        for mark in (others if is_fixed(others) else ())
        if mark.name.casefold() == offset.placement.casefold()
        and isinstance(own := mark.description, Coordinates | Corners)
        and key(getattr(own, "array", array.name)) == key(array.name)
    ]
    if is_fixed([mark for mark in others if mark not in measured]):
        raise InputError(
            f"Where {offset.origin} lies beside {offset.placement} already follows from another "
            "position. Mend that one, or remove it: `marks` lists them."
        )
    return [*(Remove(mark.number) for mark in measured), Describe(offset)]


def _shape(shape: Shape, survey: Survey) -> Shape:
    shape = _known(shape, survey) if shape.placement else shape
    bare = survey.with_marks([])  # an earlier shape may hide some of its contacts
    array = _array(shape.array, "", bare, ask=True)
    if shape.rows * shape.columns < 2:
        raise InputError(
            "An array has at least two contacts. Give its rows and columns, such as 4x6."
        )
    if shape.rows * shape.columns < len(array.cells) and not shape.placement:
        raise InputError(
            f"{array.name or 'The array'} has {len(array.cells)} contacts, and "
            f"{shape.rows}x{shape.columns} holds only {shape.rows * shape.columns}. If a smaller "
            "array is on its inputs at one placement, give the shape for that placement."
        )
    return replace(shape, array=array.name)


def _corners(corners: Corners, survey: Survey) -> Corners:
    _check_photograph(corners.photograph, survey)
    array, taps = (
        _array(corners.array, corners.placement, survey, ask=True),
        np.array(corners.points),
    )
    nearest = min(np.linalg.norm(taps - np.roll(taps, 1, axis=0), axis=1))
    if nearest < 3 or tapped_matrix(array, corners) is None:
        raise InputError(
            f"Those taps cannot be the corners of a {array.rows}x{array.columns} array. Tap "
            f"{', '.join(survey.corner_names(array))}, in that order."
        )
    return replace(corners, array=array.name)


def _check_photograph(digest: str, survey: Survey) -> None:
    if digest not in {each.digest for each in survey.photographs}:
        raise InputError("That photograph is not part of this case. Load it again.")


def _array(name: str, placement: str, survey: Survey, ask: bool) -> Array:
    """With no name, the largest. If told to `ask`, that must be the only one of its size."""
    arrays = survey.arrays(placement)
    if not survey.channels:
        raise InputError("There are no contacts yet: the service is waiting for its stream.")
    if not arrays:
        raise InputError(
            "The contacts' names do not number them along a grid or a strip, as G1, G2 and G3 "
            "would. Give their positions in a table, with --positions."
        )
    names = first_few([each.name or "(no name)" for each in arrays], 12)
    if array := survey.array(placement, name):
        return array
    if name:
        raise InputError(f"There is no array {printable(name)}. The case has {names}.")
    if ask and len(arrays) > 1 and len(arrays[0].cells) == len(arrays[1].cells):
        raise InputError(f"Say which array is meant. The case has {names}.")
    return arrays[0]


def _contact(typed: str, survey: Survey) -> str:
    if not survey.channels_on(typed):
        raise InputError(f"There is no contact {printable(typed)}.{survey.index.suggestion(typed)}")
    found = survey.index.matches(typed)
    return found[0] if len(found) == 1 else typed
