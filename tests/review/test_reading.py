"""What the review reads from disk is what the whole analysis gave."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reviewing import analyze
from running import results
from signals import ecog, frames_of, montage, recorded, write_edf

from stream_fragility import Config, open_source
from stream_fragility.events import Chunk, Include
from stream_fragility.jobs.job import Job
from stream_fragility.jobs.opening import open_job
from stream_fragility.review.moment import moment
from stream_fragility.review.overview import heatmap, running_published
from stream_fragility.review.signal import CaseSignal
from stream_fragility.source import Selection
from stream_fragility.storage import stored


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    paths = [write_edf(folder / f"{k}.edf", ecog(8 - k, 45, 400, seed=k), 400) for k in range(2)]
    analyze(*paths, "--start", 5, out=folder / "out")
    return paths


@pytest.mark.parametrize("reference", ["recorded", "average", "bipolar"])
@pytest.mark.parametrize("time", [20, 80])
def test_a_moments_traces_and_map_are_those_of_the_whole_analysis(files, tmp_path, reference, time):
    selection = Selection((str(files[1]),), start=5)
    signal = CaseSignal(open_job(Job(input=str(files[0]), selection=selection)), tmp_path)
    found = moment(signal, Config(), ("G7",), time, 4, reference)
    settings = {"signal": {"reference": reference}, "channels": {"exclude": "G7"}}
    frames = frames_of(open_source(*files, start=5), **settings)
    count = len(found.contacts)
    mapped = [
        f.product[:count]
        for f in frames
        if time - 1 < f.time - 0.25 + 1e-9 and f.time <= time + 1.01
    ]
    assert_allclose(found.fragility["product"], np.mean(mapped, axis=0), atol=0.01)
    (piece,) = (each for each in found.pieces if abs(each.time - time) < 1e-6)
    (step,) = (
        frame.steps[-1].signal[:, :count] for frame in frames if abs(frame.time - time) < 1e-6
    )
    used = [k for k, contact in enumerate(found.contacts) if "G7" not in contact.name]
    common = step[:, used].mean(axis=1, keepdims=True) * (reference == "average")
    assert_allclose(piece.values, step - common, atol=0.02 * step.std())


def test_the_heatmap_and_the_running_figure_come_from_the_stored_windows(files, monkeypatch):
    monkeypatch.setattr(stored, "BLOCK_VALUES", 100)
    folder = files[0].parent / "out"
    kept, (summary, arrays) = stored.StoredResults(folder), results(folder)
    time, product = arrays["time"], arrays["product"]
    middles = time - 0.0625
    expected = [
        arrays["row"][(middles >= t) & (middles < t + 5)].mean(axis=0) for t in (30, 35, 40)
    ]
    assert_allclose(heatmap(kept, "row", 30, 50, 4), [*expected, np.full(8, np.nan)])
    before, after = product[arrays["accepted"] & (time < 46)].ravel(), product[-240:, :7].ravel()
    pooled = (before.var() * len(before) + after.var() * len(after)) / (
        len(before) + len(after) - 2
    )
    _, d = running_published(kept)
    assert d[-1] == pytest.approx((before.mean() - after.mean()) / np.sqrt(pooled))
    assert np.isnan(d[time < 60]).all()
    (stage,) = summary["stages"]
    assert stage["course"][-1] == pytest.approx([time[-1], stage["effects"]["gain_free"]["d"]])


def test_a_contact_that_the_operator_took_back_in_is_in_from_then_on(tmp_path):
    data = ecog(6, 20).T
    events = [montage(6), Chunk(data[:10_000]), Include(("G5",)), Chunk(data[10_000:])]
    run = recorded(tmp_path, events, Config().excluding(["G5"]))
    opened = open_job(Job(input=str(run), exclude=("G2",)))
    signal = CaseSignal(opened, tmp_path)
    out = [set(moment(signal, opened.config, (), time, 2, "recorded").out) for time in (6, 17)]
    assert out == [{"G2", "G5"}, {"G2"}]
