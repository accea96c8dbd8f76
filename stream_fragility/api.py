"""Fragility and effect sizes from arrays, MNE objects or files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import plugins
from ._util.arrays import Floats, Mask
from ._util.cancelling import never
from .analysis.analyzer import Analyzer, with_cautions
from .analysis.case import Case
from .analysis.offline import analyse_offline
from .config import SETTINGS, Config
from .errors import InputError
from .events import Event
from .pipeline import Pipeline
from .pipeline.model.fitter import Fitter, blas, cores
from .source import open_source
from .wire.comparison import Comparison


@dataclass(frozen=True)
class FragilityResult:
    time: Floats
    """The end of each window, in seconds from the first sample."""
    channels: list[str]
    column: Floats
    """(windows, contacts), as are `row` and `product`. NaN where a contact is out."""
    row: Floats
    product: Floats
    accepted: Mask
    """False for settling and rejected windows, which belong in no statistic."""
    excluded: dict[str, str]
    """Channels that are not brain, and contacts that were ever out, with the reason."""
    warnings: list[str]


def compute_fragility(
    data: Any,
    sfreq: float | None = None,
    *,
    ch_names: Sequence[str] | None = None,
    config: Config | None = None,
    **settings: Any,
) -> FragilityResult:
    """Fragility of `data`: an array (contacts, samples) at `sfreq` Hz, or an MNE `Raw`.

    Settings go by key (`radius=1.5`, `line_frequency=50`, `exclude=["G5"]`), by section
    (`model={"radius": 1.5}`), or as `quality=False`.
    """
    events, implied = _events([(data, ch_names)], sfreq)
    config = _configured(config, implied, settings)
    pipeline = Pipeline(config, Fitter(config, cores()))
    rows = []
    excluded: dict[str, str] = {}
    with blas().limit(limits=1):
        for event in events:
            for frame in pipeline.feed(event):
                rows.append((frame.time, frame.accepted, frame.column, frame.row))
                excluded.update(frame.out)
    if not rows:
        raise InputError(
            f"{pipeline.time:g} s of signal hold no whole window of {config.window.length:g} s. "
            "An array must be (contacts, samples)."
        )
    time, accepted, column, row = map(np.array, zip(*rows, strict=True))
    names, left_out = list(pipeline.roster.names), pipeline.roster.left_out
    return FragilityResult(
        time, names, column, row, column * row, accepted, left_out | excluded, pipeline.warnings
    )


def compare(
    pre: Any,
    post: Any,
    sfreq: float | None = None,
    *,
    ch_names: Sequence[str] | None = None,
    post_ch_names: Sequence[str] | None = None,
    config: Config | None = None,
    **settings: Any,
) -> Comparison:
    """The effect sizes between two recordings: two paths, or two of what `compute_fragility` takes.

    Contacts match by name. `result.effects["same_contacts"]` has `.d` and `.ci`.
    """
    events: Iterator[Event]
    if isinstance(pre, str | Path) and isinstance(post, str | Path):
        source = open_source(pre, post, config=_configured(config, {}, settings))
        events, implied = iter(source), source.about.settings
    else:
        unnamed = ch_names is None and not hasattr(pre, "ch_names")
        if unnamed and np.shape(pre)[:1] != np.shape(post)[:1]:
            raise InputError(
                "pre and post have different numbers of contacts. "
                "Give ch_names and post_ch_names, so that they can be matched."
            )
        events, implied = _events(
            [(pre, ch_names), (post, ch_names if post_ch_names is None else post_ch_names)], sfreq
        )
    config = _configured(config, implied, settings)
    case, analyzer = Case(config, cores()), Analyzer(config, cores())
    with blas().limit(limits=1):
        analyse_offline(events, case, analyzer, lambda frames: None)
        snapshot = case.snapshot()
        return with_cautions(analyzer.effects(snapshot, True, never)[-1], snapshot)


def _configured(
    config: Config | None, implied: Mapping[str, Any], settings: dict[str, Any]
) -> Config:
    by_key = {name.split(".")[1]: name for name in SETTINGS}
    by_key |= {"quality": "quality.enabled", "biomarkers": "biomarkers.enabled"}
    changes = {
        name if isinstance(value, Mapping) else by_key.get(name, name): value
        for name, value in settings.items()
    }
    return (config or Config().updated(implied)).updated(changes)


def _events(
    inputs: Sequence[tuple[Any, Sequence[str] | None]], sfreq: float | None
) -> tuple[Iterator[Event], Mapping[str, Any]]:
    """The inputs as a pre and perhaps a post recording, and the settings that they imply."""
    source = plugins.load(plugins.DRIVERS, "arrays")(inputs, sfreq)
    return iter(source), source.about.settings
