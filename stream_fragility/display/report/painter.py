"""A drawing painted on Matplotlib axes, and a figure as an SVG or a PNG file."""

import io
from functools import lru_cache

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox
from PIL import Image

from ..lettering import font_file
from ..svg import Node, markup, node, placed, size_of
from .shapes import Shape, image_bytes, shapes

DPI, MARGIN = 300, 8


def paint(drawing: Node, ax: Axes) -> None:
    """Fill the axes with it, in its own proportions. Its text is drawn as outlines."""
    width, height = size_of(drawing)
    ax.set(xlim=(0, width), ylim=(height, 0), aspect="equal")
    ax.set_axis_off()
    ax.apply_aspect()
    origin, corner = ax.transData.transform([(0, 0), (1, 0)])
    points = 72 * (corner[0] - origin[0]) / ax.figure.dpi  # to one of the drawing's units
    for order, shape in enumerate(shapes(drawing)):
        for artist in [_image(shape, ax)] if shape.kind == "image" else _patches(shape, points):
            ax.add_artist(artist).set_zorder(1 + order * 1e-6)
            if shape.clip:
                artist.set_clip_path(None)
                artist.set_clip_box(TransformedBbox(Bbox.from_bounds(*shape.clip), ax.transData))


def as_png(drawing: Node) -> bytes:
    framed = on_paper(drawing)
    with matplotlib.style.context("default"):  # whatever the user's matplotlibrc says
        width, height = size_of(framed)
        figure = Figure((width / 96, height / 96), DPI)
        paint(framed, figure.add_axes((0, 0, 1, 1)))
        FigureCanvasAgg(figure)
        figure.savefig(file := io.BytesIO(), format="png", pil_kwargs={"compress_level": 3})
    return file.getvalue()


def as_svg(drawing: Node) -> bytes:
    tag, attributes, children = on_paper(drawing)
    width, height = size_of((tag, attributes, children))
    own = {"xmlns": "http://www.w3.org/2000/svg", "width": width, "height": height}
    own["font-family"] = "DejaVu Sans, Verdana, sans-serif"
    return markup((tag, own | attributes, children)).encode()


def on_paper(drawing: Node) -> Node:
    """On white, with a margin. On a dark ground, its black signs would vanish."""
    width, height = (round(side + 2 * MARGIN) for side in size_of(drawing))
    paper = node("rect", width=width, height=height, fill="#fff")
    return node("svg", paper, placed(drawing, MARGIN, MARGIN), viewBox=f"0 0 {width} {height}")


def _image(shape: Shape, ax: Axes) -> Artist:
    (left, top), (right, bottom) = shape.points.tolist()
    smooth = "antialiased" if shape.content.startswith("data:image/jpeg") else "nearest"
    image = AxesImage(ax, extent=(left, right, bottom, top), origin="upper", interpolation=smooth)
    image.set_data(np.asarray(Image.open(io.BytesIO(image_bytes(shape)))))
    return image


def _patches(shape: Shape, points: float) -> list[Artist]:
    fill, stroke = shape.fill or "none", shape.stroke or "none"
    if shape.kind == "text":
        scale = shape.size / text_to_path.FONT_SCALE
        moved = Affine2D().scale(scale, -scale).translate(*shape.points[0])
        path = _outline(shape.content, shape.bold).transformed(moved)
    elif shape.kind == "circle":
        path = Path.circle(tuple(shape.points[0]), shape.size)
    elif shape.kind == "polygon":
        path = Path(np.concatenate([shape.points, shape.points[:1]]), closed=True)
    else:
        path = Path(shape.points)
    patch = PathPatch(path, fc=fill, ec=stroke, joinstyle="round", snap=False)
    patch.set_linewidth(shape.stroke_width * points if shape.stroke else 0)
    if shape.dash:
        patch.set_linestyle((0, (shape.dash / shape.stroke_width,) * 2))
    if shape.kind == "text" and shape.stroke:
        return [patch, PathPatch(path, fc=fill, lw=0, snap=False)]
    return [patch]


@lru_cache(maxsize=4096)
def _outline(text: str, bold: bool) -> Path:
    if not text.strip():
        return Path(np.empty((0, 2)))
    font = FontProperties(fname=font_file(bold))
    corners, codes = text_to_path.get_text_path(font, text, ismath=False)
    return Path(corners, codes)
