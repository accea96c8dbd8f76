import json
import signal
import socket

import numpy as np
import pytest
from numpy.testing import assert_allclose
from platforms import posix_only
from running import (
    ANY_PORTS,
    Process,
    Service,
    cli,
    free_endpoint,
    on,
    receive,
    results,
    unique,
    until,
)
from signals import ecog, labels, write_edf

from stream_fragility import compute_fragility


@pytest.mark.parametrize("name", ["pt1_seizure", "pt1_interictal", "grid_seizure"])
def test_analyze_reproduces_the_expected_recordings(public, tmp_path, name):
    bad = ["--exclude", "g5,G6,RQ1-2"] if name.startswith("pt1") else []
    assert (
        cli(
            "analyze",
            public / f"ieeg/{name}.edf",
            *bad,
            "--set",
            "quality.enabled=false",
            "--out",
            tmp_path,
        ).returncode
        == 0
    )
    _, arrays = results(tmp_path)
    with np.load(public / f"expected/{name}.npz") as expected:
        used = np.isfinite(arrays["product"]).all(axis=0)
        assert arrays["channels"][used].tolist() == expected["channels"].tolist()
        assert_allclose(arrays["time"], expected["time"])
        for measure in ("column", "row", "product"):
            assert_allclose(arrays[measure][:, used], expected[measure], atol=1e-6, rtol=0)


def test_a_replay_of_two_files_ends_with_the_comparison(tmp_path):
    pre, post = ecog(9, 40), ecog(6, 12, seed=1)
    files = (
        write_edf(tmp_path / "pre.edf", pre, names=[*labels(8, "POL G"), "POL EKG1"]),
        write_edf(tmp_path / "post.edf", post),
    )
    (tmp_path / "a.toml").write_text("[model]\nradius = 2\nridge = 0.001\n")
    options = (
        "--config",
        tmp_path / "a.toml",
        "--set",
        "model.radius=1.5",
        "--exclude",
        "g1",
        "--out",
        tmp_path / "out",
    )
    done = cli("replay", *files, "--speed", "max", *options, *ANY_PORTS)
    summary, arrays = results(tmp_path / "out")
    assert (done.returncode, done.stderr) == (0, "")
    assert f"gain_free         {summary['effects']['gain_free']['d']:+.2f} [" in done.stdout
    assert "ECG: EKG1" in done.stdout
    assert (summary["format"], summary["excluded"]["POL G1"]) == (1, "excluded by the user")
    assert arrays["phase"].tolist() == ["pre"] * 319 + ["post"] * 95
    expected = compute_fragility(pre[1:8], 1000, radius=1.5, ridge=0.001)
    assert_allclose(arrays["product"][:319, 1:], expected.product, atol=1e-3)
    assert arrays["accepted"][:319].tolist() == expected.accepted.tolist()
    assert np.isnan(arrays["product"][319:, 6:]).all()
    assert {p.name for p in (tmp_path / "out").iterdir()} == {
        "summary.json",
        "illustrations.npz",
        "job.json",
        "fragility.npz",
        "contacts.tsv",
        "report.html",
    }


def test_plan_writes_its_section(tmp_path):
    done = cli(
        "plan",
        "sim:complete,pre=6,resection=0,post=0",
        "--remove",
        "g19-21,g27-29",
        "--out",
        tmp_path,
    )
    assert results(tmp_path)[0]["plan"]["d_rs"]["fragility"] > 0.95
    assert "the removed one is higher in 100 % of pairs" in done.stdout
    assert "Planned resection" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("analyze missing.edf --out o", "missing.edf: no such file"),
        ("replay notes.txt", "notes.txt: unknown format"),
        ("analyze . --out o", "neither a BIDS root"),
        ("analyze sim:miss --out used", "used holds an earlier run"),
        ("analyze sim:miss --out notes.txt/o", "Cannot write to"),
        ("analyze sim:miss", "Missing option '--out'"),
        ("analyze sim:miss --out o --exclude G99", "no contact G99"),
        ("plan sim:miss --remove H1", "no contact H1"),
        ("demo --set model.radios=2", "Did you mean model.radius"),
        ("demo --set model.radius=wide", "model.radius cannot be 'wide'"),
        ("demo --config notes.txt", "notes.txt is not valid TOML"),
        ("demo --speed 0", "--speed cannot be 0"),
        ("demo --scenario cured", "Choose from complete"),
        ("demo --publish 5556", "not an endpoint"),
        ("demo --publish {taken}", "already in use"),
        ("demo --publish tcp://127.0.0.1:* --control {taken}", "give --control another port"),
        ("monitor --resume used", "no recorded run"),
        ("mark later", "no phase later"),
        ("frobnicate", "No such command"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, command, cause):
    (tmp_path / "notes.txt").write_text("two words")
    (tmp_path / "used").mkdir()
    (tmp_path / "used/summary.json").write_text("{}")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli(
            *command.format(taken=f"tcp://127.0.0.1:{taken.getsockname()[1]}").split(), cwd=tmp_path
        )
    assert done.returncode != 0
    assert (done.stderr.count("\n"), cause in done.stderr) == (1, True), done.stderr
    assert not (tmp_path / "o").exists()
    assert (tmp_path / "used/summary.json").read_text() == "{}"


@pytest.mark.parametrize("endpoint", ["tcp://*:5556", "tcp://0.0.0.0:5556"])
def test_an_open_address_is_refused_before_anything_is_bound(endpoint):
    assert "--insecure" in cli("demo", "--control", endpoint).stderr
    assert "--insecure" in cli("web", "--host", "0.0.0.0").stderr


@posix_only("signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
class TestSignals:
    """How promptly they act is measured in benchmarks/reaction.py."""

    def test_a_replay_writes_its_results(self, tmp_path, number):
        with (
            Service(
                "replay",
                "sim:complete,pre=3,resection=0,post=1000",
                "--speed",
                4,
                "--out",
                tmp_path,
            ) as service,
            service.subscriber() as subscriber,
        ):
            frame = receive(subscriber, on("fragility", lambda m: m.time > 5))
            assert service.stop(number) == 0
            assert "same_contacts" in service.output
        assert results(tmp_path)[1]["time"][-1] >= frame.time

    def test_analyze_writes_what_it_has_and_says_so(self, tmp_path, number):
        with Process("analyze", "sim:miss,pre=100000", "--out", tmp_path) as process:
            until((tmp_path / ".lock").exists)
            assert process.stop(number) == 130
        assert "Interrupted" in json.loads((tmp_path / "summary.json").read_text())["warnings"][0]

    @pytest.mark.parametrize(
        ("arguments", "ready"),
        [
            (
                lambda: ("monitor", "--stream", unique(), "--no-record", *ANY_PORTS),
                "no LSL stream named",
            ),
            (lambda: ("play", "sim:miss", "--name", unique()), "Sending"),
            (lambda: ("dashboard", "--connect", free_endpoint()), "Listening"),
            (lambda: ("web", "--port", 0, "--connect", free_endpoint()), "The page is at"),
        ],
    )
    def test_the_others_end_cleanly(self, number, arguments, ready):
        with Process(*arguments()) as process:
            process.expect(ready)
            assert process.stop(number) == 0
            assert "Traceback" not in process.output
