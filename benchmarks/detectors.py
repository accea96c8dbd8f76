"""The tables of docs/detectors.md, from the public recordings. Name some, to print only those."""

import warnings
from functools import cache
from itertools import combinations
from typing import NamedTuple

import common
import numpy as np
from brainmaze_eeg.spikes.janca import detect_spikes_janca
from disturbed import good_contacts, seeg, stage_of
from planted import (
    ARTEFACTS,
    RELEASED,
    Sleep,
    added,
    burst,
    coloured,
    detected,
    grid_field,
    listed,
    muscle_burst,
    near,
    planted,
    rates,
    searched,
    spike_and_wave,
    with_field,
)
from scipy import stats
from signals import ecog, labels

from stream_fragility.analysis.compare import rate_ratio
from stream_fragility.analysis.detection import whitened
from stream_fragility.wire.detections import KINDS, is_counted

DATA = common.public_data()
HFOS = KINDS[1:]


class Recording(NamedTuple):
    data: np.ndarray
    sfreq: float
    names: list
    mains: float = 60

    def cut(self, start, stop, contacts=slice(None)):
        samples = slice(round(start * self.sfreq), round(stop * self.sfreq))
        return self._replace(data=self.data[contacts, samples], names=self.names[contacts])

    def searched(self, data=None, **options):
        data = self.data if data is None else data
        return searched(data, self.sfreq, self.names, self.mains, checks=True, **options)

    def spread(self, count):
        """So many times, evenly from past the settling to the end."""
        return np.linspace(1.9, self.data.shape[1] / self.sfreq - 0.7, count)


@cache
def whole(name):
    if name == "hfo_sleep":
        return Recording((sleep := Sleep(DATA)).data, sleep.sfreq, sleep.names, 50)
    if name == "seeg_191s":
        sfreq, data = seeg(DATA)
        return Recording(data, sfreq, labels(len(data)))
    if name in ("macaque_600s", "dog_blocks", "ripplelab_300s"):
        with np.load(DATA / f"ieeg/{name}.npz") as stored:
            data, sfreq = stored["data"].astype(float), float(stored["sfreq"])
        data = np.hstack(list(data)) if name == "dog_blocks" else data
        names = list("ABC") if name == "ripplelab_300s" else labels(len(data))
        return Recording(data, sfreq, names, 60 if name == "dog_blocks" else 50)
    sfreq, names, data = good_contacts(DATA, name)
    return Recording(data, sfreq, names)


def recordings():
    """The limits were set with all but the last in view, and on noise and planted events."""
    return {
        "`pt1_interictal`": whole("pt1_interictal"),
        "`grid_seizure`, before onset": whole("grid_seizure").cut(0, 10.2),
        "macaque 1-16, 0 to 300 s": whole("macaque_600s").cut(0, 300, slice(16)),
        "macaque 1-20, 200 to 320 s": whole("macaque_600s").cut(200, 320, slice(20)),
        "`pt1_seizure`, before onset": whole("pt1_seizure").cut(0, 15.8),
        "held out: macaque 13-32, 320 to 600 s": whole("macaque_600s").cut(320, 600, slice(12, 32)),
    }


def median_and_highest(table, kind):
    own = rates(table, kind)
    return f"{np.nanmedian(own):.1f} ({np.nanmax(own):.1f})"


def real_signal():
    few = {
        f"held out: {count} of those contacts": whole("macaque_600s").cut(
            320, 600, slice(20, 20 + count)
        )
        for count in (6, 4, 2, 1)
    }
    common.header(
        "a minute, median contact (highest)", "spikes", "`plain`", "ripples", "`sensitive`"
    )
    for title, each in (recordings() | few).items():
        tables = each.searched(), each.searched(detectors=RELEASED)
        common.row(title, *(median_and_highest(t, kind) for kind in KINDS[:2] for t in tables))


def noise():
    common.header(
        "noise, a minute on each contact",
        "spikes",
        "ripples",
        "fast ripples",
        "`sensitive`: ripples",
        "fast ripples",
    )
    for slope, title in enumerate(("white", "1/f", "1/f²", "1/f³")):
        data = coloured(9, 300, 2000, slope, seed=11)
        own, earlier = searched(data, 2000), searched(data, 2000, detectors=RELEASED)
        means = [rates(own, kind).mean() for kind in KINDS]
        means += [rates(earlier, kind).mean() for kind in HFOS]
        common.row(title, *(f"{mean:.2f}" for mean in means))


def published_marks():
    """The curve: what is found of the published marks, against what the same detector gives."""
    sleep, default, steep = Sleep(DATA), whitened.THRESHOLD, coloured(9, 100, 2000, 3, seed=11)
    real = list(recordings().values())[:2]
    common.header(
        "detector", "of 60 ripples", "of 7 fast ripples",
        "ripples a minute: pt1", "the grid", "1/f³ noise",
    )  # fmt: skip

    def row(title, finder=detected, **detectors):
        found = finder(sleep.data, sleep.sfreq, sleep.names, 50, detectors, True)
        tables = [each.searched(detectors=detectors) for each in real]
        medians = [np.nanmedian(rates(each, "ripple")) for each in tables]
        medians.append(rates(searched(steep, 2000, detectors=detectors), "ripple").mean())
        hits = (sleep.score(found, kind, "all")[1] for kind in HFOS)
        common.row(title, *hits, *(f"{each:.1f}" for each in medians))

    row("`strict`", hfo_detector="strict")
    for whitened.THRESHOLD in (default, 15.0, 12.0, 10.0, 8.0, 6.0, 5.0):
        row(f"`whitened` at {whitened.THRESHOLD:g}")
    whitened.THRESHOLD = default
    row("`sensitive`", hfo_detector="sensitive")
    row("the default, with what it lists and does not count", listed)


def planted_ripples():
    """Six of 150 µV at 150 Hz, on one contact at a time."""
    common.header("recording", "planted ripples counted", "their contact first", "the next highest")
    for title, each in (recordings() | {"`hfo_sleep`": whole("hfo_sleep")}).items():
        before, times, found, first = each.searched(), each.spread(6), 0, 0
        seconds = np.array(before.counts("ripple", [(0, np.inf)], ()).seconds)
        sound = np.flatnonzero(seconds == seconds.max())
        contacts = sound[np.linspace(0, len(sound) - 1, 8).astype(int)]
        for contact in contacts:
            field = np.arange(len(each.data)) == contact
            table = each.searched(with_field(each.data, each.sfreq, times, field, burst(150, 150)))
            found += _counted_near(table, "ripple", contact, times)
            own = np.nan_to_num(rates(table, "ripple"))
            first += own[contact] > own[~field].max()
        highest = np.nanmax(rates(before, "ripple")) * seconds.max() / 60
        common.row(
            title, f"{found} of {6 * len(contacts)}", f"{first} of 8", f"{highest:.1f} events"
        )


def _counted_near(table, kind, contact, times):
    events = table.events[is_counted(table.events)]
    own = events[(events["kind"] == KINDS.index(kind)) & (events["contact"] == contact)]
    return sum((np.abs(own["onset"] - time) < 0.1).any() for time in times)


def _grids():
    """Twenty contacts of each real recording, taken as a 4x5 grid, for at most 40 s."""
    grids = {
        name: whole(name).cut(0, 15.8, slice(20)) for name in ("pt1_interictal", "pt1_seizure")
    }
    grids["grid_seizure"] = whole("grid_seizure").cut(0, 10.2, slice(20))
    grids["seeg_191s"] = whole("seeg_191s").cut(60, 100, slice(20))
    grids["macaque_600s"] = whole("macaque_600s").cut(320, 360, slice(12, 32))
    return {name: each._replace(names=labels(20)) for name, each in grids.items()}


def planted_spikes():
    """At 5 times each contact's RMS. They are sought on every contact that has 0.9 of that."""
    third = np.isin(np.arange(20), [0, 1, 2, 5, 6, 7, 10])
    fields = {
        "one contact": [np.arange(20) == k for k in (1, 7, 13, 19)],
        "a flat third": [third, third[::-1]],
        "falling, over a third": [grid_field(k, 1.7) for k in (0, 7, 12, 14)],
        "falling, over all": [grid_field(k, 3) for k in (0, 7, 12, 14)],
    }
    for reference in ("recorded", "average"):
        common.header(f"counted, {reference} reference", *fields)
        for name, each in _grids().items():
            times, cells = each.spread(round(each.data.shape[1] / each.sfreq / 1.7)), []
            size = 5 * each.data.std(axis=1)
            for own in fields.values():
                found = total = 0
                for field in own:
                    sizes = field * (size if field.dtype == bool else size[field.argmax()])
                    data = with_field(each.data, each.sfreq, times, sizes)
                    table = each.searched(data, reference=reference)
                    for contact in np.flatnonzero(field > 0.9):
                        found += _counted_near(table, "spike", contact, times)
                        total += len(times)
                cells.append(f"{found / total:.0%}".replace("%", " %"))
            common.row(f"`{name}`", *cells)


def shared_artefacts():
    """Added to all twenty contacts of the four human recordings, at 5 times the median RMS.

    The quality checks are off, since they would reject many of these windows.
    """
    rng = np.random.default_rng(0)
    artefacts = {
        "a spike in the reference": (spike_and_wave, lambda: np.ones(20)),
        "the same, with gains of 0.6 to 1.4": (spike_and_wave, lambda: rng.uniform(0.6, 1.4, 20)),
        "a jolt, of one sign and any size": (
            ARTEFACTS["electrode pop"],
            lambda: rng.uniform(0.3, 3, 20),
        ),
        "a jolt, of any sign and size": (ARTEFACTS["electrode pop"], lambda: rng.normal(0, 2, 20)),
        "muscle, with gains of 0.6 to 1.4": (muscle_burst, lambda: rng.uniform(0.3, 0.7, 20)),
    }
    common.header(
        "counted, for each artefact and contact", "spikes", "`plain`", "ripples", "`sensitive`"
    )
    for title, (shape, sizes) in artefacts.items():
        counts, total = np.zeros((2, 2)), 0
        for each in list(_grids().values())[:4]:
            times, data = each.spread(8), each.data
            for time in times:
                field = 5 * np.median(each.data.std(axis=1)) * sizes()
                data = with_field(data, each.sfreq, [time], field, shape)
            total += 20 * len(times)
            for column, detectors in enumerate((None, RELEASED)):
                table = searched(data, each.sfreq, detectors=detectors)
                for row, kind in enumerate(KINDS[:2]):
                    counts[row, column] += sum(
                        _counted_near(table, kind, k, times) for k in range(20)
                    )
        common.row(title, *(f"{100 * count / total:.0f} %" for count in counts.ravel()))


def transients():
    """On one contact, nine times at each of five sizes, in generated signal and two recordings."""
    times, depth = np.arange(2.3, 14.5, 1.37), whole("hfo_sleep").data[18:24]
    backgrounds = (
        (ecog(6, 15, 2000), 2000, 60),
        (whole("pt1_interictal").data[8:14], 1000, 60),
        (np.hstack([depth, depth[:, ::-1], depth]), 2000, 50),
    )
    before = [detected(data, sfreq, mains=mains) for data, sfreq, mains in backgrounds]
    sizes = (3, 10, 30, 100, 1000)
    common.header("of 27 planted, how many gave an HFO; at size", *sizes)
    for name, shape in ARTEFACTS.items():
        counts = dict.fromkeys(sizes, 0)
        for size in sizes:
            for (data, sfreq, mains), own in zip(backgrounds, before, strict=True):
                spoilt = planted(data, sfreq, lambda t, s=size, f=shape: s * f(t), times)
                new = added(detected(spoilt, sfreq, mains=mains), own)
                counts[size] += len(near([e for e in new if e.kind in HFOS], times, reach=0.6))
        common.row(name, *counts.values())


def another_implementation():
    common.header(
        "recording", "listed", "of those, counted", "brainmaze-eeg's", "by contact, Pearson"
    )
    for name in ("pt1_interictal", "pt1_seizure", "grid_seizure", "seeg_191s", "hfo_sleep"):
        data, sfreq, names, mains = whole(name)
        found = [each for each in listed(data, sfreq, names, mains) if each.kind == "spike"]
        ours = list(map([each.channel for each in found].count, names))
        with warnings.catch_warnings(action="ignore"):  # hfo_sleep is as short as its window
            theirs = list(map(len, detect_spikes_janca(data, sfreq, powerline=mains)))
        counted, agreement = sum(not each.doubt for each in found), stats.pearsonr(ours, theirs)[0]
        common.row(f"`{name}`", sum(ours), counted, sum(theirs), f"{agreement:.2f}")


def no_change():
    """Stretches of recordings with no surgery against each other, and with events taken away."""
    rng, allowed, pairs = np.random.default_rng(0), rate_ratio.DRIFT, {}
    for name, kind, seconds in (
        ("ripplelab_300s", "spike", 50),
        ("ripplelab_300s", "ripple", 50),
        ("seeg_191s", "spike", 47),
        ("dog_blocks", "spike", 38),
    ):
        events = (table := whole(name).searched()).events
        onsets = events["onset"][is_counted(events) & (events["kind"] == KINDS.index(kind))]
        counts = np.histogram(onsets, np.arange(1, table.searched[-1].stop))[0]
        parts = counts[: len(counts) // seconds * seconds].reshape(-1, seconds, 1).astype(float)
        pairs[f"`{name}`, {kind}s, {60 * counts.mean():.0f} a minute"] = list(
            combinations(parts, 2)
        )

    def outside(own, kept):
        sides = ((a, b * (rng.random(b.shape) < kept)) for a, b in own)
        return f"{sum(rate_ratio.rate_ratio(*each).direction != 0 for each in sides)}"

    common.header(
        "outside the range", "pairs", "untouched", "with no allowance", "a fifth left", "none left"
    )
    for title, own in pairs.items():
        rate_ratio.DRIFT = 1.0
        without = outside(own, 1)
        rate_ratio.DRIFT = allowed
        common.row(title, len(own), outside(own, 1), without, outside(own, 0.2), outside(own, 0))


def planted_cure():
    """Through the whole comparison: 12 wide spikes a minute before, and 1 or 12 after."""
    common.header(
        "recording",
        "planted after",
        "comparable",
        "found before",
        "found after",
        "outside the range",
    )
    for name, start, contacts in (
        ("seeg_191s", 0, slice(20)),
        ("macaque_600s", 320, slice(12, 32)),
    ):
        sides = [whole(name).cut(start + k * 95, start + k * 95 + 95, contacts) for k in (0, 1)]
        field = grid_field(7, 1.7) * 5 * sides[0].data[7].std()
        for left in (1, 12):
            pre, post = (
                with_field(side.data, side.sfreq, side.spread(round(rate * 95 / 60)), field)
                for side, rate in zip(sides, (12, left), strict=True)
            )
            settings = {"signal.line_frequency": sides[0].mains, "biomarkers.enabled": "spikes"}
            stage = stage_of(pre, post, sides[0].sfreq, **settings)
            effect = stage.biomarkers["spike_rate"]
            centre = (f"{each[7]:.1f}" for each in (effect.before, effect.after))
            shown, outside = (
                "yes" if e else "no" for e in (stage.comparable, effect.rate_ratio.direction)
            )
            common.row(f"`{name}`", left, shown, *centre, outside)


TABLES = (
    real_signal,
    noise,
    published_marks,
    planted_ripples,
    planted_spikes,
    shared_artefacts,
    transients,
    another_implementation,
    no_change,
    planted_cure,
)

if __name__ == "__main__":
    common.print_tables(TABLES)
