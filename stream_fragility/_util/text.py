"""Text that comes from people: files in any encoding, and labels that must stay text."""

import codecs
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_ANNEX_POINTER = re.compile(rb"[./]*(git/)?annex/objects/")
_FETCH = "Fetch it with `datalad get` or `git annex get`."


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not Unicode are a Windows code page. The Western one is right for µ and for
    accents; a name that it garbles matches no contact, and that is reported."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows-western", _as_western)


def require_file(path: Path) -> None:
    """Raise an error that says why `path` cannot be read, if it cannot."""
    if path.is_symlink() and not path.exists():
        target = str(path.readlink())
        remedy = _FETCH if "annex" in target else ""
        kind = "git-annex link" if remedy else "link"
        raise InputError(f"{path} is a {kind} whose content is not here. {remedy}".strip())
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the path.")
    if path.is_dir():
        raise InputError(f"{path} is a folder, where a file is needed.")
    if path.stat().st_size == 0:
        raise InputError(f"{path} is empty. Copy or export it again.")
    # Where there are no links, as on Windows, git-annex leaves a file that holds the link's text.
    if path.stat().st_size < 1024 and _ANNEX_POINTER.match(path.read_bytes()):
        raise InputError(f"{path} is a git-annex link whose content is not here. {_FETCH}")


def read_text(path: Path, megabytes: float = math.inf, what: str = "") -> str:
    """The file's text with plain line ends, however it was encoded.

    A file of more than `megabytes` is refused unread, as too large for `what` it should be.
    """
    require_file(path)
    if (size := path.stat().st_size / 1e6) > megabytes:
        raise InputError(
            f"{path} has {size:.3g} MB, and the limit for {what} is {megabytes:g} MB. "
            "Check that it is the right file."
        )
    data = path.read_bytes()
    text = data.decode(_encoding(data), errors="windows-western")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text).replace("\ufeff", "").rstrip("\x1a\x00")


def decoded(field: bytes) -> str:
    """The text in a field of a binary header: UTF-8 if it can be, and else Western."""
    return field.decode(errors="windows-western")


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def printable(text: str) -> str:
    """`text` on one line, with nothing left that a terminal or page would obey."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def sentence(text: str) -> str:
    """`text` with a capital first, and any names in it left as they are."""
    return text[:1].upper() + text[1:]


def first_few(names: Sequence[str], most: int) -> str:
    """The first names with commas between them, and how many more there are."""
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def clock(seconds: float) -> str:
    """A duration as m:ss, or h:mm:ss from an hour on."""
    minutes, second = divmod(max(0, int(seconds)), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if hour else f"{minute}:{second:02}"


def parse_clock(text: str) -> float:
    """Seconds from `90`, `1:30` or `0:01:30`; NaN if the text is none of these."""
    try:
        return sum(float(part) * 60**k for k, part in enumerate(reversed(text.split(":"))))
    except ValueError:
        return float("nan")
