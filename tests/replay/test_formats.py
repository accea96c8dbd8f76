import shutil
import sys
import warnings

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from platforms import posix_only
from signals import (
    analysed,
    ecog,
    frames_of,
    labels,
    products,
    samples_of,
    write_brainvision,
    write_edf,
)
from writers import (
    write_bci2000,
    write_blackrock,
    write_mef,
    write_neuralynx,
    write_nihon_kohden,
    write_nwb,
    write_persyst,
    write_trc,
    write_xdf,
)

from stream_fragility import InputError, compute_fragility, open_source
from stream_fragility.contacts.kinds import not_brain
from stream_fragility.events import Gap, Mark
from stream_fragility.replay.formats.edf import read_edf

DATA = ecog(6, 6)


POST = [{"onset": 3000, "description": "post", "type": "Comment"}]


def write_through_mne(path, data):
    raw = mne.io.RawArray(
        data * 1e-6,
        mne.create_info(labels(6), 1000, "eeg"),
        first_samp=700 * (path.suffix == ".fif"),
        verbose="ERROR",
    )
    raw.set_annotations(mne.Annotations([3.0], [0], ["post"]))
    raw.save(path, verbose="ERROR") if path.suffix == ".fif" else raw.export(path, verbose="ERROR")


WRITERS = {
    "a.edf": lambda path, data: write_edf(path, data, notes=[(3, "post")]),
    "a.bdf": write_through_mne,
    "a.vhdr": lambda path, data: write_brainvision(path, data, events=POST),
    "a.fif": write_through_mne,
    "a.set": write_through_mne,
    "a.xdf": write_xdf,
    "a.lay": write_persyst,
    "a.trc": write_trc,
    "a.EEG": write_nihon_kohden,
    "a.dat": write_bci2000,
    "a.ns2": write_blackrock,
    "a.neuralynx": write_neuralynx,
    "a.mefd": write_mef,
    "a.nwb": write_nwb,
}
WITHOUT_MARKERS = ("a.dat", "a.ns2")


def written(folder, name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        WRITERS[name](folder / name, DATA)
    return folder / name


@pytest.mark.parametrize("name", WRITERS)
def test_one_signal_gives_one_result_in_every_format(tmp_path, name):
    source = open_source(written(tmp_path, name))
    montage, data = samples_of(source)
    assert [channel.name for channel in montage.channels] == labels(6)
    assert_allclose(data, DATA, atol=0.05 if name == "a.EEG" else 0.01)
    frames = frames_of(source)
    tolerance = 1e-5 if name in ("a.bdf", "a.vhdr", "a.fif", "a.set", "a.xdf", "a.nwb") else 5e-3
    assert_allclose(products(frames), compute_fragility(DATA, 1000).product, atol=tolerance)
    later = "pre" if name in WITHOUT_MARKERS else "post"
    assert [frame.phase for frame in frames] == ["pre"] * 23 + [later] * 24


@pytest.mark.parametrize("name", ["a.vhdr", "a.dat", "a.ns2", "a.neuralynx", "a.mefd", "a.nwb"])
def test_inside_bids_too(tmp_path, name):
    folder = tmp_path / "sub-01/ieeg"
    folder.mkdir(parents=True)
    stem = "sub-01_task-a"
    WRITERS[name](folder / name.replace("a", f"{stem}_ieeg", 1), DATA)
    (folder / f"{stem}_channels.tsv").write_text("name\tstatus\nG2\tbad\n")
    assert analysed(tmp_path).excluded["G2"] == "marked bad in the sidecar"


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a.fif", "a.xdf", "a.trc", "a.dat", "a.nwb"])
@pytest.mark.parametrize("extension", [".rec", ".edf", ".eeg"])
def test_a_format_is_known_by_its_content(tmp_path, name, extension):
    path = written(tmp_path, name).rename(tmp_path / f"b{extension}")
    assert_allclose(samples_of(open_source(path))[1], DATA, atol=0.01)


@pytest.mark.parametrize("given", ["a.erd", "a.eeg", "b.e", "."])
def test_closed_formats_have_to_be_exported(tmp_path, given):
    for name in ("a.erd", "a.eeg", "b.e"):
        (tmp_path / name).write_bytes(bytes(range(200)))
    with pytest.raises(
        InputError, match=r"(Natus|Nicolet)'s own format.*Export the recording as EDF"
    ):
        open_source(tmp_path / given)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    path = written(tmp_path, "a.ns2")
    monkeypatch.setitem(sys.modules, "neo.rawio", None)
    with pytest.raises(InputError, match=r'pip install "\.\[blackrock\]"'):
        open_source(path)


@pytest.mark.parametrize(
    "name",
    ["a.edf", "a.vhdr", "a.xdf", "a.lay", "a.trc", "a.ns2", "a.neuralynx", "a.mefd", "a.nwb"],
)
def test_a_pause_becomes_a_gap_and_later_marks_keep_their_place(tmp_path, name):
    path = tmp_path / name
    if name == "a.edf":
        content = (
            write_edf(path, DATA, notes=[(5.5, "post")]).read_bytes().replace(b"EDF+C", b"EDF+D")
        )
        for second in (5, 4, 3, 2):
            content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 3))
        path.write_bytes(content.replace(b"+5.5\x14", b"+6.0\x14"))
    elif name == "a.vhdr":
        WRITERS[name](path, DATA)
        with path.with_suffix(".vmrk").open("a") as markers:
            markers.write(
                "Mk8=New Segment,,1,1,0,20200101120000000000\nMk9=New "
                "Segment,,2001,1,0,20200101120005000000\n"
            )
    else:
        WRITERS[name](path, DATA, pause=3.0)
    summary = analysed(path)
    assert [(gap.time, gap.seconds) for gap in summary.gaps] == [pytest.approx((2, 3), abs=1e-3)]
    assert [each.time for each in summary.phases[1:]] == [pytest.approx(6, abs=1e-3)] * (
        name != "a.ns2"
    )
    assert summary.windows["settling"] == 16


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
@pytest.mark.parametrize(("contacts", "sfreq"), [(5, 250), (16, 256), (37, 251)])
def test_edf_samples_equal_edfios_from_any_start(tmp_path, kind, contacts, sfreq):
    """The reader takes whole vectors of contacts and samples where it can, and then the rest."""
    rows = zip(ecog(contacts, 4, sfreq), labels(contacts), strict=True)
    signal = getattr(edfio, f"{kind}Signal")
    signals = [signal(row, sfreq, label=name, physical_dimension="uV") for row, name in rows]
    getattr(edfio, kind)(signals).write(path := tmp_path / f"a.{kind.lower()}")
    expected, recording = np.array([each.data for each in signals]).T, read_edf(path)
    for start, stop in (0, 4 * sfreq), (3, 5), (sfreq - 3, 3 * sfreq + 10):
        assert_allclose(recording.read(start, stop), expected[start:stop], atol=1e-9)


def test_edf_units_in_any_spelling(tmp_path):
    units, factors = ["uV", "UV", "mV", "V", "", "%"], np.array([1, 1, 1e-3, 1e-6, 1, 1])
    path = write_edf(tmp_path / "a.edf", DATA * factors[:, None], units=units)
    assert_allclose(samples_of(open_source(path))[1], DATA, atol=0.02)
    summary = analysed(path)
    assert summary.excluded == {"G6": "not brain"}
    assert "No unit is stated for G5" in summary.warnings[0]


def test_edf_channels_at_other_rates_are_left_out_by_name(tmp_path):
    signals = [
        edfio.EdfSignal(row, 1000, label=name) for row, name in zip(DATA, labels(6), strict=True)
    ]
    extra = [
        edfio.EdfSignal(DATA[0].repeat(2), 2000, label="fast"),
        edfio.EdfSignal(DATA[0, ::10], 100, label="slow"),
    ]
    edfio.Edf([*extra, *signals]).write(tmp_path / "a.edf")
    assert_allclose(samples_of(open_source(tmp_path / "a.edf"))[1], DATA, atol=0.01)
    assert analysed(tmp_path / "a.edf").excluded["slow"] == "sampled at 100 Hz, not 1000 Hz"


def test_edf_annotations_need_not_be_utf8(tmp_path):
    path = write_edf(tmp_path / "a.edf", DATA, notes=[(1, "Anfall_"), (3, "post")])
    path.write_bytes(path.read_bytes().replace(b"Anfall_", b"Anf\xe4lle"))
    assert Mark("post") in list(open_source(path))


def test_renamed_brainvision_files_are_followed(tmp_path):
    written(tmp_path, "a.vhdr")
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem("b"))
    assert_allclose(samples_of(open_source(tmp_path / "b.eeg"))[1], DATA, atol=0.01)


def test_a_pre_and_a_post_file_at_two_rates_meet_at_the_lower(tmp_path):
    pre = write_edf(tmp_path / "pre.edf", ecog(4, 4, 2048), 2048, labels(4, "POL G"))
    post = write_edf(tmp_path / "post.edf", ecog(3, 4, 500), 500, ["EEG G 04-Ref", "g2", "G3"])
    source = open_source(pre, post)
    assert {frame.sfreq for frame in frames_of(source)} == {500}
    assert analysed(pre, post).stages[0].common == 3


def test_start_stop_and_marks_cut_up_one_recording(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr", DATA)
    frames = frames_of(open_source(path, start=1, stop=5, marks=("resection@2", "post@0:04")))
    assert_allclose(
        products(frames), compute_fragility(DATA[:, 1000:5000], 1000).product, atol=1e-5
    )
    assert [(f.time, f.phase) for f in frames[::10]] == [
        (1.25, "pre"),
        (2.5, "resection"),
        (3.75, "resection"),
        (5, "post"),
    ]


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"start": 7}, "lasts 6 s"),
        ({"start": 3, "stop": 2}, "later than"),
        ({"marks": ("post@9",)}, "past the end"),
        ({"marks": ("after@2",)}, "post@120"),
        ({"marks": ("post",)}, "post@120"),
        ({"subject": "01"}, "BIDS folder"),
    ],
)
def test_a_wrong_cut_is_refused(tmp_path, selection, message):
    with pytest.raises(InputError, match=message):
        open_source(written(tmp_path, "a.edf"), **selection)


@pytest.mark.parametrize("share", [0, 0.002, 0.6])
@pytest.mark.parametrize("name", WRITERS)
def test_truncated_and_empty_files_are_named_with_the_cause(tmp_path, name, share):
    path = written(tmp_path, name)
    files = [each for each in tmp_path.rglob("*") if each.is_file() and each.suffix != ".tmet"]
    largest = max(files, key=lambda each: each.stat().st_size)
    largest.write_bytes(largest.read_bytes()[: int(share * largest.stat().st_size) | bool(share)])
    with pytest.raises(InputError, match=r"a\.\w+.*(truncated|is empty)"):
        open_source(path)


def test_the_whole_part_of_a_truncated_file_can_be_used(tmp_path):
    path = written(tmp_path, "a.edf")
    path.write_bytes(path.read_bytes()[:-20_000])
    with pytest.raises(InputError, match="--stop 4"):
        open_source(path)
    assert_allclose(samples_of(open_source(path, stop=4))[1], DATA[:, :4000], atol=0.01)


def test_the_stop_suggested_for_a_long_truncated_file_is_not_rounded_past_its_end(tmp_path):
    signals = [edfio.EdfSignal(np.arange(100_010.0) % 7, 4, label=name) for name in labels(2)]
    edfio.Edf(signals, data_record_duration=0.25).write(path := tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(InputError, match=r"--stop 25001\.75\."):
        open_source(path)


@pytest.mark.parametrize(
    ("name", "companion"), [("a.vhdr", "a.eeg"), ("a.vhdr", "a.vmrk"), ("a.lay", "a.dat")]
)
@pytest.mark.parametrize(
    "form",
    [
        pytest.param("link", marks=posix_only("links")),
        "/annex/objects/x",
        "../.git/annex/objects/x",
    ],
)
def test_a_missing_companion_or_annex_content_is_named(tmp_path, name, companion, form):
    path = written(tmp_path, name)
    (tmp_path / companion).unlink()
    if companion == "a.vmrk":
        assert "phases, pauses and bad intervals" in analysed(path).warnings[0]
    else:
        with pytest.raises(InputError, match=f"needs {companion} beside it"):
            open_source(path)
    if form == "link":
        (tmp_path / companion).symlink_to("../.git/annex/objects/x")
    else:
        (tmp_path / companion).write_text(form)
    with pytest.raises(InputError, match=f"{companion} is a git-annex link"):
        open_source(path)


class TestPublicFiles:
    @pytest.fixture
    def formats(self, public):
        return public / "formats"

    def test_pauses(self, formats):
        source = open_source(formats / "edf_with_pauses.edf")
        gaps = [event.seconds for event in source if isinstance(event, Gap)]
        assert (source.about.duration, sum(gaps)) == (20, 9)
        assert len(frames_of(source)) == 11 * 8 - (len(gaps) + 1)

    def test_mixed_rates(self, formats):
        summary = analysed(formats / "mixed_rates.edf")
        signals = edfio.read_edf(formats / "mixed_rates.edf").signals
        assert summary.sfreq == 512
        for signal in signals:
            assert (signal.label in summary.channels) == (
                signal.sampling_frequency == 512 and signal.label[1].isdigit()
            )
            assert signal.label in (*summary.channels, *summary.excluded)

    def test_duplicate_labels(self, formats):
        summary = analysed(formats / "duplicate_labels.edf")
        assert len(set(summary.channels)) == 3
        assert "Duplicate labels" in summary.warnings[0]

    def test_what_is_not_brain(self, formats):
        channels = (
            analysed(formats / "type_prefixes.edf").channels
            + analysed(formats / "biosemi.bdf").channels
        )
        assert "EEG Fp1-Ref" in channels
        assert not [
            name for name in channels if any(w in name for w in ("ECG", "DC", "SaO2", "Status"))
        ]

    def test_no_signal(self, formats):
        with pytest.raises(InputError, match="holds no signal"):
            open_source(formats / "annotations_only.edf")
        with pytest.raises(InputError, match=r"no signal stream.*\(empty\).*only one channel"):
            open_source(formats / "empty_streams.xdf")

    @pytest.mark.parametrize(
        ("pattern", "contacts"),
        [("*latin1/*.vhdr", 25), ("persyst/*.lay", 62), ("nicolet/*.data", 25), ("clock*.xdf", 8)],
    )
    def test_they_open(self, formats, pattern, contacts):
        assert len(analysed(next(formats.glob(pattern))).channels) == contacts

    def test_persyst_samples_equal_mnes(self, formats, tmp_path):
        shutil.copytree(formats / "persyst", tmp_path / "copy", copy_function=shutil.copyfile)
        layout = next((tmp_path / "copy").glob("*.lay"))
        (tmp_path / "copy").chmod(0o700)
        ours = samples_of(open_source(layout))[1]
        layout.write_text(layout.read_text().replace("BirthDate=", "BirthDate=01/01/01"))
        assert_allclose(
            ours, 1e6 * mne.io.read_raw_persyst(layout, verbose="ERROR").get_data(), rtol=1e-6
        )

    def test_5_khz(self, formats):
        summary = analysed(formats / "brainvision_5khz/test_NO.vhdr")
        assert summary.sfreq == pytest.approx(5000 / 3)
        assert "too short for statistics" in summary.warnings[-1]

    def test_nihon_kohden_and_its_export(self, formats):
        native, export = (
            frames_of(open_source(formats / f"nihon_kohden/MB0400FU.{e}")) for e in ("EEG", "EDF")
        )
        assert len(native) == len(export) == 29 * 8 - 1
        assert_allclose(products(native), products(export), atol=0.02)

    def test_seeg_with_no_flags(self, public):
        summary = analysed(public / "ieeg/la02_seeg.edf")
        assert set(labels(16, "X'")) <= set(summary.channels)
        assert all("'" in name for name in summary.channels)
        scalp = {name for name, why in summary.excluded.items() if why == "scalp EEG"}
        assert scalp == {"FZ", "CZ", "PZ", "TP10"}

    def test_mef_with_no_flags(self, public):
        summary = analysed(public / "ieeg/seeg_191s.mefd")
        assert summary.channels == [*labels(14, "RA"), *labels(14, "RB"), *labels(14, "RC")]
        # Its blocks' times leap by up to 0.11 s, but the hum's phase shows that nothing is lost.
        assert (summary.seconds, summary.gaps) == (191.40625, [])

    @pytest.mark.parametrize(
        ("pattern", "reader", "unit", "tolerance"),
        [
            ("ieeg/seeg_191s.mefd", "mef", -265838.686, 0),  # MNE drops a negative gain
            ("formats/neuralynx", "neuralynx", 1e6, 1e-3),
            ("formats/blackrock/*.ns3", "nsx", 1e6, 0),
            ("formats/bci2000.dat", "bci2k", 0.1, 0),  # MNE does not apply the file's gain
            ("formats/nihon_kohden/*.EEG", "nihon", 1e6, 0.2),  # MNE puts zero a little off
            ("formats/biosemi.bdf", "bdf", 1e6, 0),
            ("ieeg/pt1_seizure.edf", "edf", 1e6, 0),
            ("formats/*latin1/*.vhdr", "brainvision", 1e6, 0),
            ("formats/*5khz/*.vhdr", "brainvision", 1e6, 0),
        ],
    )
    def test_samples_equal_mnes(self, public, pattern, reader, unit, tolerance):
        path = next(public.glob(pattern))
        montage, ours = samples_of(open_source(path))
        raw = getattr(mne.io, f"read_raw_{reader}")(path, preload=True, verbose="ERROR")
        contacts = [k for k, kind in enumerate(not_brain(montage.channels)) if not kind]
        theirs = raw.get_data([montage.channels[k].name for k in contacts])
        if reader == "nsx":  # MNE fills the skipped stretch with zeros
            theirs = np.delete(theirs, np.s_[100:150], axis=1)
            assert [(gap.time, gap.seconds) for gap in analysed(path).gaps] == [
                pytest.approx((0.05, 0.025))
            ]
        assert_allclose(ours[contacts], unit * theirs, rtol=1e-6, atol=tolerance + 1e-6)
