"""Draw docs/dashboard.png from what the demo really shows in a terminal."""

from pathlib import Path

import common
import matplotlib
from PIL import Image, ImageDraw, ImageFont
from running import ANY_PORTS, until
from terminal import Terminal

WIDTH, HEIGHT = 9, 18


def picture(screen):
    fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    faces = [ImageFont.truetype(fonts / f"DejaVuSansMono{kind}.ttf", 15) for kind in ("", "-Bold")]
    image = Image.new("RGB", (screen.columns * WIDTH, screen.lines * HEIGHT))
    pen = ImageDraw.Draw(image)
    for y in range(screen.lines):
        for x in range(screen.columns):
            cell, left, top = screen.buffer[y][x], x * WIDTH, y * HEIGHT
            ink, paper = _colour(cell.fg, "#e4e4e4"), _colour(cell.bg, "#000000")
            ink, paper = (paper, ink) if cell.reverse else (ink, paper)
            pen.rectangle((left, top, left + WIDTH, top + HEIGHT), paper)
            if cell.data == "▀":
                pen.rectangle((left, top, left + WIDTH, top + HEIGHT // 2 - 1), ink)
            else:
                pen.text((left, top), cell.data, ink, faces[cell.bold])
    return image


def _colour(name, default):
    return f"#{name}" if len(name) == 6 and set(name) <= set("0123456789abcdef") else default


if __name__ == "__main__":
    with Terminal("demo", "--speed", 2, *ANY_PORTS, size=(160, 50), colours=True) as terminal:
        until(lambda: terminal.text.startswith(" POST  0:5") and "[+" in terminal.text)
        picture(terminal.screen).save(common.ROOT / "docs" / "dashboard.png", optimize=True)
