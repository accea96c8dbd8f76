"""A user's own measures in words, for displays that have no view of each biomarker."""

from collections.abc import Iterator

from .._util.arrays import highest_first
from .._util.text import printable, sentence
from ..config.catalogue import is_custom
from ..wire.comparison import MeasureEffect
from ..wire.results import StageSummary
from . import wording
from .maps import biomarker_values
from .state import DisplayState

HIGHEST = 3


def change(effect: MeasureEffect) -> str:
    """Its effect size with all that must stand beside it, or why there is none."""
    if effect.unavailable:
        return printable(f"unavailable: {effect.unavailable}")
    if not effect.comparable:
        return wording.NOT_COMPARABLE
    figure = f"{wording.headline_figure(effect)} {wording.beside(effect)}".rstrip()
    lacking = "" if wording.headline_figure(effect).d is None else "too little data for a range"
    return "; ".join(filter(None, [figure, wording.no_change(effect) or lacking]))


def stage_rows(stage: StageSummary) -> Iterator[tuple[str, str, str]]:
    """Each measure's name, its `change` and any note."""
    for name, effect in stage.biomarkers.items():
        if is_custom(name):
            yield printable(name), change(effect), printable(effect.note)


def live_rows(state: DisplayState) -> Iterator[tuple[str, str]]:
    """Each measure's title, and what is known of it now."""
    for name in filter(is_custom, state.status.biomarkers if state.status else ()):
        yield printable(sentence(wording.spaced(name))), printable(_now(state, name))


def _now(state: DisplayState, name: str) -> str:
    if (message := state.biomarker(name)) is None:
        return "no recent value."
    if message.unavailable:
        return f"unavailable: {message.unavailable}."
    values, effect = biomarker_values(state, message), state.effect()
    top = ", ".join(f"{state.labels[k]} {values[k]:.3g}" for k in highest_first(values)[:HIGHEST])
    parts = [f"highest at {top}." if top else "no value."]
    if message.comparison and effect:
        figure = change(message.comparison) if effect.comparable else wording.NOT_COMPARABLE
        parts.append(f"Effect size: {figure}.")
    return " ".join([*parts, message.note]).rstrip()
