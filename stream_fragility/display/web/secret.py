"""The secret that a page needs beyond loopback. Its link carries it after the `#`."""

import os
import re
import secrets
from pathlib import Path

from ..._util.text import read_text
from ...errors import InputError

LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none is easily taken for another
SHORTEST = 16


def secret_in(path: Path) -> str:
    """A file that does not exist is made, with a new secret that only its owner can read."""
    try:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            groups = ("".join(secrets.choice(LETTERS) for _ in range(5)) for _ in range(4))
            file.write(f"{'-'.join(groups)}\n")
    except FileExistsError:
        pass
    except OSError as error:
        raise InputError(
            f"Cannot make {path}: {error.strerror}. --secret takes the name of a file."
        ) from None
    secret = read_text(path).strip()
    if not re.fullmatch(rf"[A-Za-z0-9_-]{{{SHORTEST},200}}", secret):
        raise InputError(
            f"{path} does not hold a secret, which is {SHORTEST} to 200 letters, digits and "
            "hyphens. Name a file that does not exist yet, and one is made there."
        )
    return secret
