"""The report's table of the leading stage under other settings."""

from collections.abc import Iterator, Sequence

from ...contacts.names import shortened
from .. import sensitivity_wording as words
from .blocks import Block, Cell, Table, Text
from .material import Material

ABOUT_THE_HIGHEST = (
    "The highest contacts are counted if they are among the analysis's own, and a contact agrees "
    "with a bipolar pair that it is part of. Where no contact stands out, little agreement is to "
    "be expected."
)


def other_settings(case: Material) -> Iterator[Block]:
    """Nothing unless the analysis was asked for it."""
    if not (variants := words.leading(case.summary)):
        return
    own, rows = variants[0], list[list[Cell]]()
    for each in variants:
        title = Text("", "small", words.setting(each)) if each is own else words.setting(each)
        change: list[Cell] = [words.figure(each), words.found(each)]
        before = _highest(each.kept_before, each.top_before, own.top_before)
        after = _highest(each.kept_after, each.top_after, own.top_after)
        rows.append([title, *change, before, after] if own.stage else [title, before])
    header = ["", "Cohen's d [95 %]", "Fragility is", "Highest before", "Highest after"]
    yield Text(words.heading(variants), "section")
    yield Text(f"{words.own_settings(own)} {words.NO_MENU}", "lead-in")
    if own.stage:
        yield Table("sensitivity", (112, 150, 102, 158, 158), header, rows)
    else:
        yield Table("sensitivity", (1, 4), ["", "Highest"], rows)
    yield Text(" ".join(words.spread(variants)))
    yield Text(ABOUT_THE_HIGHEST, "aside")
    yield from (Text(text, "caution", f"{name}:") for name, text in words.remarks(variants))


def _highest(count: int | None, top: Sequence[str], own: Sequence[str]) -> Cell:
    names = [Text(", ".join(shortened(top)), "aside")] if top else []
    return [Text(words.kept(count, own), "small"), *names]
