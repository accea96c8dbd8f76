"""A path opened by the reader of its format, with what its BIDS sidecars add."""

from importlib import import_module
from pathlib import Path

from stream_fragility.config.limits import check_limits
from stream_fragility.errors import InputError
from stream_fragility.pipeline.preprocess.rates import same_rate

from .bids.sidecars import apply_sidecars, stated_rate
from .formats.catalogue import identify
from .recording import Recording


def read_recording(path: Path, stream: str | None = None, sfreq: float | None = None) -> Recording:
    """`stream` chooses among a file's signals, and `sfreq` is the rate of a bare array."""
    path, form = identify(path)
    module, function = form.reader.split(".")
    reader = getattr(import_module(f".formats.{module}", __package__), function)
    try:
        rate = stated_rate(path) if form.bare and sfreq is None else sfreq
        recording: Recording = reader(path, *[stream] * form.streams, *[rate] * form.bare)
        check_limits(len(recording.montage.channels), recording.montage.sfreq)
        if not recording.samples:
            raise InputError(f"{path} holds no samples. Copy or export it again.")
        if not recording.truncated:  # better to fail now than after an hour of replay
            recording.read(recording.samples - 1, recording.samples)
    except InputError:
        raise
    except Exception as error:  # each reader has its own ways to fail on a damaged file
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path} cannot be read as {form.name}. "
            f"It may be truncated or damaged, or lack a companion file: {cause}"
        ) from None
    if sfreq and not same_rate(sfreq, own := recording.montage.sfreq):
        recording.warn(f"--sfreq is not used: the file states its own rate, {own:g} Hz.")
    recording.path = path
    apply_sidecars(recording, path)
    return recording
