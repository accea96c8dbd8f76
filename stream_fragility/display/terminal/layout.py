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
    shorter: Sequence[Line] = ()
    """What may stand in its place."""


def fitting(parts: Sequence[Part], height: int) -> tuple[list[Part], list[str]]:
    """The parts, of which those without room are emptied; and the kinds of those.

    If any are left out, one line is kept free to say so.
    """
    if sum(len(part.lines) for part in parts) > height:
        height -= 1
    kept, left_out = list(parts), []
    for k in sorted(range(len(parts)), key=lambda k: parts[k].rank):
        part = parts[k]
        if len(part.lines) > height:
            lines = list(part.shorter) if len(part.shorter) <= height else []
            kept[k] = part._replace(lines=lines)
            left_out += [part.kind] if part.kind and not lines else []
        height -= len(kept[k].lines)
    return kept, left_out


def more_text(left_out: Sequence[str]) -> str:
    counts = {kind: left_out.count(kind) for kind in left_out}
    listed = ", ".join(f"{n} more {kind}{'s' if n > 1 else ''}" for kind, n in counts.items())
    return f"Press d for {listed}."
