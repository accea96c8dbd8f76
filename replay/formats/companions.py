"""The other files of a recording, found whatever the case of their names."""

from pathlib import Path

from stream_fragility._util.text import require_file
from stream_fragility.errors import InputError


def beside(given: Path, *names: str) -> Path | None:
    """The first of these files that the folder has. Windows ignores case, and so do its writers."""
    present = sorted(path.name for path in given.parent.iterdir())
    folded = {name.casefold(): name for name in present}
    found = (name if name in present else folded.get(name.casefold()) for name in names)
    return next((given.with_name(name) for name in found if name), None)


def companion(given: Path, *names: str) -> Path:
    """As `beside`, for a file that is needed. The last name is the one that an error gives."""
    found = beside(given, *names)
    if found is None:
        raise InputError(f"{given} needs {names[-1]} beside it, and that file is missing.")
    require_file(found)
    return found


def base_name(stated: str) -> str:
    """The name in a path that another machine wrote into a header."""
    return stated.replace("\\", "/").split("/")[-1]
