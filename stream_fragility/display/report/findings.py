"""What the report says first of a stage, and which cautions go with it."""

from collections.abc import Iterator

from ..._util.text import sentence
from ...wire.results import StageSummary
from .. import wording
from ..finding import ASIDES, finding
from .blocks import Block, Text
from .ranges import gauge


def headline(stage: StageSummary | None) -> Iterator[Block]:
    """The sentence, why it cannot be said, and the figure over its range."""
    found = finding(stage)
    yield Text(found.sentence, "withheld" if found.direction == "unknown" else "headline")
    if found.why:
        yield Text(found.why)
    if stage:
        yield from gauge(stage)
        basis = sentence(wording.sides(stage)) if stage.compared["baseline"] else ""
        yield Text(f"{basis or sentence(stage.title)}.", "small", lead=found.figure)


def cautions(stage: StageSummary | None) -> list[str]:
    """The weightiest first, without the one that the `headline` has given as its reason."""
    why = finding(stage).why
    own = stage.cautions if stage else []
    return [c.text for c in own if c.text != why and c.code not in ASIDES]
