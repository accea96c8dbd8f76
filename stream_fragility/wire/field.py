"""The surgical field: where every placement lay, and what each one found there."""

from typing import Self

from msgspec import Struct, field

from ..contacts.projection import Position
from ..descriptions import Photograph
from ..events import Channel, Phase
from .comparison import Values

Point = tuple[float, float]


class Contact(Struct):
    """A brain contact, with its clinical marks and its position in millimetres."""

    name: str
    resected: bool
    onset_zone: bool
    position: tuple[float, float, float] | None
    site: Point | None = None
    """Where it lies on the cortex at this placement, in millimetres across and down."""
    plane: int | None = None
    """Which plane `site` is in. Nothing is known of how two planes lie beside each other."""
    edge: bool = False
    """The clinicians' mark that it lies on the edge of the resection."""

    @classmethod
    def of(cls, channel: Channel, site: Point | None = None, plane: int | None = None) -> Self:
        marks = channel.resected, channel.onset_zone
        return cls(channel.name, *marks, channel.position, site, plane, channel.edge)


def drawn_positions(contacts: list[Contact]) -> list[Position]:
    """What a map of one placement goes by: its sites in the fullest plane, or its coordinates."""
    planes = [each.plane for each in contacts if each.site]
    if not planes:
        return [each.position for each in contacts]
    fullest = max(dict.fromkeys(planes), key=planes.count)
    return [(*c.site, 0.0) if c.site and c.plane == fullest else None for c in contacts]


class ArrayShape(Struct):
    """A grid or a strip at one placement."""

    name: str
    rows: int
    columns: int
    guessed: bool
    """Its shape comes from the count of its contacts alone."""
    corners: list[str]
    """The contacts to tap on a photograph, in their order."""
    channels: list[int]
    steps: tuple[tuple[int, int], tuple[int, int]]
    """The rows and columns by which it shifts for a step down a map, and for one to the right."""


class PlacementSites(Struct):
    """Where one placement lay."""

    name: str
    contacts: list[Contact]
    grids: list[str]
    arrays: list[ArrayShape]
    """The largest first."""
    pixels: dict[str, list[Point | None]]
    """Its contacts on each photograph that lies in one plane with any of them."""
    tapped_on: list[str]
    """The photographs on which its own corners were tapped."""
    in_cavity: list[int]
    """The contacts whose sites lie inside the outline of any resection."""
    tags: dict[str, str]
    """The number of the tag under each contact that has one."""


class CavityOutline(Struct):
    """The edge of one resection."""

    stage: int
    drawn_on: str
    """The digest of the photograph on which it was outlined."""
    pixels: dict[str, list[Point]]
    """On each photograph that lies in its plane."""


class FieldMap(Struct):
    """What one placement found in a baseline or a stage, on all its contacts that carry cortex."""

    placement: str
    phase: Phase
    stage: int
    seconds: float
    values: dict[str, Values]
    """The mean of each kind of fragility, and any rates of events. Fragility is relative within an
    array, so its values at two placements cannot be compared."""
    change: Values = field(default_factory=list)
    """The stage's `contact_d`. It is empty unless the stage has a headline that may be shown."""
    accepted: list[str] = field(default_factory=list)
    """The stage's. Show them beside `change`."""
    unconfirmed: bool = False
    """The stage has the caution `position_unconfirmed`. Show that beside `change` too."""


class Field(Struct, kw_only=True):
    """All placements, with their maps if there are several or any has a position."""

    placements: list[PlacementSites]
    photographs: list[Photograph]
    cavities: list[CavityOutline]
    maps: list[FieldMap]
