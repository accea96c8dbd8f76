"""The report's content, from which its page, its PDF and its figures' files are all made."""

from collections.abc import Sequence

from ...wire.illustrations import Illustrations
from ...wire.results import Summary
from ..lettering import cut
from ..svg import node
from . import sections
from .account import record
from .appendix import appendix
from .blocks import SMALL, Document, Text
from .first_page import NAME, first_page, made_up
from .material import Material
from .parts import embedded
from .sensitivity import other_settings


def document(
    summary: Summary,
    illustrations: Illustrations,
    conclusion: str = "",
    lacking: Sequence[str] = (),
) -> Document:
    """`conclusion` is a clinician's own text. `lacking` says what the results' folder lacks."""
    case, label = Material(summary, illustrations), summary.settings["display"].get("label", "")
    first, moved = first_page(case, conclusion.strip().splitlines())
    rest = [
        *moved,
        *(Text(text, "caution") for text in lacking),
        *sections.leading(case),
        *other_settings(case),
        *sections.rates(case),
        *sections.field(case),
        *sections.other_stages(case),
        *sections.baselines(case),
        *sections.plans(case),
        *record(case),
        *appendix(case),
    ]
    album = [
        node(
            "image",
            id=f"photograph-{each.digest}",
            width=each.width,
            height=each.height,
            href=embedded(illustrations.photographs[each.digest], "jpeg"),
        )
        for each in (summary.field.photographs if summary.field else ())
        if each.digest in illustrations.photographs
    ]
    footer = (
        f"{cut(label, 220, SMALL)} ·" if label else "",
        "Made-up data." if made_up(summary) else "",
        "Research software, not a medical device.",
    )
    title = f"{NAME}: {label}" if label else NAME
    return Document(title, " ".join(filter(None, footer)), first, rest, album)
