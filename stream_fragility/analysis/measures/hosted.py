"""What runs in the process of a user's measure: load the function, and call it on each epoch.

Requests come as pickles. Replies are lines of JSON, so that nothing which the function returns
is ever rebuilt, or imported, in the run's own process.
"""

import faulthandler
import json
import os
import pickle
import traceback
from importlib.metadata import EntryPoint
from typing import Any, BinaryIO

import numpy as np

from ...config.custom import BIOMARKERS, Registration, registered, taking_the_rate

GREETING = b"stream-fragility measure\n"
LARGEST = 1e100
"""A value beyond this counts as infinite, since the statistics sum the squares."""


class WrongResultError(Exception):
    """The function has not given one real number for each contact."""


def main() -> None:
    requests, replies = _private_channel()
    faulthandler.enable()
    replies.write(b"\n" + GREETING)  # whatever start-up has printed lies before it
    replies.flush()
    function = None
    while True:
        request, limit = pickle.load(requests)
        # This needs no lock of the interpreter's, so it shows where any kind of hang is.
        faulthandler.dump_traceback_later(0.9 * limit)
        reply: dict[str, Any]
        try:
            if function is None:
                own = _loaded(request)
                function = taking_the_rate(own.function)
                reply = {"seconds": own.seconds, "timeout": own.timeout}
            else:
                epoch, sfreq = request
                contacts = len(epoch)  # first, as the function may reshape it
                reply = {"values": _checked(function(epoch, sfreq), contacts)}
        except WrongResultError as error:
            reply = {"failure": f"it returned {error}, where each contact needs one real number"}
        except BaseException as error:
            verb = "it raised" if function else "loading it raised"
            reply = {
                "failure": f"{verb} {type(error).__name__}",
                "detail": str(error)[:200],
                "traceback": traceback.format_exc(),
            }
        faulthandler.cancel_dump_traceback_later()
        replies.write(json.dumps(reply).encode() + b"\n")
        replies.flush()


def _private_channel() -> tuple[BinaryIO, BinaryIO]:
    """Standard input and output, moved out of the way of the function's `print` and `input`."""
    channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return channel


def _loaded(code: bytes | str) -> Registration:
    """From a pickle, or from an entry point. That has the keywords of its decorator, if any."""
    if isinstance(code, bytes):
        return Registration(*pickle.loads(code))
    function = EntryPoint("", code, BIOMARKERS).load()
    decorated = (each for each in registered.values() if each.function is function)
    return next(decorated, Registration(function))


def _checked(result: Any, contacts: int) -> list[float]:
    if result is None or isinstance(result, str | bytes):
        raise WrongResultError("None" if result is None else "text")
    try:
        values = np.asanyarray(result)
    except (TypeError, ValueError):
        values = np.array(None)
    if values.dtype.kind not in "biuf":
        kinds = {"c": "complex numbers", "U": "text", "S": "text"}
        other = f"a {type(result).__name__} that is not an array of numbers"
        raise WrongResultError(kinds.get(values.dtype.kind, other))
    if values.shape != (contacts,):
        what = f"the shape {values.shape}" if values.ndim else "a single number"
        raise WrongResultError(f"{what} for {contacts} contacts")
    values = np.ma.filled(values.astype(np.float64), np.nan)
    return list(np.where(np.abs(values) <= LARGEST, values, np.nan).tolist())
