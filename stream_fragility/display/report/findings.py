"""What the report says first of a stage, and which cautions go with it."""

from collections.abc import Iterator

from ..._util.text import sentence
from ...wire.results import StageSummary
from .. import wording
from ..finding import Finding, finding, in_brief
from .blocks import Block, Text
from .ranges import gauge

ON_THE_TABLE = ("mostly_contact_loss", "within_drift")
"""The cautions that go with the appendix's table. One is of another figure than the headline, and
the other only repeats the leading sentence."""
NO_RANGE = "The version that made these results did not work out the range with no surgery."


def headline(stage: StageSummary | None) -> Iterator[Block]:
    """The sentence, why it cannot be said, and the figure over its range."""
    found = _finding(stage)
    yield Text(found.sentence, "withheld" if found.direction == "unknown" else "headline")
    if found.why:
        yield Text(_plain(found.why))
    if stage:
        yield from gauge(stage)
        basis = sentence(wording.sides(stage)) if stage.compared["baseline"] else ""
        yield Text(f"{basis or sentence(stage.title)}.", "small", lead=found.figure)


def briefly(stage: StageSummary) -> str:
    return "cannot be said" if _lacks_a_range(stage) else in_brief(stage)


def cautions(stage: StageSummary | None) -> list[str]:
    """The weightiest first, without the one that the `headline` has given as its reason."""
    why = _finding(stage).why
    own = stage.cautions if stage else []
    return [_plain(c.text) for c in own if c.text != why and c.code not in ON_THE_TABLE]


def _plain(text: str) -> str:
    """Only the appendix says what the figures of its table are called."""
    return text.replace("the published figure", "a figure in the appendix")


def _finding(stage: StageSummary | None) -> Finding:
    found = finding(stage)
    return found._replace(why=NO_RANGE) if stage and _lacks_a_range(stage) else found


def _lacks_a_range(stage: StageSummary) -> bool:
    """Only the first release gave an interval without one."""
    figure = wording.headline_figure(stage)
    return stage.comparable and figure.ci is not None and figure.no_change is None
