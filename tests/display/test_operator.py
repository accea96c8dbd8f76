import io
import json

import msgspec
import numpy as np
import pytest
from PIL import Image
from running import Process, Service, cli, free_endpoint, on, receive, results, unique, until
from tablet import Tablet, drawn, hottest

from stream_fragility.drivers.sim import drawn_cortex, moving_grid
from stream_fragility.wire import requests

CASE = "sim:moving-grid,pre=20,resection=6,post=24"
FOCUS = {f"G{k} at initial" for k in (12, 13, 14, 17, 18, 19)}
REMAINING = {f"G{k} at initial 2" for k in (7, 8, 9)}
SHOWS_A_PHOTOGRAPH = "return document.querySelector('image').href.baseVal"


def from_a_camera(path):
    """The drawn cortex, stored on its side and with a name in it."""
    image, tags = Image.open(io.BytesIO(drawn_cortex.drawing())), Image.Exif()
    tags[0x0112], tags[0x010E] = 6, "Jane Doe"
    image.rotate(90, expand=True).save(path, exif=tags)
    return path


def test_a_case_is_followed_on_a_tablet_and_is_the_same_after_a_crash(browser, tmp_path):
    name, endpoint, folder = unique(), free_endpoint(), tmp_path / "case"
    metrics = {"width": 1024, "height": 768, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    tablet, moves = Tablet(browser), []

    def seen(words, times):
        until(lambda: sender.output.count(words) >= times, lambda: sender.output)

    def move(*taps, resecting=False):
        seen("is lifted", len(moves) + 1)
        before = tablet.taps
        tablet.tap("Grid lifted")
        tablet.says("nothing counts")
        if resecting:
            tablet.tap("Resection begins")
            tablet.says("Grid down ends the resection")
        seen("is down", len(moves) + 2)
        for words in taps:
            tablet.tap(words)
        moves.append(tablet.taps - before - resecting)

    def corners(true, named):
        tablet.says(f"Tap G1, corner 1 of 4 at placement {named}.")
        tablet.tap_on_photograph(moving_grid.corners(true))
        tablet.says(f"each circle lies on its contact of placement {named}")

    def outline(resection):
        tablet.says("as after resection.")
        tablet.tap("Photograph and shape")
        tablet.says("each circle lies on its contact of placement initial 2")
        tablet.tap("Outline the cavity")
        tablet.tap_on_photograph(moving_grid.cavity(resection)[::2])
        tablet.tap("The outline is done")
        tablet.says("Over the cavity at")
        tablet.tap("Back")

    def state(service):
        """The field, and the first stage once it is worked out for these marks."""
        revision = requests.ask(requests.StatusRequest(), service.control, None).status.revision
        with service.subscriber(["effect", "field"]) as messages:
            field = receive(messages, on("field", lambda m: len(m.cavities) == 2))
            done = on("effect", lambda m: [s.state for s in m.stages] == ["complete"])
            effect = receive(messages, lambda m: done(m) and m.revision >= revision)
        return field.placements, field.photographs, field.cavities, effect.stages[0].effects

    with (
        Process("web", "--control", "--connect", endpoint, "--port", 0) as web,
        Service("monitor", "--stream", name, "--publish", endpoint, "--out", folder) as service,
    ):
        page = web.expect(r"http\S+")[0]
        browser.get(page)
        tablet.tap("Photograph and shape")
        with Process("play", CASE, "--name", name, "--wait", "--speed", 3) as sender:
            tablet.says("taken to have 4 rows of 5")
            tablet.load(from_a_camera(tmp_path / "camera.jpg"))
            tablet.tap("Set the shape")
            tablet.tap("Tap the corners")
            corners("A", "initial")
            move("Grid down somewhere new")
            corners("B", "A")
            move("Grid down somewhere new")
            corners("C", "B")
            move("Down: shifted from initial", "Shifted 1,0, turned 180°", resecting=True)
            outline(1)
            move("Grid down at the same place", resecting=True)
            outline(2)
            assert moves == [2, 2, 3, 2]
            before = state(service)
            service.kill()
            with Service("monitor", "--resume", folder, "--publish", endpoint) as resumed:
                assert state(resumed) == before
                assert browser.get_log("browser") == []
                browser.get(page.removesuffix("operator"))
                assert hottest(drawn(browser, "Fragility before resection"), 6) == FOCUS
                until(lambda: browser.execute_script(SHOWS_A_PHOTOGRAPH))
                resumed.ask(requests.StopRequest())
                assert resumed.wait() == 0

    assert cli("analyze", folder, "--out", tmp_path / "again").returncode == 0
    live, again = (results(each)[0] for each in (folder, tmp_path / "again"))
    assert (again["field"], again["stages"]) == (live["field"], live["stages"])
    assert live["field"]["placements"] == json.loads(msgspec.json.encode(before[0]))
    assert live["stages"][0]["effects"] == json.loads(msgspec.json.encode(before[3]))
    for stage, common in zip(live["stages"], (12, 9), strict=True):
        assert (stage["baseline_placement"], stage["common"]) == ("initial", common)
        assert "position_unconfirmed" not in {each["code"] for each in stage["cautions"]}
    (kept,), (copy,) = (list(each.glob("*.jpg")) for each in (folder, tmp_path / "again"))
    assert kept.read_bytes() == copy.read_bytes() and b"Jane" not in kept.read_bytes()

    browser.get((tmp_path / "again/report.html").as_uri())
    contacts = drawn(browser, "Fragility after resection 1")
    assert hottest(contacts, 3) == REMAINING
    true = drawn_cortex.pixels(moving_grid.CORTEX[moving_grid.SITES["A2"]])
    places = [contacts[f"G{k + 1} at initial 2"][1] for k in range(20)]
    assert np.array(places) == pytest.approx(np.array(true), abs=5)


def test_the_editor_follows_a_placement_that_is_listed_late_and_keeps_an_outline(browser):
    with Process("web", "--control", "--connect", free_endpoint(), "--port", 0) as web:
        browser.get(web.expect(r"http\S+")[0])
        chosen = browser.execute_script(
            """const listed = (name) => ({name, arrays: [], contacts: [], pixels: {}});
            const photographs = [{digest: "0", width: 9, height: 9}];
            const rest = {photographs, cavities: [], described: [], resections: 1};
            return arguments[0].map(([placement, names]) => {
                editor.show({...rest, placement, placements: [...names].map(listed)});
                if (!editor.tool) editor.begin("cavity");
                return editor.placement.name + editor.taps.push([1, 1]);
            });""",
            [("A", "A"), ("B", "A"), ("B", "AB"), ("A", "AB")],
        )
    assert chosen == ["A1", "A2", "B3", "A4"]


def test_a_double_tap_counts_once_and_a_refusal_is_shown(browser, tmp_path):
    (text := tmp_path / "notes.jpg").write_text("no image")
    with (
        Service("replay", "sim:complete,pre=3000", "--speed", 4) as service,
        Process("web", "--control", "--connect", service.publish, "--port", 0) as web,
    ):
        browser.get(web.expect(r"http\S+")[0])
        tablet = Tablet(browser)
        tablet.says("counts as before resection")
        browser.find_element("id", "note-text").send_keys("<b>propofol\n")
        tablet.says("the last note")
        tablet.tap("Grid lifted")
        tablet.says("nothing counts")
        tablet.touch(*tablet.middle_of("Undo"), times=2)
        tablet.says("counts as before resection")
        tablet.tap("Photograph and shape")
        tablet.load(text)
        tablet.says("not a whole JPEG or PNG")
        status = requests.ask(requests.StatusRequest(), service.control, None).status
        assert (status.marks, status.undoes) == ([], "the last note")
