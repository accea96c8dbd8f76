"""A command in a real pseudo-terminal, and the screen that it has drawn."""

import os
import re
import select
import signal
import struct
import subprocess
from contextlib import suppress

import pyte
import pytest
from platforms import WINDOWS
from running import COMMAND, until

if not WINDOWS:
    import fcntl
    import pty
    import termios


class Terminal:
    def __init__(
        self, *arguments, size=(80, 24), env=None, cwd=None, colours=False, program=COMMAND
    ):
        if WINDOWS:
            pytest.skip("POSIX only: it needs a pseudo-terminal")
        self._colours = colours
        self.screen = pyte.Screen(*size)
        self._stream = pyte.ByteStream(self.screen)
        self.raw = bytearray()
        self._master, self._slave = pty.openpty()
        fcntl.ioctl(self._slave, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
        self._modes = termios.tcgetattr(self._slave)
        inherited = {
            k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES", "NO_COLOR")
        }
        self.popen = subprocess.Popen(
            [*program, *map(str, arguments)],
            stdin=self._slave,
            stdout=self._slave,
            stderr=self._slave,
            env=inherited | {"TERM": "xterm-256color", "COLORTERM": "truecolor"} | (env or {}),
            cwd=cwd,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )

    def read(self, emulate=True):
        """Take output until it pauses, so that the screen is not caught half drawn."""
        data = b""
        while select.select([self._master], [], [], 0.02)[0] and len(data) < 2**21:
            data += os.read(self._master, 2**16)
        self.raw += data
        if emulate:  # colours are most of the work, so they are dropped unless asked for
            self._stream.feed(data if self._colours else re.sub(rb"\x1b\[[\d;]*m", b"", data))

    @property
    def text(self):
        self.read()
        rows = (self.screen.buffer[y] for y in range(self.screen.lines))
        return "\n".join("".join(row[x].data for x in range(self.screen.columns)) for row in rows)

    def shows(self, *texts, without=()):
        """Wait until the screen has all of `texts`, and none of `without`. Returns its text."""

        def matching():
            text = self.text
            return all(t in text for t in texts) and not any(t in text for t in without) and text

        return until(matching, lambda: f"wanted {texts}, without {without}:\n{self.text}")

    def answers(self, keys, *shown, without=()):
        """Press the keys, and wait for what they should show."""
        self.press(keys)
        return self.shows(*shown, without=without)

    def press(self, keys):
        os.write(self._master, keys.encode())

    def wait(self):
        until(lambda: self.read() or self.popen.poll() is not None, lambda: self.text)
        self.read()
        return self.popen.returncode

    @property
    def restored(self):
        """Modes as they were, the normal screen in use, and the cursor visible."""
        return (
            termios.tcgetattr(self._slave) == self._modes
            and self.raw.rfind(b"\x1b[?1049l") > self.raw.rfind(b"\x1b[?1049h")
            and self.raw.rfind(b"\x1b[?25h") > self.raw.rfind(b"\x1b[?25l")
        )

    def hang_up(self):
        os.close(self._master)
        self._master = os.open(os.devnull, os.O_RDONLY)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()
        os.close(self._master)
        os.close(self._slave)
