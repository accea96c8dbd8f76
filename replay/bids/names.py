"""BIDS file names, and the sidecars that they inherit."""

from pathlib import Path

_FREE = {"space", "desc"}  # a sidecar may have these although its recording has not


def entities(path: Path) -> dict[str, str]:
    parts = (part.partition("-") for part in path.name.split(".")[0].split("_"))
    return {key: value for key, dash, value in parts if dash}


def sidecars(recording: Path, ending: str) -> list[Path]:
    """The files with that ending, such as `channels.tsv`, that apply; the most specific first."""
    own, found = entities(recording), []
    if "sub" not in own:
        return []
    for folder in recording.absolute().parents[:4]:
        applying = [
            path
            for path in folder.glob(f"*{ending}")
            if (path.name == ending or path.name.endswith(f"_{ending}"))
            and not path.name.startswith(".")
            and all(
                own.get(key) == value for key, value in entities(path).items() if key not in _FREE
            )
        ]
        found += sorted(applying, key=lambda path: (-len(entities(path).keys() - _FREE), path.name))
        if folder.name not in ("ieeg", "eeg") and not folder.name.startswith(("sub-", "ses-")):
            break
    return found
