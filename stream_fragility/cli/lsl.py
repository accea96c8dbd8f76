"""`streams` and `play`."""

from collections.abc import Sequence

from .. import plugins
from .._util.text import printable
from ..errors import InputError
from ..events import first_seconds
from .opening import open_input
from .options import Given
from .signals import stop_on_signals


def streams(given: Given) -> None:
    rows, widen = plugins.load(plugins.DRIVERS, "lsl_streams")(given.config(), 1.5)
    if not rows:
        print(f"No LSL stream found. {widen}")
        return
    table = [
        ("name", "type", "channels", "rate", "host"),
        *(tuple(map(printable, row)) for row in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )


def play(inputs: Sequence[str], name: str, wait: bool, given: Given) -> None:
    if not name.strip():
        raise InputError("--name cannot be empty.")
    speed, duration = given.speed, given.duration
    source, config = open_input(inputs, given)
    send = plugins.load(plugins.DRIVERS, "lsl_play")
    stop = stop_on_signals()
    send(
        first_seconds(source, duration),
        name,
        config,
        speed,
        wait,
        stop.requested,
        lambda line: print(printable(line), flush=True),
    )
