"""From an archive's signal to a ROC curve: locally, interrupted, and on a Dask cluster."""

import csv
import json
import shutil
import sys
from collections import Counter

import mne
import msgspec
import numpy as np
import pytest
from browser import text_of
from numpy.testing import assert_allclose
from platforms import posix_only
from running import Process, cli, results, until
from scipy.stats import mannwhitneyu
from sklearn.neighbors import KernelDensity

import stream_fragility as sf
from stream_fragility.analysis.measures.tree import BANDWIDTHS, density_score
from stream_fragility.display.summary_text import summary_lines
from stream_fragility.jobs.job import Job
from stream_fragility.storage.reportable import read_summary
from stream_fragility.study.resuming import as_begun, digest, files_digest, save_cohort

CLUSTER = """
import threading, distributed
local = "127.0.0.1"
cluster = distributed.LocalCluster(
    n_workers=1, threads_per_worker=2, processes=False, protocol="tcp", host=local,
    dashboard_address=f"{local}:0", scheduler_kwargs={"dashboard": False},
)
print("ready at", cluster.scheduler_address, flush=True)
threading.Event().wait()
"""


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def tables(out):
    return [(out / name).read_text() for name in ("features.tsv", "subjects.tsv", "contacts.tsv")]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    assert cli("virtual-cohort", folder / "root", "--patients", 6, "--seconds", 7).returncode == 0
    done = cli("analyze", folder / "root", "--out", folder / "out")
    assert (done.returncode, done.stderr) == (0, "")
    (folder / "printed.txt").write_text(done.stdout, "utf-8")
    return folder


def test_a_virtual_cohort_says_everywhere_that_it_is_made_up(study):
    subject = study / "out/sub-001"
    first_page = (subject / "report.html").read_text("utf-8").partition("</section>")[0]
    assert "the outcome are made up" in first_page
    assert "the outcome are made up" in " ".join(summary_lines(read_summary(subject)))
    assert "their outcomes are made up" in (study / "printed.txt").read_text("utf-8")
    for name in ("subjects.tsv", "features.tsv", "contacts.tsv"):
        assert {row["made_up"] for row in table(study / "out" / name)} == {"yes"}


def test_the_features_follow_from_each_subjects_own_results(study, tmp_path):
    rows = table(study / "out/features.tsv")
    assert [row["engel"] for row in rows] == ["IA", "IVB", "IB", "IIIA", "IA", "IVB"]
    row, (summary, arrays) = rows[3], results(study / "out/sub-004")
    contacts = table(study / "out/sub-004/contacts.tsv")
    zone, cut = (
        np.array([c[key] == "yes" for c in contacts]) for key in ("onset_zone", "resected")
    )
    before = arrays["accepted"] & (arrays["phase"] == "pre")
    column, means = arrays["column"][before], arrays["product"][before].mean(axis=0)
    flags = "--subject", "004", "--remove", "G19-21", "--stop", 7, "--out", tmp_path
    assert cli("plan", study / "root", *flags).returncode == 0
    plan = results(tmp_path)[0]["plan"]
    expected = {
        "same_contacts": summary["effects"]["same_contacts"]["d"],
        "zone_p10": np.percentile(column[:, zone], 10, axis=1).mean(),
        "other_p90": np.percentile(column[:, ~zone], 90, axis=1).mean(),
        "resected_p50": np.median(column[:, cut], axis=1).mean(),
        "spared_p100": column[:, ~cut].max(axis=1).mean(),
        "drs_fragility": mannwhitneyu(means[cut], means[~cut]).statistic / (3 * 61),
        "drs_node_strength_corrected": plan["d_rs"]["node_strength_corrected"],
        "outliers_removed": plan["outliers_removed"],
    }
    assert {key: float(row[key]) for key in expected} == pytest.approx(expected, abs=1e-5)
    assert (row["in_zone"], row["removed"], row["resection_ratio"]) == ("6", "3", "n/a")
    assert 0 <= float(row["outliers_removed_kde"]) <= 3 / 7 + 1e-5


def test_the_long_table_has_each_subjects_own_contacts_in_each_stage(study):
    rows = table(study / "out/contacts.tsv")
    assert Counter((row["subject"], row["stage"]) for row in rows) == {
        (f"{subject:03}", stage): 64 for subject in range(1, 7) for stage in "01"
    }
    before, after = ([r for r in rows if (r["subject"], r["stage"]) == ("004", k)] for k in "01")
    own = table(study / "out/sub-004/contacts.tsv")
    for contact, earlier, later in zip(own, before, after, strict=True):
        assert contact.items() <= (later | {"name": later["contact"]}).items()
        assert (earlier["product_pre"], earlier["status"]) == (contact["product_pre"], "good")
    assert {row["engel"] for row in (*before, *after)} == {"IIIA"}
    assert [row["contact"] for row in after if row["status"] == "bad"] == ["G19", "G20", "G21"]


def test_analyze_in_python_takes_one_subject_of_an_archive(study):
    with pytest.raises(sf.InputError, match="holds 6 subjects"):
        sf.analyze(study / "root")
    loaded = sf.load(study / "out/sub-002")
    assert sf.analyze(study / "root", subject="sub-002").stages == loaded.stages
    raw = mne.io.read_raw_brainvision(next(study.glob("root/sub-002/*/*/*.vhdr")), verbose="ERROR")
    assert "the outcome are made up" in repr(sf.analyze(raw, stop=1))


def test_the_density_score_is_scikit_learns_at_the_likeliest_bandwidth():
    features = np.random.default_rng(0).standard_normal((14, 3)) * [1, 50, 0.1]
    ordinary, scaled = np.arange(14) > 2, features / features.std(axis=0)

    def density(k, bandwidth):
        others = scaled[ordinary & (np.arange(14) != k)]
        return KernelDensity(bandwidth=bandwidth).fit(others).score_samples(scaled[[k]])[0]

    each = np.array([[density(k, bandwidth) for k in range(14)] for bandwidth in BANDWIDTHS])
    expected = -each[each[:, ordinary].sum(axis=1).argmax()] - 1.5 * np.log(2 * np.pi)
    assert_allclose(density_score(features, ordinary), expected, atol=1e-6)


def test_the_second_command_draws_a_roc_curve(study, tmp_path, browser):
    text = (study / "out/features.tsv").read_text().replace("\tengel\t", "\t<b>engel\t")
    (tmp_path / "features.tsv").write_text(text)
    command = "evaluate", tmp_path / "features.tsv", "--outcome", "<b>engel", "--out", tmp_path
    chosen = "--features", "same_contacts,drs_column", "resected_p*", "--model", "svm,logistic"
    done = cli(*command, *chosen, "--permutations", 10)
    assert (done.returncode, done.stderr) == (0, "")
    result = json.loads((tmp_path / "evaluation.json").read_text())
    assert (list(result["models"]), len(result["features"])) == (["logistic", "svm"], 12)
    assert result["features"]["same_contacts"]["auc"] == 1
    browser.get((tmp_path / "evaluation.html").as_uri())
    for curve, model in zip(
        browser.find_elements("css selector", "#roc polyline"),
        result["models"].values(),
        strict=True,
    ):
        x, y = np.array([p.split(",") for p in curve.get_attribute("points").split()], float).T
        assert np.trapezoid(100 - y, x) / 1e4 == pytest.approx(model["auc"], abs=1e-3)
    for shown in (text_of(browser), done.stdout):
        assert "too small to conclude anything" in shown
        assert "their outcomes are made up" in shown
        assert "<b>engel is Engel I" in shown
    assert "never overwritten" in cli(*command).stderr


def test_a_dask_cluster_gives_the_same_tables(study, tmp_path):
    with Process("-c", CLUSTER, command=[sys.executable]) as cluster:
        address = cluster.expect(r"ready at (tcp://127\.0\.0\.1:\d+)\n")[1]
        done = cli("analyze", "root", "--scheduler", address, "--out", tmp_path, cwd=study)
    assert (done.returncode, done.stderr) == (0, "")
    assert tables(tmp_path) == tables(study / "out")
    assert str(study) in done.stdout  # only a cluster's workers are given full paths


@posix_only("Ctrl-C for one process")
def test_an_interrupted_run_carries_on_where_it_stopped(study, tmp_path):
    command = "analyze", study / "root", "--out", tmp_path
    with Process(*command) as run:
        until(lambda: list(tmp_path.glob("*/subject.json")), lambda: run.output)
        assert run.stop() == 130
        assert "Run the same command again" in run.output
    whole = {path.parent: path.stat().st_mtime_ns for path in tmp_path.glob("*/subject.json")}
    assert 0 < len(whole) < 6
    assert "other settings" in cli(*command, "--exclude", "G1").stderr
    # As if the power had failed while the last subject's results were written.
    (tmp_path / "sub-006").mkdir(exist_ok=True)
    (tmp_path / "sub-006/summary.json").write_text("{}")
    done = cli(*command)
    assert (done.returncode, f"{len(whole)} of 6 subjects are done" in done.stdout) == (0, True)
    assert whole == {folder: (folder / "subject.json").stat().st_mtime_ns for folder in whole}
    assert tables(tmp_path) == tables(study / "out")
    assert (tmp_path / "sub-006/earlier-1/summary.json").read_text() == "{}"
    assert "never overwritten" in cli(*command).stderr


def test_a_subject_whose_files_have_changed_is_done_again(study, tmp_path):
    shutil.copytree(study / "root/sub-001", tmp_path / "root/sub-001")
    (tmp_path / "mine.csv").write_text("Patient;ILAE;Stage\n1;3;late")
    flags = "--outcomes", tmp_path / "mine.csv", "--out", tmp_path / "out"
    assert cli("analyze", tmp_path / "root", *flags).returncode == 0
    for path in (tmp_path / "root").rglob("*electrodes.tsv"):
        path.write_text(path.read_text().replace("yes", "no"))
    (tmp_path / "out/evaluation.html").touch()
    done = cli("analyze", tmp_path / "root", *flags)
    assert (done.returncode, "is of the earlier features" in done.stdout) == (0, True)
    (row,) = table(tmp_path / "out/features.tsv")
    assert (row["ILAE"], row["removed"], row["drs_fragility"]) == ("3", "0", "n/a")
    row = table(tmp_path / "out/contacts.tsv")[0]
    assert (row["stage"], row["participant_Stage"]) == ("0", "late")
    assert (tmp_path / "out/sub-001/earlier-1/report.html").exists()


@pytest.mark.parametrize("name", ["channels.tsv", "task-a_events.tsv", "coordsystem.json"])
def test_a_sidecar_that_every_subject_inherits_counts_among_its_files(tmp_path, name):
    before = files_digest(tmp_path, "01")
    (tmp_path / "participants.tsv").write_text("outcomes may be mended without a new analysis")
    assert files_digest(tmp_path, "01") == before
    (tmp_path / name).write_text("new")
    assert files_digest(tmp_path, "01") != before


def test_a_cohort_that_the_release_began_goes_on_with_its_detectors(tmp_path):
    job = Job(input=str(tmp_path))
    settings = msgspec.to_builtins(job.config)
    settings["biomarkers"] = {"enabled": (), "distance_curve": (), "hfo_detector": "sensitive"}
    stored = digest("0.1.0", tmp_path.resolve(), job.selection, None, settings, [], None, None, "")
    assert as_begun(job, tmp_path)[0] == job
    save_cohort(tmp_path, stored, finished=False)
    begun, own = as_begun(job, tmp_path)
    detectors = begun.config.biomarkers.hfo_detector, begun.config.biomarkers.spike_detector
    assert (own, detectors) == (stored, ("sensitive", "plain"))
