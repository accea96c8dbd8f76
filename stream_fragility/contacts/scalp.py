"""Scalp channels among intracranial ones, told from a grid or strip of the same letter.

A lead is numbered 1, 2, 3 and on. The 10-20 system uses a few scattered numbers of each letter.
"""

import re
from collections import defaultdict
from collections.abc import Mapping

from .names import key, lead_and_number

MIDLINE = re.compile(r"(fp|af|f|fc|c|cp|p|po|o|i)z(-\D.*)?")
_ONLY_IN_A_CAP = {"af", "fc", "cp", "po"}
_TEN_TWENTY = {
    "fp": {1, 2},
    "f": {3, 4, 7, 8, 9, 10},
    "c": {3, 4},
    "p": {3, 4, 7, 8, 9, 10},
    "t": set(range(1, 11)),
    "o": {1, 2},
    **{letters: {7, 8, 9, 10} for letters in ("ft", "tp")},
    **{letters: {1, 2} for letters in ("a", "m", "pg", "sp")},
}
_TEN_TEN = _TEN_TWENTY | {
    **{letters: set(range(1, 11)) for letters in ("f", "p", "af", "po")},
    **{letters: set(range(1, 7)) for letters in ("c", "fc", "cp")},
}
_TELLING = {"fp", "f", "c", "p", "t", "o"}
_POLYGRAPHY = {"x", "ex", "ch"}  # what a scalp amplifier calls its spare inputs


def find_scalp(names: Mapping[int, str]) -> tuple[set[int], set[int]]:
    """Of names by their places, the scalp channels; and those that may be, but are taken not to.

    A recording that is all scalp has neither: it is analysed as it is.
    """
    midline = {k: match[1] for k, name in names.items() if (match := MIDLINE.fullmatch(key(name)))}
    leads: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for k, name in names.items():
        lead, number = lead_and_number(name)
        if number is not None and k not in midline:
            leads[lead][k] = number
    numbers = {lead: set(members.values()) for lead, members in leads.items()}
    possible = {lead for lead in leads if numbers[lead] <= _TEN_TEN.get(lead, set())}
    scattered = {
        lead
        for lead in possible
        if numbers[lead] <= _TEN_TWENTY.get(lead, set()) and not numbers[lead] >= {1, 2, 3}
    }
    cap = bool(_ONLY_IN_A_CAP.intersection(midline.values()))
    evident = bool(midline) or len(scattered & _TELLING) > 1
    scalp = possible if cap else scattered if evident else set()

    def places(of: set[str]) -> set[int]:
        return {k for lead in of for k in leads[lead]}

    others = {lead for lead in leads.keys() - scalp - _POLYGRAPHY if len(numbers[lead]) >= 3}
    found = places(scalp) | midline.keys()
    if not others - possible and len(places(others)) <= len(found):
        return set(), set()
    if not evident:
        return set(), places(scattered & _TELLING)
    # T1 to T6 are a strip, or six scalp electrodes. F1 to F8 beside Fz may be a whole row of a cap.
    return found, places((possible - scalp) & {"t", *midline.values()})
