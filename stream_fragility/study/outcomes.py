"""Outcomes as people type them: Engel or ILAE classes, or yes and no."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..contacts.rows import NO, YES
from ..errors import InputError
from .table import Table, cell

_GOOD = {"good", "s", "success", "sf", "seizurefree", "favourable", "favorable", "responder"}
_POOR = {"poor", "bad", "f", "failure", "fail", "nsf", "notseizurefree", "nonseizurefree"}
_POOR |= {"unfavourable", "unfavorable", "nonresponder"}
_UNKNOWN = {"", "?", "unknown", "nr"}  # archives write NR for "no resection"
_CLASS = re.compile(r"(engel|ilae)?(?:class|klasse)?(iv|vi|v|i{1,3}|\d)([a-d]|[.,]\d)?")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi")
_LAST_CLASS = {"engel": 4, "ilae": 6}
_FIRST_CLASS = {"engel": "Engel I", "ilae": "ILAE 1"}


class Outcomes(NamedTuple):
    """A column read as two groups."""

    positive: list[bool | None]
    """For each row; None if its outcome is not known."""
    meaning: str
    """What counts as positive."""


def read_outcomes(table: Table, column: str, good: Sequence[str] = ()) -> Outcomes:
    """The first class of either scale is positive, and so is a yes. `good` overrules that."""
    words = [spelling(cell(row, column)) for row in table.rows]
    known, title = set(words) - _UNKNOWN, table.titles[column]
    if good:
        return _as_told(table, column, words, good)
    scale = _scale(column, known)
    positive: list[bool | None] = []
    meanings = set()
    for row, word in zip(table.rows, words, strict=True):
        match = _CLASS.fullmatch(word)
        own = match and (match[1] or scale)
        if word in _UNKNOWN:
            positive.append(None)
        elif match and own and 1 <= _rank(match[2]) <= _LAST_CLASS[own]:
            positive.append(_rank(match[2]) == 1)
            meanings.add(_FIRST_CLASS[own])
        elif not own and word in YES | NO | _GOOD | _POOR:
            positive.append(word in YES | _GOOD)
            meanings.add("yes" if word in YES | NO else "good")
        else:
            raise InputError(
                f"{table.path}, line {row.line}: {title} is {cell(row, column)[:40]!r}. Write a "
                "class with its scale, such as Engel IIB or ILAE 3, or yes or no, or n/a. Or name "
                "the values that count as good, as in --good 1,2."
            )
    return Outcomes(positive, " or ".join(sorted(meanings)))


def spelling(text: str) -> str:
    """What all spellings of one value share: `Engel I-A` and `engel ia`, or `1` and `1.0`."""
    return re.sub(r"(?<=\w)[\s_:-]+|(?<=\d)[.,]0+$", "", text.strip().casefold())


def _scale(heading: str, words: set[str]) -> str:
    """The scale of the classes that do not state theirs. Empty if nothing settles it."""
    if words <= {"0", "1"} and "0" in words:  # as in a column `engel_1`, which asks a question
        return ""
    classes = [match for word in words if (match := _CLASS.fullmatch(word))]
    named = {scale for scale in _LAST_CLASS if scale in heading} or {m[1] for m in classes if m[1]}
    if named:
        return named.pop() if len(named) == 1 else ""
    # Only Engel's scale has Roman numerals, and letters past its first class.
    engel = any(m[2] in _ROMAN or ((m[3] or "").isalpha() and m[0] != "1a") for m in classes)
    return "engel" if engel else "ilae" if "1a" in words else ""


def _rank(numeral: str) -> int:
    return _ROMAN.index(numeral) + 1 if numeral in _ROMAN else int(numeral)


def _as_told(table: Table, column: str, words: list[str], good: Sequence[str]) -> Outcomes:
    """A class stands for all its spellings and subclasses: `2` for `IIb`, but `1a` not for `1b`."""

    def fits(word: str, wanted: str) -> bool:
        own, asked = _CLASS.fullmatch(word), _CLASS.fullmatch(wanted)
        if not own or not asked:
            return word == wanted
        same_scale = not (own[1] and asked[1]) or own[1] == asked[1]
        return same_scale and _rank(own[2]) == _rank(asked[2]) and asked[3] in (None, own[3])

    for value in good:
        if not any(fits(word, spelling(value)) for word in words):
            raise InputError(f"No row of {table.path} has {value} as its {table.titles[column]}.")
    positive = [
        None if word in _UNKNOWN else any(fits(word, spelling(value)) for value in good)
        for word in words
    ]
    return Outcomes(positive, " or ".join(good))
