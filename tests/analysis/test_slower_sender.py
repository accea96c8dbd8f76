"""A sender that returns at a lower rate, so that the baseline has to be resampled."""

from disturbed import cortex
from signals import case_of, frames_of, montage

from stream_fragility import Config
from stream_fragility._util.cancelling import never
from stream_fragility.analysis.conditions.watch import ConditionWatch
from stream_fragility.analysis.windows.lower_rate import at_rate
from stream_fragility.events import Chunk, Mark

PRE = [montage(12, 1000), Chunk(cortex(12, 15, 1000).T)]


def test_resampled_steps_share_a_number_only_if_they_are_the_same_signal():
    frames = frames_of(PRE)
    runs = [(frames, 500), (frames[8:], 500), (frames, 400)]
    numbers = [frame.number for run, rate in runs for frame in at_rate(run, rate, Config())]
    assert len(set(numbers)) == len(numbers) > 300


def test_the_rates_of_events_say_why_they_are_not_compared_and_the_stage_settles():
    events = [*PRE, Mark("post"), montage(12, 500), Chunk(cortex(12, 15, 500, seed=1).T)]
    case, scheduler = case_of(events, Config(biomarkers={"enabled": ["spikes"]}))
    case.detections.finish()
    (result,) = scheduler.compare_biomarkers(case.snapshot(), never)
    assert result.state == "complete"
    assert "another rate" in result.value["spike_rate"].unavailable


def test_the_conditions_are_still_watched():
    post = cortex(12, 40, 500, seed=1)
    post[3, 30 * 500 :] *= 0.05
    case, _ = case_of([*PRE, Mark("post"), montage(12, 500), Chunk(post.T)], Config())
    announcements = ConditionWatch(case.config).update(case.snapshot(), never)
    assert [each.names for each in announcements] == [("G4",)]
