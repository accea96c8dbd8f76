import csv
import json
import shutil

import pytest
from measures import command_with
from running import cli, results
from signals import analysed, ecog, labels, samples_of, write_edf

from stream_fragility import InputError, open_source
from stream_fragility.study.choosing import default_features
from stream_fragility.study.table import Table


def add(root, subject, session, names=None, rows=None, events="", extra=""):
    """A recording whose channels.tsv is in another order than its signal."""
    folder = root / f"sub-{subject}" / f"ses-{session}" / "ieeg"
    folder.mkdir(parents=True, exist_ok=True)
    stem, names = f"sub-{subject}_ses-{session}_task-x{extra}", names or labels(6)
    lines = [f"{name}\t{(rows or {}).get(name, 'ECOG|good|n/a')}" for name in reversed(names)]
    (folder / f"{stem}_channels.tsv").write_text(
        "\n".join(["name|type|status|description", *lines]).replace("|", "\t")
    )
    if events:
        (folder / f"{stem}_events.tsv").write_text(
            f"onset\tduration\ttrial_type\telectrodes_involved\n{events}"
        )
    (root / "task-x_ieeg.json").write_text('{"PowerLineFrequency": 50}')
    return write_edf(
        folder / f"{stem}_ieeg.edf", ecog(len(names), 4, seed=len(session)), names=names
    )


def chosen(root, **selection):
    return [
        line.split(": ")[0] + " " + line.split("_ses-")[1].split("_")[0]
        for line in open_source(root, **selection).about.chosen
    ]


def test_the_toronto_layout(tmp_path):
    add(tmp_path, "E1", "postresection", labels(3))
    add(tmp_path, "E1", "intraresection", labels(5))
    add(
        tmp_path,
        "E1",
        "preresection",
        rows={"G5": "ECOG|good|resected", "G6": "ECG|good|n/a", "G1": "ECOG|bad|n/a"},
    )
    assert chosen(tmp_path, subject="sub-e1") == [
        "pre preresection",
        "post 1 intraresection",
        "post 2 postresection",
    ]
    summary = analysed(tmp_path)
    assert [stage.common for stage in summary.stages] == [4, 2]
    assert summary.settings["signal"]["line_frequency"] == 50
    assert summary.dropouts["G1"].keys() == {"marked bad in the sidecar"}
    assert [c.name for c in samples_of_first(tmp_path) if c.resected] == ["G5"]
    assert "grid_may_have_moved" not in {caution.code for caution in summary.cautions}


def samples_of_first(root, **selection):
    return next(iter(open_source(root, **selection))).channels


def situations(root):
    resected = {"1A": {"G1": "ECOG|good|resected"}, "1B": {"G4": "ECOG|good|resected"}}
    paths = {
        session: add(root, "01", f"SITUATION{session}", rows=resected.get(session))
        for session in ("1A", "1B", "2B", "3A")
    }
    for seed, path in enumerate(paths.values()):
        write_edf(path, ecog(6, 4, seed=seed))
    return paths


def test_each_situation_is_a_placement_of_its_own_whatever_its_letter(tmp_path):
    situations(tmp_path)
    assert cli("analyze", tmp_path, "--subject", "01", "--out", tmp_path / "out").returncode == 0
    summary = results(tmp_path / "out")[0]
    assert [(s["stage"], s["placement"]) for s in summary["stages"]] == [(1, "2B"), (2, "3A")]
    for stage in summary["stages"]:
        assert {figure["d"] for figure in stage["effects"].values()} == {None}
        assert (stage["comparable"], stage["cautions"][0]["code"]) == (False, "no_baseline")
    assert [each["placement"] for each in summary["field"]["maps"]] == ["1A", "1B", "2B", "3A"]
    rows = table(tmp_path / "out/placements.tsv")
    marked = [(row["placement"], row["name"]) for row in rows if row["resected"] == "yes"]
    assert marked == [("1A", "G1"), ("1B", "G4")]


def test_situations_are_paired_by_their_positions_or_by_being_named(tmp_path):
    paths = situations(tmp_path / "root")
    alone = analysed(paths["1B"], paths["3A"]).effects["same_contacts"].d
    named = analysed(tmp_path / "root", sessions=("1B,3A",))
    assert named.effects["same_contacts"].d == pytest.approx(alone, abs=1e-12)
    assert "grid_may_have_moved" in {caution.code for caution in named.cautions}
    rows = [
        f"{name},G{k + 1},{10 * k},{y}"
        for name, y in {"1A": 0, "1B": 20, "2B": 40, "SITUATION3A": 21}.items()
        for k in range(6)
    ]
    (tmp_path / "where.csv").write_text("\n".join(["placement,name,x,y", *rows]))
    flags = "--subject", "01", "--positions", tmp_path / "where.csv", "--out", tmp_path / "out"
    assert cli("analyze", tmp_path / "root", *flags).returncode == 0
    apart, over = results(tmp_path / "out")[0]["stages"]
    assert (apart["comparable"], over["baseline_placement"]) == (False, "1B")
    assert over["effects"]["same_contacts"]["d"] == pytest.approx(alone, abs=1e-12)
    assert {each["distance"] for each in over["sites"]} == {1.0}


def test_contacts_off_the_cortex_and_odd_behavior_reach_the_cohorts_table(tmp_path):
    add(tmp_path / "root", "01", "SITUATION1A", events="0\t4\todd behavior\tG2\n")
    folder = add(tmp_path / "root", "01", "SITUATION2A").parent
    rows = ["name|cavity|silicon|edge", "G1|yes|no|no", "G2|no|yes|no", "G3|no|no|yes"]
    (folder / "sub-01_ses-SITUATION2A_electrodes.tsv").write_text(
        "\n".join(rows).replace("|", "\t")
    )
    add(tmp_path / "root", "02", "SITUATION1A")
    add(tmp_path / "root", "02", "SITUATION2A")
    flags = "--session", "1A,2A", "--out", tmp_path / "out"
    assert cli("analyze", tmp_path / "root", *flags).returncode == 0
    assert results(tmp_path / "out/sub-01")[0]["stages"][0]["common"] == 4
    assert [row["edge"] for row in table(tmp_path / "out/sub-01/contacts.tsv")][2] == "yes"
    cautions = [row["cautions"].split(",") for row in table(tmp_path / "out/features.tsv")]
    assert ["odd_behavior" in each for each in cautions] == [True, False]


def test_sessions_can_be_chosen(tmp_path):
    for session in ("1A", "1B", "2APART1", "2APART2", "2B", "10A"):
        add(tmp_path, "01", f"SITUATION{session}")
    assert len(chosen(tmp_path)) == 6
    assert chosen(tmp_path, sessions=("1a",)) == [
        "pre SITUATION1A",
        "post 1 SITUATION2APART1",
        "post 1 SITUATION2APART2",
        "post 1 SITUATION2B",
        "post 2 SITUATION10A",
    ]
    assert chosen(tmp_path, sessions=("1A,10A",)) == ["pre SITUATION1A", "post 1 SITUATION10A"]
    assert analysed(tmp_path, sessions=("1A",)).cautions[0].code == "no_baseline"
    with pytest.raises(InputError, match=r"no subject 02. Did you mean 01"):
        open_source(tmp_path, subject="02")


def test_a_recording_after_the_resection_never_passes_for_the_baseline(tmp_path):
    add(tmp_path, "01", "SITUATION2A")
    with pytest.raises(InputError, match="no recording from before"):
        open_source(tmp_path)


def test_postimp_is_after_the_implantation_and_so_the_baseline(tmp_path):
    add(tmp_path, "01", "postimp")
    add(tmp_path, "01", "postresection")
    assert chosen(tmp_path) == ["pre postimp", "post 1 postresection"]


@pytest.mark.parametrize(
    "events",
    [
        "onset|duration|value\n1.5|0.5|artefact\n3|0|post",
        "onset|duration|trial_type|value\n1.5|0.5|BAD-cautery|7\n3|0|n/a|post",
        'onset|duration|trial_type\n1|0|"spikes on G1\n1.5|0.5|artifact\n3|0|post',
    ],
)
def test_events_in_any_of_their_columns(tmp_path, events):
    path = add(tmp_path, "01", "a")
    sidecar = path.with_name(path.name.replace("ieeg.edf", "events.tsv"))
    sidecar.write_text(events.replace("|", "\t"))
    summary = analysed(tmp_path)
    assert (summary.phases[1].time, summary.windows["artefact"]) == (3, 5)


def test_rz_is_the_resected_zone_and_millimetres_are_not_taken_for_metres(tmp_path):
    folder = add(tmp_path, "01", "a").parent
    (folder / "sub-01_electrodes.tsv").write_text(
        "name\tx\ty\tz\trz\nG1\t-8.8\t0\t0\tyes\nG2\t1.2\t0\t0\tn/a\n"
    )
    (folder / "sub-01_coordsystem.json").write_text('{"iEEGCoordinateUnits": "m"}')
    first, second, *_ = samples_of_first(tmp_path)
    assert (first.position, first.resected, second.resected) == ((-8.8, 0, 0), True, False)
    assert "taken to be in mm" in analysed(tmp_path).warnings[0]


def test_a_deeply_nested_sidecar_is_refused(tmp_path):
    add(tmp_path, "01", "a")
    (tmp_path / "task-x_ieeg.json").write_text("[" * 100_000)
    with pytest.raises(InputError, match="not valid JSON"):
        open_source(tmp_path)


def test_a_file_inside_a_bids_folder_picks_up_its_sidecars(tmp_path):
    events = "2\t0.5\tartefact\tG2\n3.5\t0.1\tartefact\tall\n0\t4\tgood data segment\tall\n"
    path = add(tmp_path, "01", "pre", events=events)
    (path.parent / "sub-01_ses-pre_space-x_electrodes.tsv").write_text(
        "name\tx\ty\tz\ttype\nG1\t1\t0\t0\tother\nG2\t2\t0\t0\tother\n"
    )
    (path.parent / "sub-01_ses-pre_space-x_coordsystem.json").write_text(
        '{"iEEGCoordinateUnits": "cm"}'
    )
    summary = analysed(path)
    assert summary.dropouts == {"G2": {"marked as artefact": 0.625}}
    assert summary.windows["artefact"] == 2
    assert samples_of(open_source(path))[0].channels[1].position == (20, 0, 0)


def test_a_sidecar_that_disagrees_is_reported(tmp_path):
    path = add(tmp_path, "01", "pre")
    table = next(path.parent.glob("*channels.tsv"))
    table.write_text(table.read_text().replace("G6", "H9"))
    assert [w[:26] for w in analysed(path).warnings[:2]] == [
        "channels.tsv has no row fo",
        "channels.tsv lists H9, whi",
    ]


def test_an_artefact_that_cannot_be_placed_is_never_dropped_silently(tmp_path):
    path = add(tmp_path, "01", "pre", events="1\t1\tartefact\tH9\n")
    assert "marks artefact on H9" in analysed(path).warnings[0]
    with pytest.raises(InputError, match="line 2: artefact has no onset"):
        open_source(add(tmp_path, "01", "pre", events="n/a\t1\tartefact\tG1\n"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_resaved_sidecars_read_alike(tmp_path, encoding):
    path = add(
        tmp_path, "01", "pre", rows={"G1": "ECOG|bad|défaut"}, events="2.5\t0.5\tartefact\tG2\n"
    )
    expected = analysed(path)
    for sidecar in (*tmp_path.rglob("*.tsv"), *tmp_path.rglob("*.json")):
        text = sidecar.read_text().replace("\t", ";").replace(".", ",").replace("\n", "\r\n")
        sidecar.write_bytes(text.encode(encoding))
    assert analysed(path) == expected


def test_every_subject_is_analysed_and_one_failure_costs_no_other(tmp_path):
    for subject in ("01", "02", "03"):
        add(tmp_path / "root", subject, "SITUATION1A", rows={"G4": "ECOG|good|resected"})
        last = add(tmp_path / "root", subject, "SITUATION2A")
        if subject == "02":
            last.write_text("/annex/objects/x")
    # A measure that only this command has registered must reach its workers too.
    command = command_with('register("mean_square", lambda epoch: (epoch**2).mean(axis=1))')
    options = "--session", "1A,2A", "--biomarkers", "mean_square", "--out", tmp_path / "out"
    done = cli("analyze", tmp_path / "root", *options, program=command)
    assert (done.returncode, done.stderr) == (1, "")
    features = Table.read(tmp_path / "out/features.tsv")
    own = features.rows[2].cells
    assert float(own["drsmeansquare"]) == float(own["drsamplitude"])
    assert "drsmeansquare" in default_features(features, "engel", "subject")[0]
    rows = list(
        csv.DictReader((tmp_path / "out/subjects.tsv").read_text().splitlines(), delimiter="\t")
    )
    assert [row["status"] for row in rows] == ["done", "failed", "done"]
    assert "git-annex" in rows[1]["error"]
    assert "git-annex" in done.stdout
    assert [
        row["error"] for row in rows if "sub-02" in row["error"] or "root" in row["error"]
    ] == []
    assert "sub-02_ses" in (tmp_path / "out/errors.log").read_text()
    expected = results(tmp_path / "out/sub-03")[0]["effects"]["same_contacts"]["d"]
    assert float(rows[2]["same_contacts"]) == pytest.approx(expected, abs=1e-5)


def with_signal(public, name, root):
    """A copy of real sidecars, with generated signal under them."""
    shutil.copytree(public / "bids" / name, root, copy_function=shutil.copyfile)
    for folder in (root, *root.rglob("*")):
        folder.chmod(0o700)
    for description in root.rglob("*_ieeg.json"):
        sfreq = round(json.loads(description.read_text())["SamplingFrequency"])
        names = [
            row["name"]
            for row in table(
                description.with_name(description.name.replace("ieeg.json", "channels.tsv"))
            )
        ]
        write_edf(description.with_suffix(".edf"), ecog(len(names), 3, sfreq), sfreq, names)
    return root


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines(), delimiter="\t"))


@pytest.mark.parametrize("subject", ["RESP0280", "RESP0356"])
def test_utrecht(public, tmp_path, subject):
    root = with_signal(public, "utrecht_sidecars", tmp_path / "root")
    channels, electrodes = (
        table(next(root.glob(f"sub-{subject}/*1A/ieeg/*{kind}.tsv")))
        for kind in ("channels", "electrodes")
    )
    selection = {"subject": subject, "sessions": ("1A",)}
    summary, first = analysed(root, **selection), samples_of_first(root, **selection)
    means = zip(summary.channels, summary.placements[0].baseline["product"].values, strict=True)
    usable = [name for name, value in means if value is not None]
    events = table(next(root.glob(f"sub-{subject}/*1A/ieeg/*events.tsv")))
    spoilt = {
        e["electrodes_involved"]
        for e in events
        if e["trial_type"] == "artefact" and float(e["onset"]) < 2
    }
    good = [row["name"] for row in channels if (row["type"], row["status"]) == ("ECOG", "good")]
    assert usable == [name for name in good if name not in spoilt]
    assert (
        [c.name for c in first if c.resected]
        == [row["name"] for row in electrodes if row["resected"] == "yes"]
        != []
    )
    assert not any(channel.position for channel in first)
    assert summary.settings["signal"]["line_frequency"] == 50
    assert {(s.comparable, s.cautions[0].code) for s in summary.stages} == {(False, "no_baseline")}


@pytest.mark.parametrize("subject", ["01", "02", "03"])
def test_zurich(public, tmp_path, subject):
    root = with_signal(public, "zurich_sidecars", tmp_path / "root")
    before, after = (
        {tuple(map(int, row["name"].split("-"))) for row in table(path)}
        for path in sorted(root.glob(f"sub-{subject}/*/ieeg/*channels.tsv"))
    )
    summary = analysed(root, subject=subject, sessions=("1A,2A",))
    assert summary.stages[0].common == len(before & after) * (len(before & after) > 1)
    assert summary.effects["published"].d is not None


def test_penn(public, tmp_path):
    root = with_signal(public, "hup_sidecars", tmp_path / "root")
    with pytest.raises(InputError, match="5 recordings fit"):
        open_source(root)
    first = samples_of_first(root, sessions=("task-interictal,run-02",))
    rows = table(next(root.rglob("*interictal*02_channels.tsv")))
    assert [(c.onset_zone, c.resected, bool(c.bad)) for c in first] == [
        (
            "soz" in row["status_description"],
            "resect" in row["status_description"],
            row["status"] == "bad",
        )
        for row in rows
    ]
    assert (
        analysed(root, sessions=("task-interictal,run-02",)).baseline["product"].onset_zone_auc
        is not None
    )


def test_a_two_channel_bipolar_strip(tmp_path):
    add(tmp_path, "01", "SITUATION1A", ["01-02", "02-03"])
    add(tmp_path, "01", "SITUATION2A", ["1-2", "2-3"])
    (stage,) = analysed(tmp_path, sessions=("1A,2A",)).stages
    assert (stage.common, stage.channels) == (2, ["01-02", "02-03"])
    assert "few_contacts" in {caution.code for caution in stage.cautions}
