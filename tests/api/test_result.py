"""A result's tables equal its files, and it is saved, opened and drawn whole."""

import io
import pickle
import shutil
from pathlib import Path

import matplotlib.style
import mne
import numpy as np
import pandas as pd
import pytest
from browser import text_of
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from running import results
from signals import ecog, montage, recorded, with_spike

import stream_fragility as sf
from stream_fragility.events import Exclude, Placement, Reject

RELEASED = sorted(
    p.parent for p in (Path(__file__).parents[1] / "release").glob("*/*/summary.json")
)
NAMES = ["1", "NA", "=A1", "yes", "<b>x", 'a"6', "側頭葉1", "G8"]
SPIKES = {5.0: 0, 20.0: 2, 35.0: 1, 49.0: 3}  # the contact of each


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two placements, two resections, a gap, and a contact that is out only at the end."""
    data, scratch = ecog(8, 52), tmp_path_factory.mktemp("case")
    for time, contact in SPIKES.items():
        data = with_spike(data, contact, time)
    first, second, third, fourth, last = map(
        sf.Chunk, np.split(data.T, [13_000, 26_000, 30_000, 39_000])
    )
    events = [
        montage(NAMES),
        first,
        sf.Mark("post"),
        second,
        Placement("B"),
        third,
        sf.Gap(2.06, "lost"),
    ]
    events += [
        Placement("initial"),
        sf.Mark("resection"),
        sf.Mark("post"),
        fourth,
        Exclude(("G8",)),
        last,
    ]
    run = recorded(scratch / "run", [*events, Reject(8, 9)])
    sf.analyze(run, biomarkers="spikes,amplitude", label="<i>Case</i>", out=scratch / "results")
    return scratch / "results"


@pytest.fixture(scope="module")
def result(folder):
    return sf.load(folder)


each_format = pytest.mark.parametrize(
    "release", [None, *RELEASED], ids=lambda p: p.parent.name + p.name if p else "today"
)


def read(path):
    """By pandas itself. Only the guard against formulas is taken off."""
    text = path.read_text("utf-8").replace("'=", "=")
    names = dict.fromkeys(("name", "contact", "channel", "counted_for"), str)
    table = pd.read_csv(
        io.StringIO(text), sep="\t", dtype=names, na_values="n/a", keep_default_na=False
    )
    for name in table.columns.difference(list(names)):
        if set(table[name]) <= {"yes", "no"}:
            table[name] = table[name] == "yes"
    return table.rename(columns={"name": "contact"})


def assert_has(frame, table):
    assert len(frame) == len(table) > 0
    for name, column in table.items():
        own = frame[name].mask(frame[name] == "")
        assert own.isna().tolist() == column.isna().tolist(), name
        expected = column.dropna().tolist()
        close = pytest.approx(expected, rel=1e-5) if column.dtype == float else expected
        assert own.dropna().tolist() == close, name


@each_format
def test_the_effects_are_those_of_the_summary(release, folder):
    frame, expected = sf.load(release or folder).to_data_frame("effects"), []
    for stage in results(release or folder)[0]["stages"]:
        for measure, own in {
            "product": stage,
            **stage.get("measures", {}),
            **stage["biomarkers"],
        }.items():
            for name, figure in (own.get("effects") or {"same_contacts": own["effect"]}).items():
                where = stage["stage"], stage.get("placement", "initial"), measure, name
                expected.append(
                    (
                        *where,
                        figure["d"],
                        *(figure["ci"] or [None] * 2),
                        stage.get("comparable", True),
                    )
                )
    columns = ["stage", "placement", "measure", "figure", "d", "ci_low", "ci_high", "comparable"]
    assert list(frame.columns[:9]) == [*columns, "cautions"]
    assert_has(frame, pd.DataFrame(expected, columns=columns))
    assert frame.d.dtype == float


def test_an_effect_keeps_its_cautions_and_its_range(result, folder):
    rows = result.to_data_frame("effects").query("measure == 'product' and headline")
    assert rows.comparable.tolist() == [False, True, True]
    for row, stage in zip(rows.itertuples(), results(folder)[0]["stages"], strict=True):
        assert row.cautions == ",".join(each["code"] for each in stage["cautions"])
        expected = stage["effects"]["gain_free"]["no_change"] or [np.nan] * 2
        assert_array_equal([row.no_change_low, row.no_change_high], expected)


@each_format
def test_the_contacts_are_those_of_the_tables(release, folder):
    folder = release or folder
    frame = sf.load(folder).to_data_frame("contacts")
    last = frame.drop_duplicates(["placement", "contact"], keep="last")
    assert_has(frame.tail(frame.contact.nunique()), read(folder / "contacts.tsv"))
    if (folder / "placements.tsv").exists():
        for name, table in read(folder / "placements.tsv").groupby("placement"):
            assert_has(last[last.placement == name], table)


def test_a_contact_that_is_out_at_the_end_was_good_before(result, folder):
    rows = result.to_data_frame("contacts").query("contact == 'G8' and placement == 'initial'")
    assert rows[["stage", "status"]].to_numpy().tolist() == [[0, "good"], [1, "good"], [2, "bad"]]
    assert rows.d.iloc[1] == results(folder)[0]["stages"][1]["contact_d"][7]


@each_format
def test_the_windows_are_those_of_the_arrays(release, folder):
    frame, arrays = (
        sf.load(release or folder).to_data_frame("windows"),
        results(release or folder)[1],
    )
    for measure in ("product", "column", "row"):
        wide = frame.pivot(index="time", columns="contact", values=measure)
        assert_array_equal(wide[arrays["channels"].tolist()], arrays[measure])
    each = frame.drop_duplicates("time")
    for name in {"time", "phase", "placement", "accepted"} & set(arrays):
        assert each[name].tolist() == arrays[name].tolist()
    assert ((each.stage == 0) == (each.phase == "pre")).all()


def test_the_events_are_those_of_their_tables(result, folder):
    frame = result.to_data_frame("detections")
    assert_has(frame, read(folder / "detections.tsv"))
    assert frame.channel.tolist() == [NAMES[k] for k in SPIKES.values()]
    assert frame.stage.tolist() == [0, 1, 2, 2]
    assert_has(result.to_data_frame("rates"), read(folder / "rates.tsv"))


def test_a_column_that_a_user_has_added_to_the_events_is_kept(folder, tmp_path):
    path = shutil.copytree(folder, tmp_path / "copy") / "detections.tsv"
    lines = [f"{line}\tmine" for line in path.read_text("utf-8").splitlines()]
    path.write_text("\n".join([*lines, "\t\t", ""]), "utf-8")
    assert sf.load(path.parent).to_data_frame("detections").mine.tolist() == ["mine"] * len(SPIKES)


def test_no_events_looked_for_does_not_pass_for_none_found():
    with pytest.warns(UserWarning, match="no spike or HFO was looked for"):
        frame = sf.load(RELEASED[0]).to_data_frame("detections")
    assert frame[frame.accepted].onset.tolist() == []


def test_fragility_is_a_raw_on_the_clock_of_the_case(result, folder):
    raw, arrays = result.to_raw("column"), results(folder)[1]
    nearest = np.abs(raw.times - arrays["time"][:, None]).argmin(axis=1)
    assert (raw.ch_names, raw.info["sfreq"]) == (NAMES, 8)
    assert_array_equal(raw.get_data()[:, nearest], arrays["column"].T)
    assert np.isnan(np.delete(raw.get_data(), nearest, axis=1)).all()
    counted = raw.get_data(reject_by_annotation="omit", verbose="ERROR")
    assert_array_equal(counted, arrays["column"][arrays["accepted"]].T)


def test_the_final_marks_are_annotations_that_are_read_back(result, folder):
    marks, annotations = results(folder)[0]["marks"], result.to_annotations()
    assert isinstance(annotations, mne.Annotations)
    assert annotations.onset.tolist() == [mark["time"] for mark in marks]
    for mark, each in zip(marks, annotations, strict=True):
        assert mark["kind"] in each["description"]
        assert each["duration"] == (mark["stop"] or mark["time"]) - mark["time"]
    raw = mne.io.RawArray(ecog(4, 55), mne.create_info(4, 1000, "ecog"), verbose="ERROR")
    assert sf.analyze(raw.set_annotations(annotations)).summary.marks == result.summary.marks


@each_format
def test_it_is_saved_whole_after_its_folder_has_gone(release, folder, tmp_path):
    original = release or folder
    loaded = sf.load(shutil.copytree(original, tmp_path / "copy"))
    shutil.rmtree(tmp_path / "copy")
    saved = pickle.loads(pickle.dumps(loaded)).save(tmp_path / "deep" / "saved")
    for path in original.iterdir():
        if not path.name.startswith(("raw-", "events.jsonl", "job.json")):
            assert (saved / path.name).read_bytes() == path.read_bytes()
    assert sf.load(saved).summary == loaded.summary
    with pytest.raises(sf.InputError, match="never overwritten"):
        loaded.save(saved)


def test_saved_results_still_find_their_recording_after_both_have_moved(folder, tmp_path):
    run = shutil.copytree(folder.parent / "run", tmp_path / "a" / "run")
    first = sf.analyze(run, stop=5)
    first.save(tmp_path / "a" / "saved")
    (tmp_path / "a").rename(tmp_path / "b")
    assert sf.analyze(tmp_path / "b" / "saved").summary == first.summary


@each_format
def test_each_plot_is_drawn_on_the_axes_given(release, folder):
    loaded, figure = sf.load(release or folder), Figure()
    axes = figure.subplots(3)
    drawn = [loaded.plot_heatmap(axes[0]), loaded.plot_map(ax=axes[1]), loaded.plot_course(axes[2])]
    assert (drawn, figure.axes) == (list(axes), list(axes))
    assert [len(each.images) for each in axes] == [2, 0, 0]
    assert all(len(each.patches) > 10 for each in axes)


def test_the_plots_show_the_values_of_the_stage_asked_for(result, folder):
    def colours(values):
        return colormaps["turbo"](np.array(values, float) / 0.6, bytes=True)

    summary, arrays = results(folder)
    heatmap, contacts = Figure().subplots(2)
    result.plot_heatmap(heatmap, stage=1, placement="b")
    own = arrays["product"][arrays["accepted"] & (arrays["placement"] == "B")]
    shown = heatmap.images[0].get_array().tolist()
    assert sorted(shown) == sorted(colours(own.T).tolist())
    result.plot_map(contacts, stage=0)
    circles = [each for each in contacts.patches if len(each.get_path()) == 26][: len(NAMES)]
    fills = [each.get_facecolor()[:3] for each in circles]
    expected = colours(summary["placements"][0]["baseline"]["product"]["values"])[:, :3] / 255
    assert_allclose(fills, expected, atol=0.1)  # the maps have fewer shades


def test_a_plot_is_the_same_in_a_dark_style(result):
    def pixels(style):
        with matplotlib.style.context(style):
            ax = result.plot_map(Figure((6, 3)).add_axes((0, 0, 1, 1)))
            (canvas := FigureCanvasAgg(ax.figure)).draw()
        left, bottom, right, top = ax.get_window_extent().extents.astype(int)
        return np.asarray(canvas.buffer_rgba())[::-1][bottom + 2 : top - 2, left + 2 : right - 2]

    assert_array_equal(pixels("dark_background"), pixels("default"))


def test_the_short_view_gives_each_stage_and_keeps_text_as_text(result, folder, browser, tmp_path):
    (tmp_path / "view.html").write_text(f"<meta charset=utf-8>{result._repr_html_()}", "utf-8")
    browser.get((tmp_path / "view.html").as_uri())
    d = results(folder)[0]["effects"]["gain_free"]["d"]
    for text in (repr(result), text_of(browser)):
        assert text.startswith("<i>Case</i>")
        assert all(part in text for part in ("Post 1 at B", "Post 2", f"Effect size {d:+.2f}"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.to_data_frame("efects"), "Did you mean effects"),
        (lambda r: r.to_data_frame("sensitivity"), "sensitivity=True"),
        (lambda r: r.to_raw("amplitude"), "product, column or row"),
        (lambda r: r.plot_map(stage=1), "several such stages.*placement='B'"),
        (lambda r: r.plot_heatmap(stage=7), "no such stage"),
        (lambda r: r.plot_map(2), "write stage=NUMBER"),
    ],
)
def test_mistakes_are_named(result, call, message):
    with pytest.raises(sf.InputError, match=message):
        call(result)


@pytest.mark.parametrize(
    ("name", "table"), [("fragility.npz", "windows"), ("detections.tsv", "detections")]
)
def test_a_damaged_file_is_named_and_costs_only_its_table(folder, tmp_path, name, table):
    copy = shutil.copytree(folder, tmp_path / "copy")
    (copy / name).write_bytes((copy / name).read_bytes()[:-30])
    loaded = sf.load(copy)
    with pytest.raises(sf.InputError, match=name):
        loaded.to_data_frame(table)
    assert len(loaded.to_data_frame("effects")) > 0
