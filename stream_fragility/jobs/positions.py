"""The user's positions fitted to an input: which placement each is of, and which contacts."""

import re
from collections.abc import Sequence

from msgspec import structs

from .._util.text import first_few
from ..contacts.names import NameIndex
from ..descriptions import Coordinates
from ..edits.record import INITIAL, MarkRecord, describing, placement_names
from ..edits.spans import Spans
from ..edits.typed import parse_mark
from ..errors import InputError
from ..events import Montage, Notice
from ..sites.arrays import Electrodes
from ..source import Source
from .job import Job


def with_positions(job: Job, reader: Source) -> tuple[Job, list[Notice]]:
    """The job with its `positions` among its edits, and what the user should know of that."""
    marks = [*_input_marks(job, reader), *job.marks]
    tables, takes = list(job.positions), getattr(reader, "takes", [])
    added, notices = list[MarkRecord](), list[Notice]()
    if len(visited := _visited(marks)) == 1 and len(takes) > 1 and len(tables) > 1:
        added = _a_placement_for_each(tables, takes)
    elif visited == {INITIAL} and len(tables) == 1:  # it can only be that one
        notices += _for_every_recording(tables[0].placement) if len(takes) > 1 else []
        tables = [structs.replace(tables[0], placement=INITIAL)]
    known = placement_names([*marks, *added])
    spelt = {_plain(name): name for name in known.values()} | known
    named = [
        (spelt.get(t.placement.casefold()) or spelt.get(_plain(t.placement)), t) for t in tables
    ]
    used = [structs.replace(table, placement=name) for name, table in named if name]
    notices += _unknown_contacts(used, reader)
    if unknown := [table.placement for name, table in named if not name]:
        text = (
            f"The positions name {first_few(unknown, 6)}, but the case has only the "
            f"placement{'s' if len(known) > 1 else ''} {first_few(list(known.values()), 12)}."
        )
        # Only a part of an archive may have been chosen. Otherwise a move would go unseen.
        visited = _visited([*marks, *added])
        if len(visited) < 2 or visited - {table.placement.casefold() for table in used}:
            example = f"{unknown[0]}@0" if used and INITIAL in visited else f"{unknown[-1]}@2:00"
            raise InputError(
                f"{text} Use those names, or say when each placement begins, as in --mark "
                f"placement={example}."
            )
        notices.append(Notice(f"{text} The others are not used."))
    marked = job.with_marks([*job.marks, *added, *map(describing, used)])
    return structs.replace(marked, positions=()), notices


def _input_marks(job: Job, reader: Source) -> list[MarkRecord]:
    """Those that the input and the flags will give, as far as they name placements."""
    if job.marked_until is not None:
        return []
    own = getattr(reader, "marks", []) if job.selection.own_marks else []
    return [*own, *map(parse_mark, map(str, job.selection.marks))]


def _a_placement_for_each(
    tables: Sequence[Coordinates], takes: Sequence[tuple[float, str]]
) -> list[MarkRecord]:
    """Each recording takes one: by its situation, or else in order, with `pre` before `post`."""
    names, listed = [name for _, name in takes], [table.placement for table in tables]
    if not {_plain(name) for name in names} <= {_plain(name) for name in listed} - {INITIAL}:
        if len(tables) != len(takes):
            raise InputError(
                f"There are {len(takes)} recordings, and the positions are of {len(tables)} "
                "placements. Give one placement for each recording, in the same order."
            )
        names = sorted(
            listed, key=lambda name: 0 if name.casefold() == INITIAL else _side(name) + 1
        )
    return [
        MarkRecord(0, "placement", at, name=name)
        for name, (at, _) in zip(names, takes, strict=True)
    ]


def _for_every_recording(placement: str) -> list[Notice]:
    """One placement for several recordings says that the grid never moved, if it says anything."""
    if _side(placement):
        raise InputError(
            f"The positions are only of {placement}, so nothing says where the grid lay in the "
            "other recordings. Add their rows, each under a placement of its own."
        )
    text = f"The positions are only of {placement}, so every recording is taken to be from there."
    return [Notice(text)]


def _side(placement: str) -> int:
    """−1 if the name says that it is from before a resection, 1 if from after one, and else 0."""
    words = set(re.findall(r"[a-z]+", re.sub(r"resection|op\b", "", placement.casefold())))
    return bool(words & {"post", "after"}) - bool(words & {"pre", "before", "baseline"})


def _visited(marks: Sequence[MarkRecord]) -> set[str]:
    """The placements at which the grid has lain, in lower case."""
    return {span.placement.casefold() for span in Spans(marks).all if span.start < span.stop}


def _plain(name: str) -> str:
    """`ses-SITUATION1A` is the placement `1A`."""
    return re.sub(r"^(ses-)?(situation)?\s*|part\d+$", "", name.casefold())


def _unknown_contacts(tables: Sequence[Coordinates], reader: Source) -> list[Notice]:
    montages = [each.montage for each in getattr(reader, "recordings", ())]
    montages = montages or [next(event for event in reader if isinstance(event, Montage))]
    indexes = []
    for montage in montages:
        labels = [*(channel.name for channel in montage.channels), *dict(montage.left_out)]
        indexes += [NameIndex(labels), NameIndex(Electrodes(labels).names)]
    notices = []
    for table in tables:
        unknown = [name for name in table.names if not any(i.matches(name) for i in indexes)]
        text = f"The input has no {first_few(unknown, 6)}, which the positions name."
        if len(unknown) == len(table.names):
            raise InputError(
                f"{text}{indexes[0].suggestion(unknown[0])} Use the input's own names."
            )
        if unknown:
            notices.append(Notice(f"{text} A contact with no position is not compared."))
    return notices
