"""Generated signal, files that hold it, and ways to run it."""

import edfio
import numpy as np
import pybv
from scipy.signal import lfilter

from stream_fragility import Config, Pipeline
from stream_fragility.analysis.case.case import Case
from stream_fragility.analysis.schedule.conclude import conclude
from stream_fragility.analysis.schedule.outcome import raise_failure
from stream_fragility.analysis.schedule.playing import play
from stream_fragility.analysis.schedule.scheduler import Scheduler
from stream_fragility.events import Channel, Chunk, Montage
from stream_fragility.replay.inputs import open_files
from stream_fragility.source import Selection, open_input
from stream_fragility.source.in_memory import InMemory
from stream_fragility.storage.recorder import Recorder

AWKWARD = ["G1[/x]", "<b>", "=A1", "X'1", "側頭葉1", "\x1b[31mR1", "[bold]B1", "a,b"]
PT1_BAD = ["G5", "G6", "RQ1-2"]
PT1_ZONE = ["ATT1-2", "AD1-4", "PD1-4"]


def ecog(contacts=8, seconds=4.0, sfreq=1000.0, seed=0):
    """(contacts, samples) in microvolts: red noise that neighbours share."""
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal((contacts, round(seconds * sfreq)))
    poles = np.linspace(0.9, 0.97, contacts)
    sources = np.array(
        [lfilter([1], [1, -pole], row) for pole, row in zip(poles, noise, strict=True)]
    )
    return 10 * (sources + 0.3 * np.roll(sources, 1, axis=0))


def labels(count, lead="G"):
    return [f"{lead}{k}" for k in range(1, count + 1)]


def open_arrays(recordings, sfreq):
    """A source from pairs of an array and its names."""
    return open_files(InMemory(recordings), Selection(sfreq=sfreq))


def montage(names, sfreq=1000.0):
    return Montage(tuple(map(Channel, labels(names) if isinstance(names, int) else names)), sfreq)


def events_of(data, sfreq=1000.0, names=None):
    return [montage(names or len(data), sfreq), Chunk(data.T)]


def frames_of(events, **sections):
    pipeline = Pipeline(Config().updated(sections))
    return [frame for event in events for frame in pipeline.feed(event)]


def products(frames):
    return np.array([frame.product for frame in frames])


def case_of(events, config):
    """A case that has had these events, and its scheduler."""
    scheduler = Scheduler(Case(config))
    play(events, scheduler)
    return scheduler.case, scheduler


def concluded(scheduler, blocks=True):
    outcomes = scheduler.finish(blocks=blocks)
    raise_failure(outcomes.all)
    return conclude(scheduler.case, outcomes, "test")


def results_of(events, **sections):
    return concluded(case_of(events, Config().updated(sections))[1])


def analysed(spec, *later, settings=None, **selection):
    """The summary of inputs opened as the commands open them."""
    chosen = Selection(tuple(map(str, later)), **selection)
    source, config = open_input(spec, Config().updated(settings or {}), chosen)
    return concluded(case_of(source, config)[1]).summary


def samples_of(source):
    """The first montage, and all samples in microvolts, (channels, samples)."""
    events = list(source)
    first = next(event for event in events if isinstance(event, Montage))
    data = np.concatenate([event.data for event in events if isinstance(event, Chunk)])
    return first, (data * [channel.microvolts for channel in first.channels]).T


def write_edf(path, data, sfreq=1000, names=None, units=None, notes=(), **header):
    signals = [
        edfio.EdfSignal(row, sfreq, label=name, physical_dimension=unit)
        for row, name, unit in zip(
            data, names or labels(len(data)), units or ["uV"] * len(data), strict=True
        )
    ]
    annotations = [edfio.EdfAnnotation(time, None, text) for time, text in notes]
    edfio.Edf(signals, annotations=annotations, **header).write(path)
    return path


def write_brainvision(path, data, names=None, **options):
    """Unlike EDF, it takes any label."""
    pybv.write_brainvision(
        data=data * 1e-6,
        sfreq=1000,
        ch_names=names or labels(len(data)),
        fname_base=path.stem,
        folder_out=path.parent,
        **options,
    )
    return path


def with_spike(data, contact, time, sfreq=1000.0):
    """`data` with a negative spike of 10 ms, which is under a column wide in every view."""
    spiked, distance = data.copy(), np.abs(np.arange(data.shape[1]) / sfreq - time)
    spiked[contact] -= 20 * data[contact].std() * (1 - distance / 0.005).clip(0)
    return spiked


def recorded(folder, events, config=None, spec=""):
    """The folder of a live run that had these events. An array stands for its chunk."""
    folder.mkdir(parents=True, exist_ok=True)
    recorder = Recorder(folder, config or Config(), spec)
    for event in events:
        recorder.put(Chunk(event) if isinstance(event, np.ndarray) else event)
    assert recorder.close(60)
    return folder
