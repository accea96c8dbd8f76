"""The annotations of an export that are no marks. docs/export.md lists them."""

import re
from collections import defaultdict
from collections.abc import Sequence

NOTE, MARKER, RECORDED = "Operator note: ", "Marker: ", "Recorded: "
"""Before the text of a note, a marker stream or the source, so that none can pass for a mark."""
GAP, BREAK, ARTEFACT = "BAD_ACQ_SKIP", "EDGE boundary", "BAD_artefact"
"""MNE's own words: it filters across neither of the first two."""
SCRIPT = "stream-fragility data: "
EQUIPMENT = "stream-fragility"
"""In the header of an EDF file, where it outlasts a viewer that drops annotations."""
TEXT_BYTES = 400
"""In one annotation of an EDF file. EDFlib, on which viewers are built, keeps 512."""
_HEAD = re.compile(r"(.*) \(continued as (\d{1,9})\)", re.DOTALL)
_PIECE = re.compile(r"\(continuation (\d{1,9})\.(\d{1,9})\) (.*)", re.DOTALL)
_CHANNEL_SIGN, _KEPT_APART = "@@", "@\u200b@"


def escaped(text: str) -> str:
    """In an EDF file, what follows `@@` is a channel's name."""
    return text.replace(_CHANNEL_SIGN, _KEPT_APART).replace(_CHANNEL_SIGN, _KEPT_APART)


def in_pieces(text: str, number: int) -> list[str]:
    """A text that is too long for one annotation, as several. None ends in a space.

    They are numbered, since a tool that saves the file again may put them in another order.
    """
    pieces = []
    while text.strip():
        piece = text.encode()[:TEXT_BYTES].decode(errors="ignore")
        pieces.append(piece.rstrip() or piece)
        text = text[len(pieces[-1]) :]
    if len(pieces) < 2:
        return pieces
    further = (f"(continuation {number}.{k}) {piece}" for k, piece in enumerate(pieces[1:], 1))
    return [f"{pieces[0]} (continued as {number})", *further]


def whole_texts(texts: Sequence[str]) -> list[str]:
    """Each text as it was before it was cut up. A further piece becomes empty."""
    further = defaultdict(list)
    for piece in filter(None, map(_PIECE.fullmatch, texts)):
        further[piece[1]].append((int(piece[2]), piece[3]))

    def whole(text: str) -> str:
        if _PIECE.fullmatch(text):
            return ""
        if (head := _HEAD.fullmatch(text)) and head[2] in further:
            return head[1] + "".join(piece for _, piece in sorted(further[head[2]]))
        return text

    return [whole(text) for text in texts]


def unescaped(text: str) -> str:
    return text.replace("@\u200b", "@")
