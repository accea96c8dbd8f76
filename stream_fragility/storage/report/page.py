"""report.html: one page with everything inside it. Jinja escapes all text."""

import base64
import io
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from matplotlib import colormaps
from matplotlib.image import imsave

from ..._util.arrays import Floats, mean_over_windows, padded
from ..._util.text import clock, printable, sentence
from ...analysis.effects.blocks import enough_for_blocks
from ...contacts.layout import leads
from ...contacts.names import shortened
from ...display import wording
from ...display.colours import CHANGE, TOP, levels, scale, top_label
from ...marks.record import at_placement
from ...wire.comparison import FIGURES, MEASURES, Values, signed
from ..conclude import CUT_SHORT
from ..summary import RunResults, Summary

COLUMNS = 400


def _load() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {
        "clock": clock,
        "sentence": sentence,
        "number": wording.number,
        "spaced": wording.spaced,
        "signed": lambda value: "n/a" if value is None else signed(value),
        "spread": _spread,
    }
    return environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8"))


def _spread(values: list[float]) -> str:
    low, middle, high = np.nanpercentile(values, [2.5, 50, 97.5])
    return f"{middle:.3g} ({low:.3g} to {high:.3g})"


_TEMPLATE = _load()  # on import, so that it is ready before a run has to stop in a hurry


def render(results: RunResults) -> str:
    summary, contacts = results.summary, results.contacts
    display = summary.settings["display"]
    grouped = leads(summary.channels, [contact.position for contact in contacts], display["grids"])
    order = [index for lead in grouped for index in lead.cells]

    def picture(values: Floats) -> str:
        return _heatmap(
            padded(values, len(contacts))[:, order] / TOP["product"], display["palette"]
        )

    def colours(values: Values, change: bool = False) -> list[str | None]:
        array = padded(np.array(values, float), len(contacts))
        palette = scale(CHANGE if change else display["palette"])
        return [
            palette[k] if k >= 0 else None
            for k in levels(0.5 - array / 4 if change else array / TOP["product"])
        ]

    context: dict[str, Any] = {
        "summary": summary,
        "contacts": contacts,
        "labels": shortened(summary.channels),
        "leads": grouped,
        "order": order,
        "contacts_at": results.contacts_at,
        "baselines": results.baselines,
        "at_placement": at_placement,
        "record": _record(summary),
        "enough_for_blocks": enough_for_blocks,
        "cut_short": CUT_SHORT in summary.warnings,
        "stages": list(zip(summary.stages, results.heatmaps, strict=True)),
        "picture": picture,
        "colours": colours,
        "palette": scale(display["palette"]),
        "top": top_label("product"),
        "change_palette": scale(CHANGE),
        "FIGURES": FIGURES,
        "MEASURES": MEASURES,
        "wording": wording,
    }
    return _TEMPLATE.render(context)


def _record(summary: Summary) -> list[tuple[float, str]]:
    """The marks and notes, in order of time."""
    marks = [(m.time, str(m) if m.stop else m.title) for m in summary.marks]
    notes = [(note.time, f"note: {note.text}") for note in summary.notes]
    return sorted([*marks, *notes], key=lambda line: line[0])


def _heatmap(values: Floats, palette: str) -> str:
    """A PNG as a data address: a row per contact, blank where it was out."""
    parts = np.array_split(values, max(1, min(COLUMNS, len(values))))
    columns = np.array([mean_over_windows(part) for part in parts])
    file = io.BytesIO()
    imsave(file, colormaps[palette](columns.T, bytes=True).copy(), format="png")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
