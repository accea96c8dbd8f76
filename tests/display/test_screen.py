"""Layout and staleness, on the messages of a real run and with a clock that the test turns."""

from dataclasses import dataclass

import msgspec
import numpy as np
import pytest
from rich.cells import cell_len
from running import Service, on, receive

from stream_fragility.display.plain import Lines
from stream_fragility.display.state import DisplayState
from stream_fragility.display.terminal.canvas import Theme
from stream_fragility.display.terminal.choices import ViewChoices
from stream_fragility.display.terminal.screen import draw
from stream_fragility.display.terminal.texts import details
from stream_fragility.display.web.view import page_view
from stream_fragility.events import PhaseRecord
from stream_fragility.wire.comparison import Caution
from stream_fragility.wire.messages import Contact, EventMessage, SnapshotMessage

replace = msgspec.structs.replace


@dataclass
class Clock:
    now: float = 0.0

    def __call__(self):
        return self.now


@pytest.fixture(scope="module")
def real():
    """A frame, an effect and a status from the post phase."""
    with (
        Service("replay", "sim:complete,pre=12,post=3000", "--speed", 10) as service,
        service.subscriber() as subscriber,
    ):
        effect = receive(
            subscriber, on("effect", lambda m: m.phase == "post" and m.effects["gain_free"].ci)
        )
        return (
            receive(subscriber, on("fragility")),
            effect,
            replace(receive(subscriber, on("status")), speed=1),
        )


def state_of(messages, clock=None):
    state = DisplayState(clock or Clock())
    for message in messages:
        state.take(message)
    return state


def shown(state, size=(80, 24), **choices):
    lines = draw(state, ViewChoices(**choices), Theme(), *size)
    return ["".join(segment.text for segment in line) for line in lines]


def words(lines):
    return " ".join(" ".join(lines).split())


def headline_of(effect):
    return f"Effect size {effect.effects['gain_free'].d:+.2f}"


def frames(frame, values, start, stop, **changes):
    fields = {measure: list(values) for measure in ("product", "column", "row")}
    return [
        replace(frame, time=time, **fields, **changes) for time in np.arange(start, stop, 0.125)
    ]


@pytest.mark.parametrize("size", [(80, 24), (200, 60), (140, 36), (30, 8), (1, 1)])
@pytest.mark.parametrize("contacts", [2, 20, 256, 512])
def test_it_fits_and_the_contact_that_stands_out_is_in_sight(real, contacts, size):
    frame, effect, status = real
    names = [f"G{k + 1}" for k in range(contacts)]
    status = replace(
        status, contacts=[Contact(name, False, False, None) for name in names], excluded={}
    )
    values = np.linspace(0, 0.5, contacts).tolist()
    means = dict.fromkeys(effect.means, values)
    effect = replace(effect, channels=names, means=means, stands_out=names[-1:])
    state = state_of([status, effect, *frames(frame, values, 0.25, 3, channels=names)])
    for choices in ({}, {"maps_only": True}, {"scroll": 1000}, {"ranked": True}):
        lines = shown(state, size, **choices)
        assert [cell_len(line) for line in lines] == [size[0]] * size[1]
        assert size[0] < 80 or f"{names[-1]} stands out." in "".join(lines)
        assert size[0] < 80 or (f"{names[-1]} 0.50" in "".join(lines)) == ("ranked" in choices)


def test_gaps_rejected_windows_phases_and_contacts_that_are_out_are_drawn_as_such(real):
    frame, _, status = real
    sound, half = [0.2] * 64, [None] * 32 + [0.2] * 32
    history = [
        *frames(frame, sound, 0.125, 2.1, phase="pre"),
        *frames(frame, sound, 4.125, 5.1, phase="pre"),
        *frames(frame, [None] * 64, 5.125, 6.1, phase="pre", rejected="burst"),
        *frames(frame, half, 6.125, 9.1, phase="post"),
    ]
    lines = shown(state_of([status, *history]))
    assert any(line.startswith("G1  ▀▀▀▀····▀▀░░│××××× ") for line in lines)
    assert any(line.startswith("    pre       ~~post") for line in lines)


def test_a_corrected_mark_relabels_what_is_already_drawn(real):
    frame, _, status = real
    state = state_of([status, *frames(frame, [0.2] * 64, 0.125, 9, phase="post")])
    state.take(replace(status, phases=[PhaseRecord(0, "pre"), PhaseRecord(4, "resection")]))
    assert any(line.startswith("    pre     resection ") for line in shown(state))


def test_stale_within_a_second_and_then_no_number_is_shown(real):
    clock = Clock()
    state = state_of(real, clock)
    figure = headline_of(real[1])
    assert figure in "".join(shown(state))
    clock.now = 0.75
    text = "".join(shown(state))
    assert ("S T A L E" in text, figure in text, "stands out" in text) == (True, False, False)


def test_a_service_that_has_stopped_answering_is_not_said_to_be_live_or_recording(real):
    frame, effect, status = real
    clock = Clock()
    state = state_of([frame, effect, replace(status, live=True, recording="on")], clock)
    for clock.now, live, recording in ((0, True, True), (0.9, False, True), (1.6, False, False)):
        for header in (shown(state)[0], str(page_view(state, "product")["strip"])):
            assert ("live" in header, "REC" in header) == (live, recording)


def test_an_effect_that_was_worked_out_for_other_marks_is_not_shown(real):
    *_, status = real
    assert state_of(real).effect() is not None
    assert state_of([*real, replace(status, revision=status.revision + 1)]).effect() is None


@pytest.mark.parametrize(
    ("link", "changes", "is_shown"),
    [
        ("live", {"age": 1.0}, True),
        ("live", {"age": 40.0}, False),
        ("ended", {"age": 1.0}, False),
        ("ended", {"age": 40.0, "final": True}, True),
    ],
)
def test_a_late_display_shows_only_a_recent_or_a_final_effect(real, link, changes, is_shown):
    frame, effect, status = real
    parts = {"status": replace(status, link=link), "effect": replace(effect, **changes)}
    state = state_of(
        [SnapshotMessage(run=frame.run, history=[frame], events=[], plan=None, **parts)]
    )
    assert (state.effect() is not None) == is_shown
    end = EventMessage(run=frame.run, kind="end", time=0, text="", phase="post")
    if link == "ended":
        state.take(end)
        assert ("ended before its figures" in words(shown(state))) != is_shown


def test_an_effect_that_has_stopped_coming_or_is_of_another_stage_is_not_shown(real):
    frame, _, status = real
    clock = Clock()
    state = state_of(real, clock)
    state.take(replace(status, phase="resection", stage=2))
    assert state.effect() is None
    clock.now = 5
    for message in (status, frame):
        state.take(message)
    assert (state.halt(), state.effect()) == (None, None)


def test_the_sentence_leads_and_our_own_words_are_one_key_away(real):
    frame, effect, status = real
    cautions = [Caution("a", "The first remark."), Caution("mostly_contact_loss", "The second.")]
    wide = {"gain_free": replace(effect.effects["gain_free"], no_change=(-0.25, 0.25))}
    state = state_of(
        [frame, status, replace(effect, cautions=cautions, effects=effect.effects | wide)]
    )
    for size in ((80, 24), (200, 60)):
        lines = shown(state, size)
        assert words(lines[1:]).startswith(
            f"Fragility is lower than in the baseline. {headline_of(effect)} (95 % interval"
        )
        for part in ("With no surgery, expect -0.25 to +0.25.", "░░", "●", "The first remark."):
            assert part in words(lines)
        ours = "published", "gain free", "product", "column", "same contacts", "The second."
        assert [word for word in ours if word in words(lines)] == []
    assert all(part in "".join(details(state)) for part in (*effect.effects, "The second."))


@pytest.mark.parametrize("choices", [{}, {"maps_only": True}])
@pytest.mark.parametrize("size", [(80, 24), (200, 60)])
def test_what_is_not_comparable_shows_its_cause_and_no_number(real, size, choices):
    frame, effect, status = real
    cause = Caution("reference_noise", "The reference is loose. Check its electrode.")
    withheld = replace(effect, comparable=False, cautions=[cause], stands_out=None)
    state = state_of([frame, status, replace(withheld, stages=[withheld])])
    text = "\n".join(shown(state, size, **choices))
    has_maps = bool(choices) or size[0] == 200
    assert (text.count("not comparable"), cause.text in text) == (1 + has_maps, True)
    assert ("It cannot be said whether" in text, "lower" in text) == (True, False)
    everything = text + "".join(details(state)) + str(page_view(state, "product"))
    plain = Lines()
    *_, line = (line for message in (frame, withheld, status) for line in plain.of(message))
    assert line.endswith(f"gain_free not comparable  {cause.text}")
    for name in ("gain_free", "same_contacts", "published"):
        assert f"{effect.effects[name].d:+.2f}" not in everything
        assert str(effect.effects[name].d) not in everything


def test_contacts_that_go_out_together_are_one_line(real):
    frame, _, status = real
    names = [f"G{k}" for k in range(30, 50)]
    events = [
        EventMessage(
            run=frame.run,
            kind="exclude",
            time=time,
            text=f"left out (flat): {', '.join(part)}",
            phase="post",
            names=part,
        )
        for time, part in ((40, names[::2]), (40.125, names[1::2]), (50, ["G2"]))
    ]
    end = replace(events[-1], kind="end", text="the run has ended", names=[])
    status = replace(status, excluded=dict.fromkeys(names, "flat"))
    state, plain = state_of([frame, status, *events]), Lines()
    expected = ["0:40  20 contacts left out (flat): G30-49", "0:50  left out (flat): G2"]
    assert [line.strip() for m in (*events, end) for line in plain.of(m)][:2] == expected
    assert [line.strip() for line in details(state)][:-3:-1] == expected
    line = "Left out (flat): G30-49. If unexpected, check the cables."
    assert line in [each.strip() for each in shown(state)]


def test_an_accepted_cause_stands_beside_the_figure_in_every_display(real):
    frame, effect, status = real
    accepted = replace(effect, accepted=["bandwidth"])
    state = state_of([frame, status, replace(accepted, stages=[accepted])])
    plain, view = Lines(), page_view(state, "product")
    texts = [words(shown(state)), words(shown(state, (200, 60))), *details(state)]
    texts += [line for message in (frame, accepted, status) for line in plain.of(message)]
    texts += [view["lead"]["figure"], *view["lead"]["earlier"], view["details"]["figures"][0][1]]
    d = f"{effect.effects['gain_free'].d:+.2f}"
    beside = [text for text in texts if d in text and "no change:" not in text[:32]]
    assert len(beside) >= 8
    assert [text for text in beside if "(accepted: bandwidth)" not in text] == []
    assert texts[0].count("(accepted: bandwidth)") == 2
    assert view["lead"]["sentence"].endswith("but the recording has changed as well.")


def test_the_now_map_is_without_the_contacts_that_left_and_never_an_old_one(real):
    frame, effect, status = real
    count, clock = len(frame.channels), Clock()
    now = dict.fromkeys(("product", "column", "row"), (None, 0.3, *[0.1] * (count - 2)))
    swayed = frames(frame, [0.0, 0.2, *[0.9] * (count - 2)], frame.time - 2, frame.time)
    state = state_of([status, replace(effect, now=now), *swayed], clock)
    drawn = page_view(state, "product")["maps"][1]["levels"]
    assert drawn[:3] == [-1, 16, 5]  # of 32 steps, up to 0.6
    clock.now = 5
    assert np.isnan(state.recent("product")).all()


def test_no_bar_points_a_way_until_there_is_a_range(real):
    frame, effect, status = real
    early = {name: replace(f, ci=None, no_change=None) for name, f in effect.effects.items()}
    for effects, drawn in ((effect.effects, True), (early, False)):
        state = state_of([frame, status, replace(effect, effects=effects)])
        lead = page_view(state, "product")["lead"]
        assert ("●" in words(shown(state)), bool(lead["gauge"])) == (drawn, drawn)
        assert ("lower" in lead["sentence"], "may be chance" in lead["figure"]) == (
            drawn,
            not drawn,
        )
