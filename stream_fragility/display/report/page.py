"""report.html: one file with everything inside it. Jinja escapes all text."""

from functools import partial
from typing import Any

import jinja2
import numpy as np

from ..._util.text import clock, printable, sentence
from ...config import Config
from ...contacts.layout import leads
from ...contacts.names import shortened
from ...edits.record import at_placement
from ...wire.comparison import MEASURES, signed
from ...wire.results import CUT_SHORT, RunResults, enough_for_blocks
from .. import colours, finding, plan_wording, rate_wording, wording
from ..field.panels import RELATIVE, SIGNS, all_panels
from ..geometry import placement_layout
from ..traces import time_ticks
from . import drawing, timeline


def _load() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {
        "clock": clock,
        "ink": colours.ink_on,
        "number": wording.number,
        "printable": printable,
        "sentence": sentence,
        "signed": lambda value: "n/a" if value is None else signed(value),
        "spaced": wording.spaced,
        "spread": _spread,
    }
    environment.globals |= {
        "MEASURES": MEASURES,
        "RELATIVE": RELATIVE,
        "SIGNS": SIGNS,
        "at_placement": at_placement,
        "colours": colours,
        "drawing": drawing,
        "enough_for_blocks": enough_for_blocks,
        "finding": finding,
        "plan_wording": plan_wording,
        "rate_wording": rate_wording,
        "time_ticks": time_ticks,
        "timeline": timeline,
        "wording": wording,
    }
    for name in environment.list_templates(["html", "css"]):
        environment.get_template(name)
    return environment


def _spread(values: list[float]) -> str:
    low, middle, high = np.nanpercentile(values, [2.5, 50, 97.5])
    return f"{middle:.3g} ({low:.3g} to {high:.3g})"


_TEMPLATES = _load()  # on import, so that they are ready before a run has to stop in a hurry


def _is_default(section: str, setting: str, value: object) -> bool:
    default = getattr(getattr(Config(), section), setting)
    return setting == "label" or (tuple(value) if isinstance(value, list) else value) == default


def render(results: RunResults) -> str:
    summary, contacts = results.summary, results.contacts
    display, count = summary.settings["display"], len(summary.channels)
    grouped = leads(summary.channels, [contact.position for contact in contacts], display["grids"])
    newest_first = list(zip(summary.stages, results.sides, strict=True))[::-1]
    context: dict[str, Any] = {
        "summary": summary,
        "label": display["label"],
        "contacts_at": results.contacts_at,
        "labels": shortened(summary.channels),
        "order": [index for lead in grouped for index in lead.cells],
        "layouts": {
            each.name: placement_layout(each, display["grids"]) for each in summary.placements
        },
        "panels": all_panels(summary.field, "product", display["palette"]) if summary.field else [],
        "photographs": results.photographs,
        "baselines": results.baselines,
        # Page one shows the last stage that has a baseline, and the others follow it.
        "stages": sorted(newest_first, key=lambda each: not each[0].compared["baseline"]),
        "palette": display["palette"],
        "fills": partial(colours.fills, count=count),
        "typical": results.events.typical if results.events else [],
        "rate_tops": {
            kind: colours.rate_top(each.kinds[kind].per_minute for each in summary.rates)
            for kind in (summary.rates[0].kinds if summary.rates else ())
        },
        "is_default": _is_default,
        "cut_short": CUT_SHORT in summary.warnings,
    }
    return _TEMPLATES.get_template("report.html").render(context)
