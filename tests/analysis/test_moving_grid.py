"""The same tissue is compared wherever the grid lies, and different tissue never is."""

import numpy as np
import pytest
from disturbed import cortex
from moved import compared, part, positions_of, real_grid
from signals import labels, montage, results_of, samples_of

import stream_fragility as sf
from stream_fragility.descriptions import CutOff, Offset, Shape
from stream_fragility.display import wording
from stream_fragility.display.finding import finding
from stream_fragility.events import Chunk, Describe, Gap, Hold, Mark, Placement, Release, Undo

RATE = 250
CORTEX = cortex(64, 12, RATE)


def codes(stage):
    return [caution.code for caution in stage.cautions]


def lying(under):
    return Chunk(CORTEX[under].T)


def last_stage(*events):
    return results_of([montage(20, RATE), *events]).summary.stages[-1]


@pytest.mark.parametrize("after", [part(3, 1), part(2, 1, turned=True), part(3, 1, turned=True)])
def test_real_signal_under_a_moved_grid_shows_no_change(public, after):
    sfreq, data = real_grid(public)
    result = compared(data, data, sfreq, part(2, 1), after)
    assert result.comparable and abs(result.effects["gain_free"].d) < 0.02
    assert len(result.sites) == len(np.intersect1d(part(2, 1), after))


@pytest.mark.parametrize(("after", "words"), [(part(4, 0), "none of"), (part(3, 2), "only 3 of")])
def test_with_under_four_sites_there_is_no_effect_size_but_a_map(after, words):
    result = compared(CORTEX, CORTEX, RATE, part(0, 0), after)
    assert (result.comparable, {each.d for each in result.effects.values()}) == (False, {None})
    assert words in result.cautions[0].text and "needs 4" in result.cautions[0].text


def test_a_grid_halfway_between_its_old_contacts_is_not_compared():
    before = positions_of(part(0, 0))
    after = {name: (x + 5, y) for name, (x, y) in before.items()}
    data = CORTEX[:20]
    result = sf.compare(
        data, data, RATE, ch_names=labels(20), positions=before, post_positions=after
    )
    assert not result.comparable and "5.0 mm away" in result.cautions[0].text


def test_the_virtual_cure_through_a_moved_grid_is_that_of_the_overlap():
    first, data = samples_of(sf.open_source("sim:complete,pre=12,resection=1,post=12"))
    pre, post, before, after = data[:, :12_000], data[:, 13_000:], part(1, 1), part(2, 1, True)
    overlap = np.intersect1d(before, after)
    moved, unmoved = (
        compared(pre, post, first.sfreq, *sides).effects["gain_free"]
        for sides in ((before, after), (overlap, overlap))
    )
    assert moved.d == pytest.approx(unmoved.d, abs=1e-9) and moved.d > 0.2


def test_the_baseline_is_the_one_that_overlaps_most_and_a_position_can_be_late_and_undone():
    case = [Describe(Shape("G", 4, 5)), Placement("A"), lying(part(0, 0))]
    case += [Placement("B", offset=Offset("B", "A", 3)), lying(part(3, 0))]
    case += [Placement("C"), Mark("post"), lying(part(2, 0, turned=True))]
    said = Describe(Offset("C", "A", 2, 0, 180))
    stage = last_stage(*case, said)
    assert (stage.baseline_placement, stage.common) == ("B", 15)
    assert abs(stage.effects["gain_free"].d) < 0.05  # the filters start differently
    assert (stage.sites[0].contact, stage.sites[0].baseline_contact) == ("G1", "G15")
    mistaken = Describe(Offset("C", "A", 0, 0))
    assert last_stage(*case, mistaken, said) == stage
    assert last_stage(*case, said, mistaken, Undo("marks")) == stage
    unknown = last_stage(*case, said, Undo("marks"))
    assert (unknown.comparable, codes(unknown)[0]) == (False, "no_baseline")
    assert unknown.top


def test_a_grid_that_comes_back_with_no_word_of_where_carries_a_caution_beside_its_figure():
    signal = lying(part(0, 0))
    lifted = [signal, Hold(), Chunk(signal.data[:RATE]), Mark("post"), Release(), signal]
    stage = last_stage(*lifted)
    assert wording.figure_text(stage).endswith("(position unconfirmed)")
    assert "(position unconfirmed)" in str(finding(stage))
    assert "position_unconfirmed" not in codes(last_stage(*lifted, Placement("initial")))
    assert "position_unconfirmed" not in codes(last_stage(signal, Mark("post"), signal))


def test_a_contact_that_is_cut_off_is_out_as_if_it_had_never_been_recorded():
    before, after = CORTEX[:20], CORTEX[20:40]
    events = Chunk(before.T), Mark("post"), Chunk(after.T), Describe(CutOff("G20"), 12.0)
    stage = last_stage(*events)
    sides = Chunk(before[:19].T), Mark("post"), Chunk(after[:19].T)
    without = results_of([montage(19, RATE), *sides]).summary.stages[0]
    assert (stage.off_cortex, stage.fragility[19]) == ({"G20": "cut off"}, None)
    assert stage.fragility[:19] == pytest.approx(without.fragility, abs=1e-6)
    assert stage.effects["gain_free"].d == pytest.approx(without.effects["gain_free"].d, abs=1e-6)


@pytest.mark.parametrize("rows", [0, 1])
def test_contacts_over_a_cavity_that_nobody_outlined_are_out_of_the_picture(rows):
    after = CORTEX[part(rows, 0)]
    collapsed = after * np.array([0.1, 0.1, 0.1, *[1] * 17])[:, None]
    case = [montage(20, RATE), Describe(Shape("G", 4, 5)), Placement("A"), lying(part(0, 0))]
    case += [Gap(1.0, "lifted"), Placement("B", offset=Offset("B", "A", rows)), Mark("post")]
    summary = results_of([*case, Chunk(collapsed.T)]).summary
    assert list(summary.stages[0].changed_contacts) == ["G1", "G2", "G3"]
    rest, drawn = sf.compute_fragility(after[3:], RATE), summary.field.maps[-1].values["product"]
    assert drawn[:3] == [None] * 3
    assert drawn[3:] == pytest.approx(rest.product[rest.accepted].mean(axis=0), abs=1e-4)
