"""`streams` and `play`."""

from .._util.signals import stop_on_signals
from .._util.text import printable
from ..config import Config
from ..drivers.lsl import outlet
from ..drivers.lsl.discovery import list_streams
from ..errors import InputError
from ..events import first_seconds
from ..jobs.opening import OpenJob

SEARCH_SECONDS = 1.5


def streams(config: Config) -> None:
    """Print a table of the streams in reach."""
    rows, how_to_widen = list_streams(config, SEARCH_SECONDS)
    if not rows:
        print(f"No LSL stream found. {how_to_widen}")
        return
    header = ("name", "type", "channels", "rate", "host", "source_id")
    table = [header, *(tuple(map(printable, row)) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print("  ".join(cells).rstrip())


def play(opened: OpenJob, name: str, wait: bool, speed: float | None) -> None:
    """Send an input as an LSL stream, until it ends or Ctrl-C."""
    if not name.strip():
        raise InputError("--name cannot be empty.")

    def say(line: str) -> None:
        print(printable(line), flush=True)

    events, stop = first_seconds(opened.source, opened.job.duration), stop_on_signals()
    outlet.play(events, name, opened.config, speed, wait, stop.requested, say)
