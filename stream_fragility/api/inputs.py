"""A caller's recordings and keywords, made into the job that a command would make."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import fspath
from typing import Any

import numpy as np
from msgspec import structs

from .._util.machine import cores
from ..config import SETTINGS, Config
from ..config.schema import given_or_default
from ..errors import InputError
from ..events import Event, Montage, Notice
from ..jobs.job import EXCLUDE, Job
from ..jobs.opening import open_job
from ..jobs.running import Analysis
from ..source import Source
from ..source.in_memory import InMemory, is_named
from ..source.wrappers import Wrapper

Names = Sequence[str] | None


@dataclass(frozen=True)
class Inputs:
    """The recordings of a case in their order, and what an array cannot say of itself."""

    recordings: Sequence[Any]
    sfreq: float | None
    names: Names
    later_names: Names = None

    def __post_init__(self) -> None:
        lists = (each for each in self.recordings if isinstance(each, list | tuple))
        if any(_names_its_channels(item) for each in lists for item in each):
            raise InputError(
                "Give each recording as an argument of its own, as in analyze(pre, post), and not "
                "in a list."
            )

    def check_can_be_matched(self) -> None:
        named = any(map(_names_its_channels, self.recordings))
        if self.names is None and not named and len({np.shape(e)[:1] for e in self.recordings}) > 1:
            raise InputError(
                "pre and post have different numbers of contacts. "
                "Give ch_names and post_ch_names, so that they can be matched."
            )

    @property
    def in_memory(self) -> InMemory | None:
        """None if every recording is given by its path."""
        if all(map(is_named, self.recordings)):
            return None
        first, *later = self.recordings
        names = self.names if self.later_names is None else self.later_names
        return InMemory([(first, self.names), *((each, names) for each in later)])

    def named_in(self, job: Job) -> Job:
        """The job with these as its input."""
        from ..replay.formats.catalogue import takes_a_rate

        if self.in_memory:
            return structs.replace(job, selection=replace(job.selection, sfreq=self.sfreq))
        spec, *later = paths = list(map(fspath, self.recordings))
        sfreq = self.sfreq if any(map(takes_a_rate, paths)) else None
        selection = replace(job.selection, later=tuple(later), sfreq=sfreq)
        return structs.replace(job, input=spec, selection=selection)

    def analysis(self, job: Job) -> Analysis:
        """Of a job that they are `named_in`."""
        opened = open_job(job, self.in_memory)
        if opened.source.about.live:
            raise InputError(
                f"{job.input} is live and has no end. Feed its events to a Pipeline instead."
            )
        source = _NotingUnused(opened.source, self.sfreq, self.names)
        return Analysis(replace(opened, source=source), cores())


def job_for(config: Config | None, settings: Mapping[str, Any], **fields: Any) -> Job:
    """A job with no input yet. `settings` are keywords, each by its key or its section."""
    asked = settings.get("biomarkers")
    if any(map(callable, asked if isinstance(asked, list | tuple) else [asked])):
        raise InputError(
            "biomarkers takes names. First call register_biomarker(NAME, function), and then give "
            "biomarkers=[NAME]."
        )
    by_key = {name.split(".")[1]: name for name in SETTINGS}
    by_key |= {"quality": "quality.enabled", "biomarkers": "biomarkers.enabled"}
    changes = {
        name if isinstance(value, Mapping) else by_key.get(name, name): value
        for name, value in settings.items()
    }
    stated = given_or_default(config).updated(changes).stated
    exclude = stated.pop(EXCLUDE, ())  # like --exclude, it adds to a saved run's own
    return Job(input="", settings=stated, exclude=exclude, **fields)


def texts(given: object) -> tuple[str, ...]:
    """What a flag that can be repeated would hold, from one value or several."""
    if given is None:
        return ()
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(map(str, given))
    return (str(given),)


def _names_its_channels(data: object) -> bool:
    return is_named(data) or hasattr(data, "ch_names")


class _NotingUnused(Wrapper):
    """A source that says so if its own rate or names have overruled the caller's."""

    def __init__(self, inner: Source, sfreq: float | None, names: Names) -> None:
        super().__init__(inner)
        self._sfreq, self._names = sfreq, names

    def __iter__(self) -> Iterator[Event]:
        events = iter(self.inner)
        for event in events:
            yield event
            if isinstance(event, Montage):
                if self._sfreq is not None and not math.isclose(self._sfreq, event.sfreq):
                    yield Notice(f"sfreq is not used: the input's own is {event.sfreq:g} Hz.")
                own = [channel.name for channel in event.channels]
                if self._names is not None and list(map(str, self._names)) != own:
                    yield Notice("ch_names is not used: the input names its channels itself.")
                yield from events
