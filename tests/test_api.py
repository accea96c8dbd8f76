import subprocess
import sys

import mne
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from signals import ecog, labels, write_edf

import stream_fragility
from stream_fragility import InputError, compare, compute_fragility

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
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
