"""Requests from what a person has typed, on the command line or in the dashboard."""

from typing import Literal

from ..edits.typed import parse_time, split_times
from ..errors import InputError
from ..wire import requests


def stretch_request(command: Literal["reject", "baseline"], text: str) -> requests.Request:
    """From `1:00 1:40`, `60-100` or `1:00 now`."""
    times = split_times(text)
    if len(times) != 2 or not all(times):
        raise InputError(
            "Give the start and the end of the stretch, such as 1:00 1:40 or 1:00 now."
        )
    kind = requests.RejectRequest if command == "reject" else requests.BaselineRequest
    return kind(
        parse_time(times[0]), None if times[1].casefold() == "now" else parse_time(times[1])
    )


def edit_request(text: str) -> requests.Request:
    """From `move 3 12:30`, `move 4 1:00 1:40` or `remove 3`."""
    match text.casefold().split(maxsplit=2):
        case ["remove", number] if number.isdecimal():
            return requests.RemoveRequest(int(number[:18]))
        case ["move", number, when] if number.isdecimal():
            at, *stop = map(parse_time, split_times(when.removeprefix("to ")))
            if len(stop) < 2:
                return requests.MoveRequest(int(number[:18]), *stop, at=at)
    raise InputError(
        "Write it like `move 3 12:30`, `move 4 1:00 1:40` or `remove 3`, with the number that the "
        "list of marks shows."
    )
