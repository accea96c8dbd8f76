"""Every brain contact of a run, in the order first seen, whatever montages come and go."""

from collections import Counter
from copy import copy

import numpy as np
from msgspec.structs import replace

from .._util.arrays import Floats, Indices, Mask
from ..config import Config
from ..config.catalogue import RATES, chosen_measures
from ..errors import InputError
from ..events import Channel, Montage
from .kinds import Sorted, by_type, sort_channels
from .names import NameIndex, distinct, key, neighbours, short, unreferenced, with_later

EXCLUDED = "excluded by the user"


class Roster:
    """Keeps track of a run's brain contacts, and of who has excluded which.

    `electrodes` are the physical contacts, and `contacts` are what the model is fitted on. They
    are the same unless the reference is bipolar. Both lists only grow, so an index means the same
    contact for the whole run.
    """

    def __init__(self, config: Config) -> None:
        self._settings = config.channels
        self._bipolar = config.signal.reference == "bipolar"
        # Spikes and HFOs can be found on a single contact, although it has no fragility.
        self._fewest = 1 if set(RATES) & set(chosen_measures(config.biomarkers.enabled)) else 2
        self.electrodes: list[Channel] = []
        self.contacts: list[Channel] = []
        self.names: tuple[str, ...] = ()
        self.pairs: Indices | None = None
        """(2, contacts): the electrodes of each bipolar contact."""
        self.columns: Indices = np.empty(0, np.intp)
        """Each electrode's column in the current montage, or −1."""
        self.scales: Floats = np.empty(0)
        self.left_out: dict[str, str] = {}
        """Channels that are not brain contacts, and what they are."""
        self.barred: dict[str, str] = {}
        """Electrodes and contacts kept out by a person or by the input, and why."""
        self.electrodes_allowed: Mask = np.empty(0, bool)
        self.contacts_allowed: Mask = np.empty(0, bool)
        self._pairs: list[tuple[int, int]] = []
        self._unfit: dict[str, str] = {}
        self._decided: dict[str, str] = {}  # a person's word: a reason to exclude, or "" to include
        # For each decision, the names that it gave, and what had been decided before.
        self._earlier: list[tuple[tuple[str, ...], dict[str, str | None]]] = []

    def copy(self) -> "Roster":
        twin = copy(self)
        vars(twin).update({name: copy(value) for name, value in vars(self).items()})
        return twin

    def admit(self, montage: Montage) -> list[str]:
        """Take on a montage, matching its channels to known ones. Returns warnings.

        The clinical marks and positions are then this montage's alone, as the grid may have moved.
        """
        self.electrodes = [Channel(each.name, each.kind) for each in self.electrodes]
        labels = distinct(channel.name for channel in montage.channels)
        channels = [replace(c, name=name) for c, name in zip(montage.channels, labels, strict=True)]
        index = NameIndex(labels)
        kept = self._named(self._settings.keep, index)
        kinds, assumptions = self._sorted(channels, kept)
        brain = {column: c for column, c in enumerate(channels) if not kinds[column]}
        if len(brain) < self._fewest and not self.electrodes:
            alone = " For spikes and HFOs alone, add --biomarkers spikes,hfo." if brain else ""
            raise InputError(
                f"The input has {len(brain)} brain contacts among {len(labels)} channels, and the "
                f"model needs two. If others are contacts, name them in channels.keep.{alone}"
            )
        self.left_out |= {name: kind for name, kind in zip(labels, kinds, strict=True) if kind}
        self.left_out |= dict(montage.left_out)

        first, known = not self.electrodes, {c.name for c in (*self.electrodes, *self.contacts)}
        slots, warnings = self._match(brain)
        self.columns = np.full(len(self.electrodes), -1, np.intp)
        self.scales = np.ones(len(self.electrodes))
        self._unfit = {electrode.name: "not in this recording" for electrode in self.electrodes}
        for column, channel in brain.items():
            slot = slots[column]
            self.columns[slot], self.scales[slot] = column, channel.microvolts
            bad = "" if channel.name in kept else channel.bad
            self._unfit[self.electrodes[slot].name] = bad
        self._derive()

        everything = self._index()
        if first:
            elsewhere = with_later([*self.names, *labels], [*self.left_out, *montage.later_names])
            NameIndex(elsewhere).resolve([*self._settings.exclude, *self._settings.keep])
        for name in self._named(self._settings.exclude, everything) - known:
            self._decided[name] = EXCLUDED
        self._update()

        repeated = [c.name for k, c in enumerate(montage.channels) if labels[k] != c.name]
        if repeated := [name for name in dict.fromkeys(repeated) if name not in self.left_out]:
            warnings.append(
                f"Duplicate labels, kept apart and numbered: {', '.join(repeated)}. That does not "
                "sway the figures, but check which contact is which."
            )
        return warnings + assumptions

    def resolve(self, typed: tuple[str, ...]) -> tuple[str, ...]:
        """The labels of the contacts that a person means."""
        return tuple(self._index().resolve(typed))

    def contacts_on(self, typed: tuple[str, ...]) -> list[str]:
        """The contacts that a person means; under a bipolar reference, every pair that has one."""
        named = set(self.resolve(typed))
        pairs = [[]] * len(self.names) if self.pairs is None else self.pairs.T.tolist()
        return [
            name
            for name, pair in zip(self.names, pairs, strict=True)
            if name in named or any(self.electrodes[k].name in named for k in pair)
        ]

    def ends(self) -> dict[str, tuple[str, str]]:
        """Under a bipolar reference, the labels of each pair's two electrodes."""
        return {
            name: (self.electrodes[first].name, self.electrodes[second].name)
            for name, (first, second) in zip(self.names, self._pairs, strict=False)
        }

    def contacts_named(self, typed: tuple[str, ...]) -> list[str]:
        """As `contacts_on`, but passing over the names that no montage has had yet."""
        return self.contacts_on(tuple(self._named(typed, self._index())))

    def contacts_kept(self) -> list[str]:
        """The contacts that `channels.keep` names."""
        return self.contacts_named(self._settings.keep)

    def decide(self, typed: tuple[str, ...], include: bool) -> None:
        names = self.resolve(typed)
        affected = list(names)
        for name in names:
            if include and self.pairs is not None and name in self.names:
                affected += [self.electrodes[k].name for k in self.pairs[:, self.names.index(name)]]
        self._earlier.append((names, {name: self._decided.get(name) for name in affected}))
        self._decided |= dict.fromkeys(affected, "" if include else EXCLUDED)
        self._update()

    def undo(self, typed: tuple[str, ...]) -> None:
        """Take back the last decision that named just these contacts."""
        names = self.resolve(typed)
        for k in [k for k, (named, _) in enumerate(self._earlier) if named == names][-1:]:
            decided = self._decided | self._earlier.pop(k)[1]
            self._decided = {name: why for name, why in decided.items() if why is not None}
        self._update()

    def electrodes_named(self, typed: tuple[str, ...]) -> Mask:
        names = [electrode.name for electrode in self.electrodes]
        found = self._named(typed, NameIndex(names))
        return np.array([name in found for name in names])

    def _sorted(self, channels: list[Channel], kept: set[str]) -> Sorted:
        """What is left of a lead after a resection stays a contact, whatever it now looks like."""
        labels, known = [c.name for c in channels], NameIndex(e.name for e in self.electrodes)
        stated = by_type(channels)
        contacts = {
            k
            for k, name in enumerate(unreferenced(labels))
            if labels[k] in kept or (known.matches(name) and not stated[k])
        }
        return sort_channels(channels, contacts)

    def _index(self) -> NameIndex:
        return NameIndex([*(electrode.name for electrode in self.electrodes), *self.names])

    @staticmethod
    def _named(typed: tuple[str, ...], index: NameIndex) -> set[str]:
        return {label for name in index.split(typed) for label in index.expand(name)}

    def _match(self, brain: dict[int, Channel]) -> tuple[dict[int, int], list[str]]:
        """The electrode of each column. Where a spelling fits two, it is matched with neither."""
        slot_of = {electrode.name: slot for slot, electrode in enumerate(self.electrodes)}
        index = NameIndex(slot_of)
        own = unreferenced(channel.name for channel in brain.values())
        spellings = Counter(map(key, own))
        slots, unclear = {}, []
        for (column, channel), name in zip(brain.items(), own, strict=True):
            found = index.matches(channel.name) or index.matches(name)
            if found == [channel.name] or len(found) == spellings[key(name)] == 1:
                slots[column] = slot = slot_of[found[0]]
                self.electrodes[slot] = merged(
                    self.electrodes[slot], channel, self.electrodes[slot].name
                )
            else:
                unclear += [channel.name] if found else []
                slots[column] = len(self.electrodes)
                self.electrodes.append(channel)
        text = (
            f"Not matched with earlier contacts, as the names collide: {', '.join(unclear)}. They "
            "are not compared with the baseline. Check their labels."
        )
        return slots, [text] if unclear else []

    def _derive(self) -> None:
        if not self._bipolar:
            self.contacts = list(self.electrodes)
        else:
            names = unreferenced(electrode.name for electrode in self.electrodes)
            self._pairs = list(dict.fromkeys([*self._pairs, *neighbours(names)]))
            if len(self._pairs) < self._fewest:
                raise InputError(
                    "A bipolar reference needs contacts numbered along their leads, like G1, G2, "
                    "G3. If the recording is bipolar already, leave signal.reference as recorded."
                )
            self.pairs = np.array(self._pairs, np.intp).T
            own = [replace(e, name=name) for e, name in zip(self.electrodes, names, strict=True)]
            self.contacts = [_pair(own[a], own[b]) for a, b in self._pairs]
        self.names = tuple(contact.name for contact in self.contacts)

    def _update(self) -> None:
        absent = {
            e.name for e, column in zip(self.electrodes, self.columns, strict=True) if column < 0
        }
        reasons = self._unfit | {
            n: why for n, why in self._decided.items() if why or n not in absent
        }
        self.barred = {name: why for name, why in reasons.items() if why}
        self.electrodes_allowed = np.array([e.name not in self.barred for e in self.electrodes])
        self.contacts_allowed = np.array([name not in self.barred for name in self.names])


def merged(first: Channel, second: Channel, name: str) -> Channel:
    return Channel(
        name,
        first.kind,
        resected=first.resected or second.resected,
        onset_zone=first.onset_zone or second.onset_zone,
        position=first.position or second.position,
        edge=first.edge or second.edge,
    )


def _pair(first: Channel, second: Channel) -> Channel:
    pair = merged(first, second, f"{short(first.name)}-{short(second.name)}")
    if first.position and second.position:
        x, y, z = ((a + b) / 2 for a, b in zip(first.position, second.position, strict=True))
        return replace(pair, position=(x, y, z))
    return pair
