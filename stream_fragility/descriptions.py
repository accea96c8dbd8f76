"""What a person can say of the surgical field: where arrays lie, their shapes, the cavity, tags.

A `Describe` event carries one of these. Points are (x, y), with x to the right and y down, as on a
page. A later description of the same `subject` replaces an earlier one.
"""

from collections.abc import Hashable
from typing import Annotated

from msgspec import Meta, Struct

Length = Annotated[float, Meta(ge=-1e6, le=1e6)]
Point = tuple[Length, Length]
Name = Annotated[str, Meta(max_length=200)]
Digest = Annotated[str, Meta(pattern="^[0-9a-f]{16}$", max_length=16)]
Count = Annotated[int, Meta(ge=1, le=99)]
Steps = Annotated[float, Meta(ge=-99, le=99)]
Degrees = Annotated[float, Meta(ge=-360, le=360)]
Pixels = Annotated[int, Meta(ge=1, le=100_000)]


class _Description(
    Struct, frozen=True, forbid_unknown_fields=True, tag_field="what", tag=str.lower
):
    """Its `what` field says which it is."""

    @property
    def subject(self) -> Hashable:
        """What it is about."""
        about = (getattr(self, name, "") for name in ("placement", "array", "contact"))
        return type(self), *map(str.casefold, about)


class Offset(_Description, frozen=True):
    """An array lies where it lay at `origin`, shifted and then turned about its centre."""

    placement: Name
    origin: Name
    rows: Steps = 0.0
    """Of the origin, towards its last row."""
    columns: Steps = 0.0
    """Towards the last contact of its first row."""
    turn: Degrees = 0.0
    """Clockwise, with contact 1 at the top left and contact 2 to its right."""
    array: Name = ""
    """Unless it is named, the largest; or all of them, if there is no shift and no turn."""

    @property
    def moves(self) -> bool:
        return bool(self.rows or self.columns or self.turn % 360)

    def __str__(self) -> str:
        parts = [f"{self.array} from {self.origin}".strip()]
        if self.rows or self.columns:
            parts.append(f"shifted {self.rows:g},{self.columns:g}")
        if self.turn:
            parts.append(f"turned {self.turn:g}°")
        return ", ".join(parts)


class Coordinates(_Description, frozen=True):
    """Where the contacts of a placement lie, in millimetres in the case's one plane."""

    placement: Name
    names: tuple[Name, ...]
    points: tuple[Point, ...]

    def __post_init__(self) -> None:
        if len(self.names) != len(self.points):
            raise ValueError("each name needs one point")

    def __str__(self) -> str:
        return f"coordinates of {len(self.names)} contacts"


class Photograph(_Description, frozen=True):
    """A photograph of the cortex. Its file is named for the digest of its content."""

    digest: Digest
    width: Pixels
    height: Pixels

    @property
    def subject(self) -> Hashable:
        return Photograph, self.digest

    def __str__(self) -> str:
        return f"{self.width}×{self.height}"


class Corners(_Description, frozen=True):
    """An array's corner contacts on a photograph, in pixels.

    A strip has its first and last contact. A grid has its first, the last of that row, its last,
    and the first of that row.
    """

    placement: Name
    array: Name
    photograph: Digest
    points: Annotated[tuple[Point, ...], Meta(min_length=2, max_length=4)]

    @property
    def subject(self) -> Hashable:
        return super().subject, self.photograph

    def __str__(self) -> str:
        return f"corners of {self.array or 'the array'} on a photograph"


class Shape(_Description, frozen=True):
    """An array's rows and columns. It is numbered along each row."""

    array: Name
    rows: Count
    columns: Count
    pitch: Annotated[float, Meta(ge=0.05, le=60)] | None = None
    """Millimetres between neighbours. Unless it is given, that of its coordinates, or else 10."""
    placement: Name = ""
    """Only there, as when another array is on the same inputs. Else it holds for the whole case."""

    def __str__(self) -> str:
        pitch = f", {self.pitch:g} mm" if self.pitch else ""
        return f"{self.array}={self.rows}x{self.columns}{pitch}"


class Cavity(_Description, frozen=True):
    """The outline of a resection on a photograph, in pixels."""

    photograph: Digest
    outline: Annotated[tuple[Point, ...], Meta(min_length=3, max_length=500)]
    stage: Annotated[int, Meta(ge=1, le=1000)] = 1
    """The number of the resection that made it. It is there in that stage and all later ones."""

    @property
    def subject(self) -> Hashable:
        return Cavity, self.photograph, self.stage

    def __str__(self) -> str:
        return f"of resection {self.stage}"


class CutOff(_Description, frozen=True):
    """A contact has been cut off its array. It is out of every stage that lasts beyond its mark."""

    contact: Name

    def __str__(self) -> str:
        return self.contact


class Tag(_Description, frozen=True):
    """A numbered tag lies on the cortex, at the site that a contact has at this placement."""

    placement: Name
    contact: Name
    text: Annotated[str, Meta(min_length=1, max_length=4)]

    def __str__(self) -> str:
        return f"{self.text} on {self.contact}"


Description = Offset | Coordinates | Photograph | Corners | Shape | Cavity | CutOff | Tag
