"""The result files of a run."""

from collections.abc import Callable
from pathlib import Path

import msgspec

from ..errors import InputError
from ..wire.illustrations import illustrations_of
from ..wire.results import RunResults
from .contact_tables import contacts_table, placements_table
from .detections import detections_table, rates_table, write_events
from .folder import DETECTIONS, EVENTS, ILLUSTRATIONS, JOB, RATES, written
from .frame_store import FrameStore
from .illustrations import write_illustrations
from .photographs import write_photographs


def write_results(
    folder: Path,
    results: RunResults,
    frame_store: FrameStore,
    job: bytes,
    report: Callable[[RunResults], str],
) -> None:
    """Smallest and most needed first, in case the disk is nearly full."""
    summary, moved = results.summary, list[Path]()
    summary_json = msgspec.json.format(msgspec.json.encode(summary), indent=1) + b"\n"
    try:
        with written(folder / "summary.json", moved) as file:
            file.write(summary_json)
        with written(folder / JOB, moved) as file:
            file.write(job)
        with written(folder / "contacts.tsv", moved) as file:
            file.write(contacts_table(summary))
        if len(summary.placements) > 1:
            with written(folder / "placements.tsv", moved) as file:
                file.write(placements_table(summary))
        if results.events:
            with written(folder / RATES, moved) as file:
                file.write(rates_table(summary))
        write_photographs(folder, results.photographs)
        with written(folder / "fragility.npz", moved) as file:
            frame_store.write(file, summary.channels, results.spans, results.counted)
        if results.events:
            with written(folder / EVENTS, moved) as file:
                write_events(file, results.events.found)
            with written(folder / DETECTIONS, moved) as file:
                file.write(detections_table(results))
        with written(folder / ILLUSTRATIONS, moved) as file:
            write_illustrations(file, illustrations_of(results), summary_json)
        with written(folder / "report.html", moved) as file:
            file.write(report(results).encode())
    except OSError as error:
        raise InputError(
            f"Cannot write all results to {folder}: {error.strerror}. "
            "Free some space, then run `analyze` on the input or the recorded folder."
        ) from None
    if moved:
        raise InputError(
            f"All results are written, but some earlier ones in {folder} are open in another "
            f"program, and are out of date. The new ones are {', '.join(p.name for p in moved)}."
        )
