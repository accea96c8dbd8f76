"""The fast-ripple network measures of Weiss et al. 2024. docs/planning.md lists the departures."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import asdict
from scipy.spatial.distance import pdist, squareform
from scipy.special import xlogy

from ..._util.arrays import Floats, Mask
from ..._util.cancelling import CancelCheck
from ...events import Channel
from ...wire.plan import FastRippleMeasures, FastRipples, Sphere
from ..measures import graphs
from .baseline import FullBaseline

FEWEST_EVENTS = 10
BIN_SECONDS = 0.1
SIGNIFICANT = 6.63  # chi-squared, one degree of freedom, p = 0.01
MARGIN_MM = 10.0


def mutual_information(onsets: Sequence[Sequence[float]], seconds: float) -> Floats:
    """Bits per 100 ms bin between event trains; 0 unless two coincide more than by chance."""
    bins = max(1, int(np.ceil(seconds / BIN_SECONDS)))
    trains = np.zeros((len(onsets), bins))
    for train, times in zip(trains, onsets, strict=True):
        train[np.minimum((np.array(times) / BIN_SECONDS).astype(int), bins - 1)] = 1
    both, each = trains @ trains.T / bins, trains.mean(axis=1)
    joint = np.clip(
        [both, each[:, None] - both, each - both, 1 - each[:, None] - each + both], 0, 1
    )
    entropy = -xlogy(each, each) - xlogy(1 - each, 1 - each)
    nats = entropy[:, None] + entropy + xlogy(joint, joint).sum(axis=0)
    linked = (2 * bins * nats > SIGNIFICANT) & (both > np.outer(each, each)) & (both * bins > 1.5)
    np.fill_diagonal(linked, False)
    return np.where(linked, nats / np.log(2), 0.0)


class Network:
    """The graph of contacts with fast ripples. Rates are per minute, and distances in mm."""

    def __init__(self, rates: Floats, information: Floats, distance: Floats | None) -> None:
        self.rates, self.information, self.distance = rates, information, distance
        self.efficiency = graphs.local_efficiency(information)
        self._path = graphs.path_length(information)

    def measures(self, removed: Mask) -> FastRippleMeasures:
        result = FastRippleMeasures(
            resection_ratio=float(self.rates[removed].sum() / self.rates.sum())
        )
        if self.distance is not None:
            lengths = (self.rates[:, None] + self.rates) / 2 * self.distance
            active = self.rates > 0
            whole, part = (graphs.radius(lengths[np.ix_(m, m)]) for m in (active, active & removed))
            result.spatial = float(np.sqrt(max(0.0, whole - part)))
        inside = graphs.path_length(self.information[np.ix_(removed, removed)])
        if inside is not None and self._path is not None:
            result.temporal_a = inside / self._path
        spared = self.efficiency[~removed & (self.efficiency > 0)]
        result.temporal_b = float(spared.mean()) if len(spared) else None
        return result

    def candidates(self) -> list[int]:
        """Contacts above one event a minute, least efficient first; then the rest, by rate."""
        active = np.flatnonzero(self.rates > 0).tolist()
        fast = self.rates > 1
        return sorted(
            active, key=lambda k: (not fast[k], self.efficiency[k] * fast[k], -self.rates[k])
        )


def too_few(events: int) -> str:
    return f"Too few fast ripples: {events}, and the measures need {FEWEST_EVENTS}."


def baseline_measures(
    baseline: FullBaseline, removed: Mask, cancelled: CancelCheck
) -> FastRipples | None:
    """From the events of a baseline. None if time ran out."""
    if why := baseline.why_no_fast_ripples():
        return FastRipples(notes=[why])
    if (found := baseline.fast_ripples(cancelled)) is None:
        return None
    contacts = [baseline.channels[k] for k in baseline.usable.tolist()]
    return fast_ripple_measures(*found, contacts, removed[baseline.usable])


def fast_ripple_measures(
    onsets: Sequence[Sequence[float]], seconds: float, contacts: Sequence[Channel], removed: Mask
) -> FastRipples:
    """From each contact's event times within `seconds` of signal."""
    counts = np.array([len(times) for times in onsets])
    events = int(counts.sum())
    if events < FEWEST_EVENTS:
        return FastRipples(events=events, notes=[too_few(events)])
    placed = all(contact.position for contact in contacts)
    distance = squareform(pdist([contact.position for contact in contacts])) if placed else None
    network = Network(counts * 60 / seconds, mutual_information(onsets, seconds), distance)
    result = FastRipples(**asdict(network.measures(removed)), events=events)
    if network.rates.max() <= 1:
        result.notes.append(
            "No contact has over one fast ripple a minute: the paper calls that poor sampling."
        )
    if result.temporal_a is None or result.temporal_b is None:
        result.notes.append("Too few contacts share event times for both temporal measures.")
    if distance is None:
        result.notes.append(
            "Without coordinates for every contact there is no spatial measure and no spheres."
        )
        return result
    order = network.candidates()
    result.centre = contacts[order[0]].name
    for radius in np.unique(np.maximum.accumulate(distance[order[0], order])) + MARGIN_MM:
        inside = distance[order[0]] <= radius + 1e-9
        names = [contacts[k].name for k in np.flatnonzero(inside).tolist()]
        if not result.spheres or names != result.spheres[-1].contacts:
            result.spheres.append(
                Sphere(**asdict(network.measures(inside)), radius_mm=float(radius), contacts=names)
            )
    return result
