"""The command line. Heavy imports wait until a command needs them, so that `--help` is quick."""

import io
import os
import sys
import threading

from .._util.log import logger
from .._util.signals import exit_on_signals
from .._util.text import parse_clock, printable
from ..errors import InputError


def main() -> None:
    """Run one command. A mistake of the user's ends in one line, and never in a traceback."""
    exit_on_signals()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or it starts threads that are never used
    threading.excepthook = _log_thread_failure
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    from .commands import app

    try:
        status = app(
            _with_stretches_joined(sys.argv[1:]),
            prog_name="stream-fragility",
            standalone_mode=False,
        )
    except InputError as error:
        sys.exit(f"error: {printable(str(error))}")
    except OSError as error:
        sys.exit(printable(f"error: {error.filename or 'system'}: {error.strerror or error}."))
    except Exception as error:
        if not hasattr(error, "format_message"):  # typer's usage errors have it
            raise
        print(f"error: {printable(error.format_message())} See --help.", file=sys.stderr)
        sys.exit(2)
    sys.exit(status)


def _with_stretches_joined(words: list[str]) -> list[str]:
    """`--reject FROM TO`, written as for the `reject` command, becomes `--reject FROM-TO`."""
    joined: list[str] = []
    for word in words:
        if joined[-2:-1] == ["--reject"] and parse_clock(joined[-1]) + parse_clock(word) >= 0:
            word = f"{joined.pop()}-{word}"
        joined.append(word)
    return joined


def _log_thread_failure(failure: threading.ExceptHookArgs) -> None:
    logger.error("A background thread has died.", exc_info=failure.exc_value)
