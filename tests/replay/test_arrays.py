"""Bare arrays, in NumPy and MATLAB files and as text."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from running import cli, results
from scipy.io import savemat
from signals import analysed, ecog, labels, samples_of

from stream_fragility import InputError, compute_fragility, open_source
from stream_fragility.contacts.kinds import not_brain

DATA = ecog(4, 2).round(3)
NAMES, NUMBERED = labels(4), labels(4, "ch")
TIMES = np.arange(2000) / 1000


def table(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


PLAIN = table([NAMES, *DATA.T])


def contacts(path, **selection):
    montage, data = samples_of(open_source(path, **selection))
    kept = [k for k, kind in enumerate(not_brain(montage.channels)) if not kind]
    assert_allclose(data[kept], DATA, atol=1e-9)
    return [montage.channels[k].name for k in kept], montage.sfreq


@pytest.mark.parametrize("array", [DATA, DATA.T, np.vstack([TIMES, DATA])])
def test_the_longer_side_is_time_and_a_clock_is_no_contact(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert contacts(tmp_path / "a.npy", sfreq=1000) == (NUMBERED, 1000)
    with pytest.raises(InputError, match="--sfreq 1000"):
        open_source(tmp_path / "a.npy")
    with pytest.raises(InputError, match="as a number of Hz"):
        open_source(tmp_path / "a.npy", sfreq="1000")


def test_the_command_and_the_function_take_the_rate(tmp_path):
    np.save(path := tmp_path / "a.npy", DATA)
    assert cli("analyze", path, "--sfreq", 500, "--out", tmp_path / "out").returncode == 0
    expected = compute_fragility(DATA, 500).product
    assert_allclose(results(tmp_path / "out")[1]["product"], expected, atol=1e-6)
    assert_allclose(compute_fragility(path, 500).product, expected)


def test_names_and_rate_beside_the_array(tmp_path):
    np.savez(tmp_path / "a.npz", uv=DATA, names=NAMES, sfreq=1000, zone=[1, 0, 0, 0])
    cells = np.array(NAMES, object)
    savemat(
        tmp_path / "a.mat",
        {"ft": {"trial": DATA, "label": cells, "fsample": 1000, "xyz": DATA[:, :3]}},
    )
    assert contacts(tmp_path / "a.npz") == contacts(tmp_path / "a.mat") == (NAMES, 1000)
    assert "states 1000 Hz, but the 500 Hz" in analysed(tmp_path / "a.npz", sfreq=500).warnings[0]


def test_names_and_rate_come_from_the_chosen_arrays_own_struct(tmp_path):
    path, others = tmp_path / "a.mat", labels(4, "A")
    pre = {"data": DATA, "fs": 500, "label": np.array(others, object)}
    post = {"hdr": {"Fs": 4000}, "data": DATA, "fs": 1000, "label": np.array(NAMES, object)}
    savemat(path, {"pre": pre, "post": post, "bare": {"data": DATA}})
    for stream, expected in ("pre.data", (others, 500)), ("post.data", (NAMES, 1000)):
        montage = next(iter(open_source(path, stream=stream)))
        assert ([each.name for each in montage.channels], montage.sfreq) == expected
    with pytest.raises(InputError, match="--sfreq"):
        open_source(path, stream="bare.data")


def test_several_arrays_must_be_chosen_among_and_pickles_are_not_loaded(tmp_path):
    np.savez(path := tmp_path / "a.npz", pre=-DATA, post=DATA, names=np.array(NAMES, object))
    with pytest.raises(InputError, match=r"several arrays.*pre \(4, 2000\).*--stream"):
        open_source(path, sfreq=1000)
    assert contacts(path, sfreq=1000, stream="post") == (NUMBERED, 1000)
    assert "not safe to load" in analysed(path, sfreq=1000, stream="post").warnings[0]


TEXTS = {
    "plain": (PLAIN, NAMES),
    "no heading": (table(DATA.T), NUMBERED),
    "semicolons": (PLAIN.replace(",", ";").replace(".", ","), NAMES),
    "tabs": (PLAIN.replace(",", "\t").replace("\n", "\r\n"), NAMES),
    "spaces": (PLAIN.replace(",", "  "), NAMES),
    "title": (f"Left grid, before\n\n{PLAIN}\n,,,\n", NAMES),
    "quoted": (
        table([[f'"{v}"'.replace(".", ",") for v in row] for row in (NAMES, *DATA.T)]),
        NAMES,
    ),
    "times": (table([["t", *NAMES], *np.vstack([TIMES, DATA]).T]), NAMES),
    "clock": (
        table([["at", *NAMES], *([f"10:00:{t}", *r] for t, r in zip(TIMES, DATA.T, strict=True))]),
        NAMES,
    ),
    "pandas": (
        table([["", *range(4)], *([k, *row] for k, row in enumerate(DATA.T))]),
        list("0123"),
    ),
    "units": (table([[f"{name} (mV)" for name in NAMES], *DATA.T / 1000]), NAMES),
    "row of units": (table([NAMES, ["mV"] * 4, *DATA.T / 1000]), NAMES),
    "row of dashes": (table([NAMES, "----", *DATA.T]), NAMES),
    "rows": (table([name, *row] for name, row in zip(NAMES, DATA, strict=True)), NAMES),
    "bare rows": (table(DATA), NUMBERED),
    "comment heading": (f"# {PLAIN}", NAMES),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", TEXTS)
def test_text_in_any_dialect(tmp_path, form, encoding):
    text, names = TEXTS[form]
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert contacts(tmp_path / "a.csv", sfreq=1000) == (names, 1000)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "1,2\n", "line 2002, has 2 cells"),
        (PLAIN + "1,2,3,4,5\n", "line 2002, has 5 cells"),
        (PLAIN + "1,2,3,x\n", "line 2002: 'x' is not a number"),
        (PLAIN.replace("\n", "\n#DIV/0!,1,2,3\n", 1), "line 2: '#DIV/0!' is not a number"),
        (PLAIN.replace(".", ","), "4 names for 8 columns"),
        ("name,x,y,z\nG1,1,2,3\nG2,1,2,4\n", "--electrodes"),
    ],
    ids=range(6),
)
def test_unclear_text_is_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        open_source(tmp_path / "a.csv", sfreq=1000)
