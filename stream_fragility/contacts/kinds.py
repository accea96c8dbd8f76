"""Which channels are not intracranial contacts, by their types, their names and their neighbours.

Files type nearly everything as EEG, so names have to count. But any short word can be a lead's
name, so a name gives way to numbered neighbours, and to a type that was stated with care.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from .._util.text import first_few
from ..events import Channel
from .names import key, lead_and_number, short, unreferenced
from .scalp import MIDLINE, find_scalp
from .unused import find_unused

SCALP, UNUSED = "scalp EEG", "unused input"
REST = "rest:"
"""Before a contact's name, in an EDF export: the signal that holds what 16 bits left over."""
LEAD_CONTACTS = 4
"""So many channels of one name, numbered, are a lead unless that name says otherwise."""

_INTRACRANIAL = {"ecog", "seeg", "dbs", "ieeg"}
_VAGUE = {"misc", "other", "bio", "exg", "analog"}
_BY_KIND = {
    "ECG": "ecg|ekg",
    "EOG": "[hv]?eog|eyegaze|pupil",
    "EMG": "emg",
    "markers": "stim|trig(ger)?s?|markers?|events?|status|counter|sysclock|time(stamps?)?",
    "not brain": "misc|other|bio|aux|adc|dac|dc|ref|resp|gsr|temp(erature)?|ppg|audio|pd|acc.*"
    "|exg|analog|digital|gyro.*|battery|quality|impedance",
}
_BY_NAME = {
    "unnamed": r"[-.?]*|-+\d+|n/a\d*",
    "left over by an export": rf"{REST}.*",
    "ECG": r".*e[ck]g.*",
    "EOG": r"[a-z]?eog.*|[lr]oc(-.*)?",
    "EMG": r"[a-z]?emg.*|chin[\dlrz]?(-.*)?",
    "DC input": r"dc\d*",
    "auxiliary input": r"(ainp?|din)\d+",
    "reference or earth": r"\$.*|e|(ref|gnd|ground)\d*",
    "markers": r"(mark(er)?s?|mkr|trig(ger)?s?|stim?|events?(/markers)?|status|sync|photic"
    r"|(trig(ger)?|patient)(stream|channel|line|in(put)?|events?|button)"
    r"|digital(ios?|in(put)?s?|out(put)?s?)?"
    r"|(sample|packet)?count(er)?|time(stamps?)?|[eb]dfannotations)\d*([+-].*)?",
    "not brain": r"(s[ap]o2|etco2|co2|osat|pleth|pulse|resp|ergo|thor|abdo|xyz).*"
    r"|(aux|exg|puls|beat|gsr|bip)\d*|(acc(el(erometer)?)?|gyro(scope)?)[xyz]"
    r"|pr|hr|rr|(heart)?rate|ibi|temp"
    r"|(link|signal)quality|battery(level|voltage)?|validation(indicator)?",
}
_TWO_POLES = re.compile(r"[^+]+\+(-.+-)?")  # Micromed's auxiliary inputs: `AH+`, `orb+-orb-`
_SENSOR = re.compile(
    r"[lrxhv]?(e[ck]g|eog|emg)[lr]?|(e[ck]g|eog|emg|s[ap]o2).+|mark(er)?|mkr|trig(ger)?|event"
    r"|pulse|pleth|status|photic|sync|gnd|ground|counter|chin|\$.*|-*"
    rf"|{REST}.*"
)
_INPUTS = re.compile(r"dc|aux|exg|bip|ainp?|din|ref|stim|resp|digital.*|analog.*|n/a")
"""With `_SENSOR`, the names that amplifiers number in rows, as if they were leads."""


class Sorted(NamedTuple):
    """What each channel of a montage is."""

    kinds: list[str]
    """For each channel, what it is if it is not a brain contact; else the empty string."""
    assumptions: list[str]
    """A sentence for each thing that the names could not settle."""


def not_brain(channels: Sequence[Channel]) -> list[str]:
    """For each channel, what it is if it is not a brain contact; else the empty string."""
    return sort_channels(channels).kinds


def by_type(channels: Sequence[Channel]) -> list[str]:
    """As `not_brain`, but from the stated types alone."""
    types = [channel.kind.strip().casefold() for channel in channels]
    if all(_lookup(_BY_KIND, kind) for kind in types):
        types = ["" if kind in _VAGUE else kind for kind in types]  # a default, not a statement
    scalp = SCALP if _INTRACRANIAL.intersection(types) else ""
    return [_lookup(_BY_KIND, kind) or (scalp if kind == "eeg" else "") for kind in types]


def sort_channels(channels: Sequence[Channel], contacts: Collection[int] = ()) -> Sorted:
    """`contacts` are the places of channels that are known to be contacts, whatever their names."""
    names = [short(n) for n in unreferenced(re.sub(r" #\d+$", "", c.name) for c in channels)]
    typed = {k for k, c in enumerate(channels) if c.kind.strip().casefold() in _INTRACRANIAL}
    stated = by_type(channels)
    by_name, leads = _by_name(names), _leads(names)
    sure = set(contacts) | _trusted(typed, names, by_name, leads, any(stated))
    overruled = [k for k in sure - set(contacts) if by_name[k] and not any(stated)]
    kinds = [
        "" if k in contacts else (by_name[k] if k not in sure else "") or stated[k]
        for k in range(len(names))
    ]

    def remaining() -> dict[int, str]:
        return {k: name for k, name in enumerate(names) if not kinds[k]}

    unused = find_unused(remaining()) - sure
    kinds = [UNUSED if k in unused else kind for k, kind in enumerate(kinds)]
    scalp, doubtful = find_scalp(remaining())
    kinds = [SCALP if k in scalp - sure else kind for k, kind in enumerate(kinds)]
    # O1, O2, T1 and T2 alone could as well be two short strips.
    short_strips = scalp if all(leads[k] and max(leads[k]) <= 2 for k in scalp) else set()
    inputs = [
        k
        for k, kind in enumerate(kinds)
        if kind == "auxiliary input" and len(leads[k]) >= LEAD_CONTACTS and not stated[k]
    ]
    keep, exclude = "name them in channels.keep", "exclude them"
    assumed = (
        (unused, "unused inputs of the amplifier, and are left out", keep),
        (inputs, "auxiliary inputs, and are left out", keep),
        (short_strips - sure, "scalp channels, and are left out", keep),
        (doubtful - sure, "intracranial contacts, although they could be scalp channels", exclude),
        (overruled, "contacts, as their type says, although their names suggest not", exclude),
    )
    return Sorted(
        kinds,
        [
            f"Channels named {first_few([names[k] for k in sorted(places)], 12)} are assumed to be "
            f"{what}. If that is wrong, {remedy}."
            for places, what, remedy in assumed
            if places
        ],
    )


def _by_name(names: list[str]) -> list[str]:
    """What the names say. `SPO2` between `SPO1` and `SPO3`, or `PreCG1` to 8, are contacts."""
    keys = list(map(key, names))
    kinds = [_lookup(_BY_NAME, each) for each in keys]
    poles = [bool(_TWO_POLES.fullmatch(each)) for each in keys]
    if 2 * sum(poles) < len(names):
        kinds = [kind or "not brain" * pole for kind, pole in zip(kinds, poles, strict=True)]
    places = list(map(lead_and_number, names))
    plain = {place for place, kind in zip(places, kinds, strict=True) if not kind}
    for k, members in enumerate(_leads(names)):
        lead, number = places[k]
        if kinds[k] and number is not None:
            between = (lead, number - 1) in plain or (lead, number + 1) in plain
            in_a_row = _SENSOR.fullmatch(lead) or _INPUTS.fullmatch(lead)
            if names[k] == "SpO2" and places.count(places[k]) > 1:
                continue  # the oximeter, beside a strip that has its own SPO2
            if between or (len(members) >= LEAD_CONTACTS and not in_a_row):
                kinds[k] = ""
    return kinds


def _leads(names: list[str]) -> list[set[int]]:
    """For each channel, the numbers of all that are named as it is."""
    places = list(map(lead_and_number, names))
    numbers: defaultdict[str, set[int]] = defaultdict(set)
    for lead, number in places:
        numbers[lead] |= {number} if number is not None else set()
    return [set() if number is None else numbers[lead] for lead, number in places]


def _trusted(
    typed: set[int], names: list[str], by_name: list[str], leads: list[set[int]], varied: bool
) -> set[int]:
    """Those of the channels `typed` as intracranial whose type outranks their name.

    Many writers give every channel one type. An ECG or a Cz among them gives that away, unless
    the types are `varied` and it is one of a whole lead.
    """

    def gives_away(k: int) -> bool:
        sensor = _SENSOR.fullmatch(lead_and_number(names[k])[0])
        in_a_lead = len(leads[k]) >= LEAD_CONTACTS and (varied or not sensor)
        return bool(by_name[k] and not in_a_lead) or bool(MIDLINE.fullmatch(key(names[k])))

    if not any(map(gives_away, typed)):
        return typed
    return {k for k in typed if varied and len(leads[k]) >= LEAD_CONTACTS and by_name[k]}


def _lookup(patterns: dict[str, str], text: str) -> str:
    return next((what for what, pattern in patterns.items() if re.fullmatch(pattern, text)), "")
