"""Which of the dashboard's parts have room. A part is shown whole or not at all."""

from collections.abc import Sequence
from typing import NamedTuple

from .canvas import Line


class Part(NamedTuple):
    """Some lines that belong together, such as one warning."""

    lines: list[Line]
    rank: int = 0
    """The lowest get their room first."""
    kind: str = ""
    """What to call it if it is left out, such as `warning`."""


def fitting(parts: Sequence[Part], height: int) -> tuple[list[Part], list[str]]:
    """The parts, of which those without room are emptied; and the kinds of those.

    If any are left out, one line is kept free to say so.
    """
    if sum(len(part.lines) for part in parts) > height:
        height -= 1
    kept, left_out = list(parts), []
    for k in sorted(range(len(parts)), key=lambda k: parts[k].rank):
        if len(parts[k].lines) <= height:
            height -= len(parts[k].lines)
        else:
            kept[k] = parts[k]._replace(lines=[])
            left_out += [parts[k].kind] if parts[k].kind else []
    return kept, left_out


def more_text(left_out: Sequence[str]) -> str:
    counts = {kind: left_out.count(kind) for kind in left_out}
    listed = ", ".join(f"{n} more {kind}{'s' if n > 1 else ''}" for kind, n in counts.items())
    return f"Press d for {listed}."
