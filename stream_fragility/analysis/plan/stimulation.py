"""What a neurostimulator at some contacts would reach, after Weiss et al. 2024."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from ..._util.arrays import Floats, Mask
from ..._util.cancelling import CancelCheck
from ...errors import InputError
from ...events import Channel
from ...wire.plan import Stimulation, StimulationMeasures
from ..measures.graphs import global_efficiency
from .baseline import FullBaseline
from .fast_ripples import FEWEST_EVENTS, mutual_information, too_few

REACH_MM = 15.0


def check_placed(contacts: Sequence[Channel], names: Sequence[str]) -> None:
    if unplaced := [c.name for c in contacts if c.name in names and not c.position]:
        raise InputError(
            f"What a stimulator reaches follows from distances, and there are no coordinates for "
            f"{', '.join(unplaced)}. Give --electrodes a table with the columns name, x, y and z."
        )


def weigh_stimulation(
    baseline: FullBaseline, names: Sequence[str], placement: str, cancelled: CancelCheck
) -> Stimulation | None:
    """The measures of a stimulator at the named contacts. None if time ran out."""
    if not baseline.windows.frames:
        raise InputError("There is no baseline to weigh a stimulator on: no signal counted in pre.")
    onsets: list[list[float]] | None = None
    seconds, why = baseline.windows.seconds, baseline.why_no_fast_ripples()
    if not why:
        if (found := baseline.fast_ripples(cancelled)) is None:
            return None
        own, seconds = dict(zip(baseline.usable.tolist(), found[0], strict=True)), found[1]
        onsets = [own.get(k, []) for k in range(len(baseline.channels))]
    result = stimulation_measures(baseline.channels, names, onsets, seconds)
    result.placement = placement
    unusable = {
        baseline.channels[k].name for k in np.flatnonzero(~baseline.windows.usable).tolist()
    }
    if why:
        result.notes.append(why)
    elif unseen := [name for name in result.planned.reached if name in unusable]:
        result.notes.append(
            f"The baseline lacks these, so their fast ripples are unknown: {', '.join(unseen)}."
        )
    return result


def stimulation_measures(
    contacts: Sequence[Channel],
    names: Sequence[str],
    onsets: Sequence[Sequence[float]] | None,
    seconds: float,
) -> Stimulation:
    """From each contact's times of fast ripples within `seconds` of signal, if they are known."""
    check_placed(contacts, names)
    places = [k for k, contact in enumerate(contacts) if contact.position]
    placed, notes = [contacts[k] for k in places], []
    if unplaced := [contact.name for contact in contacts if not contact.position]:
        notes.append(f"These have no coordinates, and count in no share: {', '.join(unplaced)}.")
    if not any(contact.onset_zone for contact in placed):
        notes.append("No contact is labelled onset zone, so there is no share of it.")
    trains = [onsets[k] if onsets else [] for k in places]
    counts = np.array([len(times) for times in trains], float)
    events = None if onsets is None else int(counts.sum())
    if events is not None and events < FEWEST_EVENTS:
        notes.append(too_few(events))
        counts[:] = 0
    information = mutual_information(trains, seconds)
    chosen = np.array([contact.name in names for contact in placed])
    result = Stimulation(
        planned=_measures(placed, chosen, counts, information),
        events=events,
        seconds=seconds,
        notes=notes,
    )
    if counts.any():
        highest = np.zeros_like(chosen)
        highest[np.argsort(-counts, kind="stable")[: chosen.sum()]] = True
        result.highest_rates = _measures(placed, highest & (counts > 0), counts, information)
    return result


def _measures(
    contacts: Sequence[Channel], chosen: Mask, counts: Floats, information: Floats
) -> StimulationMeasures:
    positions = np.array([contact.position for contact in contacts])
    # Contacts often lie at exactly 15 mm, and rounding must not decide those.
    reached = cdist(positions, positions[chosen]).min(axis=1) < REACH_MM - 1e-6
    zone = np.array([contact.onset_zone for contact in contacts])
    network = (counts > 0) & (reached | information[reached].any(axis=0))
    return StimulationMeasures(
        contacts=[contacts[k].name for k in np.flatnonzero(chosen).tolist()],
        reached=[contacts[k].name for k in np.flatnonzero(reached).tolist()],
        onset_zone_ratio=float(reached[zone].mean()) if zone.any() else None,
        fast_ripple_ratio=float(counts[reached].sum() / counts.sum()) if counts.any() else None,
        efficiency=global_efficiency(information[np.ix_(network, network)]),
    )
