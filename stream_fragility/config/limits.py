"""The largest input that the service takes."""

from ..errors import InputError

MAX_CHANNELS = 2048
MAX_RATE = 50_000.0
# Files of text, in megabytes. Each is many times what the largest montage or case needs.
SETTINGS_MB = 0.25
TABLE_MB = 1.0
EVENTS_MB = 16.0
COHORT_MB = 16.0
SAMPLES_MB = 1000.0
MAX_TABLE_ROWS = 10_000
MAX_TABLE_COLUMNS = 500
MAX_NESTING = 16
MAX_NAME = 1000  # characters; matching a name takes a time that grows with their square


def check_limits(channels: int, sfreq: float) -> None:
    if channels > MAX_CHANNELS:
        raise InputError(
            f"The input has {channels} channels, and the limit is {MAX_CHANNELS}. Send or export "
            "fewer. If it is an array, it must be (contacts, samples)."
        )
    if not 0 < sfreq <= MAX_RATE:
        raise InputError(
            f"The input's rate is {sfreq:g} Hz. It must be above 0 and at most {MAX_RATE:g} Hz."
        )
