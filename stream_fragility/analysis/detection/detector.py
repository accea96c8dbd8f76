"""All the detectors run on a block, and their events put down to contacts."""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Indices, Mask, Samples
from ...config import Config
from ...config.catalogue import DETECTED_BANDS, HFO_BANDS, chosen_measures, not_carried
from ...contacts.names import neighbours
from .bands import Bands
from .blocks import Block
from .found import Found
from .oscillations import CRITERIA, GENTLE, OscillationDetector
from .spikes import AROUND_BLOCKS, SpikeDetector
from .strict import strict_oscillations

KINDS = tuple(DETECTED_BANDS)
NOBODY = -1
ON_SPIKE_SECONDS = 0.02  # by which an oscillation may miss a spike, and still ride on it
EVENT = np.dtype(
    [
        ("onset", "f8"),
        ("duration", "f4"),
        ("kind", "u1"),  # its place in KINDS
        ("channel", "i2"),
        ("partner", "i2"),
        ("counted_for", "i2"),  # the contact that it is larger on, unless that has it already
        ("strength", "f4"),
        ("on_spike", "?"),
        ("settling", "?"),
        ("in_epoch", "?"),
    ]
)


@dataclass(frozen=True, slots=True)
class BlockEvents:
    """The events of one block, and the contacts on which each kind was looked for."""

    events: Samples
    """Of type `EVENT`, in order of time."""
    watched: dict[str, Mask]
    channels: tuple[str, ...]
    until: float
    """The end of the signal that it answers for."""
    epoch: int | None
    """The number of the frame that ends its epoch, if it has one."""

    def counted(self, kind: str) -> Samples:
        """The events of that kind which are in some contact's rate."""
        events = self.events[self.events["kind"] == KINDS.index(kind)]
        return np.asarray(events[events["in_epoch"] & (events["counted_for"] != NOBODY)])


def chosen_kinds(config: Config) -> list[str]:
    """The kinds of event whose rates are among the run's biomarkers."""
    measures = chosen_measures(config.biomarkers.enabled)
    return [kind for kind in KINDS if f"{kind}_rate" in measures]


def carried(kinds: Collection[str], config: Config, sfreq: float) -> list[str]:
    """Those of the kinds whose band the signal holds."""
    return [k for k in kinds if not not_carried(DETECTED_BANDS[k], sfreq, config.signal.lowpass)]


class Detector:
    """Finds the chosen kinds of event in one block after another.

    A block's events are given two blocks later, since a spike's background lies on both its sides.
    """

    def __init__(self, config: Config, kinds: Collection[str]) -> None:
        self._config, self._kinds = config, kinds
        self._strict = config.biomarkers.hfo_detector == "strict"
        self._waiting: deque[tuple[Block, Bands, Samples]] = deque()

    def add(self, block: Block) -> Iterator[BlockEvents]:
        if block.after_a_break:
            yield from self.finish()
            self._begin(block.last.channels)
        signal = np.where(block.usable[:, None], block.signal, 0).astype(np.float64)
        if self._config.signal.reference == "average":
            signal -= signal.sum(axis=0) / max(1, int(block.usable.sum()))
        contacts = Bands(signal, block.last.sfreq)
        self._waiting.append(
            (block, contacts, self._spikes.learn(contacts, block.part, block.usable))
        )
        if len(self._waiting) > AROUND_BLOCKS:
            yield self._detect(*self._waiting.popleft())

    def finish(self) -> Iterator[BlockEvents]:
        """The events of the blocks that still wait, since no more signal follows them."""
        while self._waiting:
            yield self._detect(*self._waiting.popleft())

    def _detect(self, block: Block, contacts: Bands, envelope: Samples) -> BlockEvents:
        sfreq = block.last.sfreq
        wanted = carried(self._kinds, self._config, sfreq) if block.usable.sum() >= 2 else []
        spikes = self._spikes.detect(envelope, block.usable, sfreq)
        rows, watched = [], dict[str, Mask]()
        if "spike" in wanted:
            watched["spike"] = block.usable
            rows += [_row(block, "spike", s, s.trace, NOBODY, s.trace, False) for s in spikes]
        if hfos := [kind for kind in wanted if kind in HFO_BANDS]:
            first, second = self._traces
            usable = block.usable[first] & (block.usable[second] | (second == NOBODY))
            ends = np.isin(np.arange(len(block.usable)), self._traces[:, usable])
            watched |= dict.fromkeys(hfos, ends)
            for kind, found in self._oscillations(hfos, block, contacts, usable):
                rows += self._attributed(block, kind, found, contacts, spikes)
        events = np.sort(np.array([row for row in rows if row], EVENT), order=["onset", "channel"])
        until, number = (
            block.time + block.part.stop / sfreq,
            block.last.number if block.epoch else None,
        )
        return BlockEvents(events, watched, block.last.channels, until, number)

    def _begin(self, channels: tuple[str, ...]) -> None:
        """The background is learnt anew. A contact with no neighbour is taken as recorded."""
        pairs = [] if self._strict else neighbours(channels)
        paired = {contact for pair in pairs for contact in pair}
        alone = [(contact, NOBODY) for contact in range(len(channels)) if contact not in paired]
        self._traces: Indices = np.array([*pairs, *alone], np.intp).T
        self._spikes = SpikeDetector()
        self._detectors = {kind: OscillationDetector(kind, len(pairs + alone)) for kind in CRITERIA}

    def _oscillations(
        self, kinds: list[str], block: Block, contacts: Bands, usable: Mask
    ) -> Iterator[tuple[str, list[Found]]]:
        if self._strict:
            for kind in kinds:
                yield kind, strict_oscillations(block, contacts.x, HFO_BANDS[kind])
            return
        first, second = self._traces
        partners = np.where((second == NOBODY)[:, None], 0, contacts.x[second])
        bands = Bands(contacts.x[first] - partners, contacts.sfreq)
        for kind in kinds:
            yield kind, self._detectors[kind].detect(bands, block.part, usable, block.time)

    def _attributed(
        self, block: Block, kind: str, found: list[Found], contacts: Bands, spikes: list[Found]
    ) -> Iterator[tuple[object, ...]]:
        """An oscillation at one contact shows on both of its pairs, and is counted once."""
        counted: list[tuple[int, Found]] = []
        slack = ON_SPIKE_SECONDS * contacts.sfreq
        for each in sorted(found, key=lambda each: -each.strength):
            channel, partner = self._traces[:, each.trace].tolist()
            owner = channel
            if partner != NOBODY:
                both = contacts.analytic(
                    CRITERIA[kind].band, 2 * GENTLE, np.array([channel, partner])
                )
                first, second = np.linalg.norm(both[:, each.start : each.stop], axis=1)
                owner = channel if first >= second else partner
            known = any(owner == contact and _meet(each, other, 0) for contact, other in counted)
            counted.append((owner, each))
            riding = any(s.trace in (channel, partner) and _meet(each, s, slack) for s in spikes)
            yield _row(block, kind, each, channel, partner, NOBODY if known else owner, riding)


def _meet(first: Found, second: Found, slack: float) -> bool:
    return first.start < second.stop + slack and second.start < first.stop + slack


def _row(
    block: Block, kind: str, found: Found, channel: int, partner: int, owner: int, on_spike: bool
) -> tuple[object, ...]:
    """The fields of `EVENT`. None at all for an event that another block answers for."""
    if not block.part.start <= found.start < block.part.stop:
        return ()
    sfreq, step = block.last.sfreq, found.start * len(block.settling) // block.signal.shape[1]
    return (
        block.time + found.start / sfreq,
        (found.stop - found.start) / sfreq,
        KINDS.index(kind),
        channel,
        partner,
        owner,
        found.strength,
        on_spike,
        block.settling[step],
        block.epoch is not None and found.start >= block.epoch.start,
    )
