"""The wall and the dashboard with all that they may have to say at once, and at a run's end."""

import json
import os
import re

import legibility
import pytest
from browser import text_of
from crowded import NOTE, PLACEMENT, PT1_LEADS, WARNINGS, as_live, crowded_case, repeating
from msgspec import to_builtins
from msgspec.structs import replace
from running import Process, Service, free_endpoint, on, receive, results, until

from stream_fragility.display.colours import TOP, levels
from stream_fragility.display.state import TOPICS, DisplayState
from stream_fragility.display.terminal.canvas import Theme
from stream_fragility.display.terminal.choices import ViewChoices
from stream_fragility.display.terminal.screen import draw
from stream_fragility.display.terminal.texts import details
from stream_fragility.display.web.view import page_view
from stream_fragility.wire import requests
from stream_fragility.wire.comparison import Caution

ALARM = "The recording cannot be written, since the disk is full. Free some space."
CAUTION = (
    "The effect size leaves out some contacts (amplitude collapsed since the baseline: G1, G2). "
    "Until they are excluded, they still sway the heatmap."
)


def state_of(messages):
    state = DisplayState(lambda: 0.0)
    for message in messages:
        state.take(message)
    return state


def screen(state, size=(80, 24), **choices):
    lines = draw(state, ViewChoices(**choices), Theme(), *size)
    return " ".join(" ".join("".join(s.text for s in line) for line in lines).split())


def test_nothing_is_cut_off_or_too_small(browser, tmp_path, request):
    """It is one test, so that its case is made once."""
    public = (
        request.getfixturevalue("public") if os.environ.get("STREAM_FRAGILITY_TEST_DATA") else None
    )
    messages = [
        replace(each, cautions=[Caution("x", CAUTION)]) if each.topic == "effect" else each
        for each in as_live(crowded_case(tmp_path, public), recording="failing", alarms=[ALARM])
    ]
    earlier = [f"post {k}: no clear change" for k in range(1, 5)]
    always = [PLACEMENT, "REC FAILED", ALARM, "has not clearly changed", CAUTION, *earlier]
    always += ["No contact stands out.", "does not rule out a focus", "G9-28", WARNINGS[-1]]

    state = state_of(messages)
    for size in ((80, 24), (200, 60)):
        text = screen(state, size)
        assert [each for each in always if each not in text] == [], text
        assert ("…" in text, "whole case" in text) == (False, True)
        whole = [each for each in WARNINGS if each in text]
        assert whole == [each for each in WARNINGS if each[:20] in text]
        assert size[0] == 200 or f"Press d for {6 - len(whole)} more warnings" in text
    assert (len(whole), NOTE in text) == (6, True)
    assert all(each in " ".join(details(state)) for each in (*WARNINGS, NOTE))

    endpoint = free_endpoint()
    with Process("web", "--connect", endpoint, "--port", 0) as web, repeating(messages, endpoint):
        browser.get(web.expect(r"http\S+")[0])
        legibility.watch_canvases(browser)

        def is_legible():
            named = set(legibility.written_on(browser, "#maps canvas"))
            has_names = {*PT1_LEADS, "32"} - {"RQ"} <= named or {"G32", "SLT4"} <= named
            return (
                browser.execute_script("return document.body.className").find("stale") < 0
                and has_names
                and not legibility.faults(browser)
            )

        for size in ((768, 1024), (1366, 768), (1920, 1080)):
            legibility.show_at(browser, *size)
            until(is_legible, lambda: (legibility.faults(browser), text_of(browser)), timeout=20)
            text = text_of(browser)
            assert [each for each in (*always, *WARNINGS) if each not in text] == []


@pytest.mark.parametrize(
    ("spec", "standing"), [("complete", []), ("partial", ["G27", "G28", "G29"])]
)
def test_a_display_that_joins_at_the_end_has_what_the_summary_has(tmp_path, spec, standing):
    case = f"sim:{spec},pre=12,resection=16,post=16,spikes=30,shape=4x5"
    options = "--biomarkers", "spikes", "--speed", 0.01, "--out", tmp_path
    with Service("replay", case, *options) as service, service.subscriber(TOPICS) as subscriber:
        receive(subscriber, on("status"), seen := [])
        service.ask(requests.SpeedRequest(256))
        receive(subscriber, on("event", lambda m: m.kind == "end"), seen)
        assert service.wait() == 0
    # Only the last of each is left of them, as in a snapshot.
    state = state_of({getattr(each, "name", each.topic): each for each in seen}.values())
    summary = results(tmp_path)[0]
    (stage,), baseline = summary["stages"], summary["baseline"]["product"]
    assert sorted(stage["stands_out"]) == standing
    assert sorted(baseline["stands_out"]) == ["G19", "G20", "G21", "G27", "G28", "G29"]
    sent = json.loads(json.dumps(to_builtins(state.course())))
    assert {key: sent[key] for key in summary["course"]} == summary["course"]

    view, figure = page_view(state, "product"), stage["effects"]["gain_free"]
    numbers = [f"{value:+.2f}" for value in (figure["d"], *figure["ci"], *figure["no_change"])]
    for text in (view["lead"]["figure"], screen(state)):
        assert re.findall(r"[+-]\d\.\d\d", text) == numbers
    assert re.findall(r"G\d+", view["lead"]["where"]) == stage["stands_out"]
    assert view["lead"]["where"] in screen(state)
    ranked = view["details"]["top"]
    assert [label for label, *_ in ranked][: len(stage["top"])] == stage["top"]
    means = dict(zip(summary["channels"], stage["fragility"], strict=True))
    assert [value for _, value, _ in ranked] == [f"{means[label]:.2f}" for label, *_ in ranked]
    assert all(f"{label} {value}" in screen(state, ranked=True) for label, value, _ in ranked)
    for drawn, values in zip(view["maps"], (baseline["values"], stage["fragility"]), strict=False):
        assert drawn["levels"] == levels(state.array(values) / TOP["product"]).tolist()
    after = stage["biomarkers"]["spike_rate"]["after"]
    highest = max(range(len(after)), key=lambda k: after[k] or 0)
    if after[highest]:
        listed = f"{summary['channels'][highest]} {after[highest]:.3g}"
        assert listed in screen(state, biomarker="spike_rate")
