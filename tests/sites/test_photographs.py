import io

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from stream_fragility import InputError
from stream_fragility.sites.photographs import Album, cleaned, file_name

UPRIGHT = np.kron([[0, 80, 160], [240, 200, 40]], np.ones((40, 40))).astype(np.uint8)
STORED = {  # for each value of the tag, how a camera has stored that picture
    1: UPRIGHT,
    2: UPRIGHT[:, ::-1],
    3: UPRIGHT[::-1, ::-1],
    4: UPRIGHT[::-1],
    5: UPRIGHT.T,
    6: np.rot90(UPRIGHT),
    7: UPRIGHT[::-1, ::-1].T,
    8: np.rot90(UPRIGHT, -1),
}


def saved(image, kind, **options):
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def grey(content):
    return np.array(Image.open(io.BytesIO(content)).convert("L"), float)


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_it_is_turned_as_the_camera_meant_and_keeps_nothing_but_pixels(kind):
    (texts := PngImagePlugin.PngInfo()).add_text("Author", "Jane Doe")
    for orientation, stored in STORED.items():
        tags = Image.Exif()
        tags[0x0112], tags[0x010E] = orientation, "Jane Doe"
        extras = {"exif": tags, "comment": "Jane Doe", "pnginfo": texts, "icc_profile": b"Jane Doe"}
        content = saved(Image.fromarray(stored.copy()), kind, **extras) + b"Jane Doe"
        photograph, image = cleaned(content)
        assert (photograph.width, photograph.height) == (120, 80)
        assert np.abs(grey(image) - UPRIGHT).mean() < 3
        assert b"Jane" not in image and b"Exif" not in image


def test_sixteen_bits_of_grey_keep_their_shades():
    image = cleaned(saved(Image.fromarray(UPRIGHT.astype(np.uint16) * 256), "PNG"))[1]
    assert np.abs(grey(image) - UPRIGHT).mean() < 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "not a whole JPEG or PNG"),
        (lambda: b"<svg xmlns='http://www.w3.org/2000/svg'/>", "not a whole"),
        (lambda: saved(Image.fromarray(UPRIGHT), "GIF"), "not a whole"),
        (lambda: saved(Image.fromarray(UPRIGHT), "JPEG")[:-200], "not a whole"),
        (lambda: saved(Image.new("1", (10_000, 9_000)), "PNG"), "too large"),
        (lambda: bytes(31 * 2**20), "too large"),
    ],
)
def test_what_is_no_image_or_too_large_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        cleaned(content())


def test_another_picture_under_its_name_is_never_shown(tmp_path):
    photograph, image = cleaned(saved(Image.fromarray(UPRIGHT), "PNG"))
    (path := tmp_path / file_name(photograph.digest)).write_bytes(image)
    assert Album([tmp_path]).get(photograph.digest) == image
    path.write_bytes(saved(Image.fromarray(UPRIGHT[::-1].copy()), "JPEG"))
    assert Album([tmp_path]).get(photograph.digest) is None
