"""What the review page draws, as JSON."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from msgspec.structs import asdict

from .._util.arrays import Floats, Samples
from .._util.text import clock, printable, sentence
from ..analysis.case.field import field_of, with_sites
from ..config import Config
from ..config.catalogue import RATES
from ..contacts.layout import leads
from ..contacts.names import lead_and_number, shortened
from ..display import custom_wording, rate_wording, wording
from ..display.colours import CHANGE, TOP, fills, levels, scale, top_label
from ..display.detections import COLOURS
from ..display.field.editor import editor_view
from ..display.field.panels import all_panels, panels_view
from ..display.finding import finding, standing_out
from ..display.geometry import MapLayout, map_layout, placement_layout
from ..display.heat import bands as contact_bands
from ..display.heat import pooled
from ..display.report import timeline
from ..display.traces import Page, time_ticks, traces_view
from ..edits.amendments import amendment_of
from ..edits.spans import Spans
from ..events import Channel
from ..storage.stored import StoredResults
from ..wire.comparison import Measure
from ..wire.field import Contact, drawn_positions
from ..wire.results import StageSummary, Summary
from . import events
from .close_up import close_up
from .lead import acceptance, lead_view
from .moment import Moment
from .overview import heatmap
from .session import Session
from .signal import CaseSignal

HEATMAP_ROWS = 96
FILE_COLOURS = "#d5d5d5", "#ececec"


def progress_view(session: Session, signal: CaseSignal) -> dict[str, Any]:
    """The little that changes between two revisions."""
    text = ""
    if not (session.current or session.failure):
        share = (session.reanalysis.reached - signal.start) / (signal.stop - signal.start)
        text = "Comparing…" if share > 0.995 else f"Analysing: {max(0.0, share):.0%}"
    return {
        "session": session.id,
        "n_edits": session.n_edits,
        "revision": session.revision,
        "progress": text,
    }


def case_view(session: Session, signal: CaseSignal, config: Config) -> dict[str, Any]:
    """Everything that does not depend on where the page is looking."""
    current, figures_hold = session.current, session.figures_hold
    view: dict[str, Any] = progress_view(session, signal) | {
        "label": printable(config.display.label),
        "lead": lead_view(session),
        "unsaved": session.is_unsaved,
        "draft": session.draft and printable(str(session.draft)),
        "saved_in": session.saved_in and printable(str(session.saved_in)),
        "span": (signal.start, signal.stop),
        "reference": config.signal.reference,
        "current": current,
        "figures_hold": figures_hold,
        "failure": printable(session.failure),
        "can_undo": session.can_undo,
        "flags": session.flags,
        "excluded": session.excluded,
        "palette": scale(config.display.palette),
        "change_palette": scale(CHANGE),
        "tops": {measure: top_label(measure) for measure in TOP},
        "lanes": ("File", *timeline.LANES),
        "bands": [],
        "marks": [],
        "stages": [],
        "rates": [],
    }
    if session.results:
        summary, marks = session.results.summary, session.marks
        alerts = [
            timeline.Band("Conditions", at, at, timeline.COLOURS["condition"], "", printable(text))
            for at, text in signal.alerts
        ]
        files = [
            timeline.Band("File", *file, FILE_COLOURS[k % 2], f"file {k}")
            for k, file in enumerate(session.files, 1)
        ]
        view["bands"] = [*files, *timeline.bands(summary, None if figures_hold else marks), *alerts]
        amendments = session.amendments
        view["marks"] = [
            asdict(m) | {"title": m.title, "amendment": str(amendment_of(m, amendments) or "")}
            for m in marks
            if not m.is_timeless
        ]
        survey, contacts = session.survey, [Channel(name) for name in summary.channels]
        field = field_of(survey, dict.fromkeys(survey.placements.values(), contacts), [])
        view["editor"] = editor_view(field, marks, summary.seconds)
        if table := session.events:
            view["rates"] = events.rates_view(session.rates, summary, current)
            view["events"] = {
                "kinds": [(rate_wording.events(kind), kind) for kind in table.kinds],
                "channels": table.channels,
                "labels": list(map(printable, shortened(table.channels))),
                "palette": scale("magma"),
            }
        if figures_hold:  # figures for other marks or contacts must not stand beside these
            view["stages"] = [_stage_view(stage, summary, config) for stage in summary.stages]
            if summary.field:
                shown = all_panels(summary.field, "product", config.display.palette)
                shown = [each for each in shown if current or each.shows not in RATES]
                view["field"] = panels_view(summary.field, shown)
    return view


def overview_view(
    results: StoredResults | None,
    running: tuple[Floats, Floats] | None,
    measure: Measure,
    span: tuple[float, float],
    columns: int,
) -> dict[str, Any]:
    """The heatmap and the running figure between two times."""
    view: dict[str, Any] = {"span": span, "ticks": time_ticks(*span, 12), "heat": [], "running": []}
    if results is None:
        return view
    summary = results.summary
    rows = contact_bands(leads(summary.channels), HEATMAP_ROWS)
    values = pooled(heatmap(results, measure, *span, columns), rows)
    labels = shortened(summary.channels)
    view["heat"] = levels(values / TOP[measure]).tolist()
    view["labels"] = [printable(labels[row[0]]) for row in rows]
    view["clock"] = [timeline.time_of_day(summary, time) for time, _ in view["ticks"]]
    if running:
        first, last = np.searchsorted(running[0], span).tolist()
        chosen = slice(first, last, max(1, (last - first) // columns))
        view["running"] = np.round([each[chosen] for each in running], 3).T.tolist()
    return view


def moment_view(
    moment: Moment,
    session: Session,
    signal: CaseSignal,
    config: Config,
    measure: Measure,
    page: Page,
) -> dict[str, Any]:
    names, table = [contact.name for contact in moment.contacts], session.events
    grouped = leads(names, [contact.position for contact in moment.contacts], config.display.grids)
    values = moment.fragility[measure]
    known = np.flatnonzero(np.isfinite(values))
    labels, palette = shortened(names), scale(config.display.palette)
    detections = table.described(table.around(*moment.span)) if table else ()
    beside, kinds = wording.BESIDE[measure], table.kinds if table else []
    traces = traces_view(
        moment.pieces, names, grouped, moment.out, moment.span, page, detections, kinds
    )
    begins = {round(file[0], 3): f"file {k} begins" for k, file in enumerate(session.files, 1)}
    joins = [
        (time, begins.get(round(time, 3), "break in the recording"))
        for time in signal.joins
        if moment.span[0] < time < moment.span[1]
    ]
    return {
        "traces": traces | {"joins": joins},
        "ranked_by": ("", measure, beside),
        "mapped": moment.mapped,
        "rejected": wording.rejection(moment.rejected),
        "layout": _moment_layout(moment, session, config),
        "fills": [palette[k] if k >= 0 else None for k in levels(values / TOP[measure]).tolist()],
        "top": [
            (printable(labels[k]), f"{values[k]:.2f}", f"{moment.fragility[beside][k]:.2f}")
            for k in known[np.argsort(-values[known])][:8].tolist()
        ],
    }


def event_view(
    session: Session, signal: CaseSignal, config: Config, among: Samples, place: int
) -> dict[str, Any]:
    """The event at this place `among` those that the reader goes through."""
    table, event = session.events, among[place]
    assert table is not None
    (own,), contact = table.described(among[place : place + 1]), int(event["contact"])
    ends, middle = list(filter(None, (own.channel, own.partner))), own.onset + own.duration / 2
    label = printable(shortened(table.channels)[contact])
    name, when = sentence(wording.spaced(own.kind)), f"{clock(own.onset)}.{int(own.onset % 1 * 10)}"
    return close_up(signal, config, own.kind, ends, middle) | {
        "kind": own.kind,
        "contact": table.channels[contact],
        "place": contact,
        "onset": float(event["onset"]),
        "duration": float(event["duration"]),
        "colour": COLOURS[own.kind],
        "trace": printable(" − ".join(shortened(ends))),
        "title": f"{name} {place + 1} of {len(among)}: {label} at {when}",
        "standing": events.standing(event),
        "rate": events.own_rate(event, session.rates) if session.figures_hold else "",
    }


def _moment_layout(moment: Moment, session: Session, config: Config) -> dict[str, Any]:
    """As the grid lay then, unless another reference has made other contacts of it."""
    name, survey = Spans(session.marks).at(sum(moment.mapped) / 2).placement, session.survey
    names = [contact.name for contact in moment.contacts]
    positions = [contact.position for contact in moment.contacts]
    if names == survey.channels[: len(names)]:
        positions = drawn_positions(with_sites(moment.contacts, name, survey))
    grids = survey.grids(name) or config.display.grids
    return _layout(moment.contacts, map_layout(names, positions, grids), grids)


def _layout(
    contacts: Sequence[Channel | Contact], layout: MapLayout, grids: Iterable[str]
) -> dict[str, Any]:
    """With no coordinates the page draws `leads`, in which a contact needs only its number."""
    names = [contact.name for contact in contacts]
    return asdict(layout) | {
        "leads": [
            (printable(lead.name), [(k, *place) for k, place in lead.cells.items()])
            for lead in leads(names, grids=grids)
        ],
        "numbers": [lead_and_number(name)[1] for name in names],
        "names": list(map(printable, shortened(names))),
        "ringed": [contact.resected for contact in contacts],
    }


def _stage_view(stage: StageSummary, summary: Summary, config: Config) -> dict[str, Any]:
    placement = summary.placement_named(stage.placement)
    contacts, found = placement.contacts, finding(stage)
    grids = config.display.grids if placement.grids is None else placement.grids

    def shaded(values: Iterable[float | None], palette: str = config.display.palette) -> Any:
        return fills(values, palette, len(contacts))

    sites = wording.site_distances(stage), wording.site_pairs(stage)
    maps = {"Mean": shaded(stage.fragility)}
    if stage.common:
        maps = {"Before": shaded(stage.before["product"]), "After": shaded(stage.after["product"])}
        whole = summary.baseline_values(stage).get("product", [])
        pairs = zip(whole, stage.before["product"], strict=False)
        if any(own is not None and shared is None for own, shared in pairs):
            maps = {"Baseline, with every contact": shaded(whole)} | maps
        maps |= {"Change": shaded(stage.contact_d, CHANGE)} if stage.comparable else {}
    return {
        "title": printable(sentence(stage.title)),
        "finding": found._asdict(),
        "stands_out": standing_out(stage.stands_out, summary.channels),
        "sides": printable(sentence(wording.sides(stage))),
        "figures": [
            (wording.spaced(name), wording.figure_text(stage, name), meaning)
            for name, meaning in wording.figures(stage).items()
        ]
        + [
            (wording.spaced(name), change, f"a measure of your own. {note}".rstrip(". "))
            for name, change, note in custom_wording.stage_rows(stage)
        ],
        "cautions": [printable(each.text) for each in stage.cautions if each.text != found.why],
        "sites": sites if stage.sites else None,
        "accept": acceptance(stage),
        "course": stage.course,
        "no_change": wording.headline_figure(stage).no_change if stage.comparable else None,
        "layout": _layout(contacts, placement_layout(placement, grids), grids),
        "maps": maps,
    }
