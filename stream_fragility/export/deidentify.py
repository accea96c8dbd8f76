"""Contents without what could identify a patient.

They are built anew from what is known to be safe: numbers, the program's own words, and the names
of the channels. Any other text is dropped or replaced, so a new kind of text is left out until
someone lists it here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, assert_never, get_origin

from msgspec import structs

from .._util.text import first_few
from ..config import SETTINGS, parse_shapes
from ..contacts.kinds import by_type
from ..contacts.names import NameIndex, key, lead_and_number, unreferenced
from ..contacts.table import ON_SILICONE, OVER_THE_CAVITY
from ..descriptions import (
    Cavity,
    Coordinates,
    Corners,
    CutOff,
    Description,
    Offset,
    Photograph,
    Shape,
    Tag,
)
from ..edits.record import INITIAL, MarkRecord, describing, placement_names
from ..events import Channel, Exclude, Gap, Include, Judge, Montage, Notice, Undo, Weigh
from ..replay.exported.script import Layout, Step, Stretch
from ..sites.arrays import Electrodes
from ..wire.comparison import MAY_HAVE_MOVED
from ..wire.results import MADE_UP
from .contents import AMENDED, Contents

GAP_REASON = "no signal was recorded"
BAD_REASON = "marked bad in the input"
LEFT_OUT = "The case had a warning whose text was left out, to de-identify it."
NO_PHOTOGRAPHS = (
    "The photographs were left out, to de-identify the case. The taps on them are kept."
)
_REHEARSAL = "This is a rehearsal: events are added to the signal"
_CAUTIONS = {
    MAY_HAVE_MOVED: "The grid may have moved: equal names need not be the same tissue.",
    "montage_changed": "The channels changed when the run was resumed.",
    "names_missing": "The recording did not name its channels.",
    "names_uncertain": "The names of the channels are uncertain.",
    "odd_behavior": "The archive's curators marked odd behavior in the signal that is used.",
    "order_in_doubt": "The files may have been in the wrong order, which turns every sign round.",
    "part_of_a_run": "The signal was used without its run's exclusions and settings.",
    "rate_in_doubt": "The timestamps showed another rate than the one that is used.",
    "wrong_mains": "The notch may be at the wrong mains frequency.",
}
_CHECKED_SETTINGS = (
    # The program refuses any word in these that is not its own, a channel's or a measure's.
    "biomarkers.enabled",
    "biomarkers.distance_curve",
    "channels.exclude",
    "channels.keep",
)
_TYPES = {"ECG": "ecg", "EOG": "eog", "EMG": "emg", "markers": "trig", "not brain": "aux"}
CANNOT_JUDGE = (
    "It cannot judge the names of the channels and of any measures of your own, the subject's "
    "label, the names and dates of the files and folders that you chose, what an archive held "
    "already, or the signal itself and the contacts' coordinates. Look at those yourself."
)


def deidentified(contents: Contents, contacts: Sequence[str]) -> tuple[Contents, list[str]]:
    """The safe contents, and a line for each thing that was done. `contacts` are as analysed."""
    names = _Names(contents, contacts)
    marks = list(_marks(contents.marks, names))
    parts = [
        replace(part, steps=[_step(step, names) for step in part.steps]) for part in contents.parts
    ]
    if any(mark.kind == "photograph" for mark in marks):
        parts[0].steps.insert(1, Notice(NO_PHOTOGRAPHS))
    safe = Contents(
        parts=parts,
        channels=list(map(_channel, contents.channels)),
        not_brain=contents.not_brain,  # only looked up, to choose a type
        marks=marks,
        notes=(),
        recorded=(),
        detections=contents.detections,
        sites={names.placement(name): sites for name, sites in contents.sites.items()},
        photographs={},
        settings={
            section: dict(_settings(section, values, names))
            for section, values in contents.settings.items()
        },
        mains=contents.mains,
        began=None,
        started=None,
    )
    return safe, list(_account(contents, safe))


class _Names:
    """Gives each name that is not a channel's a stand-in, the same one every time."""

    def __init__(self, contents: Contents, contacts: Sequence[str]) -> None:
        labels = [c.name for layout in contents.layouts for c in layout.montage.channels]
        labels += [*unreferenced(labels), *contacts, *Electrodes(contacts).names]
        self._contacts = NameIndex(labels)
        self._leads = {lead_and_number(label)[0] for label in labels}
        self._given: dict[str, dict[str, int]] = {}
        for name in placement_names(contents.marks):
            self.placement(name)

    def number(self, kind: str, name: str) -> int:
        given = self._given.setdefault(kind, {})
        return given.setdefault(name.casefold(), len(given) + 1)

    def placement(self, name: str) -> str:
        unnamed = name.casefold() in ("", INITIAL)
        return name.casefold() if unnamed else f"P{self.number('placement', name)}"

    def is_a_contact(self, name: str) -> bool:
        return bool(self._contacts.matches(name))

    def contact(self, name: str) -> str:
        return name if self.is_a_contact(name) else f"unknown{self.number('contact', name)}x"

    def is_an_array(self, name: str) -> bool:
        return not name or key(name) in self._leads

    def array(self, name: str) -> str:
        return name if self.is_an_array(name) else f"unknown{self.number('array', name)}x"

    def photograph(self, digest: str) -> str:
        """A digest would tie the case to its photograph, wherever that turns up."""
        return f"{self.number('photograph', digest):016x}"


def _marks(marks: Sequence[MarkRecord], names: _Names) -> Iterator[MarkRecord]:
    tapped = {m.description.photograph for m in marks if isinstance(m.description, Corners)}
    for mark in marks:
        if isinstance(mark.description, Photograph) and mark.description.digest not in tapped:
            continue
        described = mark.description and _description(mark.description, names)
        if mark.kind == "placement":
            yield MarkRecord(0, mark.kind, mark.time, None, names.placement(mark.name), described)
        elif described:
            yield describing(described, mark.time)
        else:
            cause = mark.name if mark.kind == "accept" else ""
            yield MarkRecord(0, mark.kind, mark.time, mark.stop, cause)


def _description(old: Description, names: _Names) -> Description:
    placement, array = names.placement, names.array
    match old:
        case Offset():
            moved = old.rows, old.columns, old.turn, array(old.array)
            return Offset(placement(old.placement), placement(old.origin), *moved)
        case Coordinates():
            contacts = tuple(map(names.contact, old.names))
            return Coordinates(placement(old.placement), contacts, old.points)
        case Photograph():
            return Photograph(names.photograph(old.digest), old.width, old.height)
        case Corners():
            on = names.photograph(old.photograph)
            return Corners(placement(old.placement), array(old.array), on, old.points)
        case Shape():
            sides = old.rows, old.columns, old.pitch
            return Shape(array(old.array), *sides, placement(old.placement))
        case Cavity():
            return Cavity(names.photograph(old.photograph), old.outline, old.stage)
        case CutOff():
            return CutOff(names.contact(old.contact))
        case Tag():
            # Two digits are a tag's number. Four could be a year, and letters someone's initials.
            plain = old.text.isdecimal() and len(old.text) <= 2
            text = old.text if plain else f"T{names.number('tag', old.text) % 1000}"
            return Tag(placement(old.placement), names.contact(old.contact), text)
    assert_never(old)


def _step(step: Step, names: _Names) -> Step:
    match step:
        case Layout(montage=old):
            channels = tuple(map(_channel, old.channels))
            absent = tuple((name, "left out by its reader") for name, _ in old.left_out)
            later = old.later_names, old.later_rates
            return Layout(Montage(channels, old.sfreq, old.start, absent, *later), step.columns)
        case Gap():
            return Gap(step.seconds, GAP_REASON)
        case Notice():
            return _notice(step)
        case Judge():
            return structs.replace(step, contact=names.contact(step.contact))
        case Stretch() | Exclude() | Include() | Undo() | Weigh():
            return step  # the analysis has refused any name in these that is not a contact's
    assert_never(step)


def _notice(notice: Notice) -> Notice:
    """A warning may quote a path or a host. What it means for the figures is kept."""
    if notice.caution:
        code = notice.caution if notice.caution in _CAUTIONS else "left_out"
        return Notice(_CAUTIONS.get(code, LEFT_OUT), code)
    if notice.text.startswith(_REHEARSAL):
        return Notice(f"{_REHEARSAL}.")
    return Notice(notice.text if notice.text in (MADE_UP, AMENDED, NO_PHOTOGRAPHS) else LEFT_OUT)


def _channel(old: Channel) -> Channel:
    bad = old.bad if old.bad in ("", OVER_THE_CAVITY, ON_SILICONE) else BAD_REASON
    marks = old.resected, old.onset_zone, old.position, old.edge
    return Channel(old.name, _type(old), old.microvolts, bad, *marks)


def _type(channel: Channel) -> str:
    """A word of ours that sorts the channel as its own type does."""
    if (kind := channel.kind.strip().casefold()) in ("ecog", "seeg", "dbs", "ieeg", "eeg"):
        return kind
    among_others, alone = by_type([channel, Channel("")])[0], by_type([channel])[0]
    return "misc" if among_others and not alone else _TYPES.get(alone, "")


def _settings(section: str, values: dict[str, Any], names: _Names) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        dotted = f"{section}.{name}"
        is_a_choice = get_origin(SETTINGS[dotted]) is Literal
        if isinstance(value, int | float) or is_a_choice or dotted in _CHECKED_SETTINGS:
            yield name, value
        elif dotted == "display.grids":
            shapes = parse_shapes(value).items()
            yield name, [f"{lead}={r}x{c}" for lead, (r, c) in shapes if names.is_an_array(lead)]


def _account(old: Contents, new: Contents) -> Iterator[str]:
    yield "Left out: every date, time of day and time zone; paths, stream names and host names."
    counts = {
        "notes": sum(not note.from_marker for note in old.notes),
        "markers": sum(note.from_marker for note in old.notes),
        "annotations of the source recording": len(old.recorded),
        "photographs": sum(mark.kind == "photograph" for mark in old.marks),
        "the case's label": bool(old.settings["display"]["label"]),
    }
    if dropped := [f"{what} ({count:d})" for what, count in counts.items() if count]:
        yield f"Left out: {', '.join(dropped)}."
    if placements := list(placement_names(new.marks).values())[1:]:
        yield f"Replaced: the placements' names, in order of time by {first_few(placements, 12)}."
    notices = sum(isinstance(step, Notice) and step != _notice(step) for step in old.steps)
    counts = {
        "the reasons for gaps": sum(isinstance(step, Gap) for step in old.steps),
        "the text of warnings": notices,
        "the reasons why channels are bad": sum(bool(channel.bad) for channel in old.channels),
    }
    replaced = [f"{what} ({count})" for what, count in counts.items() if count]
    yield (
        f"Replaced by fixed words: {''.join(f'{each}, ' for each in replaced)}the channels' types, "
        "any tag that is not a number up to 99, and any name of an array or a contact that the "
        "recording lacks."
    )
