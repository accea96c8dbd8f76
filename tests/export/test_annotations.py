"""Marks become annotations that a clinician can read, and that read back as the same marks."""

import mne
import pytest

from stream_fragility.descriptions import Cavity, Coordinates, CutOff, Offset, Shape, Tag
from stream_fragility.edits.annotations import Annotation, annotations_of, mark_in, marks_in
from stream_fragility.edits.record import MarkRecord, describing, listed

MARKS = [
    describing(Shape("G", 2, 4, 5.0)),
    describing(Coordinates("Süd (2)", ("G1", "G2"), ((0.0, 0.0), (10.0, 0.5)))),
    describing(Cavity("0123456789abcdef", ((0.0, 0.0), (9.0, 0.0), (0.0, 9.0)))),
    describing(Tag("post", "G1", "7")),
    MarkRecord(0, "accept", 0.0, name="noise_floor"),
    MarkRecord(0, "baseline", 4.0, 9.0),
    MarkRecord(0, "baseline", 1.0, 8.0),
    MarkRecord(0, "reject", 2.0, 2.5),
    MarkRecord(0, "reject", 3.0, 3.0),
    MarkRecord(0, "resection", 10.0),
    MarkRecord(0, "hold", 10.0),
    MarkRecord(0, "placement", 12.0, name="post"),
    describing(CutOff("G3"), 12.5),
    MarkRecord(0, "placement", 13.0, None, "Süd (2)", Offset("Süd (2)", "post", 1, 0, 180)),
    MarkRecord(0, "release", 14.0),
    MarkRecord(0, "post", 14.0),
]


def test_marks_come_back_from_mne_annotations_in_the_order_that_matters():
    notes = mne.Annotations(*zip(*annotations_of(MARKS), strict=True))
    read = map(Annotation, notes.onset, notes.duration, notes.description)
    assert listed(marks_in(read)) == listed(MARKS)


@pytest.mark.parametrize(
    "text",
    ["hold", "hold still", "placement of the grid", "baseline", "BAD_reject", 'shape {"what":1}'],
)
def test_a_recordings_own_words_are_no_marks(text):
    assert mark_in(Annotation(1.0, 2.0, text)) is None
