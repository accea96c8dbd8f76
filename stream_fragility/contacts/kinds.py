"""Which channels are not brain. Files type nearly everything as EEG, so names count too."""

import re
from collections.abc import Sequence

from ..events import Channel
from .names import key

_INTRACRANIAL = {"ecog", "seeg", "dbs", "ieeg"}
_VAGUE = {"misc", "other", "bio", "exg", "analog"}
_BY_KIND = {
    "ECG": "ecg|ekg",
    "EOG": "[hv]?eog|eyegaze|pupil",
    "EMG": "emg",
    "markers": "stim|trig(ger)?s?|markers?|events?|status|counter|sysclock|time(stamps?)?",
    "not brain": "misc|other|bio|aux|adc|dac|dc|ref|resp|gsr|temp(erature)?|ppg|audio|pd|acc.*"
    "|exg|analog|digital|gyro.*|battery|quality|impedance",
}
_BY_NAME = {
    "unnamed": r"[-.?]*|-+\d+",
    "ECG": r".*e[ck]g.*",
    "EOG": r"[a-z]?eog.*",
    "EMG": r"[a-z]?emg.*",
    "DC input": r"dc\d*",
    "reference or earth": r"\$.*|e|ref\d*|gnd|ground",
    "markers": r"(mark(er)?s?|mkr|trig(ger)?s?|stim?|events?(/markers)?|status|sync|photic"
    r"|trig(ger)?(stream|channel|line|in(put)?)|digital(ios?|in(put)?s?|out(put)?s?)?"
    r"|(sample|packet)?count(er)?|time(stamps?)?|[eb]dfannotations)\d*[+-]?",
    "not brain": r"(s[ap]o2|etco2|co2|osat|pleth|pulse|resp|ergo|thor|abdo|xyz).*"
    r"|(aux|exg|puls|beat|gsr|bip)\d*\+?|(acc(el(erometer)?)?|gyro(scope)?)[xyz]|pr|hr|temp"
    r"|(link|signal)quality|battery(level|voltage)?|validation(indicator)?",
}
_SCALP_MIDLINE = {"fpz", "fz", "cz", "pz", "oz"}
_SCALP = re.compile(r"(fp|af|f|ft|fc|t|c|tp|cp|p|po|o|i|a|m)(z|\d|10)")


def not_brain(channels: Sequence[Channel]) -> list[str]:
    """For each channel, what it is if it is not a brain contact; else the empty string."""
    kinds = [channel.kind.strip().casefold() for channel in channels]
    if all(_lookup(_BY_KIND, kind) for kind in kinds):
        kinds = ["" if kind in _VAGUE else kind for kind in kinds]  # a default, not a statement
    scalp = "scalp EEG" if _INTRACRANIAL.intersection(kinds) else ""
    return [
        _lookup(_BY_NAME, key(re.sub(r" #\d+$", "", channel.name)))
        or _lookup(_BY_KIND, kind)
        or (scalp if kind == "eeg" else "")
        for channel, kind in zip(channels, kinds, strict=True)
    ]


def stray_scalp(names: Sequence[str]) -> list[str]:
    """Midline scalp names in a montage that is mostly something else."""
    if 2 * sum(bool(_SCALP.fullmatch(key(name))) for name in names) > len(names):
        return []
    return [name for name in names if key(name) in _SCALP_MIDLINE]


def _lookup(patterns: dict[str, str], text: str) -> str:
    return next((what for what, pattern in patterns.items() if re.fullmatch(pattern, text)), "")
