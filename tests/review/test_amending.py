"""What is recorded of a review's changes to the marks, and which of them are warned of."""

import pytest

from stream_fragility.edits.amendments import amended, standing
from stream_fragility.edits.mark_list import MarkList
from stream_fragility.edits.surprises import surprises
from stream_fragility.edits.typed import parse_mark
from stream_fragility.errors import InputError
from stream_fragility.events import Baseline, Hold, Mark, Move, Remove
from stream_fragility.review.times import time_in_case

ONE = "hold@10 release@20 resection@30 post@40"
# As a team marks it that lifts the grid for each resection: no hold has a release.
LIFTED = "hold@25 resection@30 hold@30 post@40"


def reviewed(typed, *edits, earlier=()):
    """The marks after these edits, and the amendments."""
    marks = MarkList(map(parse_mark, typed.split()))
    before = marks.made()
    for edit in edits:
        marks.apply(edit, 0.0)
    return marks.listed(), amended(before, marks.made(), earlier)


@pytest.mark.parametrize(
    ("typed", "edit", "expected"),
    [
        (ONE, Move(4, 45), []),
        (LIFTED, Move(2, 28), []),
        (LIFTED, Move(4, 45), []),
        (ONE, Move(4, 25), ["post at 0:25 comes before resection at 0:30"]),
        (ONE, Move(1, 25), ["release at 0:20 ends no hold", "nothing counts until resection"]),
        (ONE, Remove(2), ["hold at 0:10 has no release"]),
        (ONE, Hold(50), ["nothing counts from then on"]),
        (ONE, Hold(15), ["lies within the hold at 0:10"]),
        (ONE, Mark("pre", time=50), ["pre at 0:50 comes after post"]),
        (f"{ONE} resection@50 post@60", Move(6, 45), ["post at 0:45 starts nothing"]),
        ("placement=A@0 placement=B@20", Move(1, 25), ["B now comes before placement A"]),
    ],
)
def test_only_an_order_that_the_review_has_made_surprising_is_warned_of(typed, edit, expected):
    found = surprises(*reviewed(typed, edit), [])
    assert len(found) == len(expected), found
    assert all(part in text for part, text in zip(expected, found, strict=True)), found


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ([Mark("resection", time=20)], ""),
        ([Move(1, 35), Mark("resection", time=30.5)], ""),
        ([Remove(1)], "(30.5 s) and file 2 (29.5 s)"),
        ([Move(1, 35)], "where file 2 begins, at 0:30.5."),
        ([Baseline(20, 40)], "has 9.5 s of file 2"),
    ],
)
def test_signal_of_two_files_on_one_side_is_warned_of(edits, expected):
    found = surprises(*reviewed("post@30.5", *edits), [(0, 30.5), (30.5, 60)])
    assert [expected in text for text in found] == [True] * bool(expected), found


def test_a_mark_keeps_its_first_time_through_later_reviews_until_it_is_back_there():
    first = reviewed("resection@30 post@40", Move(2, 45), Remove(1), Hold(5))[1]
    assert sorted(map(str, first)) == [
        "added in the review",
        "moved in the review, from 0:40",
        "removed in the review",
    ]
    marks, second = reviewed("hold@5 post@45", Move(2, 50), Remove(1), earlier=first)
    assert [(each.was, each.now) for each in second] == [
        ((30, None), None),
        ((40, None), (50, None)),
    ]
    assert standing(second, marks) == second
    assert standing(second, [parse_mark("post@55")]) == second[:1]
    assert reviewed("post@50", Move(1, 40), earlier=second)[1] == second[:1]


@pytest.mark.parametrize(
    ("typed", "started", "seconds"),
    [
        ("14:32:10", "14:30:05", 125),
        ("14:32", "14:30:05", 872),
        ("00:10:00", "23:50:00", 1200),
        ("0:10:00", "23:50:00", 600),
        ("9:15:00", "09:00:00", 900),
    ],
)
def test_a_time_of_day_is_told_from_a_time_in_the_case(typed, started, seconds):
    assert time_in_case(typed, f"2026-03-01T{started}+01:00", 3600) == seconds
    with pytest.raises(InputError, match=f"It lasts 1:00:00, from {started} to"):
        time_in_case("19:00:00", f"2026-03-01T{started}+01:00", 3600)
