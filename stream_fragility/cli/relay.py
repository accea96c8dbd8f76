"""A live service that is kept off its console, because Windows ends all that a closed one holds.

`monitor` starts itself again with a hidden console, and stays behind as a relay. That prints the
service's lines, shows its dashboard, puts its questions, and passes Ctrl-C on.
"""

import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import IO, Any

import msgspec

from .._util.cancelling import StopFlag
from .._util.signals import on_signals
from ..display.plain import say
from .attach import DIED, Owner
from .console import has_terminal
from .dashboard_process import DashboardProcess

RELAYED = "STREAM_FRAGILITY_RELAYED"
ORDER = "\0"  # begins what the service wants done; no printed line can hold it
STOP, ANSWER = b"stop", b"answer "


def needed() -> bool:
    return sys.platform == "win32" and has_terminal()


class Relay:
    """The process that stays in the console. The service does not mind if it dies."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self._service = _started([sys.executable, "-m", "stream_fragility", *arguments])
        self._lines: queue.SimpleQueue[tuple[IO[str], str | None]] = queue.SimpleQueue()
        self._stop, self._stop_sent = StopFlag(), False
        self._dashboard: DashboardProcess | None = None
        self._errors: list[str] = []
        self._running = False

    def run(self) -> int:
        """Until the service ends. Returns its exit status."""
        self._pass_signals_on()
        pipes = [self._service.stdout, self._service.stderr]
        for pipe in pipes:
            threading.Thread(target=self._read, args=[pipe], daemon=True).start()
        while pipes:
            with suppress(queue.Empty):
                pipe, line = self._lines.get(timeout=0.05)
                if line is None:
                    pipes.remove(pipe)
                elif pipe is self._service.stderr:
                    self._errors.append(line)
                else:
                    self._take(line)
            if self._stop.requested() and not self._stop_sent:
                self._ask_to_stop()
            self._print_errors()
        self._close_dashboard()
        self._errors += [DIED] * self._running
        self._print_errors()
        return self._service.wait()

    @property
    def _showing(self) -> bool:
        return self._dashboard is not None and self._dashboard.showing

    def _pass_signals_on(self) -> None:
        on_signals(lambda _: self._ask_to_stop())
        if sys.platform == "win32":  # a closing console sends this, and it must not be passed on
            signal.signal(signal.SIGBREAK, signal.SIG_DFL)

    def _read(self, pipe: IO[str]) -> None:
        for line in pipe:
            self._lines.put((pipe, line.rstrip("\n")))
        self._lines.put((pipe, None))

    def _take(self, line: str) -> None:
        text, is_order, order = line.partition(ORDER)
        if (text or not is_order) and not self._showing:
            say(text)
        kind, _, detail = order.partition(" ")
        if kind == "dashboard":
            self._dashboard = DashboardProcess(msgspec.json.decode(detail, type=Owner), self._stop)
        elif kind == "over":
            self._close_dashboard()
        elif kind == "ask":
            signal.signal(signal.SIGINT, signal.default_int_handler)
            answer = ""
            with suppress(EOFError, KeyboardInterrupt):
                answer = input(detail)
            self._pass_signals_on()
            self._send(ANSWER + answer.encode(errors="replace"))
        self._running = kind == "dashboard" or (self._running and kind != "over")

    def _close_dashboard(self) -> None:
        if self._dashboard:
            self._dashboard.close()

    def _print_errors(self) -> None:
        while self._errors and not self._showing:
            print(self._errors.pop(0), file=sys.stderr)

    def _ask_to_stop(self) -> None:
        self._stop.request()
        self._stop_sent = True
        self._send(STOP)

    def _send(self, line: bytes) -> None:
        assert self._service.stdin is not None
        with suppress(OSError):  # the service has ended
            os.write(self._service.stdin.fileno(), line + b"\n")


def _started(command: list[str]) -> "subprocess.Popen[str]":
    options: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    options |= {"encoding": "utf-8", "errors": "replace"}
    options["env"] = os.environ | {RELAYED: "1", "PYTHONIOENCODING": "utf-8"}
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NO_WINDOW
        # Some terminals end their whole job when they close, and not all let a process leave it.
        with suppress(OSError):
            flags = options["creationflags"] | subprocess.CREATE_BREAKAWAY_FROM_JOB
            return subprocess.Popen(command, **options | {"creationflags": flags})
    return subprocess.Popen(command, start_new_session=True, **options)


class RelayLink:
    """The service's end: what it asks of its relay, and what comes back."""

    def __init__(self) -> None:
        # On Windows, a thread that waits on standard input blocks the loading of libraries.
        self._pipe = os.dup(0)
        with open(os.devnull) as nothing:  # noqa: PTH123
            os.dup2(nothing.fileno(), 0)
        self._answers: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=self._listen, name="relay", daemon=True).start()

    def show_dashboard(self, owner: Owner) -> None:
        self._order(f"dashboard {msgspec.json.encode(owner).decode()}")

    def run_is_over(self) -> None:
        self._order("over")

    def ask(self, question: str) -> str:
        """The user's answer; empty if the console has closed."""
        self._order(f"ask {question}")
        return self._answers.get()

    def _order(self, text: str) -> None:
        with suppress(OSError):
            print(f"{ORDER}{text}\n", end="", flush=True)

    def _listen(self) -> None:
        with suppress(OSError), os.fdopen(self._pipe, "rb", buffering=0) as pipe:
            for line in pipe:
                if line.strip() == STOP:
                    signal.raise_signal(signal.SIGINT)
                else:
                    self._answers.put(line.removeprefix(ANSWER).decode())
        self._answers.put("")


@cache
def relay_link() -> RelayLink | None:
    """None unless a relay has started this process."""
    return RelayLink() if os.environ.pop(RELAYED, "") else None


def reaches_a_terminal() -> bool:
    """Whether a person can be shown or asked something, directly or through a relay."""
    return has_terminal() or relay_link() is not None
