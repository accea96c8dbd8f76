"""Contact names as amplifiers write them and as people type them."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from .._util.text import first_few, printable
from ..config.limits import MAX_NAME
from ..errors import InputError, did_you_mean

_PREFIX = re.compile(r"^(pol|[si]?eeg|ecog)([\s_:-]+(?=\S)|$)", re.IGNORECASE)
_SUFFIX = re.compile(r"[\s_-]+ref\d*$", re.IGNORECASE)
_AGAINST = re.compile(r"(.*\d)\s*-\s*([^\W\d][^-]*)")
LISTED_SINGLY = 6
_LOOKALIKES = str.maketrans("’‘′`´–—−", "'''''---")


def check_length(name: str, where: str = "") -> None:
    if len(name) > MAX_NAME:
        raise InputError(
            f"{where}{name[:20]}... is too long for a contact's name: it has {len(name)} "
            f"characters, and the limit is {MAX_NAME}."
        )


def short(name: str) -> str:
    """The name without the amplifier's decoration: `EEG G 01-Ref` gives `G 01`."""
    return _SUFFIX.sub("", _PREFIX.sub("", name.strip()))


def unreferenced(names: Iterable[str]) -> list[str]:
    """The names without a reference that they share: `A1-G2`, `A2-G2`... give `A1`, `A2`...

    A bipolar montage stays as it is, since few of its pairs end in any one contact.
    """
    names = list(names)
    pairs = [match for name in names if "-" in name and (match := _AGAINST.fullmatch(name))]
    counts = Counter(key(match[2]) for match in pairs)
    shared = {end for end, count in counts.items() if count >= max(3, len(pairs) / 3)}
    if not shared:
        return names
    parts = (name.rpartition("-") for name in names)
    return [
        first.rstrip() if first and key(end) in shared else first + dash + end
        for first, dash, end in parts
    ]


def shortened(names: Sequence[str]) -> list[str]:
    """Short names, except where that would make two contacts look alike."""
    shorts = [short(name) for name in unreferenced(names)]
    counts = Counter(shorts)
    return [s if s and counts[s] == 1 else name for s, name in zip(shorts, names, strict=True)]


@lru_cache(maxsize=8192)
def key(name: str) -> str:
    """What all spellings of one contact share: `POL G1`, `EEG G 01-Ref` and `g1` give `g1`."""
    text = unicodedata.normalize("NFKC", name.translate(_LOOKALIKES))
    text = short(printable(text)).casefold()  # so that a name can be typed as it is shown
    text = re.sub(r"(?<=\d)[\s_]+(?=\d)", ".", text)  # `A1 1` is not `A11`
    text = re.sub(r"(?<=[^\d-])-(?=\d)", "", re.sub(r"[\s_]+", "", text))
    return re.sub(r"(?<!\d)0+(?=\d)", "", text)


def lead_and_number(name: str) -> tuple[str, int | None]:
    """`POL G12` gives `("g", 12)`. A bipolar pair is placed by its first contact."""
    match = re.fullmatch(r"(.*?)(\d{1,9})(-\D*\d+)?", key(name))
    return (match[1], int(match[2])) if match else (key(name), None)


def is_pair(name: str) -> bool:
    """Whether a name that is `unreferenced` is that of a bipolar pair."""
    return "-" in key(name)


def electrodes_of(name: str) -> set[tuple[str, int | None]]:
    """The lead and number of an `unreferenced` contact, or of both ends of `G1-G2` or `G1-2`."""
    (lead, number), *others = map(lead_and_number, key(name).split("-"))
    return {(lead, number), *((own or lead, second) for own, second in others)}


def neighbours(names: Sequence[str]) -> list[tuple[int, int]]:
    """The places of contacts that follow one another on a lead. A pair already has none."""
    own = unreferenced(names)
    places = list(map(lead_and_number, own))
    counts = Counter(places)
    single = {p: k for k, p in enumerate(places) if counts[p] == 1 and not is_pair(own[k])}
    return [
        (k, single[lead, number + 1])
        for (lead, number), k in single.items()
        if number is not None and (lead, number + 1) in single
    ]


def natural(name: str) -> list[str]:
    """A key that sorts `G2` before `G10`."""
    return [part.zfill(12) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with ` #2`, ` #3`... after each repeat."""
    seen: dict[str, None] = {}
    for name in names:
        candidate, count = name, 1
        while candidate in seen:
            count += 1
            candidate = f"{name} #{count}"
        seen[candidate] = None
    return list(seen)


def listing(names: Sequence[str], most: int = 12) -> str:
    """Up to `most` entries. In a long list, neighbours on a lead are joined, as in `G3-9`."""
    if len(names) <= LISTED_SINGLY:
        return first_few(names, most)
    runs: list[list[str]] = []
    for name in sorted(names, key=natural):
        lead, number = lead_and_number(name)
        follows = runs and number and lead_and_number(runs[-1][-1]) == (lead, number - 1)
        if follows and not (is_pair(name) or is_pair(runs[-1][-1])):
            runs[-1].append(name)
        else:
            runs.append([name])
    entries = [part for run in runs for part in ([run] if len(run) > 2 else [[n] for n in run])]
    texts = [f"{run[0]}-{lead_and_number(run[-1])[1]}" if run[1:] else run[0] for run in entries]
    rest = sum(map(len, entries[most:]))
    return ", ".join(texts[:most]) + (f" and {rest} more" if rest else "")


def by_reason(reasons: Mapping[str, str], most: int = 12) -> str:
    """Names grouped by their reasons, on one line: `flat: G1, G2; ECG: EKG1`."""
    groups: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        groups.setdefault(reason, []).append(short(name) or name or "(no name)")
    parts = (f"{reason}: {listing(names, most)}" for reason, names in groups.items())
    return printable("; ".join(parts))


def with_later(labels: Sequence[str], later: Iterable[str]) -> list[str]:
    """The labels, and one spelling of each contact that only later recordings have."""
    known, later = set(map(key, unreferenced(labels))), list(later)
    spellings = dict(zip(map(key, unreferenced(later)), later, strict=True))
    return [*labels, *(name for spelt, name in spellings.items() if spelt not in known)]


class NameIndex:
    """Finds labels from other spellings of them."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._labels = dict.fromkeys(labels)
        self._by_key: defaultdict[str, list[str]] = defaultdict(list)
        for label, own in zip(self._labels, unreferenced(self._labels), strict=True):
            for spelt in {key(label), key(own)}:
                self._by_key[spelt].append(label)

    def matches(self, name: str) -> list[str]:
        """The label spelt just so, or else every label with the same key."""
        return [name] if name in self._labels else self._by_key.get(key(name), [])

    def expand(self, typed: str) -> list[str]:
        """The labels that a name or a range such as `G1-4` stands for; empty if it is unknown."""
        found = self._only_match(typed)
        span = re.fullmatch(r"(.*?)(\d{1,4})-(?:\1)?(\d{1,4})", key(typed))
        if found or not span:
            return found
        low, high = sorted((int(span[2]), int(span[3])))
        # The members are plain names. As ranges again, `G1-64-128` would mean every contact.
        if not all(self._only_match(f"{span[1]}{end}") for end in (low, high)):
            return []
        return [label for k in range(low, high + 1) for label in self._only_match(f"{span[1]}{k}")]

    def resolve(self, typed: Iterable[str]) -> list[str]:
        """The labels for typed names, ranges and comma-separated lists. All must be known."""
        labels = []
        for name in self.split(typed):
            found = self.expand(name)
            if not found and re.search(r"\d-\D*\d+-\D*\d", key(name)):
                raise InputError(
                    f"There is no contact {name}, and a range has only two ends. "
                    "Separate ranges by commas, as in G1-8,G17-24."
                )
            if not found:
                raise InputError(f"There is no contact {name}.{self.suggestion(name)}")
            labels += found
        return list(dict.fromkeys(labels))

    def split(self, typed: Iterable[str]) -> list[str]:
        """The single names and ranges in typed lists, each once."""
        lists = ([text] if text in self._labels else text.split(",") for text in typed)
        singles = list(dict.fromkeys(n.strip() for names in lists for n in names if n.strip()))
        for name in singles:
            check_length(name)
        return singles

    def suggestion(self, name: str) -> str:
        return did_you_mean(short(name), shortened(list(self._labels)))

    def _only_match(self, name: str) -> list[str]:
        found = self.matches(name.strip())
        if len(found) > 1:
            raise InputError(f"{name} could be {' or '.join(found)}. Write the label in full.")
        return found
