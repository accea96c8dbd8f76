"""Photographs of the cortex: made safe to keep, and found again by the digest of their content."""

import hashlib
import io
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .._util.text import require_file
from ..descriptions import Photograph
from ..errors import InputError

LARGEST_FILE = 30 * 2**20
MOST_PIXELS = 80_000_000
LONGEST_SIDE = 2000  # pixels that are kept; a contact is then still dozens across
LARGEST_KEPT = 1_200_000  # bytes
FILES = "photograph-*.jpg"
TOO_LARGE = (
    f"That photograph is too large: the limits are {LARGEST_FILE // 2**20} MB and "
    f"{MOST_PIXELS // 10**6} megapixels. Save it at a smaller size, and load that."
)


def cleaned(content: bytes) -> tuple[Photograph, bytes]:
    """A JPEG of nothing but the pixels, turned as the camera meant, and its description."""
    from PIL import Image, ImageOps

    if len(content) > LARGEST_FILE:
        raise InputError(TOO_LARGE)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of damaged metadata, which is dropped anyway
            image: Image.Image = Image.open(io.BytesIO(content), formats=("JPEG", "PNG"))
            if image.width * image.height > MOST_PIXELS:
                raise InputError(TOO_LARGE)
            image.draft(None, (LONGEST_SIDE, LONGEST_SIDE))
            image = ImageOps.exif_transpose(image) or image
            if image.mode.startswith("I"):  # 16 bits of grey would be clipped to white
                image = image.convert("I").point(lambda value: value * (1 / 256))
            image = image.convert("RGBA")
            image.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    except Image.DecompressionBombError:
        raise InputError(TOO_LARGE) from None
    except InputError:
        raise
    except Exception:  # Pillow's decoders raise many kinds
        raise InputError(
            "That file is not a whole JPEG or PNG image. If the camera saves another format, such "
            "as HEIC, export the photograph as a JPEG."
        ) from None
    pixels = Image.new("RGB", image.size, "white")  # a new image has no metadata
    pixels.paste(image, mask=image)
    for quality in (88, 70, 50, 25, 10):
        pixels.save(file := io.BytesIO(), "JPEG", quality=quality)
        if file.tell() <= LARGEST_KEPT:
            break
    return Photograph(digest_of(file.getvalue()), *pixels.size), file.getvalue()


def read_photograph(path: Path) -> bytes:
    """A user's file, cleaned."""
    require_file(path)
    try:
        with path.open("rb") as file:
            return cleaned(file.read(LARGEST_FILE + 1))[1]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def digest_of(image: bytes) -> str:
    return hashlib.sha256(image).hexdigest()[:16]


def file_name(digest: str) -> str:
    return FILES.replace("*", digest)


class Album:
    """The photographs of one case: those given to it, and those in the folders it came from."""

    def __init__(self, folders: Iterable[Path] = (), images: Iterable[bytes] = ()) -> None:
        self._folders = list(folders)
        self._images = {digest_of(image): image for image in images}

    def add(self, content: bytes) -> Photograph:
        photograph, image = cleaned(content)
        self._images[photograph.digest] = image
        return photograph

    def get(self, digest: str) -> bytes | None:
        """None if its file is gone, or is no longer that photograph."""
        for folder in self._folders if digest not in self._images else ():
            with suppress(OSError), (folder / file_name(digest)).open("rb") as file:
                if digest_of(image := file.read(LARGEST_FILE)) == digest:
                    self._images[digest] = image
        return self._images.get(digest)

    def of(self, photographs: Iterable[Photograph]) -> dict[str, bytes]:
        """Those that it has, by their digests."""
        return {each.digest: image for each in photographs if (image := self.get(each.digest))}
