"""The high-pass and low-pass that a reader chooses for the traces. They change no figure."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..display.traces import Piece
from ..errors import InputError

ORDER = 2  # run forward and backward, so that nothing is delayed


def filtered(
    pieces: Sequence[Piece], highpass: float, lowpass: float, joins: Sequence[float] = ()
) -> list[Piece]:
    """Corners are in Hz, and 0 is none. Each unbroken run of the pieces becomes one."""
    if not (highpass or lowpass):
        return list(pieces)
    if 0 < lowpass <= highpass:
        raise InputError("The low-pass must lie above the high-pass. Change one of them.")
    return [_filtered(run, highpass, lowpass) for run in _unbroken(pieces, joins)]


def _filtered(run: Piece, highpass: float, lowpass: float) -> Piece:
    from scipy import signal  # it loads slowly, and most reviews never ask for a filter

    sfreq, values = len(run.values) / run.seconds, np.nan_to_num(run.values, posinf=0, neginf=0)
    if highpass >= sfreq / 2:
        raise InputError(
            f"At {sfreq:.0f} Hz the signal holds nothing above {highpass:g} Hz. Choose a lower "
            "high-pass."
        )
    for corner, kind in ((highpass, "highpass"), (lowpass, "lowpass")):
        if 0 < corner < sfreq / 2:
            sections = signal.butter(ORDER, corner, kind, fs=sfreq, output="sos")
            padding = min(len(values) - 1, round(2 * sfreq / corner))
            values = signal.sosfiltfilt(sections, values, axis=0, padlen=padding)
    return run._replace(values=np.where(np.isfinite(run.values), values, np.nan))


def _unbroken(pieces: Sequence[Piece], joins: Sequence[float]) -> Iterator[Piece]:
    runs: list[list[Piece]] = []
    for piece in pieces:
        last = runs[-1][-1] if runs else None
        follows = last and abs(piece.time - piece.seconds - last.time) < 1e-6
        at_a_join = any(abs(piece.time - piece.seconds - join) < 1e-3 for join in joins)
        if last and follows and not at_a_join and piece.values.shape == last.values.shape:
            runs[-1].append(piece)
        else:
            runs.append([piece])
    for run in runs:
        values = np.concatenate([piece.values for piece in run])
        yield Piece(run[-1].time, sum(piece.seconds for piece in run), values)
