"""Inputs that nobody has named, and that so keep the name which their amplifier gives them."""

import re
from collections.abc import Mapping

from .names import lead_and_number

_MICROMED = re.compile(r"(el|x)\d+|(?i:xx\d+|el0\d\d)")
LARGEST_GRID = 128
EVENT_CHANNELS = 2  # that a Natus export may put before its inputs


def find_unused(names: Mapping[int, str]) -> set[int]:
    """Of names by their places in the recording, those that are an amplifier's defaults.

    Micromed's are in lower case among capitals, so a lead called `X` is safe. Natus calls input
    number 97 `C97`, which is told from a grid called C by not starting near 1.
    """
    unused = {k for k, name in names.items() if _MICROMED.fullmatch(name)}
    if not any(name[:1].isupper() for k, name in names.items() if k not in unused):
        unused = set()
    places = {k: lead_and_number(name) for k, name in names.items()}
    numbered = sorted((n, k) for k, (lead, n) in places.items() if lead == "c" and n is not None)
    grid_ends = 0
    for number, k in numbered:
        # A grid's contacts have their inputs' numbers too, if it is plugged in first.
        after_others = any(places[j][0] != "c" for j in places if j < k)
        own_input = after_others and number > 8 and 0 <= k + 1 - number <= EVENT_CHANNELS
        if (own_input or number > LARGEST_GRID) and not (grid_ends and number - grid_ends <= 16):
            unused.add(k)
        else:
            grid_ends = number
    return unused if len(names) - len(unused) >= 2 else set()
