"""The error a user can put right."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A mistake in a file, stream, setting or command. Its text names the cause and the remedy.

    Examples
    --------
    >>> from stream_fragility import Config
    >>> try:
    ...     Config(model={"radius": -1})
    ... except InputError as error:
    ...     print(error)
    model.radius cannot be -1: it takes a number above 0.
    """


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence with the nearest choice, ready to append to a message; empty if none is near."""
    folded = {choice.casefold(): choice for choice in choices}
    begun = [choice for choice in folded if word and choice.startswith(word.casefold())]
    nearest = begun if len(begun) == 1 else get_close_matches(word.casefold(), folded, 1, 0.5)
    return f" Did you mean {folded[nearest[0]]}?" if nearest else ""
