"""What a library warns of while it opens a file.

Its words can quote a header's patient fields, so they never reach a result. Each is either known
to be harmless, or put in our own words, or logged with a warning that points to it.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from stream_fragility._util.log import logger

from ..recording import Recording

_HARMLESS = re.compile(
    "naming conventions|'boundary' events|Limited .* annotation|fiducial|[Hh]ead radius"
    "|Not setting position|positions?( are| is)? (missing|unknown)|coordinates|nasion"
    "|Data will be preloaded|(high|low)-?pass|cached namespace|timezone|MaxShield|[Ss]pike"
    "|Detected .* gap|Unknown types found|Complex objects"
)
_REWORDED = {
    "Omitted .* annotation": "Some annotations lie outside the signal, and are not used.",
    "names are not unique": "Some channels have the same label, and were numbered.",
    "not found.*instead|Using the correct file": (
        "The data file that the header names is missing, so the one with the header's own name "
        "was read."
    ),
}
_OF_THE_CODE = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)


@contextmanager
def heeding_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Yields a list that gets every warning, in place of the terminal."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        yield heard


def pass_on(heard: list[warnings.WarningMessage], recording: Recording, library: str) -> None:
    """Give the recording a warning for each that bears on its signal, names or marks."""
    texts = (str(each.message) for each in heard if not issubclass(each.category, _OF_THE_CODE))
    for text in dict.fromkeys(texts):
        if "Invalid tag" in text:
            recording.truncated = "it ends in the middle of a block"
        elif ours := next((own for its, own in _REWORDED.items() if re.search(its, text)), ""):
            recording.warn(ours)
        elif not _HARMLESS.search(text):
            logger.warning("%s warns: %s", library, text)
            recording.warn(
                f"{library} warned of something unusual in a file, so check its traces. The "
                "warning itself is only logged, since it may quote a patient's details."
            )
