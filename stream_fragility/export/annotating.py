"""What is written beside a file's samples: its annotations, and its script."""

import secrets
from collections import Counter
from collections.abc import Iterator, Sequence
from string import ascii_lowercase

from .._util.text import printable
from ..edits.annotations import Annotation, annotations_of
from ..events import Channel, Exclude, Gap, Include, Undo
from ..replay.exported.script import SCRIPT_FORMAT, Layout, Script, Stretch
from ..replay.exported.wording import BREAK, GAP, MARKER, NOTE, RECORDED
from .contents import Contents
from .parts import Part

_DECISIONS = {Exclude: "Contacts left out", Include: "Contacts put back", Undo: "Change taken back"}


def new_case_word() -> str:
    return "".join(secrets.choice(ascii_lowercase) for _ in range(12))


def script_of(
    contents: Contents, number: int, word: str, samples: int, signals: Sequence[Channel]
) -> Script:
    """Of the file with this number, counted from 1."""
    part, marks = contents.parts[number - 1], annotations_of(contents.marks)
    shared = Counter(mark.onset for mark in marks)
    return Script(
        format=SCRIPT_FORMAT,
        case=word,
        part=number,
        parts=len(contents.parts),
        origin=part.origin,
        samples=samples,
        signals=tuple(signals),
        settings=contents.settings,
        mains=contents.mains,
        started=contents.started,
        ties=tuple((m.onset, m.text[:60]) for m in marks if shared[m.onset] > 1),
        steps=tuple(part.steps),
    )


def case_annotations(contents: Contents) -> list[Annotation]:
    """The marks, the notes, and what the source had."""
    return [
        *annotations_of(contents.marks),
        *(
            Annotation(n.time or 0.0, 0.0, (MARKER if n.from_marker else NOTE) + printable(n.text))
            for n in contents.notes
        ),
        *(each._replace(text=RECORDED + printable(each.text)) for each in contents.recorded),
    ]


def within(annotations: Sequence[Annotation], parts: Sequence[Part], k: int) -> list[Annotation]:
    """Those of the file at this place, by its own times. Any between two files go to the later."""

    def ends(part: Part, later: Part) -> float:
        return min(part.end, later.origin)

    since = ends(parts[k - 1], parts[k]) if k else -1.0
    until = ends(parts[k], parts[k + 1]) if k + 1 < len(parts) else float("inf")
    zero = parts[k].origin
    return [
        Annotation(max(0.0, onset - zero), max(0.0, seconds - max(0.0, zero - onset)), text)
        for onset, seconds, text in annotations
        if since <= onset < until
    ]


def file_annotations(part: Part, sfreq: float) -> Iterator[Annotation]:
    """Its gaps and breaks, and the decisions on contacts. `sfreq` is as the file states it."""
    position, reasons, broken = 0, dict[str, None](), False
    for step in (*part.steps, Stretch(part.samples, part.samples)):
        time = position / sfreq
        if isinstance(step, Stretch):
            seconds = (step.first - position) / sfreq
            if seconds or (broken and 0 < position < part.samples):
                yield Annotation(time, seconds, GAP if seconds else BREAK)
                yield from (Annotation(time, seconds, f"Gap: {printable(r)}") for r in reasons)
            position, reasons, broken = step.last, {}, False
        elif isinstance(step, Gap | Layout):
            broken = True
            reasons |= {step.reason: None} if isinstance(step, Gap) else {}
        elif isinstance(step, Exclude | Include | Undo):
            names = printable(", ".join(step.names))
            yield Annotation(time, 0.0, f"{_DECISIONS[type(step)]}: {names}")
