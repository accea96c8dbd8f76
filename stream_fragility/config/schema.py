"""Typed settings. Each is explained where it is declared; docs/settings.md lists them."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

import msgspec
from msgspec import Meta, field, structs

from ..errors import InputError
from .catalogue import parse_codes, parse_curve
from .custom import as_stored
from .parsing import checked_settings, read_settings

PUBLISH = "tcp://127.0.0.1:5556"
CONTROL = "tcp://127.0.0.1:5557"

Positive = Annotated[float, Meta(gt=0)]
NotNegative = Annotated[float, Meta(ge=0)]
StageSeconds = Annotated[float, Meta(ge=1, le=3600)]
Reference = Literal["recorded", "average", "bipolar"]
REFERENCES: tuple[Reference, ...] = get_args(Reference)


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """A group of settings that cannot change once it is made."""


class SignalSettings(Section, frozen=True):
    """How the signal is filtered and referenced."""

    line_frequency: Annotated[float, Meta(ge=0, le=1000)] = 60.0
    """Mains in Hz, notched with its harmonics. 0: no notch. Unless set, it is found from hum."""
    highpass: Annotated[float, Meta(ge=0.01)] = 0.5
    """Corner of the 4th-order Butterworth high-pass, in Hz."""
    lowpass: NotNegative = 0.0
    """Corner of a 4th-order Butterworth low-pass, in Hz. 0: none."""
    reference: Reference = "recorded"
    """`average` is over the usable contacts; `bipolar` pairs neighbouring numbers on a lead."""
    max_rate: Annotated[float, Meta(ge=100)] = 2100.0
    """Faster signal is decimated by the smallest whole factor that reaches this rate, in Hz."""


class WindowSettings(Section, frozen=True):
    """How the signal is cut into windows."""

    step: Annotated[float, Meta(ge=0.01, le=10)] = 0.125
    """Seconds from one window to the next."""
    length: Annotated[float, Meta(ge=0.01, le=20)] = 0.25
    """Seconds in a window: a whole number of steps."""
    settling: Annotated[int, Meta(ge=0)] = 8
    """Windows kept out of every statistic after a start, a gap or an artefact."""

    @property
    def steps(self) -> int:
        return round(self.length / self.step)

    def step_samples(self, sfreq: float) -> int:
        return math.floor(self.step * sfreq + 0.5)


class ModelSettings(Section, frozen=True):
    """The linear model and its perturbation."""

    radius: Positive = 1.25
    """Where the perturbation puts an eigenvalue."""
    ridge: Positive = 1e-4
    """Regularisation, relative to the median contact's power."""
    search: Literal["real", "circle"] = "real"
    """Perturb to the radius on the real axis, or to the easiest point of its circle."""
    targets: Annotated[int, Meta(ge=2, le=2000)] = 100
    """Points tried on the upper half of the circle."""


class QualitySettings(Section, frozen=True):
    """The checks on the signal."""

    enabled: bool = True
    """Leave out faulty contacts and reject artefacts. Samples that are not finite never count."""
    recovery: Annotated[float, Meta(ge=0, le=600)] = 1.5
    """Clean seconds before a faulty contact returns."""


class ChannelSettings(Section, frozen=True):
    """Which channels are contacts, and what is known of them."""

    exclude: tuple[str, ...] = ()
    """Contacts to leave out from the start, such as `["g5", "RQ1-2"]`."""
    keep: tuple[str, ...] = ()
    """Channels to treat as good brain contacts, whatever their name, type or status."""
    electrodes: str = ""
    """A table of contacts with status, marks and coordinates."""


class EffectSettings(Section, frozen=True):
    """Which signal the effect sizes compare."""

    baseline_seconds: StageSeconds = 300.0
    """The baseline is the last this many seconds accepted in `pre`."""
    post_seconds: StageSeconds = 300.0
    """A `post` stage is its own last this many seconds."""
    resection_seconds: StageSeconds = 30.0
    """The provisional figure during `resection` uses this many."""
    seed: Annotated[int, Meta(ge=0)] = 0
    """Seeds the bootstrap, so that the same samples give the same intervals."""


class BiomarkerSettings(Section, frozen=True):
    """The measures computed beside fragility."""

    enabled: tuple[str, ...] = ()
    """Families or single measures to compute beside fragility, or `["all"]`."""
    distance_curve: tuple[str, ...] = ()
    """Expected correlation by millimetres, such as `["10=0.5", "40=0"]`. Empty: fit it."""
    hfo_detector: Literal["whitened", "sensitive", "strict"] = "whitened"
    """`sensitive` also finds faint oscillations, and many in noise. `strict` pairs no contacts."""
    spike_detector: Literal["screened", "plain"] = "screened"
    """`plain` also counts what comes through the reference, or from movement or muscle."""


class LslSettings(Section, frozen=True):
    """Lab Streaming Layer, in and out."""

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
    marker_codes: tuple[str, ...] = ()
    """The phase that each code of the marker stream sets, such as `["2=resection", "3=post"]`."""


class ServiceSettings(Section, frozen=True):
    """The service's sockets, and how far it may fall behind."""

    publish: str = PUBLISH
    """Where messages are published. Port `*` takes any free one."""
    control: str = CONTROL
    """Where control requests are taken."""
    keys: str = ""
    """A folder made by `stream-fragility keys`. With it, both sockets need a listed key."""
    insecure: bool = False
    """Allow an address other than loopback without keys."""
    max_lag: Positive = 1.0
    """Seconds that live signal may wait before some windows are left unfitted."""


class DisplaySettings(Section, frozen=True):
    """How the displays draw."""

    palette: Literal["turbo", "cividis"] = "turbo"
    """`cividis` reads the same with every common kind of colour blindness."""
    grids: tuple[str, ...] = ()
    """Shapes of grids as rows by columns, such as `["G=4x8"]`, numbered along each row."""
    label: Annotated[str, Meta(max_length=200)] = ""
    """A title for the report and the review, such as a study number. It is stored with the run."""


class Config(Section, frozen=True, dict=True):
    """Every setting of a run. docs/settings.md lists them.

    A setting that you state wins over what the input implies, such as a recording's mains
    frequency. One that you leave alone gives way to the input.

    Parameters
    ----------
    signal, window, model, quality, channels, effects, biomarkers, lsl, service, display
        Each section as a dict of the settings to change, or as an object of the section's class.

    Raises
    ------
    InputError
        If a setting is unknown, or cannot have that value.

    Examples
    --------
    >>> config = Config(signal={"line_frequency": 50}).updated({"model.radius": 1.5})
    >>> config.signal.line_frequency, config.model.radius, config.window.step
    (50.0, 1.5, 0.125)
    """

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

    def __post_init__(self) -> None:
        for name, values in _by_section(self._stated).items():
            structs.force_setattr(self, name, _SECTIONS[name](**values))
        self._check()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, or one sent to another process, still knows which settings were stated."""
        return _restored, (self.stated,)

    @property
    def stated(self) -> dict[str, Any]:
        """The settings that were given and not left at their default, by dotted name."""
        return dict(self._stated)

    @cached_property
    def _stated(self) -> dict[str, Any]:
        given = {name: _stated_in(name, getattr(self, name)) for name in _SECTIONS}
        stated = checked_settings(given, SETTINGS)
        if names := stated.get("biomarkers.enabled"):
            stated["biomarkers.enabled"] = as_stored(names)
        return stated

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a TOML file of settings.

        Parameters
        ----------
        path : str or Path
            The file. A path inside it is relative to the file.

        Returns
        -------
        Config
            The defaults, with what the file sets.
        """
        return cls().updated(read_settings(Path(path), SETTINGS), origin=str(path))

    def updated(self, changes: Mapping[str, Any], origin: str = "") -> Self:
        """Make a copy with some settings changed.

        Parameters
        ----------
        changes : mapping
            Keyed like ``"model.radius"``, or nested by section as in the TOML file.
        origin : str
            Where the changes come from. An error message begins with it.

        Returns
        -------
        Config
        """
        try:
            return type(self)(**_by_section(self.stated | checked_settings(changes, SETTINGS)))
        except InputError as error:
            raise InputError(f"{origin}: {error}" if origin else str(error)) from None

    def with_implied(self, implied: Mapping[str, Any]) -> Self:
        """A copy in which an input's own settings stand in for those that were not stated."""
        return type(self)().updated(implied, "the input").updated(self.stated)

    def excluding(self, names: Iterable[str]) -> Self:
        """A copy that leaves out these contacts too."""
        excluded = tuple(dict.fromkeys([*self.channels.exclude, *names]))
        same = excluded == self.channels.exclude
        return self if same else self.updated({"channels.exclude": excluded})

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
        parse_curve(self.biomarkers.distance_curve)
        parse_codes(self.lsl.marker_codes)


_SECTIONS = {section.name: section.type for section in structs.fields(Config)}
SETTINGS = {
    f"{name}.{setting.name}": setting.type
    for name, section in _SECTIONS.items()
    for setting in structs.fields(section)
}
"""The type of each setting, by its dotted name."""
ANALYSIS_SECTIONS = tuple(name for name in _SECTIONS if name not in ("lsl", "service"))
"""Those that belong to a case. The others belong to the machine that it ran on."""


def given_or_default(config: Config | None) -> Config:
    """What a caller of the Python API has given as `config`, checked."""
    if not isinstance(config, Config | None):
        raise InputError("config must be a Config. Config.load(PATH) reads one from a file.")
    return config or Config()


def _stated_in(name: str, section: object) -> Mapping[str, Any]:
    """The settings that a caller gave in one section."""
    if isinstance(section, Mapping):
        return section
    if not isinstance(section, _SECTIONS[name]):
        raise InputError(f"{name} cannot be {section!r}: it takes a dict of settings.")
    # By identity, since `line_frequency=60` is stated although it equals the default.
    defaults = structs.asdict(_SECTIONS[name]())
    return {k: value for k, value in structs.asdict(section).items() if value is not defaults[k]}


def _by_section(settings: Mapping[str, Any]) -> dict[str, Any]:
    sections: dict[str, Any] = {name: {} for name in _SECTIONS}
    for name, value in settings.items():
        section, key = name.split(".")
        sections[section][key] = value
    return sections


def _restored(stated: Mapping[str, Any]) -> Config:
    return Config().updated(stated)


def parse_shapes(grids: Iterable[str]) -> dict[str, tuple[int, int]]:
    """Rows and columns of each lead, from settings such as `G=4x8`."""
    shapes = {}
    for grid in grids:
        match = re.fullmatch(r"(.*?)\s*[=:]\s*([1-9]\d?)\s*[x×X]\s*([1-9]\d?)\s*", grid)
        if not match:
            raise InputError(f"display.grids cannot hold {grid!r}: write LEAD=ROWSxCOLUMNS.")
        shapes[match[1]] = int(match[2]), int(match[3])
    return shapes


def parse_grids(grids: Iterable[str]) -> dict[str, int]:
    """Only their columns."""
    return {lead: columns for lead, (_, columns) in parse_shapes(grids).items()}
