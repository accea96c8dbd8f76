"""`check`: listen for a few seconds, and report what a case would meet."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from time import monotonic, perf_counter

from ..analysis.case.case import Case
from ..contacts.names import by_reason
from ..display.wording import mains_text
from ..errors import InputError
from ..events import Chunk, Link, Montage, first_seconds
from ..jobs.opening import OpenJob
from ..jobs.startup import prepare
from ..pipeline.preprocess.quality import BURST, NO_CORTEX

WAIT_SECONDS = 8.0
MOST_HUM = 0.9
FEWEST_HOURS = 4.0
LEAST_HEADROOM = 2.0

Finding = tuple[str, str, bool]
"""A heading, what was found, and whether it needs attention."""


def check(opened: OpenJob, duration: float, out: Path) -> list[Finding]:
    """Listen for `duration` seconds. `out` is where a case would be recorded."""
    source, config = opened.source, opened.config
    prepare(config, live=True)
    case, link, busy = Case(config), Link("waiting"), 0.0
    deadline = monotonic() + WAIT_SECONDS
    for event in first_seconds(source, duration):
        if isinstance(event, Link):
            link = event
        if isinstance(event, Montage):
            deadline = monotonic() + duration + 3
        started = perf_counter()
        case.feed(event)
        busy += (perf_counter() - started) * isinstance(event, Chunk)
        if monotonic() > deadline:
            break
    montage = case.pipeline.montage
    if montage is None:
        raise InputError(f"No signal came in {WAIT_SECONDS:g} s: {link.detail}")
    origin = "found" if case.mains_found else source.about.mains
    return [
        *_signal(case, montage, link, duration),
        ("mains", mains_text(case.config.signal.line_frequency, origin), False),
        *_machine(case, montage, busy, out),
    ]


def _signal(case: Case, montage: Montage, link: Link, duration: float) -> Iterator[Finding]:
    pipeline = case.pipeline
    roster, out = pipeline.roster, pipeline.contacts_out()
    yield (
        "stream",
        f"{len(montage.channels)} channels at {montage.sfreq:g} Hz, analysed at "
        f"{pipeline.sfreq:g} Hz",
        False,
    )
    broken = (
        link.state != "live"
        or pipeline.time < duration - 0.5
        or bool(case.journal.gaps or link.detail)
        or (link.lag or 0) > 1 + link.chunk_seconds
    )
    lag = "" if link.lag is None else f", lag {link.lag * 1000:.0f} ms"
    detail = f"; {link.detail}" if link.detail else ""
    yield (
        "link",
        f"{link.state}: "
        f"{pipeline.time:.1f} s of {duration:g} s came, {len(case.journal.gaps)} gaps{lag}{detail}",
        broken,
    )
    yield (
        "contacts",
        f"{len(roster.names) - len(out)} of {len(roster.names)} usable",
        len(roster.names) - len(out) < 2,
    )
    if roster.left_out:
        yield "not brain", by_reason(roster.left_out), False
    if chosen := {name: reason for name, reason in out.items() if name in roster.barred}:
        yield "excluded", by_reason(chosen), False
    faulty = {
        name: reasons.most_common(1)[0][0]
        for name, reasons in case.dropouts.items()
        if name not in roster.barred
    }
    yield "quality", by_reason(faulty) or "no faulty contact", bool(faulty)
    if off_brain := case.spoilt[NO_CORTEX]:
        text = (
            "carry no cortex. Check that the grid is on the brain, and not in the air or in saline."
        )
        yield "quality", f"{off_brain} windows {text}", True
    if pipeline.hum_share > MOST_HUM:
        text = "Check the ground and the reference, and that the grid is on the brain."
        yield "quality", f"the signal is {pipeline.hum_share:.0%} mains hum. {text}", True
    if bursts := case.spoilt[BURST]:
        yield "quality", f"{bursts} windows were rejected for artefact on many contacts", True
    for warning in case.journal.warnings:
        yield "warning", warning, True


def _machine(case: Case, montage: Montage, busy: float, out: Path) -> Iterator[Finding]:
    pipeline, effects = case.pipeline, case.config.effects
    folder = next(path for path in (out.absolute(), *out.absolute().parents) if path.exists())
    free = shutil.disk_usage(folder).free
    hours = free / (4 * len(montage.channels) * montage.sfreq * 3600)
    writable = os.access(folder, os.W_OK)
    yield (
        "disk",
        f"{free / 1e9:.1f} GB free for {out}: "
        f"{hours:.1f} hours of recording{'' if writable else ', but it is not writable'}",
        hours < FEWEST_HOURS or not writable,
    )
    headroom = pipeline.time / max(busy, 1e-9)
    yield (
        "headroom",
        f"analysis runs {headroom:.0f} times faster than the signal, on one core",
        headroom < LEAST_HEADROOM,
    )
    seconds = 3.6 * max(effects.baseline_seconds, effects.post_seconds)
    need = 4 * len(pipeline.roster.names) * (pipeline.sfreq or 0) * seconds
    total = (
        os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else None
    )
    having = f", of this machine's {total / 1e9:.0f} GB" if total else ""
    yield (
        "memory",
        f"stored signal will take up to {need / 1e9:.2f} GB{having}",
        bool(total and need > total / 2),
    )
