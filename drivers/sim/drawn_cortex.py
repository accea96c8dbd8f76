"""A drawing that stands in for a photograph of the virtual patient's cortex."""

import io
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from stream_fragility._util.arrays import Floats
from stream_fragility.sites.perspective import mapped, through_corners

WIDTH, HEIGHT = 1200, 960
_CAMERA = through_corners(
    np.array([[0.0, 0], [0, 9], [7, 9], [7, 0]]),
    np.array([[235.0, 175], [985, 150], [1050, 790], [165, 805]]),
)


def pixels(cells: Floats) -> tuple[tuple[float, float], ...]:
    """Where rows and columns of the cortex are in the drawing."""
    return tuple((x, y) for x, y in mapped(_CAMERA, cells).round(1).tolist())


@cache
def drawing() -> bytes:
    """A JPEG of gyri and vessels in an opening between drapes."""
    rng = np.random.default_rng(7)
    folds, mottle = _waves(rng, 210), _waves(rng, 28)
    gyri = np.tanh(2.6 * np.abs(folds))[..., None] ** 0.6
    colours = (1 - gyri) * [135, 62, 66] + gyri * [226, 184, 172] + 3 * mottle[..., None]
    cortex = Image.fromarray(colours.clip(0, 255).astype(np.uint8))
    pen = ImageDraw.Draw(cortex)
    for width in (7, 6, 5, 4, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1):
        headings = rng.uniform(0, 2 * np.pi) + rng.normal(0, 0.22, 30 + 12 * width).cumsum()
        path = (
            rng.uniform(0.15, 0.85, 2) @ [WIDTH, 1j * HEIGHT] + (7 * np.exp(1j * headings)).cumsum()
        )
        colour = (104, 62, 104) if width > 4 else (178, 64, 66)
        pen.line([(z.real, z.imag) for z in path], colour, width, joint="curve")
    opening = Image.new("L", cortex.size)
    ImageDraw.Draw(opening).rounded_rectangle((60, 50, WIDTH - 50, HEIGHT - 60), 190, fill=255)
    picture = Image.new("RGB", cortex.size, (58, 112, 122))
    picture.paste(
        cortex.filter(ImageFilter.GaussianBlur(1)), mask=opening.filter(ImageFilter.GaussianBlur(5))
    )
    ImageDraw.Draw(picture).text(
        (20, HEIGHT - 40), "A drawing. This is no patient.", "white", font_size=24
    )
    picture.save(file := io.BytesIO(), "JPEG", quality=80)
    return file.getvalue()


def _waves(rng: np.random.Generator, length: float) -> Floats:
    """Noise of unit variance, with wavelengths near this many pixels."""
    frequencies = np.hypot(np.fft.fftfreq(HEIGHT)[:, None], np.fft.rfftfreq(WIDTH))
    band = np.exp(-(((frequencies * length - 1) / 0.25) ** 2))
    waves = np.fft.irfft2(band * np.exp(2j * np.pi * rng.random(band.shape)), (HEIGHT, WIDTH))
    return np.asarray(waves / waves.std())
