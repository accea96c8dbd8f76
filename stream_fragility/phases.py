"""The phases of a case, and the markers and annotations that announce them."""

import re
from typing import Literal

from msgspec import Struct

Phase = Literal["pre", "resection", "post"]
PHASES: tuple[Phase, ...] = ("pre", "resection", "post")


class PhaseRecord(Struct):
    time: float
    phase: Phase


_WORDS: dict[Phase, str] = {
    "pre": "pre(resection)?",
    "resection": "(start|begin|intra)?resection|resection(start|begin)s?",
    "post": "post(resection)?|endresection|resection(end|ends|done)",
}


def phase_named(text: str) -> Phase | None:
    """The phase that a marker's whole text names. `postictal` and `no resection` name none."""
    label = re.sub(r"^\s*(comment/|stimulus/|phase\b)", "", text.casefold())
    letters = re.sub(r"[\s_:=-]+", "", label).strip(".")
    return next((phase for phase, words in _WORDS.items() if re.fullmatch(words, letters)), None)
