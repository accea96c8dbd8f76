"""Files that the user names. Each carries a digest of itself and of its name.

So a later command can tell its own output from a file that a person has made, signed or renamed.
"""

import hashlib
import struct
import zlib
from pathlib import Path

from ..errors import InputError
from .folder import written

_ENDINGS = {"pdf": b"startxref", "png": b"\0\0\0\0IEND", "svg": b"</svg>", "html": b"</html>"}
"""By the kind of file, what the seal stands just before."""
LARGEST = 500 * 2**20


def write_sealed(path: Path, content: bytes, kind: str) -> None:
    """It appears whole or not at all."""
    place = content.rindex(_ENDINGS[kind])
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with written(path) as file:
            file.write(content[:place] + _seal(path, content, kind) + content[place:])
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open, or choose another "
            "place."
        ) from None


def is_own(path: Path, kind: str) -> bool:
    """Whether `write_sealed` wrote it under this name, and nothing has changed it since."""
    if path.is_symlink() or not path.is_file() or path.stat().st_size > LARGEST:
        return False
    content = path.read_bytes()
    end = content.rfind(_ENDINGS[kind])
    start = end - len(_seal(path, b"", kind))
    return start >= 0 and content[start:end] == _seal(path, content[:start] + content[end:], kind)


def check_may_write(path: Path, kind: str) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file's name, such as {path / 'case'}.{kind}.")
    if (path.exists() or path.is_symlink()) and not is_own(path, kind):
        raise InputError(
            f"{path} is there already, and is not as `report` left it, so it is not overwritten. "
            "Move it away, or choose another name."
        )


def _seal(path: Path, content: bytes, kind: str) -> bytes:
    digest = hashlib.sha256(path.name.encode(errors="replace") + content).hexdigest()
    text = f"stream-fragility {digest}".encode()
    if kind == "png":
        chunk = b"tEXtComment\0" + text
        return struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return b"% " + text + b"\n" if kind == "pdf" else b"<!-- " + text + b" -->"
