"""The name and band of every biomarker. Light to import, so that settings can be checked."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..errors import InputError, did_you_mean

Band = tuple[float, float]

SPECTRAL_BANDS: dict[str, Band] = {
    "delta": (0.5, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma": (30, 90),
    "high_gamma": (90, 300),
}
HFO_BANDS: dict[str, Band] = {"ripple": (80, 250), "fast_ripple": (250, 500)}
SPIKE_BAND: Band = (10, 60)
DETECTED_BANDS: dict[str, Band] = {"spike": SPIKE_BAND, **HFO_BANDS}
TREE_BANDS: dict[str, Band] = {"high_delta": (3, 4), "spike": (4, 35), **HFO_BANDS}
STRENGTH_BAND: Band = (1, 70)
TREE_CENTRALITIES = ("degree", "betweenness", "closeness", "eigenvector")
TREE_SHARES = {"": 1.0, "_top25": 0.25, "_top50": 0.5, "_top75": 0.75}


class Family(NamedTuple):
    """Measures that are read from the same epochs, each with the band that it needs."""

    reader: str
    """The class that reads them, as `module.Class` under analysis/measures."""
    bands: dict[str, Band | None]


FAMILIES = {
    "amplitude": Family("amplitude.Amplitude", {"amplitude": None}),
    "spikes": Family("rates.EventRate", {"spike_rate": SPIKE_BAND}),
    "power": Family(
        "spectral.Power", {f"{name}_power": band for name, band in SPECTRAL_BANDS.items()}
    ),
    "hfo": Family("rates.EventRate", {f"{name}_rate": band for name, band in HFO_BANDS.items()}),
    "centrality": Family(
        "spectral.Centrality",
        {
            f"{network}_{kind}": band
            for network, band in {
                "correlation": None,
                **{f"{name}_coherence": band for name, band in SPECTRAL_BANDS.items()},
            }.items()
            for kind in ("degree", "eigenvector")
        },
    ),
    "node_strength": Family(
        "strength.NodeStrength",
        dict.fromkeys(("node_strength", "node_strength_corrected"), STRENGTH_BAND),
    ),
    "tree": Family(
        "tree.Tree",
        {
            **{f"{name}_mean_connectivity": band for name, band in TREE_BANDS.items()},
            **{
                f"{name}_tree_{kind}{share}": band
                for share in TREE_SHARES
                for name, band in TREE_BANDS.items()
                for kind in TREE_CENTRALITIES
            },
            "outlier_score": TREE_BANDS["spike"],
        },
    ),
}
"""The table of measures beside fragility. A row is all that one needs for its effect sizes."""
BANDS = {measure: band for family in FAMILIES.values() for measure, band in family.bands.items()}


RATES = tuple(
    name for each in FAMILIES.values() if each.reader == "rates.EventRate" for name in each.bands
)
"""The measures that count events."""
GROUPS = (
    {name: [name] for name in BANDS}
    | {name: list(family.bands) for name, family in FAMILIES.items()}
    | {"all": list(BANDS), "none": []}
)
"""What each name stands for. `all` is only ours, so that no result depends on what is installed."""
CUSTOM = "custom:"
"""In the settings, this stands before the name of a user's own measure."""


def chosen_measures(names: Collection[str]) -> list[str]:
    """The measures that `biomarkers.enabled` stands for: ours, and then the user's own."""
    chosen = set()
    for name in (name for name in names if not name.startswith(CUSTOM)):
        if name.casefold() not in GROUPS:
            raise no_such_biomarker(name)
        chosen.update(GROUPS[name.casefold()])
    return [measure for measure in BANDS if measure in chosen] + custom_measures(names)


def custom_measures(names: Iterable[str]) -> list[str]:
    """Only the user's own."""
    return list(dict.fromkeys(n.removeprefix(CUSTOM) for n in names if n.startswith(CUSTOM)))


def is_custom(measure: str) -> bool:
    """Whether a biomarker of a message or a result is a user's own."""
    return measure not in BANDS


def no_such_biomarker(name: str, custom: Collection[str] = ()) -> InputError:
    own = f" Your own are {', '.join(dict.fromkeys(custom))}." if custom else ""
    return InputError(
        f"There is no biomarker {name}.{did_you_mean(name, [*custom, *GROUPS])} "
        f"The families are {', '.join(FAMILIES)}.{own}"
    )


def not_carried(band: Band | None, sfreq: float, lowpass: float) -> str:
    """Why the signal does not hold this band; empty if it does."""
    if band and band[1] > 0.48 * sfreq:
        return f"{band[0]:g}-{band[1]:g} Hz needs a higher rate than {sfreq:g} Hz"
    if band and 0 < lowpass < band[1]:
        return f"{band[0]:g}-{band[1]:g} Hz is cut by the {lowpass:g} Hz low-pass"
    return ""


def parse_curve(points: Iterable[str]) -> list[tuple[float, float]]:
    """Millimetres and correlation, ascending, from settings such as `10=0.5`."""
    curve = {}
    for point in points:
        match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*[=:]\s*(-?\d*\.?\d+)", point.strip())
        if not match or abs(float(match[2])) > 1:
            raise InputError(
                f"biomarkers.distance_curve cannot hold {point!r}: write MILLIMETRES=CORRELATION."
            )
        curve[float(match[1])] = float(match[2])
    return sorted(curve.items())


def marker_code(text: str) -> str:
    """What all spellings of one code share: `2`, `2.0` and `0x02`; or `S  1` and `s1`."""
    code = "".join(text.split()).casefold()
    if re.fullmatch(r"0x[\da-f]{1,16}", code):
        return str(int(code, 16))
    whole = re.fullmatch(r"([+-]?\d{1,20})(\.0*)?", code)
    return str(int(whole[1])) if whole else code


def parse_codes(pairs: Iterable[str]) -> dict[str, str]:
    """The phase of each marker code, from settings such as `2=resection`."""
    codes: dict[str, str] = {}
    for pair in pairs:
        match = re.fullmatch(r"(.*\S)\s*[=:]\s*(pre|resection|post)", pair.strip().casefold())
        if not match:
            raise InputError(
                f"lsl.marker_codes cannot hold {pair!r}: write CODE=PHASE, such as 2=resection, "
                "with pre, resection or post."
            )
        if codes.setdefault(marker_code(match[1]), match[2]) != match[2]:
            raise InputError(f"lsl.marker_codes gives {match[1]} two phases. Keep one.")
    return codes
