"""Filtering that runs ahead of the fits changes nothing that a case records."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from signals import ecog, montage, products

from stream_fragility import Config, Pipeline
from stream_fragility.analysis.case.case import Case
from stream_fragility.analysis.schedule.playing import play
from stream_fragility.analysis.schedule.scheduler import Scheduler
from stream_fragility.events import Chunk, Exclude, Gap, Mark
from stream_fragility.pipeline.model.fitter import LONG_RUN, Fitter

SFREQ = 200


def chunks(data, start, stop):
    return [Chunk(data[:, t * SFREQ : (t + 1) * SFREQ].T) for t in range(start, stop)]


def analysed(events, workers, config):
    case, frames, lag = Case(config, workers), [], []

    def keep(filed):
        frames.extend(filed)
        lag.append(case.pipeline.time - case.now)

    case.on_filed = keep
    play(events, Scheduler(case, workers))
    return case, frames, max(lag)


def test_a_long_case_is_the_same_on_any_number_of_threads():
    data, config = ecog(9, 260, SFREQ), Config(signal={"line_frequency": 60})
    data[3, 171 * SFREQ : 173 * SFREQ] = np.nan
    events = [montage(9, SFREQ), *chunks(data, 0, 151), Mark("resection"), *chunks(data, 151, 180)]
    events += [Gap(2.0, "lost"), Exclude(("G2",)), *chunks(data, 180, 200), Mark("post")]
    events += [Chunk(data[:, :99].T, skipped=True), *chunks(data, 200, 260)]
    (one, frames, no_lag), (three, ahead, lag) = (analysed(events, n, config) for n in (1, 3))
    assert (len(frames) > 2 * LONG_RUN, no_lag, lag > 5) == (True, 0, True)
    assert any(frame.known_stable for frame in ahead)
    assert_array_equal(products(ahead), products(frames))
    for field in ("time", "phase", "rejected", "out"):
        assert [getattr(f, field) for f in ahead] == [getattr(f, field) for f in frames]
    assert three.timeline.tally() == one.timeline.tally()
    assert three.now == one.now


@pytest.mark.parametrize("second", [20, 200])
def test_signal_that_grows_too_fast_is_warned_of_early_or_late(second):
    data, config = ecog(6, 201, SFREQ), Config(quality={"enabled": False})
    # The checked window of each second ends a step before it does.
    end = second * SFREQ - 25
    data[:, end - 30 : end] += np.outer(np.arange(1, 7), 1e5 * (-1.6) ** np.arange(-30.0, 0))
    case, _, _ = analysed([montage(6, SFREQ), *chunks(data, 0, 201)], 2, config)
    assert ["grows so fast" in each for each in case.journal.warnings].count(True) == 1


@pytest.mark.parametrize("may_compile", [False, True])
def test_only_a_fitter_that_may_stop_to_compile_fits_in_batches(may_compile):
    """Signal is read back beside a live case, which must not wait for the compiler."""
    config = Config(signal={"line_frequency": 60})
    pipeline = Pipeline(config, Fitter(config, 2, may_compile))
    pipeline.feed(montage(6, SFREQ))
    frames = pipeline.feed(Chunk(ecog(6, 140, SFREQ).T))
    assert any(frame.known_stable for frame in frames) == may_compile  # only a batch shows that
