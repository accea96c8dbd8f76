"""Voltage units in any spelling."""

import re

_PREFIXES = {
    "": 1e6,
    **dict.fromkeys(("m", "milli"), 1e3),
    # Both mus; then UTF-8, Shift JIS and DOS mus read as Latin-1; then a mu that was lost.
    **dict.fromkeys(("u", "micro", "mc", "μ", "âμ", "î¼", "\x83ê", "æ", "?", "\ufffd"), 1.0),
    **dict.fromkeys(("n", "nano"), 1e-3),
}


def microvolts(unit: str) -> float | None:
    """Microvolts in one `unit`, or None if it is no voltage."""
    text = unit.strip(" \0[]()").casefold()
    if re.fullmatch(r"-(3|6|9)", text):  # mne-lsl writes the power of ten
        return float(10.0 ** (int(text) + 6))
    match = re.fullmatch(r"(.*?)[ _-]?v(olts?)?", text)
    return _PREFIXES.get(match[1]) if match else None


def scales(units: list[str]) -> list[float]:
    """Microvolts per unit for each channel. One with no voltage unit is taken to be like most."""
    known = [microvolts(unit) for unit in units]
    stated = [scale for scale in known if scale is not None]
    usual = max(sorted(set(stated)), key=stated.count, default=1.0)
    return [usual if scale is None else scale for scale in known]
