"""Settings as people write them, in TOML or after `--set`, turned into checked values."""

import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

import msgspec
from msgspec import inspect

from .._util.text import read_text
from ..errors import InputError, did_you_mean
from .limits import MAX_NESTING, SETTINGS_MB

Types = Mapping[str, Any]

_type_info = cache(inspect.type_info)

_PATHS = ("channels.electrodes", "service.keys")
_DECIMAL_COMMA = re.compile(r"([+-]?\d+),(\d+(?:[eE][+-]?\d+)?)")
_BARE_VALUE = re.compile(r"(\s*[\w.]+\s*=\s*)([\w,.+-]+)(\s*(?:#.*)?)")
_TEXT_OR_COMMENT = re.compile(
    r'(?s:"""(?:[^\\]|\\.)*?(?:"{3,5}|\\?\Z))'
    r"|(?s:'''.*?(?:'{3,5}|\Z))"
    r"""|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*"""
)
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "„": '"', "\xa0": " ", "−": "-"})


def read_settings(path: Path, known: Types) -> dict[str, Any]:
    """The settings in a TOML file, by dotted name. Paths in it are relative to the file."""
    text = read_text(path, SETTINGS_MB, "a file of settings")
    _check_nesting(text, str(path))
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:  # also a number of thousands of digits
        try:
            table = tomllib.loads(_as_toml(text, known))
        except (ValueError, RecursionError):
            raise InputError(f"{path} is not valid TOML: {error}.") from None
    pairs = list(_flattened(table))
    settings = dict(pairs)
    if len(settings) < len(pairs):
        (twice, _), *_ = Counter(name for name, _ in pairs).most_common(1)
        raise InputError(f"{path} sets {twice} twice. Keep one.")
    for name in _PATHS:
        if isinstance(settings.get(name), str) and settings[name]:
            settings[name] = str(path.parent / Path(settings[name]).expanduser())
    return settings


def _check_nesting(text: str, origin: str) -> None:
    """The TOML parser recurses on brackets, and takes quadratic time over a dotted key."""
    bare = _TEXT_OR_COMMENT.sub("x", text)
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in re.findall(r"[][{}]", bare))
    dots = (part.count(".") for part in re.split(r"[][{}=,\n]", bare))
    if max(chain(depths, dots)) > MAX_NESTING:
        raise InputError(
            f"{origin} is nested more than {MAX_NESTING} deep, which is the limit. "
            "A setting is only a section and a key."
        )


def _as_toml(text: str, known: Types) -> str:
    """Mend what has only one reading: a title line, curly quotes, `1,5`, `TRUE`, a bare word."""
    lines = text.translate(_TYPOGRAPHY).split("\n")
    first = next((k for k, line in enumerate(lines) if line.strip()), 0)
    keys = {name.partition(".")[2] for name in known}
    looks_set = re.search(r"[=\[\]]", lines[first]) or keys & set(re.findall(r"\w+", lines[first]))
    if not looks_set and "=" in text:
        lines[first] = ""
    for k, line in enumerate(lines):
        if match := _BARE_VALUE.fullmatch(line):
            lines[k] = f'{match[1]}"{match[2]}"{match[3]}'
    return "\n".join(lines)


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`section.key=value` arguments, by dotted name."""
    settings: dict[str, Any] = {}
    for assignment in assignments:
        name, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set {assignment}: write it as section.key=value.")
        if quoted := value.startswith(("[", '"')):
            _check_nesting(value, f"--set {name}")
        try:
            settings[name] = tomllib.loads(f"value = {value}")["value"] if quoted else value
        except (ValueError, RecursionError):
            settings[name] = value.strip("[]")
    return settings


def checked_settings(changes: Mapping[str, Any], known: Types) -> dict[str, Any]:
    """The changes by dotted name, each as a value of its setting's type."""
    if not isinstance(changes, Mapping):
        raise InputError(f"Settings must come as a dict, not as {type(changes).__name__}.")
    checked = {}
    for name, value in _flattened(changes):
        if name not in known:
            same_key = [each for each in known if each.endswith(f".{name.split('.')[-1]}")]
            hint = f" Did you mean {same_key[0]}?" if same_key else did_you_mean(name, known)
            raise InputError(f"unknown setting {name}.{hint}")
        checked[name] = _checked(name, value, known[name])
    return checked


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        name = prefix + str(key).strip().casefold().replace("-", "_")
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{name}.")
        else:
            yield name, value


def _checked(name: str, given: Any, wanted: Any) -> Any:
    kind = _type_info(wanted)
    value = str(given) if isinstance(given, Path) else given
    if hasattr(value, "tolist"):  # NumPy scalars and arrays
        value = value.tolist()
    if isinstance(value, str) and isinstance(kind, inspect.VarTupleType):
        value = [item.strip() for item in value.split(",") if item.strip()]
    elif isinstance(value, str) and not isinstance(kind, inspect.StrType):
        value = _scalar(name, value.strip().casefold())
    try:
        result = msgspec.convert(value, wanted, strict=False)
        if not isinstance(result, float) or math.isfinite(result):
            return result
    except msgspec.ValidationError:
        pass
    raise InputError(f"{name} cannot be {given!r}: it takes {_described(kind)}.")


def _scalar(name: str, text: str) -> Any:
    if match := _DECIMAL_COMMA.fullmatch(text):
        if len(match[2]) == 3 and int(match[1]) != 0:
            raise InputError(f"{name} = {text} is ambiguous. Write it with a point, or no comma.")
        text = f"{match[1]}.{match[2]}"
    try:
        return float(text)
    except ValueError:
        return {"yes": True, "on": True, "no": False, "off": False}.get(text, text)


def _described(kind: inspect.Type) -> str:
    match kind:
        case inspect.LiteralType():
            return " or ".join(map(str, kind.values))
        case inspect.FloatType() | inspect.IntType():
            words = {"above": kind.gt, "from": kind.ge, "up to": kind.le}
            bounds = "".join(f" {word} {at:g}" for word, at in words.items() if at is not None)
            return ("a whole number" if isinstance(kind, inspect.IntType) else "a number") + bounds
        case inspect.BoolType():
            return "true or false"
        case inspect.VarTupleType():
            return "a list of names"
    return "text"
