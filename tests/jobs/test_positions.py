"""`--positions` on recordings: which placement is whose, and what a part of a table may pair."""

import numpy as np
import pytest
from disturbed import cortex
from moved import part, positions_of
from running import cli, results
from signals import write_edf

from stream_fragility import InputError
from stream_fragility.jobs.job import Job
from stream_fragility.jobs.opening import open_job
from stream_fragility.sites.table import coordinates
from stream_fragility.source import Selection

BEFORE, AFTER = part(1, 1), part(2, 1, turned=True)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, signal = tmp_path_factory.mktemp("moved"), cortex(64, 12, 250)
    return [
        str(write_edf(folder / f"{k}.edf", signal[under], 250))
        for k, under in enumerate((BEFORE, AFTER))
    ]


def opened(files, *names, marks=()):
    tables = tuple(coordinates(name, positions_of(BEFORE)) for name in names)
    selection = Selection(tuple(files[1:]), marks=marks)
    return open_job(Job(input=files[0], selection=selection, positions=tables))


def test_two_files_are_compared_by_site(files, tmp_path):
    rows = [
        f"{placement},{name},{x},{y}"
        for placement, under in (("after", AFTER), ("before", BEFORE))
        for name, (x, y) in positions_of(under).items()
    ]
    (table := tmp_path / "where.csv").write_text("\n".join(["placement,name,x,y", *rows]))
    assert cli("analyze", *files, "--positions", table, "--out", tmp_path / "a").returncode == 0
    (stage,) = results(tmp_path / "a")[0]["stages"]
    assert (stage["placement"], stage["baseline_placement"]) == ("after", "before")
    assert stage["common"] == len(np.intersect1d(BEFORE, AFTER))
    assert abs(stage["effects"]["gain_free"]["d"]) < 0.02


@pytest.mark.parametrize(
    ("listed", "first"),
    [("B A", "B"), ("post pre", "pre"), ("Postop X", "X"), ("X pre-resection", "pre-resection")],
)
def test_files_take_the_placements_in_order_unless_their_names_tell(files, listed, first):
    marks = opened(files, *listed.split()).job.marks
    assert [mark.name for mark in marks if (mark.kind, mark.time) == ("placement", 0)] == [first]


def test_one_placement_for_two_files_is_refused_or_said_to_hold_for_both(files):
    for side in ("pre", "After"):
        with pytest.raises(InputError, match=f"only of {side}, so nothing says"):
            opened(files, side)
    texts = [getattr(event, "text", "") for event in opened(files, "A").source]
    assert "The positions are only of A, so every recording is taken to be from there." in texts


def test_a_first_placement_with_no_mark_is_asked_for_at_the_start(files):
    with pytest.raises(InputError, match=r"placement=A@0\."):
        opened(files[:1], "A", "B", marks=("placement=B@6",))
