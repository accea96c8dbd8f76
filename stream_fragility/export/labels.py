"""The channels' names, fitted to what a format can hold."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import count

from .._util.text import printable
from ..contacts.names import short

EDF_WIDTH = 16
_TAIL = 6  # characters that are kept at the end, where the contact's number is


def edf_labels(names: Sequence[str]) -> list[str]:
    """Distinct, in ASCII, and of at most 16 characters."""

    def fitted(name: str, suffix: str) -> str:
        letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        text = re.sub(r"[^ -~]|@", "_", "".join(letters)).strip() or "unnamed"
        text = re.sub(r"^([EB]DF) (Annotations)", r"\1_\2", text)
        text = (text if len(text) <= EDF_WIDTH else short(text)) + suffix
        return (
            text if len(text) <= EDF_WIDTH else f"{text[: EDF_WIDTH - _TAIL - 1]}~{text[-_TAIL:]}"
        )

    return _distinct(names, fitted)


def bids_labels(names: Sequence[str]) -> list[str]:
    """Distinct, and the same in a BrainVision header, a table and a list of names."""

    def fitted(name: str, suffix: str) -> str:
        text = re.sub(r'[,="\\]', "_", unicodedata.normalize("NFKC", printable(name)))
        text = text.lstrip("+-@# ").strip()
        return ("unnamed" if text.casefold() in ("", "n/a") else text) + suffix

    return _distinct(names, fitted)


def _distinct(names: Sequence[str], fitted: Callable[[str, str], str]) -> list[str]:
    """A name that fits as it is never gives way to one that had to be changed."""
    reserved, labels = {name for name in names if fitted(name, "") == name}, dict[str, None]()
    for name in names:
        tried = (fitted(name, f"~{k}" if k > 1 else "") for k in count(1))
        free = (t for t in tried if t not in labels and (t == name or t not in reserved))
        labels[next(free)] = None
    return list(labels)
