"""The pictures of the field, and the way up that every map is drawn."""

import csv
import io
import re
from types import SimpleNamespace

import numpy as np
from disturbed import cortex
from signals import labels, montage, results_of

from stream_fragility.contacts.layout import as_drawn, leads
from stream_fragility.descriptions import Offset, Shape
from stream_fragility.display.field.panels import all_panels
from stream_fragility.display.geometry import map_layout
from stream_fragility.display.report.page import render
from stream_fragility.display.state import DisplayState
from stream_fragility.events import Chunk, Describe, Mark, Placement
from stream_fragility.storage.contact_tables import placements_table
from stream_fragility.wire.field import Field, FieldMap
from stream_fragility.wire.messages import FieldMessage

SIGNAL = Chunk(cortex(20, 5, 250).T)
NAME = "<script>x"


def circles(node):
    if isinstance(node, str):
        return []
    return [node] if node[0] == "circle" else [c for child in node[2] for c in circles(child)]


def case():
    """B lies beside A, C lies over it, and nothing is known of the last two."""
    events = [montage(20, 250), Placement("A"), SIGNAL]
    for name, offset in (("B", Offset("B", "A", 4)), ("C", Offset("C", "A", 1)), ("D", None)):
        events += [Placement(name, offset=offset), SIGNAL]
    return results_of([*events, Placement(NAME), Mark("post"), SIGNAL])


def test_placements_share_a_picture_only_if_they_lie_side_by_side_in_one_plane():
    results = case()
    before, after = all_panels(results.summary.field, "product", "turbo")
    names = [{c[2][0][2][0].split(" at ")[1] for c in circles(each)} for each in before.pictures]
    assert names == [{"A", "B"}, {"C"}, {"D"}]
    assert (after.title, len(circles(after.pictures[0]))) == ("Fragility after resection 1", 20)
    assert NAME not in render(results)


def test_the_tables_of_a_turned_grid_give_each_contact_the_baseline_of_its_own_site():
    before = cortex(20, 12, 250)
    after = before[::-1] * np.where(np.arange(20) == 1, 0.1, 1)[:, None]
    events = [montage(20, 250), Describe(Shape("G", 4, 5)), Placement("A"), Chunk(before.T)]
    events += [Placement("B", offset=Offset("B", "A", turn=180)), Mark("post"), Chunk(after.T)]
    results = results_of(events)
    at_a, page = results.summary.placements[0].baseline["product"], render(results)
    printed = dict(
        re.findall(r'<td>(G\d+)</td><td class="n">([^<]+)', page.partition("Appendix")[2])
    )
    assert printed == {f"G{20 - k}": f"{value:.2f}" for k, value in enumerate(at_a.values)}
    assert f"<td>{', '.join(at_a.top)}</td>" in page
    assert "for the whole case: shape (G=4x5)." in page and "Shape (G=4x5)" not in page
    table = csv.DictReader(io.StringIO(placements_table(results.summary).decode()), delimiter="\t")
    assert [(r["placement"], r["name"]) for r in table if r["status"] == "bad"] == [("B", "G2")]


def test_a_placement_that_is_higher_throughout_looks_no_different():
    placements, values = case().summary.field.placements, np.linspace(0.1, 0.3, 20)
    maps = [
        FieldMap(name, "pre", 0, 10, {"product": (values + more).tolist()})
        for name, more in (("A", 0), ("B", 0.25))
    ]
    field = Field(placements=placements, photographs=[], cavities=[], maps=maps)
    fills = [c[1]["fill"] for c in circles(all_panels(field, "product", "turbo")[0].pictures[0])]
    assert fills[:20] == fills[20:] and len(set(fills)) > 5


def test_live_maps_and_printed_maps_have_every_contact_in_the_same_corner():
    flat = np.array([(10.0 * (k % 5), 10.0 * (k // 5), 0) for k in range(20)])
    views = [flat, flat[::-1], flat * (1, -1, 1), flat[:, [1, 0, 2]]]
    views += [flat[:, [2, 0, 1]] + np.array([side, 0, 0]) for side in (-60, 60)]
    for positions in [[None] * 20, *(list(map(tuple, each.tolist())) for each in views)]:
        (lead,) = as_drawn(leads(labels(20), positions), positions)
        printed = np.array(map_layout(labels(20), positions, ()).points)[:, ::-1] - 0.5
        assert np.allclose(list(lead.cells.values()), printed, atol=0.01)


def test_maps_of_other_marks_or_that_have_stopped_coming_are_not_current():
    now = [0.0]
    state = DisplayState(lambda: now[0])
    field = FieldMessage(placements=[], photographs=[], cavities=[], maps=[], revision=1)
    state.status = status = SimpleNamespace(revision=1, link="live")
    state.take(field)
    assert state.field_is_current
    status.revision = 2
    assert not state.field_is_current
    status.revision, now[0] = 1, 5.0
    assert not state.field_is_current
