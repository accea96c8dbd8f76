import copy
import pickle
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from running import cli, results
from signals import ecog, frames_of, labels, montage, write_edf

import stream_fragility
from stream_fragility import (
    Chunk,
    Config,
    InputError,
    Pipeline,
    compare,
    compute_fragility,
    open_source,
)
from stream_fragility.config import SignalSettings

DATA = ecog(6, 3)


def test_the_public_names_exist_and_load_lazily():
    assert all(callable(getattr(stream_fragility, name)) for name in stream_fragility.__all__)
    code = (
        "import sys, stream_fragility; stream_fragility.Subscriber; "
        "print({'numba', 'scipy', 'mne', 'pylsl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "settings", [{"radius": 1.5}, {"model": {"radius": 1.5}}, {"model.radius": np.float64(1.5)}]
)
def test_settings_go_by_key_or_section(settings):
    result = compute_fragility(DATA, 1000, **settings)
    column, row = reference.fragility(reference.filtered(DATA, 1000), 1000, [1.5])
    assert_allclose(
        [result.column, result.row, result.product], [column, row, column * row], atol=1e-8
    )
    assert result.accepted.tolist() == [False] * 8 + [True] * 15


def test_a_raw_brings_its_types_bad_channels_and_mains():
    info = mne.create_info(labels(6), 1000, ["ecog"] * 5 + ["ecg"])
    info["bads"], info["line_freq"] = ["G1"], 50
    result = compute_fragility(mne.io.RawArray(DATA * 1e-6, info, verbose="ERROR"))
    assert result.channels == labels(5)
    assert result.excluded == {"G6": "ECG", "G1": "marked bad in the file"}
    expected = compute_fragility(DATA[1:5], 1000, line_frequency=50)
    assert_allclose(result.product[:, 1:], expected.product, atol=1e-9)


def raw_at_50_hz(data):
    info = mne.create_info(labels(len(data)), 1000, "ecog")
    info["line_freq"] = 50
    return mne.io.RawArray(data * 1e-6, info, verbose="ERROR")


@pytest.mark.parametrize(
    ("config", "mains"),
    [
        (Config(), 50),
        (Config(signal={"highpass": 0.5}), 50),
        (Config(signal=SignalSettings(highpass=0.5)), 50),
        (copy.deepcopy(Config().updated({"model.radius": 1.25})), 50),
        (Config().updated({"signal.line_frequency": 60}), 60),
        (Config(signal=SignalSettings(line_frequency=60.0)), 60),
        (pickle.loads(pickle.dumps(Config(signal={"line_frequency": 60}))), 60),
    ],
)
def test_the_inputs_mains_holds_unless_the_config_states_one(config, mains):
    column, row = reference.fragility(reference.filtered(DATA, 1000, mains), 1000)
    result = compute_fragility(raw_at_50_hz(DATA), config=config)
    assert_allclose(result.product, column * row, atol=1e-8)


def test_compare_keeps_the_inputs_mains_too():
    pre, post = ecog(6, 3), ecog(6, 3, seed=1)
    result = compare(raw_at_50_hz(pre), raw_at_50_hz(post), config=Config())
    expected = compare(pre, post, 1000, line_frequency=50)
    assert result.effects["published"].d == pytest.approx(expected.effects["published"].d)


def test_a_table_of_contacts_is_used(tmp_path):
    (tmp_path / "a.csv").write_text("name,status\nch2,bad\n")
    result = compute_fragility(DATA, 1000, electrodes=tmp_path / "a.csv")
    assert result.excluded == {"ch2": "marked bad in the table"}
    assert compare(DATA, DATA, 1000, electrodes=tmp_path / "a.csv").common == 5


def test_both_functions_warn_as_the_commands_do(tmp_path):
    path = write_edf(tmp_path / "a.edf", DATA, units=["uV"] * 5 + [""])
    for result in (compute_fragility(path, radius=0.5), compare(path, path, radius=0.5)):
        assert "No unit is stated for G6" in result.warnings[0]
        assert "spectral radius" in result.warnings[1]


def test_a_path_gives_the_values_of_analyze(tmp_path):
    path = write_edf(tmp_path / "a.edf", DATA)
    assert cli("analyze", path, "--exclude", "g2", "--out", tmp_path / "out").returncode == 0
    result = compute_fragility(str(path), exclude=["g2"])
    assert_array_equal(result.product, results(tmp_path / "out")[1]["product"])
    assert result.warnings == []


def test_an_exclusion_adds_to_those_of_a_saved_run():
    result = compute_fragility(Path(__file__).parents[1] / "release/e3599ba/run", exclude=["G3"])
    assert np.isnan(result.product[:, [2, 7]]).all()


def test_an_argument_that_the_input_overrules_is_pointed_out(tmp_path):
    path = write_edf(tmp_path / "a.edf", DATA)
    result = compute_fragility(path, 500, ch_names=labels(6, "H"))
    assert [warning.split()[0] for warning in result.warnings] == ["sfreq", "ch_names"]


def test_compare_gives_the_biomarkers_that_it_is_asked_for():
    result = compare(ecog(6, 30), 2 * ecog(6, 30), 1000, biomarkers="beta_power")
    power = result.biomarkers["beta_power"]
    assert_allclose(np.subtract(power.after, power.before), 20 * np.log10(2), atol=0.5)


def test_compare_takes_arrays_or_files(tmp_path):
    pre, post = ecog(6, 12), ecog(6, 12, seed=1)[1:]
    names = {"ch_names": labels(6), "post_ch_names": labels(6)[1:]}
    from_arrays = compare(pre, post, 1000, **names)
    from_files = compare(
        write_edf(tmp_path / "a.edf", pre), write_edf(tmp_path / "b.edf", post, names=labels(6)[1:])
    )
    assert from_arrays.common == 5
    for name, figure in from_arrays.effects.items():
        assert from_files.effects[name].d == pytest.approx(figure.d, abs=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: compute_fragility(DATA), "give sfreq"),
        (lambda: compute_fragility(DATA, "1000"), "as a number"),
        (lambda: compute_fragility(DATA.T, 1000), r"\(contacts, samples\)"),
        (lambda: compute_fragility(DATA[:, :100], 1000), "no whole window"),
        (lambda: compute_fragility(DATA, 1000, radios=2), "Did you mean model.radius"),
        (lambda: compute_fragility(DATA, 1000, ch_names=["a"]), "1 names for 6"),
        (lambda: compute_fragility(DATA, 1000, exclude=["ch66"]), "no contact ch66"),
        (lambda: compare(DATA, DATA[1:], 1000), "Give ch_names"),
        (lambda: compute_fragility(DATA, 1000, electrodes="none.tsv"), "none.tsv: no such file"),
        (lambda: compare(DATA, DATA, 1000, electrodes="none.tsv"), "none.tsv: no such file"),
        (lambda: compute_fragility("none.edf"), "none.edf: no such file"),
        (lambda: compute_fragility("lsl:amplifier"), "is live"),
        (lambda: compute_fragility(DATA, 1000, config={"radius": 2}), "must be a Config"),
        (lambda: compute_fragility([[1, 2], [3]], 1000), "array of real numbers"),
        (lambda: open_source("sim:miss", sessoin="1A"), "Did you mean sessions"),
        (lambda: Pipeline().feed(DATA.T), "takes events, and this is of type ndarray"),
        (lambda: frames_of([montage(6), Chunk(DATA.T.tolist())]), "must hold a NumPy array"),
        (lambda: Config(signal={"line_frequncy": 50}), "Did you mean signal.line_frequency"),
        (lambda: Config(signal=50), "takes a dict"),
        (lambda: Config(signal=SignalSettings(highpass=-1)), "signal.highpass cannot be -1"),
        (lambda: Config(window={"length": 0.3}), "whole steps"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
