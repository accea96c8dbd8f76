"""Typed settings. Each is explained where it is declared; docs/settings.md lists them."""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import msgspec
from msgspec import Meta, field

from ..errors import InputError
from .catalogue import chosen_measures, parse_curve
from .parsing import apply_settings, read_settings

PUBLISH = "tcp://127.0.0.1:5556"
CONTROL = "tcp://127.0.0.1:5557"

Positive = Annotated[float, Meta(gt=0)]
NotNegative = Annotated[float, Meta(ge=0)]
StageSeconds = Annotated[float, Meta(ge=1, le=3600)]


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    pass


class SignalSettings(Section, frozen=True):
    line_frequency: Annotated[float, Meta(ge=0, le=1000)] = 60.0
    """Mains in Hz, notched with its harmonics. 0: no notch."""
    highpass: Annotated[float, Meta(ge=0.01)] = 0.5
    """Corner of the 4th-order Butterworth high-pass, in Hz."""
    lowpass: NotNegative = 0.0
    """Corner of a 4th-order Butterworth low-pass, in Hz. 0: none."""
    reference: Literal["recorded", "average", "bipolar"] = "recorded"
    """`average` is over the usable contacts; `bipolar` pairs neighbouring numbers on a lead."""
    max_rate: Annotated[float, Meta(ge=100)] = 2100.0
    """Faster signal is decimated by the smallest whole factor that reaches this rate, in Hz."""


class WindowSettings(Section, frozen=True):
    step: Annotated[float, Meta(ge=0.01, le=10)] = 0.125
    """Seconds from one window to the next."""
    length: Annotated[float, Meta(ge=0.01, le=20)] = 0.25
    """Seconds in a window: a whole number of steps."""
    settling: Annotated[int, Meta(ge=0)] = 8
    """Windows kept out of every statistic after a start, a gap or a burst."""

    @property
    def steps(self) -> int:
        return round(self.length / self.step)

    def step_samples(self, sfreq: float) -> int:
        return math.floor(self.step * sfreq + 0.5)


class ModelSettings(Section, frozen=True):
    radius: Positive = 1.25
    """Where the perturbation puts an eigenvalue."""
    ridge: Positive = 1e-4
    """Regularisation, relative to the median contact's power."""
    search: Literal["real", "circle"] = "real"
    """Perturb to the radius on the real axis, or to the easiest point of its circle."""
    targets: Annotated[int, Meta(ge=2, le=2000)] = 100
    """Points tried on the upper half of the circle."""


class QualitySettings(Section, frozen=True):
    enabled: bool = True
    """Leave out faulty contacts and reject bursts. Samples that are not finite never count."""
    recovery: Annotated[float, Meta(ge=0, le=600)] = 1.5
    """Clean seconds before a faulty contact returns."""


class ChannelSettings(Section, frozen=True):
    exclude: tuple[str, ...] = ()
    """Contacts to leave out from the start, such as `["g5", "RQ1-2"]`."""
    keep: tuple[str, ...] = ()
    """Channels to treat as good brain contacts, whatever their name, type or status."""
    electrodes: str = ""
    """A table of contacts with status, marks and coordinates."""


class EffectSettings(Section, frozen=True):
    baseline_seconds: StageSeconds = 300.0
    """The baseline is the last this many seconds accepted in `pre`."""
    post_seconds: StageSeconds = 300.0
    """A `post` stage is its own last this many seconds."""
    resection_seconds: StageSeconds = 30.0
    """The provisional figure during `resection` uses this many."""
    seed: Annotated[int, Meta(ge=0)] = 0
    """Seeds the bootstrap, so that the same samples give the same intervals."""


class BiomarkerSettings(Section, frozen=True):
    enabled: tuple[str, ...] = ()
    """Families or single measures to compute beside fragility, or `["all"]`."""
    distance_curve: tuple[str, ...] = ()
    """Expected correlation by millimetres, such as `["10=0.5", "40=0"]`. Empty: fit it."""


class LslSettings(Section, frozen=True):
    scope: Literal["auto", "machine", "link", "site"] = "auto"
    """How far to look for streams. `auto`: as your lsl_api.cfg says, else this machine only."""
    peers: tuple[str, ...] = ()
    """Other hosts to ask for streams by name or address."""
    markers: str = ""
    """The name of a marker stream whose markers set the phase. Empty: none."""
    gap_tolerance: Positive = 0.04
    """Seconds by which timestamps may jump, beyond the sender's own jitter, without a gap."""
    outlet: str = ""
    """The name of an LSL stream on which to send fragility. Empty: none."""


class ServiceSettings(Section, frozen=True):
    publish: str = PUBLISH
    """Where messages are published. Port `*` takes any free one."""
    control: str = CONTROL
    """Where control requests are taken."""
    keys: str = ""
    """A folder made by `stream-fragility keys`. With it, both sockets need a listed key."""
    insecure: bool = False
    """Allow an address other than loopback without keys."""
    max_lag: Positive = 1.0
    """Seconds that live signal may wait before analysis skips to the present."""


class DisplaySettings(Section, frozen=True):
    palette: Literal["turbo", "cividis"] = "turbo"
    """`cividis` reads the same with every common kind of colour blindness."""
    grids: tuple[str, ...] = ()
    """Shapes of grids as rows by columns, such as `["G=4x8"]`, numbered along each row."""


class Config(Section, frozen=True):
    """Every setting of a run. `Config()` gives the defaults."""

    signal: SignalSettings = field(default_factory=SignalSettings)
    window: WindowSettings = field(default_factory=WindowSettings)
    model: ModelSettings = field(default_factory=ModelSettings)
    quality: QualitySettings = field(default_factory=QualitySettings)
    channels: ChannelSettings = field(default_factory=ChannelSettings)
    effects: EffectSettings = field(default_factory=EffectSettings)
    biomarkers: BiomarkerSettings = field(default_factory=BiomarkerSettings)
    lsl: LslSettings = field(default_factory=LslSettings)
    service: ServiceSettings = field(default_factory=ServiceSettings)
    display: DisplaySettings = field(default_factory=DisplaySettings)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """The defaults with what a TOML file sets."""
        return cls().updated(read_settings(Path(path), SETTINGS), origin=str(path))

    def updated(self, changes: Mapping[str, Any], origin: str = "") -> Self:
        """A copy with `changes`, keyed `"model.radius"` or nested as in the TOML file."""
        try:
            config = apply_settings(self, changes, SETTINGS)
            config._check()
        except InputError as error:
            raise InputError(f"{origin}: {error}" if origin else str(error)) from None
        return config

    def _check(self) -> None:
        window, signal = self.window, self.signal
        if not 1 <= window.steps <= 64 or abs(window.steps * window.step - window.length) > 1e-9:
            raise InputError(
                f"window.length ({window.length}) must be 1 to 64 whole steps of "
                f"window.step ({window.step})."
            )
        if 0 < signal.lowpass <= signal.highpass:
            raise InputError(f"signal.lowpass ({signal.lowpass}) must be above signal.highpass.")
        if 0 < signal.line_frequency < 10:
            raise InputError("signal.line_frequency must be 0 (no notch) or at least 10 Hz.")
        parse_grids(self.display.grids)
        chosen_measures(self.biomarkers.enabled)
        parse_curve(self.biomarkers.distance_curve)


SETTINGS = {
    f"{section.name}.{setting.name}": setting.type
    for section in msgspec.structs.fields(Config)
    for setting in msgspec.structs.fields(section.type)
}
"""The type of each setting, by its dotted name."""


def parse_grids(grids: Iterable[str]) -> dict[str, int]:
    """Columns of each lead, from settings such as `G=4x8`."""
    columns = {}
    for grid in grids:
        match = re.fullmatch(r"(.*?)\s*[=:]\s*[1-9]\d?\s*[x×X]\s*([1-9]\d?)\s*", grid)
        if not match:
            raise InputError(f"display.grids cannot hold {grid!r}: write LEAD=ROWSxCOLUMNS.")
        columns[match[1]] = int(match[2])
    return columns
