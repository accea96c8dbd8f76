import sys
import threading
from contextlib import closing

import pytest
from running import Service, on, receive
from signals import case_of, ecog, events_of

from stream_fragility import Chunk, Config, Mark
from stream_fragility.config import ServiceSettings
from stream_fragility.service.access import Access
from stream_fragility.service.background import BackgroundWork
from stream_fragility.service.publisher import Publisher

BROKEN = """
from stream_fragility.analysis.schedule.scheduler import Scheduler
from stream_fragility.cli import main

def faulty_effects(self, snapshot, exact, cancelled):
    return [] if exact else 1 / 0

Scheduler.compare = faulty_effects
main()
"""


@pytest.mark.parametrize("has_folder", [True, False])
def test_a_failure_is_an_alarm_that_keeps_its_traceback_while_frames_go_on(tmp_path, has_folder):
    out = ["--out", tmp_path] * has_folder
    with (
        Service("replay", "sim:miss,pre=1000", *out, program=[sys.executable, "-c", BROKEN]) as run,
        run.subscriber() as subscriber,
    ):
        status = receive(subscriber, on("status", lambda m: m.alarms))
        assert "effect sizes are not being updated: ZeroDivisionError" in status.alarms[0]
        receive(subscriber, on("fragility", lambda m: m.time > status.time + 2.5))
        assert run.stop() == 0
        kept = (tmp_path / "errors.log").read_text() if has_folder else run.output
    assert (kept.count("Traceback"), "in faulty_effects" in kept) == (1, True)


def test_figures_are_not_published_if_their_mark_was_corrected_meanwhile():
    events = [*events_of(ecog(5, 4)), Mark("post"), Chunk(ecog(5, 3, seed=1).T)]
    (case, scheduler), settings = case_of(events, Config()), ServiceSettings()
    effects, published, done = scheduler.compare, [], threading.Event()
    begin = threading.Event()

    def corrected_meanwhile(snapshot, final, cancelled):
        assert begin.wait(60)
        results = effects(snapshot, final, cancelled)
        if case.span.phase == "post":
            case.feed(Mark("resection", correct=True))
            background.update()
        return results

    scheduler.compare = corrected_meanwhile
    with (
        closing(Access(settings)) as access,
        closing(Publisher(access, "tcp://127.0.0.1:*")) as publisher,
    ):
        publisher.listener = lambda message: (published.append(message.phase), done.set())
        with closing(BackgroundWork(scheduler, publisher, None)) as background:
            background.update()
            begin.set()
            assert done.wait(60)
    assert set(published) == {"resection"}
