"""Times, stretches and marks as people type them."""

import re

import msgspec

from .._util.text import clock, parse_clock, printable
from ..descriptions import Description
from ..errors import InputError, did_you_mean
from ..events import phase_named
from .record import ACCEPTABLE, DESCRIBING, MarkKind, MarkRecord, describing

LONGEST_NAME = 40
LONGEST_BASELINE = 3600.0
_BETWEEN = re.compile(r"\s*(?:\.\.|[-–—,]|\sto\s|\s)\s*")


def parse_time(text: str) -> float:
    """Seconds from `90`, `90s`, `1:30` or `0:01:30`."""
    seconds = parse_clock(text.strip().removesuffix("s"))
    if not 0 <= seconds <= 1e9 or "-" in text or text.count(":") > 2:
        raise InputError(
            f"{printable(text) or 'Nothing'} is not a time. Write seconds, such as 750, or minutes "
            "and seconds as the dashboard shows them, such as 12:30."
        )
    return seconds


def split_times(text: str) -> list[str]:
    """The times in `1:00-1:40`, `60 100` or `60 to 100`."""
    return _BETWEEN.split(text.strip())


def split_stretch(text: str) -> list[str]:
    """The start and the end of a stretch, as they were typed."""
    times = split_times(text)
    if len(times) != 2 or not all(times):
        raise InputError("A stretch needs its start and its end, such as 1:00-1:40 or 60-100.")
    return times


def parse_stretch(text: str) -> tuple[float, float]:
    """The start and the end of a stretch, in seconds."""
    start, stop = map(parse_time, split_stretch(text))
    check_stretch(start, stop)
    return start, stop


def check_stretch(start: float, stop: float, kind: MarkKind = "reject") -> None:
    if stop <= start:
        raise InputError(
            f"A stretch must end after it begins, and this one runs from {clock(start)} to "
            f"{clock(stop)}. Give the earlier time first."
        )
    if kind == "baseline" and stop - start > LONGEST_BASELINE:
        raise InputError("A baseline is kept in memory, so it can last an hour at most.")


def placement_name(text: str) -> str:
    name = " ".join(printable(text).split())
    if not 0 < len(name) <= LONGEST_NAME:
        raise InputError(f"A placement needs a name of 1 to {LONGEST_NAME} characters, such as A.")
    return name


def parse_shift(text: str) -> tuple[float, float]:
    """Rows and columns, from `1,0` or `-1 0.5`."""
    number = r"([+-]?\d{1,2}(?:\.\d*)?|[+-]?\.\d+)"
    if not (found := re.fullmatch(rf"\s*{number}\s*[,;\s]\s*{number}\s*", text.replace("−", "-"))):
        raise InputError(
            f"{printable(text) or 'Nothing'} is not a shift. Give rows and columns, such as 1,0 "
            "or -1,0.5."
        )
    return float(found[1]), float(found[2])


def parse_shape(text: str) -> tuple[str, int, int]:
    """The array's name, which may be empty, and its rows and columns, from `G=4x6` or `4x6`."""
    found = re.fullmatch(r"\s*(?:(.*?)\s*[=:\s])?\s*([1-9]\d?)\s*[x×X]\s*([1-9]\d?)\s*", text)
    if not found:
        raise InputError(
            f"{printable(text) or 'Nothing'} is not a shape. Give rows and columns, such as 4x6, "
            "or G=4x6 to name the array."
        )
    return found[1] or "", int(found[2]), int(found[3])


def cause_named(text: str) -> str:
    """The code of a cause that can be accepted, from `reference_noise` or `Reference noise`."""
    code = re.sub(r"[\s-]+", "_", printable(text.strip()).casefold())
    if code not in ACCEPTABLE:
        raise InputError(
            f"{code[:LONGEST_NAME] or 'Nothing'} is not a cause that can be accepted."
            f"{did_you_mean(code, ACCEPTABLE)} Choose from {', '.join(ACCEPTABLE)}."
        )
    return code


def parse_mark(text: str) -> MarkRecord:
    """From `post@120`, `hold@2:00`, `release@3:00`, `placement=B@3:00` or `baseline@10-70`."""
    what, at, when = text.rpartition("@")
    word, name = re.findall(r"\s*([^=:\s]*)\s*[=:]?(.*)", what)[0]
    word, name = word.casefold(), name.strip()
    if phase := phase_named(what):
        return MarkRecord(0, phase, parse_time(when))
    if word in ("hold", "release") and not name:
        return MarkRecord(0, word, parse_time(when))
    if word == "cut" and not name:
        return MarkRecord(0, "reject", parse_time(when), parse_time(when))
    if word == "placement" and at:
        return MarkRecord(0, word, parse_time(when), name=placement_name(name))
    if word == "accept" and at:
        return MarkRecord(0, word, parse_time(when), name=cause_named(name))
    if word in DESCRIBING and at:  # as the review lists them
        try:
            return describing(msgspec.json.decode(name, type=Description), parse_time(when))
        except (msgspec.DecodeError, RecursionError) as error:
            raise InputError(f"That is not a description as `review` lists it: {error}.") from None
    if word in ("reject", "baseline") and not name:
        start, stop = parse_stretch(when)
        check_stretch(start, stop, word)
        return MarkRecord(0, word, start, stop)
    raise InputError(
        "Write it like post@120, with pre, resection, post, hold, release, placement=NAME or "
        "accept=CAUSE; or like baseline@60-360."
    )


def mark_flags(mark: MarkRecord) -> list[str]:
    """The flags of `analyze` that give this mark."""
    start, stop = (f"{t or 0:.10f}".rstrip("0").rstrip(".") for t in (mark.time, mark.stop))
    if mark.is_cut:
        return [f"--mark=cut@{start}"]
    if mark.kind == "reject":
        return [f"--reject={start}-{stop}"]
    if mark.kind in DESCRIBING:
        return [f"--mark={mark.kind}={msgspec.json.encode(mark.description).decode()}@{start}"]
    what = f"{mark.kind}={printable(mark.name)}" if mark.name else mark.kind
    flag = f"--mark={what}@{start}" if mark.stop is None else f"--mark={what}@{start}-{stop}"
    return [flag, *mark_flags(describing(mark.description))] if mark.description else [flag]
