"""Theatre events added to simulated or replayed signal, so that a team can rehearse them."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from stream_fragility._util.arrays import Floats, Indices, Samples
from stream_fragility._util.text import parse_clock
from stream_fragility.contacts.kinds import not_brain
from stream_fragility.contacts.names import NameIndex
from stream_fragility.errors import InputError, did_you_mean
from stream_fragility.events import PHASES, Channel, Chunk, Event, Gap, Mark, Montage, Notice
from stream_fragility.source import Source

from .disturbances import MODELS, ON_CHOSEN_CONTACTS, Change, Scene

SCALE_SECONDS = 2.0  # of each recording, from which its usual amplitude is taken


@dataclass(frozen=True)
class Disturbance:
    """One event: its kind, when it happens, and how bad it is."""

    kind: str
    start: float = 0.0
    stop: float = math.inf
    phase: str = ""
    """If it is given, the event lasts for as long as this phase does."""
    size: float = 1.0
    contacts: tuple[str, ...] = ()


def parse_disturbance(text: str) -> Disturbance:
    """From `KIND@FROM-TO` or `KIND@PHASE`, perhaps followed by `,size=2` and `,contacts=G1-6`.

    An event lasts from a single time on, but a `focus` lasts until it, as if it were removed then.
    """
    head, *options = re.split(r",\s*(?=\w+\s*=)", text)
    kind, _, when = (part.strip().casefold() for part in head.partition("@"))
    if kind not in MODELS:
        raise InputError(
            f"--disturb {text}: there is no event {kind}.{did_you_mean(kind, MODELS)} "
            f"Choose from {', '.join(MODELS)}."
        )
    first, _, last = (f"0-{when}" if kind == "focus" and "-" not in when else when).partition("-")
    start, stop = parse_clock(first), parse_clock(last) if last else math.inf
    if when not in PHASES and not 0 <= start < stop:
        raise InputError(
            f"--disturb {text}: say when, as in {kind}@40-60, {kind}@1:30 or {kind}@post."
        )
    result = Disturbance(kind, phase=when) if when in PHASES else Disturbance(kind, start, stop)
    for name, _, value in (map(str.strip, option.partition("=")) for option in options):
        if name == "size" and re.fullmatch(r"\d*\.?\d+", value) and 0.01 <= float(value) <= 100:
            result = replace(result, size=float(value))
        elif name == "contacts" and value and kind in ON_CHOSEN_CONTACTS:
            result = replace(result, contacts=(value,))
        else:
            raise InputError(
                f"--disturb {text}: {name}={value} cannot be used. Every event takes a size from "
                f"0.01 to 100, and {', '.join(ON_CHOSEN_CONTACTS)} take contacts."
            )
    return result


class Rehearsal:
    """A source with events added to its brain contacts. The same input gives the same samples."""

    def __init__(self, source: Source, disturbances: Sequence[str], mains: float) -> None:
        if source.about.live:
            raise InputError("--disturb is for rehearsals, so it cannot be added to live signal.")
        self._source, self._mains = source, mains or 60.0
        self._disturbances = [parse_disturbance(text) for text in disturbances]
        self.about = replace(source.about, name=f"{source.about.name} as a rehearsal")

    def __iter__(self) -> Iterator[Event]:
        kinds = ", ".join(dict.fromkeys(each.kind for each in self._disturbances))
        yield Notice(f"This is a rehearsal: events are added to the signal ({kinds}).")
        events, phase, time = iter(self._source), "pre", 0.0
        while (event := next(events, None)) is not None:
            if isinstance(event, Montage):
                ahead = _first_events(events, SCALE_SECONDS * event.sfreq)
                events, time = chain(ahead, events), time + event.start
                added = _Added(event, ahead, self._disturbances, self._mains, round(time))
            elif isinstance(event, Gap):
                time += event.seconds
            elif isinstance(event, Mark):
                phase = event.phase
            elif isinstance(event, Chunk):
                event = replace(event, data=added.to(event.data, time, phase))
                time += len(event.data) / added.sfreq
            yield event


def _first_events(events: Iterator[Event], samples: float) -> list[Event]:
    """The next events, until they hold this many samples or a new montage comes."""
    taken = []
    for event in events:
        taken.append(event)
        samples -= len(event.data) if isinstance(event, Chunk) else 0
        if samples <= 0 or isinstance(event, Montage):
            break
    return taken


def _distances(contacts: Sequence[Channel]) -> Floats:
    """In usual spacings, by the contacts' positions; or by their order, if some have none."""
    known = [each.position for each in contacts if each.position is not None]
    if len(set(known)) < max(2, len(contacts)):
        order = np.arange(len(contacts), dtype=float)
        return np.abs(order[:, None] - order)
    places = np.array(known)
    distances = np.linalg.norm(places[:, None] - places, axis=-1)
    return np.asarray(distances / np.median(np.sort(distances)[:, 1]))


class _Added:
    """The events as they act on one montage."""

    def __init__(
        self,
        montage: Montage,
        first: Iterable[Event],
        disturbances: Sequence[Disturbance],
        mains: float,
        seed: int,
    ) -> None:
        self.sfreq, channels = montage.sfreq, montage.channels
        self._brain = [k for k, kind in enumerate(not_brain(channels)) if not kind]
        self._scales = np.array([channels[k].microvolts for k in self._brain])
        names, rms = [channels[k].name for k in self._brain], self._usual_rms(first)

        distances = _distances([channels[k] for k in self._brain])

        def named(typed: tuple[str, ...]) -> Indices | None:
            return (
                np.array([names.index(n) for n in NameIndex(names).resolve(typed)])
                if typed
                else None
            )

        self._changes: list[tuple[Disturbance, Change]] = []
        for k, each in enumerate(disturbances):
            rng = np.random.default_rng([seed, k])
            scene = Scene(self.sfreq, mains, rms, distances, named(each.contacts), each.size, rng)
            self._changes.append((each, MODELS[each.kind](scene)))

    def to(self, data: Samples, time: float, phase: str) -> Samples:
        """The samples that begin at `time`, with whatever is happening then."""
        times = time + np.arange(len(data)) / self.sfreq
        for each, change in self._changes:
            start, stop = np.searchsorted(times, (each.start - 1e-7, each.stop - 1e-7))
            if start < stop and each.phase in ("", phase):
                data = data.astype(np.float64)
                signal = data[start:stop, self._brain] * self._scales
                data[start:stop, self._brain] = change(signal, times[start:stop]) / self._scales
        return data

    def _usual_rms(self, first: Iterable[Event]) -> float:
        chunks = [event.data for event in first if isinstance(event, Chunk)]
        if not chunks:
            return 0.0
        signal = np.concatenate(chunks)[: round(SCALE_SECONDS * self.sfreq), self._brain]
        sizes = (signal * self._scales).std(axis=0)
        return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 1.0
