"""Sites from shifts, turns and taps, against plain index arithmetic and a pinhole camera."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from moved import part
from signals import labels

from stream_fragility import InputError
from stream_fragility.contacts.layout import leads
from stream_fragility.descriptions import Cavity, Coordinates, Corners, Offset, Photograph, Shape
from stream_fragility.edits.record import MarkRecord, describing
from stream_fragility.sites.describing import describe
from stream_fragility.sites.survey import Survey

DIGEST = "0" * 16
PHOTOGRAPH = Photograph(DIGEST, 1200, 900)
GRID = np.array([(10.0 * (k % 5), 10.0 * (k // 5)) for k in range(20)])


def survey(*descriptions, names=None):
    marks = [MarkRecord(0, "placement", k, name=name) for k, name in enumerate("ABC")]
    return Survey([*marks, *map(describing, descriptions)], names or labels(20))


def seen(points, tilt=0.6, mirrored=False):
    """Through a camera 150 mm away, which looks at the plane from an angle."""
    x, y = (np.asarray(points, float) - (25, 20)).T
    depth = 150 + y * np.sin(tilt)
    across = 1500 * x / depth * (-1 if mirrored else 1)
    return np.stack([600 + across, 450 + 1500 * y * np.cos(tilt) / depth], axis=1)


def tapped(placement, points, **camera):
    corners = seen(points[[0, 4, 19, 15]], **camera)
    return Corners(placement, "G", DIGEST, tuple(map(tuple, corners.tolist())))


@given(st.integers(-2, 2), st.integers(-1, 2), st.booleans())
def test_a_shift_and_a_turn_pair_the_contacts_that_lie_on_one_site(rows, columns, turned):
    before, after = part(2, 1).tolist(), part(2 + rows, 1 + columns, turned).tolist()
    expected = [(k, before.index(site)) for k, site in enumerate(after) if site in before]
    found = survey(Offset("B", "A", rows, columns, 180 * turned)).pairing("B", "A")
    assert list(found.pairs) == expected
    assert max(found.distances) < 1e-9


def test_a_quarter_turn_is_clockwise_and_offsets_add_up():
    square = survey(Shape("G", 4, 4), Offset("B", "A", turn=90), names=labels(16))
    assert dict(square.pairing("B", "A").pairs)[0] == 3  # from the top left to the top right
    chain = survey(Offset("B", "A", 1, 0, 180), Offset("C", "B", 1, 0, 180))
    assert chain.pairing("C", "A").pairs == tuple((k, k) for k in range(20))


@pytest.mark.parametrize(("shift", "count"), [(0.33, 20), (0.34, 0), (0.5, 0), (0.67, 16)])
def test_the_same_site_is_within_a_third_of_the_pitch(shift, count):
    for pitch in (3, 10):
        moved = survey(Shape("G", 4, 5, pitch), Offset("B", "A", columns=shift))
        assert len(moved.pairing("B", "A").pairs) == count


@pytest.mark.parametrize("pitch", [3, 10, 15])
@pytest.mark.parametrize("listed", [[0, 4, 15, 19], range(0, 20, 2), range(20)])
def test_the_pitch_is_the_arrays_however_few_contacts_a_table_lists(listed, pitch):
    def pairing(rows):
        names, points = tuple(labels(20)[k] for k in listed), GRID[listed] * pitch / 10
        sides = ("A", points), ("B", points + np.array([0, rows * pitch]))
        tables = (Coordinates(name, names, tuple(map(tuple, at.tolist()))) for name, at in sides)
        return survey(*tables).pairing("B", "A")

    assert (len(pairing(0.3).pairs), pairing(0.4).pairs) == (len(listed), ())
    assert pairing(0).limit == pytest.approx(pitch / 3)


@given(st.floats(0, 0.9), st.booleans())
def test_the_other_contacts_follow_the_corners_in_perspective(tilt, mirrored):
    camera, moved = {"tilt": tilt, "mirrored": mirrored}, GRID[::-1] + np.array([10, 0])
    both = survey(PHOTOGRAPH, tapped("A", GRID, **camera), tapped("B", moved, **camera))
    assert both.on_photograph("B", DIGEST) == pytest.approx(seen(moved, **camera), abs=1e-5)
    expected = [(k, 20 - k) for k in range(20) if k % 5]
    assert list(both.pairing("B", "A").pairs) == expected


def test_placements_on_two_photographs_with_nothing_in_common_are_not_paired():
    other = Corners("B", "G", "1" * 16, tapped("B", GRID).points)
    apart = survey(PHOTOGRAPH, Photograph("1" * 16, 1200, 900), tapped("A", GRID), other)
    assert apart.pairing("B", "A").pairs == ()


def test_bipolar_pairs_match_by_both_their_ends():
    pairs = [f"G{k}-G{k + 1}" for k in range(1, 20) if k % 5]
    found = survey(Offset("B", "A", turn=180), names=pairs).pairing("B", "A").pairs
    assert found == tuple((k, 15 - k) for k in range(16))


def test_the_cavity_takes_contacts_out_from_its_own_resection_on_at_any_placement():
    outline = tuple(map(tuple, seen([(5, 5), (25, 5), (25, 15), (5, 15)]).tolist()))
    cut = survey(PHOTOGRAPH, tapped("A", GRID), Offset("B", "A", 1), Cavity(DIGEST, outline, 2))
    assert [cut.in_cavity("A", stage) for stage in range(4)] == [[], [], [6, 7], [6, 7]]
    assert cut.in_cavity("B", 2) == [1, 2]


def test_corners_in_the_wrong_order_are_refused_with_the_right_one():
    first, second, third, fourth = tapped("A", GRID).points
    crossed = Corners("A", "G", DIGEST, (first, second, fourth, third))
    with pytest.raises(InputError, match="Tap G1, G5, G20, G16, in that order"):
        describe(crossed, survey(PHOTOGRAPH), None)


def test_a_shape_holds_for_the_maps_and_for_the_sites():
    assert leads(labels(24))[0].shape == (4, 6)
    shaped = survey(Shape("G", 3, 8), Offset("B", "A", 1), names=labels(24))
    assert leads(labels(24), grids=shaped.grids("B"))[0].shape == (3, 8)
    assert shaped.pairing("B", "A").pairs[0] == (0, 8)
