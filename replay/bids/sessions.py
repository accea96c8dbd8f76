"""Which of a subject's recordings come before, between and after the resections."""

import re
from collections.abc import Sequence
from pathlib import Path

from stream_fragility.edits.record import INITIAL
from stream_fragility.errors import InputError, did_you_mean

from ..exported.script import SIDECAR_KEY, TASK
from ..formats.catalogue import by_extension
from .names import entities

_AFTER_RESECTION = re.compile(r"post(?!imp|ictal|electrode)")  # `postimp` is after implantation
SITUATION = re.compile(r"situation(\d+)([a-z]?)(?:part(\d+))?", re.IGNORECASE)


def list_subjects(root: Path) -> list[str]:
    """Empty if this is no BIDS folder."""
    return sorted(path.name[4:] for path in root.glob("sub-*") if path.is_dir())


def choose(root: Path, subject: str | None, wanted: Sequence[str]) -> list[dict[str, list[Path]]]:
    """The stages in order, the baseline first. Each has a recording, or its parts, by placement."""
    subjects = list_subjects(root)
    if subject is None and len(subjects) > 1:
        raise InputError(
            f"{root} has {len(subjects)} subjects. Choose one with --subject: "
            f"{', '.join(subjects)}."
        )
    label = subjects[0] if subject is None else subject.removeprefix("sub-")
    matching = [s for s in subjects if s == label] or [
        s for s in subjects if s.casefold() == label.casefold()
    ]
    if not matching:
        raise InputError(f"{root} has no subject {label}.{did_you_mean(label, subjects)}")
    folder = root / f"sub-{matching[0]}"
    paths = [path for path in _recordings(folder) if not _continues_an_export(path)]
    if not paths:
        raise InputError(
            f"{folder} has no iEEG signal files. If it has only sidecars, fetch the recordings."
        )

    takes: dict[int, dict[frozenset[str], list[Path]]] = {}
    for path in sorted(paths, key=_part):
        takes.setdefault(_rank(path), {}).setdefault(_words(path), []).append(path)
    asked = {word.strip().casefold() for words in wanted for word in words.split(",")}
    known = {word for stage in takes.values() for words in stage for word in words}
    for word in sorted(asked - known):
        raise InputError(
            f"{folder} has no recording that fits --session {word}.{did_you_mean(word, known)}"
        )
    named = [
        rank
        for rank, stage in takes.items()
        if any(_sessions(p[0]) & asked for p in stage.values())
    ]
    ranks = sorted(named if len(named) > 1 else takes)
    if ranks[0] > 1 and len(named) < 2:
        raise InputError(
            f"{folder} has no recording from before the resection. "
            "Give the files to compare by path."
        )
    # A situation's letter only counts the positions within it. So two recordings are of one place
    # only on the word of a user who has named one session in each of several stages.
    named_in = {
        rank: {
            own_placement(parts[0]) for parts in takes[rank].values() if _sessions(parts[0]) & asked
        }
        for rank in named
    }
    paired = len(named) > 1 and all(len(names) == 1 for names in named_in.values())
    stages = []
    for rank in ranks:
        by_placement: dict[str, dict[frozenset[str], list[Path]]] = {}
        for words, parts in takes[rank].items():
            if rank not in named or _sessions(parts[0]) & asked:
                name = min(named_in[ranks[0]]) if paired else own_placement(parts[0])
                by_placement.setdefault(name, {})[words] = parts
        when = "before" if rank == ranks[0] else "after"
        stages.append(
            {name: _one_of(by_placement[name], asked, when) for name in sorted(by_placement)}
        )
    return stages


def _recordings(subject: Path) -> list[Path]:
    """A file for each recording. One in no known format is listed too, so that it is explained."""
    files = sorted(
        path
        for directory in (*subject.glob("ieeg"), *subject.glob("ses-*/ieeg"))
        for path in directory.iterdir()  # unlike a glob, this also sees a link with no content
        if path.name.startswith("sub-")
        and path.name.partition(".")[0].endswith("_ieeg")
        and path.suffix.casefold() not in (".json", ".tsv")
    )

    def name(path: Path) -> Path:
        return path.with_name(path.name.partition(".")[0])

    # An array beside a recording is more likely a result than the signal again.
    main = [path for path in files if (form := by_extension(path)) and not form.bare]
    by_size = sorted(files, key=lambda path: path.lstat().st_size)
    others = {name(path): path for path in by_size if name(path) not in map(name, main)}
    return sorted([*main, *others.values()])


def _continues_an_export(path: Path) -> bool:
    """The later files of an exported case are opened with its first."""
    return entities(path).get("run", "1") != "1" and is_an_export(path)


def is_an_export(path: Path) -> bool:
    """Whether `export` wrote this file of a recording into a BIDS archive."""
    if f"_{TASK}_" not in path.name:
        return False
    sidecar = path.with_suffix(".json")
    return sidecar.is_file() and f'"{SIDECAR_KEY}"'.encode() in sidecar.read_bytes()


def _one_of(takes: dict[frozenset[str], list[Path]], asked: set[str], when: str) -> list[Path]:
    best = max(len(words & asked) for words in takes)
    fitting = [parts for words, parts in takes.items() if len(words & asked) == best]
    if len(fitting) > 1:
        described = [
            [f"{key}-{value}" for key, value in entities(parts[0]).items()] for parts in fitting
        ]
        shared = set.intersection(*map(set, described))
        choices = [
            ",".join(w for w in words if w not in shared) or p[0].name
            for words, p in zip(described, fitting, strict=True)
        ]
        choices = [re.sub(r"ses-|PART\d+", "", choice) for choice in choices]
        raise InputError(
            f"{len(fitting)} recordings fit as the one {when} the resection: "
            f"{' or '.join(choices)}. "
            f"Choose with --session, as in --session {choices[0]}."
        )
    return fitting[0]


def _session(path: Path) -> str:
    return entities(path).get("ses", "").casefold()


def _rank(path: Path) -> int:
    session = _session(path)
    if situation := SITUATION.fullmatch(session):
        return int(situation[1])
    number = int(match[0]) if (match := re.search(r"\d{1,2}$", session)) else 0
    if session.startswith("intraresection"):
        return 100 + number
    return 200 + number if _AFTER_RESECTION.match(session) else 0


def own_placement(path: Path) -> str:
    """Each situation, such as `1A`, is a placement of its own."""
    situation = SITUATION.fullmatch(_session(path))
    return situation[1] + situation[2].upper() if situation else INITIAL


def _part(path: Path) -> int:
    situation = SITUATION.fullmatch(_session(path))
    return int(situation[3] or 0) if situation else 0


def _sessions(path: Path) -> set[str]:
    """The ways to name a recording's session: `ses-SITUATION1A`, `SITUATION1A` or `1A`."""
    session = re.sub(r"part\d+$", "", _session(path))
    return {f"ses-{session}", session, session.removeprefix("situation")} if session else set()


def _words(path: Path) -> frozenset[str]:
    """All that `--session` may call it. The parts of one recording have the same words."""
    others = {
        f"{key}-{value}".casefold()
        for key, value in entities(path).items()
        if key not in ("sub", "ses")
    }
    return frozenset({*others, *_sessions(path), path.suffix.casefold()[1:]})
