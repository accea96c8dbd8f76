"""Simulated patients, opened as `sim:SCENARIO` with options such as `sim:miss,seed=3,pre=60`."""

from collections.abc import Iterator
from typing import Annotated, Protocol

import msgspec
from msgspec import Meta

from stream_fragility._util.arrays import Floats
from stream_fragility.config import Config
from stream_fragility.errors import InputError, did_you_mean
from stream_fragility.events import Channel, Chunk, Event, Mark, Montage
from stream_fragility.source import About, Source

from .grid import array
from .virtual_patient import SCENARIOS, SFREQ, VirtualPatient

LOOSE_REFERENCE = "loose-reference"
"""The `complete` scenario, in whose post stage the reference comes loose and is put right."""
MOVING_GRID = "moving-grid"
Seconds = Annotated[float, Meta(ge=0, le=1e6)]


class Options(msgspec.Struct):
    """What may follow a scenario's name: the seed, the seconds of each phase, and the array."""

    seed: Annotated[int, Meta(ge=0)] = 0
    pre: Seconds = 30.0
    resection: Seconds = 5.0
    post: Seconds = 30.0
    shape: str = "8x8"
    position: str = ""


class NetworkOptions(Options):
    """The further option of the virtual patient: how many spikes its zone gives a minute."""

    spikes: Annotated[float, Meta(ge=0, le=100)] = 0.0


class EpileptorOptions(Options):
    """The further options of `sim:epileptor`."""

    scenario: str = "complete"
    connectome: str = ""
    zone: str = ""


class Patient(Protocol):
    """A simulated brain under a grid, which can have its resection."""

    channels: tuple[Channel, ...]

    def sample(self, count: int) -> Floats:
        """The next samples at 1000 Hz, (count, contacts), in microvolts."""

    def resect(self) -> None: ...


class Simulation:
    """A source that takes a simulated patient through the three phases."""

    def __init__(self, name: str, options: Options) -> None:
        self._name, self._options = name, options
        label = f"Epileptor, {options.scenario}" if isinstance(options, EpileptorOptions) else name
        self.about = About(
            f"simulation ({label})",
            duration=options.pre + options.resection + options.post,
            settings={"signal.line_frequency": 60.0},
        )
        self._contacts = array(options.shape, options.position)
        self._first: Patient | None = self._patient()  # checked and compiled before any run

    def _patient(self) -> Patient:
        options = self._options
        if isinstance(options, EpileptorOptions):
            from .epileptor import EpileptorPatient

            return EpileptorPatient(
                options.scenario, options.seed, options.connectome, options.zone
            )
        spikes = options.spikes if isinstance(options, NetworkOptions) else 0.0
        return VirtualPatient(self._name, options.seed, spikes)

    def __iter__(self) -> Iterator[Event]:
        options, patient, self._first = self._options, self._first or self._patient(), None
        yield Montage(tuple(patient.channels[k] for k in self._contacts), SFREQ)
        yield from self._chunks(patient, options.pre)
        if options.resection or options.post:
            yield Mark("resection")
            yield from self._chunks(patient, options.resection / 2)
            patient.resect()
            yield from self._chunks(patient, options.resection / 2)
        if options.post:
            yield Mark("post")
            yield from self._chunks(patient, options.post)

    def _chunks(self, patient: Patient, seconds: float) -> Iterator[Chunk]:
        total, size = round(seconds * SFREQ), 250
        for start in range(0, total, size):
            yield Chunk(patient.sample(min(size, total - start)).take(self._contacts, axis=1))


def open_simulation(spec: str, config: Config) -> Source:
    """The source for what follows `sim:`."""
    name, *given = (part.strip() for part in spec.split(","))
    names = [*SCENARIOS, LOOSE_REFERENCE, MOVING_GRID, "epileptor"]
    if (name or "complete") not in names:
        raise InputError(f"There is no scenario {name}. Choose from {', '.join(names)}.")
    kind = EpileptorOptions if name == "epileptor" else NetworkOptions
    values = dict(part.partition("=")[::2] for part in given)
    fixed = ("shape", "position") if name == MOVING_GRID else ()  # its array is its own
    known = [each for each in kind.__struct_fields__ if each not in fixed]
    for key in values:
        if key not in known:
            raise InputError(
                f"sim:{name} has no option {key}.{did_you_mean(key, known)} It has "
                f"{', '.join(known)}."
            )
    if name == LOOSE_REFERENCE:
        values = {"post": "60"} | values
    elif name == MOVING_GRID:
        values = {"pre": "20", "post": "25"} | values
    try:
        options = msgspec.convert(values, kind, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"sim:{spec}: {str(error).replace('`', '').replace('$.', '')}.") from None
    if name == MOVING_GRID and isinstance(options, NetworkOptions):
        from .moving_grid import MovingGrid

        return MovingGrid(
            options.seed, options.pre, options.resection, options.post, options.spikes
        )
    if name != LOOSE_REFERENCE:
        return Simulation(name or "complete", options)
    from .rehearsal import Rehearsal  # it loads SciPy's filters, which is slow

    start, stop = (options.pre + options.resection + options.post * share for share in (0.2, 0.6))
    events = [f"reference@{start:f}-{stop:f},size=2"] if options.post else []
    return Rehearsal(Simulation("complete", options), events, config.signal.line_frequency)
