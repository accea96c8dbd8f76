"""A case analysed again under other references, radii and windows, with one changed at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from msgspec import structs

from .._util.arrays import highest_first
from .._util.cancelling import CancelCheck
from ..config import Config
from ..config.schema import REFERENCES
from ..display.finding import finding
from ..display.wording import headline_figure
from ..edits.log import changes_judgements
from ..errors import InputError
from ..events import Phase, Weigh
from ..wire.comparison import Values
from ..wire.results import Summary
from ..wire.sensitivity import Variant, Varied
from .job import Job

if TYPE_CHECKING:
    from .running import Analysis

RADII = (1.1, 1.25, 1.5)
WINDOWS = (0.25, 0.5, 1.0)
TOP = 5
INTERRUPTED = "The analysis was interrupted."
TOO_SHORT = "No window counts in this stage."

Changes = dict[str, Any]
Key = tuple[Phase, int, str]


class _Analysed(NamedTuple):
    """What is needed of one analysis."""

    summary: Summary
    ends: Mapping[str, tuple[str, str]]
    """Under a bipolar reference, the two contacts of each pair."""


def other_settings(config: Config) -> list[tuple[Varied, Changes]]:
    """Each usual value but the case's own. Windows overlap by half, as they do by default."""
    signal, model, window = config.signal, config.model, config.window
    return [
        *(("reference", {"signal.reference": r}) for r in REFERENCES if r != signal.reference),
        *(("radius", {"model.radius": r}) for r in RADII if r != model.radius),
        *(
            ("window", {"window.length": w, "window.step": w / 2})
            for w in WINDOWS
            if w != window.length
        ),
    ]


def sensitivity(
    analysis: "Analysis", summary: Summary, stopped: CancelCheck, tell: Callable[[float], None]
) -> list[Variant]:
    """For each stage, its own row and then one for each other setting. `tell` is told the share."""
    config, own = analysis.opened.config, _Analysed(summary, analysis.case.pipeline.roster.ends())
    keys: list[Key] = [(s.phase, s.stage, s.placement) for s in summary.stages] or [
        ("pre", 0, each.name) for each in summary.placements_with_a_baseline
    ]
    table = [[_row(key, "none", config, own, own)] for key in keys]
    others = other_settings(config) if keys else []
    for done, (varied, changes) in enumerate(others):
        tell(done / len(others))
        other = INTERRUPTED if stopped() else _again(analysis, changes, stopped)
        for key, rows in zip(keys, table, strict=True):
            rows.append(_row(key, varied, config.updated(changes), other, own))
    return [row for rows in table for row in rows]


def _again(analysis: "Analysis", changes: Changes, stopped: CancelCheck) -> _Analysed | str:
    """Or why it cannot be done, as for a bipolar reference of contacts that have no numbers."""
    try:
        again = analysis.of(_only_fragility(analysis.opened.job, changes))
        again.play(lambda frames: None, stopped, stopped)
        summary = None if stopped() else again.results(stopped, stopped, blocks=False).summary
    except InputError as error:
        return str(error)
    if summary is None or stopped():
        return INTERRUPTED
    return _Analysed(summary, again.case.pipeline.roster.ends())


def _only_fragility(job: Job, changes: Changes) -> Job:
    """Biomarkers, their judgements and plans change no headline, and would only take time."""
    edits = (
        edit
        for edit in job.edits
        if not (changes_judgements(edit.action) or isinstance(edit.action, Weigh))
    )
    settings = job.settings | changes | {"biomarkers.enabled": ()}
    return structs.replace(job, settings=settings, edits=tuple(edits), remove=(), stimulate=())


def _row(
    key: Key, varied: Varied, config: Config, other: _Analysed | str, own: _Analysed
) -> Variant:
    row = Variant(
        phase=key[0],
        stage=key[1],
        placement=key[2],
        varied=varied,
        reference=config.signal.reference,
        radius=config.model.radius,
        window=config.window.length,
        step=config.window.step,
    )
    if isinstance(other, str):
        return structs.replace(row, unavailable=other)
    stage = other.summary.stage_named(*key)
    if key[1] and not stage:
        return structs.replace(row, unavailable=TOO_SHORT)
    if stage:
        figure = headline_figure(stage)
        row.d, row.ci, row.no_change = figure.d, figure.ci, figure.no_change
        row.direction, row.comparable = finding(stage).direction, stage.comparable
        row.cautions, row.accepted = [each.code for each in stage.cautions], stage.accepted
    tops = [_highest(values, own.summary.channels) for values in _sides(own.summary, key)]
    row.top_before, row.top_after = found = [
        _highest(values, other.summary.channels, len(top))
        for values, top in zip(_sides(other.summary, key), tops, strict=True)
    ]
    ends = {} if varied != "reference" else {**own.ends, **other.ends}
    row.kept_before, row.kept_after = (_kept(a, b, ends) for a, b in zip(tops, found, strict=True))
    row.warnings = [text for text in other.summary.warnings if text not in own.summary.warnings]
    return row


def _sides(summary: Summary, key: Key) -> Iterator[Values]:
    """Product fragility in the whole baseline and in the stage, as page one maps them."""
    stage = summary.stage_named(*key)
    name = (stage and stage.baseline_placement) or key[2]
    yield next((p.baseline["product"].values for p in summary.placements if p.name == name), [])
    yield stage.product_means if stage else []


def _highest(values: Values, channels: Sequence[str], count: int | None = None) -> list[str]:
    """Five, but at most a third of the contacts, since five of six would agree by chance."""
    ranked = highest_first(np.array(values, float))
    count = min(TOP, max(1, len(ranked) // 3)) if count is None else count
    return [channels[k] for k in ranked[:count]]


def _kept(own: list[str], other: list[str], ends: Mapping[str, tuple[str, str]]) -> int | None:
    """A contact agrees with each bipolar pair that it is part of."""
    there = {contact for name in other for contact in ends.get(name, (name,))}
    kept = sum(not there.isdisjoint(ends.get(name, (name,))) for name in own)
    return kept if own and other else None
