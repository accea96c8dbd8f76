"""The report on paper and as files: page one, the PDF, the figures, and the `report` command."""

import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from disturbed import cortex
from msgspec import structs
from PIL import Image
from reports import analysed_to, pages_of, printed, texts_of
from running import cli
from signals import ecog, labels, montage, recorded, results_of

from stream_fragility.descriptions import Offset
from stream_fragility.display.field.panels import all_panels
from stream_fragility.display.finding import finding, in_brief, standing_out
from stream_fragility.display.lettering import width_of
from stream_fragility.display.report import alone, timeline
from stream_fragility.display.report.account import time_spent
from stream_fragility.display.report.blocks import PAGE_HEIGHT, Document, height_of
from stream_fragility.display.report.document import document
from stream_fragility.display.report.first_page import first_page
from stream_fragility.display.report.maps import contact_map
from stream_fragility.display.report.material import Material
from stream_fragility.display.report.page import html
from stream_fragility.display.report.pdf import pdf
from stream_fragility.display.report.removed import removed
from stream_fragility.display.report.shapes import shapes
from stream_fragility.display.report.timeline_figure import MEANINGS, time_line
from stream_fragility.display.svg import markup
from stream_fragility.errors import InputError
from stream_fragility.events import Chunk, Gap, Mark, Note, Notice, Placement, Reject
from stream_fragility.jobs.reporting import write_report
from stream_fragility.storage.folder import set_results_aside
from stream_fragility.storage.reportable import read_for_report

RELEASES = Path(__file__).parents[1] / "release"
LEADS = {"L'": 14, "N'": 12, "F'": 14, "O'": 16, "LeftTemporalW": 16, "X'": 16}
NAMES = [name for lead, count in LEADS.items() for name in labels(count, lead)]
HERE, ELSEWHERE = "W" * 40, "left anterior temporal grid, second time"
WARNINGS = [
    f"Warning {k}: " + "something has happened that needs many words, " * 4 for k in range(6)
]


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """Its reference comes loose for a while. Tests that write work on a copy."""
    out = tmp_path_factory.mktemp("simulated") / "out"
    case = "sim:partial,pre=14,resection=2,post=34,shape=4x5,position=G10,spikes=30"
    return analysed_to(out, case, {"biomarkers.enabled": ["spikes"]}, disturb=("reference@30-40",))


@pytest.fixture
def folder(simulated, tmp_path):
    return shutil.copytree(simulated, tmp_path / "results")


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """88 contacts, the longest names, six warnings, and six stages; the last has no baseline."""
    run, data = tmp_path_factory.mktemp("crowded"), ecog(88, 32, 250).T.astype(np.float32)
    events = [montage(NAMES, 250), Placement(HERE), Chunk(data[:3000]), *map(Notice, WARNINGS)]
    for k in range(4):
        events += [Mark("resection"), Mark("post"), Chunk(data[3000 + 250 * k :][:250])]
    events += [Mark("resection"), Mark("post"), Note("propofol off"), Chunk(data[4000:7000])]
    events += [Placement(ELSEWHERE), Gap(1, "test"), Chunk(data[7000:]), Reject(0.2, 0.6)]
    out = analysed_to(run / "out", recorded(run, events), {"display.label": "Wide label " * 18})
    for raw in run.glob("raw-*"):
        raw.unlink()
    return out


def written(folder, pdf=None, figures=None, conclusion="", html=None):
    return list(write_report(folder, pdf, html, figures, conclusion, "a4"))


def pdf_text(path):
    return texts_of(pages_of(path.read_bytes()))


def squeezed(text):
    """A long word may be broken anywhere."""
    return "".join(text.split())


@pytest.fixture(params=["pdf", "browser"])
def on_paper(request, tmp_path):
    """Gives each page's text, for page one and what has had to move on from it."""

    def texts(page, moved, paper):
        report = Document("", "", page, moved, [])
        if request.param == "pdf":
            return texts_of(pages_of(pdf(report, paper)))
        (tmp_path / "page.html").write_text(html(report), "utf-8")
        return texts_of(printed(request.getfixturevalue("browser"), tmp_path / "page.html", paper))

    return texts


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_page_one_is_exactly_one_page_and_has_every_stage(crowded, on_paper, paper):
    summary, shown, _ = read_for_report(crowded)
    page, moved = first_page(Material(summary, shown), [])
    assert round(height_of(page)) == PAGE_HEIGHT  # so nothing is set smaller
    first, second = map(squeezed, on_paper(page, moved, paper))
    assert (len(summary.stages), len(summary.channels)) == (6, 88)
    lead = finding(summary.stages[4])
    expected = [
        lead.sentence,
        lead.figure,
        "with no surgery",
        "What was removed",
        "after resection",
    ]
    expected += ["This page is not of the last stage"]
    expected += [f"{stage.title[1:]}: {in_brief(stage)}." for stage in summary.stages]
    expected += ["Nothing is known of what was removed.", "conclusion", "Anaesthetic", "Signature"]
    assert [text for text in expected if squeezed(text) not in first] == []
    assert re.findall("published|column|gain.?free|Mann", first) == []
    moved = [text for text in WARNINGS if squeezed(text) not in first]
    assert moved and f"Thereare{len(moved)}morecautions" in first
    assert all(squeezed(text) in second for text in moved) and "Signature" not in second


def test_dozens_of_stages_still_fit_page_one(crowded, on_paper):
    summary, shown, _ = read_for_report(crowded)
    summary.stages[:0] = [structs.replace(summary.stages[0], stage=k) for k in range(10, 50)]
    page, moved = first_page(Material(summary, shown), [])
    first, _ = on_paper(page, moved, "letter")
    assert ("Post 10" in first, "Post 49" in first, "Signature" in first) == (True, True, True)


def test_the_appendix_is_of_the_stage_on_page_one(crowded):
    page = (crowded / "report.html").read_text("utf-8").partition("Appendix")[2]
    stage = json.loads((crowded / "summary.json").read_text())["stages"][4]
    before, after = stage["before"]["product"][0], stage["after"]["product"][0]
    assert (
        f'{before:.2f}</td><td class="n">{after:.2f}</td>' in page.partition("<td>L'1</td>")[2][:99]
    )
    assert f"{stage['measures']['row']['effects']['gain_free']['d']:+.2f} [" in page


def test_every_figure_and_list_in_the_pdf_is_that_of_the_summary(folder):
    def effect(each):
        interval = " [{:+.2f}, {:+.2f}]".format(*each["ci"]) if each["ci"] else ""
        return f"{each['d']:+.2f}{interval}".replace("-0.00", "+0.00")

    def two(value, sign=""):
        return "n/a" if value is None else f"{value:{sign}.2f}".replace("-0.00", "+0.00")

    done = cli("report", folder)
    assert (done.stdout, done.stderr) == (f"The report is {folder / 'report.pdf'}.\n", "")
    summary, texts = (
        json.loads((folder / "summary.json").read_text()),
        pdf_text(folder / "report.pdf"),
    )
    (stage,), names, baseline = summary["stages"], summary["channels"], summary["baseline"]
    figure, (place,) = stage["effects"]["gain_free"], summary["placements"]
    gone = [each["name"] for each in place["contacts"] if each["resected"]]
    assert len(gone) == 3 and set(baseline["product"]["stands_out"]) > set(gone)
    marks = {c["name"]: " ▲" * c["onset_zone"] + " ✕" * c["resected"] for c in place["contacts"]}
    first = [
        "Effect size {:+.2f} (95 % interval {:+.2f} to {:+.2f})".format(figure["d"], *figure["ci"]),
        "expect {:+.2f} to {:+.2f}".format(*figure["no_change"]),
        f"{stage['seconds']['current_used']:.0f} of {stage['seconds']['current']:.0f} s",
        f"{stage['common']} contacts in common",
        standing_out(baseline["product"]["stands_out"], names),
        standing_out(stage["stands_out"], names),
        f"Marked as resected: {', '.join(gone)}.",
        *(each["text"] for each in stage["cautions"] if each["code"] == "partly_used"),
        *summary["warnings"],
    ]
    assert [text for text in first if text not in texts[0]] == []
    rest = [f"{name.replace('_', ' ')} {effect(each)}" for name, each in stage["effects"].items()]
    for k, name in enumerate(names):
        sides = baseline["product"]["values"], stage["before"]["product"], stage["after"]["product"]
        values = [*(two(side[k]) for side in sides), two(stage["contact_d"][k], "+")]
        rest.append(" ".join([name + marks[name], *values]))
    rest += [
        f"{', '.join(each['top'])} {two(each['shared_with_fragility'])}"
        for each in baseline.values()
    ]
    for values, top in (("fragility", "top"), ("column", "column_top")):
        rest.append(
            ", ".join(f"{name} ({two(stage[values][names.index(name)])})" for name in stage[top])
        )
    rest += [effect(each["effects"]["gain_free"]) for each in stage["measures"].values()]
    rest += [f"{np.median(values):.3g} (" for values in stage["blocks"].values()]
    rest += [each["text"] for each in summary["conditions"]] + [", ".join(summary["excluded"])]
    rates = summary["rates"][0]["kinds"]["spike"]["per_minute"]
    rest.append(f"{max(rates):.0f} a minute on {names[rates.index(max(rates))]}")
    assert [text for text in rest if text not in " ".join(texts[1:])] == []
    assert all(f"Page {k} of" in text for k, text in enumerate(texts, 1))


def test_the_map_before_has_the_contacts_that_were_removed_and_marks_those_that_stand_out(
    simulated,
):
    summary, shown, _ = read_for_report(simulated)
    (maps,) = (each for each in document(summary, shown).figures if each.name == "maps")
    drawn, place = list(shapes(maps.drawing)), summary.channels.index("G20")
    circles = [each for each in drawn if each.kind == "circle"]
    before, _, after = (circles[20 * k + place] for k in range(3))
    assert (before.fill != (1, 1, 1, 1), after.fill) == (True, (1, 1, 1, 1))
    squares = [
        e.points.mean(axis=0) for e in drawn if e.kind == "polygon" and e.fill == (0, 0, 0, 1)
    ]
    marked = {
        name
        for name, circle in zip(summary.channels, circles, strict=False)
        if any(np.allclose(circle.points[0], middle, atol=0.1) for middle in squares)
    }
    assert marked == set(summary.baseline["product"].stands_out) != set()


def test_what_was_resected_is_told_from_what_was_only_lost(simulated):
    summary = read_for_report(simulated).summary
    (stage,), (place,) = summary.stages, summary.placements
    for contact in place.contacts:
        contact.resected = contact.name == "G19"
    stage.off_cortex = {"G20": "over the cavity", "G27": "cut off", "G28": "cut off"}
    assert removed(summary, place, stage) == {
        "marked as resected": ["G19"],
        "over the cavity": ["G20"],
        "cut off": ["G27", "G28"],
        "lost since the baseline": ["G21"],
    }
    stage.placement, elsewhere = "B", structs.replace(place, name="B")
    summary.placements.append(elsewhere)
    assert removed(summary, place, stage) == {"marked as resected": ["G19"]}


def test_the_account_adds_up_to_the_case_and_to_what_the_figure_rests_on(simulated, crowded):
    for folder in (crowded, simulated):
        summary = read_for_report(folder).summary
        rows, seconds = time_spent(summary), summary.leading_stage.seconds
        assert sum(value for _, value in rows) == pytest.approx(summary.seconds, abs=0.051)
        used = [value for text, value in rows if text.startswith("Used")]
        assert used == pytest.approx([seconds.baseline_used, seconds.current_used], abs=0.051)
    (dropped,) = (value for text, value in rows if text.startswith("Left out of post 1"))
    (spoilt,) = summary.conditions
    assert dropped == pytest.approx(spoilt.stop - spoilt.start, abs=0.3) and dropped > 9
    assert f'<td class="n">{dropped}</td>' in (simulated / "report.html").read_text("utf-8")


def collisions(drawing):
    """Each text that lies over another, or over a contact that it is not inside of."""
    drawn, boxes = list(shapes(drawing)), []
    for each in (each for each in drawn if each.kind == "text"):
        (x, y), width = each.points[0], width_of(each.content, each.size, each.bold)
        boxes.append((each.content, np.array([x, y - 0.72 * each.size]), np.array([x + width, y])))
    found = [
        (one, other)
        for (one, a, b), (other, c, d) in combinations(boxes, 2)
        if (a < d).all() and (c < b).all()
    ]
    circles = [each for each in drawn if each.kind == "circle"]
    centres, radii = np.array([c.points[0] for c in circles]), np.array([c.size for c in circles])
    for text, low, high in boxes:
        touched = np.linalg.norm(centres - centres.clip(low, high), axis=1) < radii
        own = np.linalg.norm(centres - (low + high) / 2, axis=1) < 0.1 * radii
        found += [text] * bool((touched & ~own).any())
    return found, [text for text, _, _ in boxes]


@pytest.mark.parametrize("height", [150, 240])
@pytest.mark.parametrize("coordinates", [False, True])
def test_no_label_lies_over_another_contact_or_label(crowded, coordinates, height):
    summary, shown, _ = read_for_report(crowded)
    rng, contacts = np.random.default_rng(1), iter(summary.placement_named(HERE).contacts)
    for count in LEADS.values() if coordinates else ():
        entry, way = rng.uniform(-25, 25, 3), rng.standard_normal(3)
        for k in range(count):
            next(contacts).position = tuple(entry + 3.5 * k * way / np.linalg.norm(way))
    drawing = contact_map(Material(summary, shown), HERE, [None] * 88, (217, height))
    found, texts = collisions(drawing)
    assert found == []
    assert all(any(text.startswith(lead[:5]) for text in texts) for lead in LEADS)


def test_a_placements_name_lies_clear_of_the_contacts_of_the_field(crowded):
    unplaced = all_panels(read_for_report(crowded).summary.field, "product", "turbo")[0]
    assert collisions(unplaced.pictures[0])[0] == []
    signal = Chunk(cortex(8, 5, 250).T)
    turned = Placement(ELSEWHERE, offset=Offset(ELSEWHERE, "first placement", 2))
    events = [montage(8, 250), Placement("first placement"), signal, turned, signal]
    (picture,) = all_panels(results_of(events).summary.field, "product", "turbo")[0].pictures
    found, texts = collisions(picture)
    assert (found, sum(text.startswith(("first", "left")) for text in texts)) == ([], 2)


def test_every_band_of_the_time_line_is_in_its_key(simulated, crowded):
    assert set(MEANINGS) == set(timeline.COLOURS)
    for folder in (simulated, crowded):
        summary = read_for_report(folder).summary
        used = {band.colour for band in timeline.bands(summary)}
        texts = [each.content for each in shapes(time_line(summary).drawing)]
        assert {MEANINGS[k] for k, colour in timeline.COLOURS.items() if colour in used} <= {*texts}


def test_the_folder_alone_gives_the_very_report_of_the_run(simulated, crowded):
    for folder in (simulated, crowded):
        summary, shown, lacking = read_for_report(folder)
        assert lacking == []
        assert html(document(summary, shown)) == (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize("fault", ["another summary's", "truncated"])
def test_traces_that_may_be_of_other_results_are_left_out_with_a_word(folder, fault):
    own = read_for_report(folder).illustrations.sides[0][1]
    path = folder / ("illustrations.npz" if fault == "truncated" else "summary.json")
    path.write_bytes(path.read_bytes()[:9999] if fault == "truncated" else path.read_bytes() + b" ")
    _, shown, (lacking,) = read_for_report(folder)
    assert ("has no traces" in lacking, shown.sides[0][1].excerpt) == (True, None)
    assert shown.sides[0][1].times.tolist() == own.times.tolist()


@pytest.mark.parametrize("name", ["e3599ba/run", "8935bdd/run", "8935bdd/results"])
def test_a_released_folder_has_its_own_figures_and_says_what_it_lacks(name, tmp_path):
    lines = written(RELEASES / name, tmp_path / "old.pdf")
    summary, texts = (
        json.loads((RELEASES / name / "summary.json").read_text()),
        pdf_text(tmp_path / "old.pdf"),
    )
    assert ["earlier version" in lines[0], "no traces" in lines[1]] == [True, True]
    assert "earlier version" in texts[1] and "Baseline: " in " ".join(texts)
    assert any(
        f"Effect size {s['effects']['same_contacts']['d']:+.2f}" in texts[0]
        for s in summary["stages"]
    )
    if name.startswith("e3599ba"):
        assert "did not work out the range" in texts[0] and "too little" not in texts[0]
        assert "checks found no" not in " ".join(texts)


def test_a_conclusion_stays_the_clinicians_text_and_is_never_cut_off(simulated, tmp_path):
    typed = "<b>Résection</b> &amp; полная\n\nΔεύτερη γραμμή 側"
    warning, _ = written(simulated, tmp_path / "a.pdf", conclusion=typed)
    assert "The font lacks 側 (U+5074)" in warning
    own = pdf_text(tmp_path / "a.pdf")[0].partition("not the software's)")[2]
    assert own.startswith(" <b>Résection</b> &amp; полная Δεύτερη γραμμή \ufffd")
    summary, shown, _ = read_for_report(simulated)
    assert "&lt;b&gt;Résection" in html(document(summary, shown, typed))
    words = [f"word{k}" for k in range(1500)]
    report = document(summary, shown, " ".join(words))
    texts = texts_of(pages_of(pdf(replace(report, rest=report.rest[:3]))))
    assert "begins on page 2" in texts[0] and "Signature" in texts[-1]
    assert re.findall(r"word\d+", " ".join(texts)) == words


def test_each_figure_is_an_svg_and_a_png_and_an_earlier_cases_are_not_left_among_them(tmp_path):
    out = tmp_path / "new" / "figures"
    written(RELEASES / "e3599ba/run", figures=out)
    shutil.copyfile(out / "plan.svg", out / "kept.svg")
    lines = written(RELEASES / "8935bdd/results", figures=out)
    summary, shown, _ = read_for_report(RELEASES / "8935bdd/results")
    figures = document(summary, shown).figures
    assert len(list(out.glob("*.png"))) == len(figures) == len(list(out.glob("*.svg"))) - 1
    assert ((out / "kept.svg").exists(), "Removed" in lines[-1]) == (True, True)
    assert "What was removed" in " ".join(ElementTree.parse(out / "maps.svg").getroot().itertext())
    maps = next(each.drawing for each in figures if each.name == "maps")
    with Image.open(out / "maps.png") as image:
        for circle in [each for each in shapes(maps) if each.kind == "circle"][:18]:
            x, y = (circle.points[0] + (8, 8 - 0.7 * circle.size)) * 300 / 96
            assert image.getpixel((x, y)) == pytest.approx(255 * np.array(circle.fill), abs=2)


def test_only_its_own_untouched_output_is_overwritten(tmp_path):
    old, path = RELEASES / "8935bdd/results", tmp_path / "case.pdf"
    written(old, path)
    assert "in place of" in written(old, path)[-1]
    signed = path.read_bytes() + b"% a signature\n"
    for target, content in ((path, signed), (tmp_path / "figures/maps.png", b"mine")):
        target.parent.mkdir(exist_ok=True)
        target.write_bytes(content)
        with pytest.raises(InputError, match="is not overwritten"):
            written(old, path, tmp_path / "figures")
        assert target.read_bytes() == content
        target.unlink()
    assert [each.name for each in tmp_path.rglob("*")] == ["figures"]


def test_a_run_that_goes_on_keeps_no_pdf_of_its_earlier_results(folder):
    (folder / "report.pdf").write_text("of the first part")
    assert (set_results_aside(folder) / "report.pdf").exists()
    assert list(folder.glob("*.*")) == []


def test_bad_input_gets_an_error_that_says_what_to_do(folder, tmp_path):
    def error(*arguments, **options):
        with pytest.raises(InputError) as raised:
            written(*arguments, **options)
        return str(raised.value)

    summary = folder / "summary.json"
    assert "no such folder" in error(tmp_path / "missing")
    assert "is a file" in error(summary)
    assert "holds no results" in error(tmp_path)
    assert "is a folder" in error(folder, pdf=tmp_path)
    assert "Give --figures a folder" in error(folder, figures=summary)
    assert "Cannot write" in error(folder, html=summary / "case.html")
    assert "a name of their own" in error(folder, pdf=tmp_path / "a", html=tmp_path / "a")
    for content, words in (
        ("[1]", "damaged"),
        ("{", "damaged"),
        (summary.read_text().replace('"radius": 1.25', '"radius": "n/a"'), "radius"),
        ('{"format": 2}', "later version"),
    ):
        summary.write_text(content)
        assert words in error(folder)
    summary.unlink()
    (folder / "events.jsonl").touch()
    assert "still going, or was killed" in error(folder)


def test_the_end_of_a_run_loads_nothing_that_only_a_pdf_or_a_png_needs():
    code = "import sys, stream_fragility.display.report.page; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"reportlab", "matplotlib.figure", "matplotlib.font_manager"}.isdisjoint(loaded)


def test_a_figure_by_itself_says_that_it_is_made_up_and_not_comparable(tmp_path):
    scenario = "sim:complete,shape=3x4,pre=12,resection=0,post=12"
    folder = analysed_to(tmp_path / "results", scenario, disturb=("reference@12-24",))
    summary, shown, _ = read_for_report(folder)
    case, (stage,) = Material(summary, shown), summary.stages
    for drawing in (alone.heatmap(case, stage), alone.contact_maps(case, None)):
        assert "Do not compare the colours before and after" in markup(drawing)
    assert "Do not compare" not in markup(alone.heatmap(case, summary.placements[0]))
    written(folder, figures=tmp_path)
    assert {"This is a simulation" in p.read_text("utf-8") for p in tmp_path.glob("*.svg")} == {
        True
    }
