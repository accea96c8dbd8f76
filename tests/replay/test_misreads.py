"""Files as recorders and converters really write them, each beside the result it should give."""

import datetime
import logging
import warnings

import edfio
import mne
import neo
import numpy as np
import pytest
from numpy.testing import assert_allclose
from signals import analysed, ecog, labels, samples_of, write_brainvision, write_edf
from writers import write_mef, write_nihon_kohden, write_nwb, write_persyst, write_trc, write_xdf

from stream_fragility import Artefact, InputError, Mark, Notice, open_source
from stream_fragility.replay.files import read_recording
from stream_fragility.replay.formats.library_warnings import heeding_warnings, pass_on

DATA = ecog(6, 6)
SIGNALS = 7  # in a file of `write_edf`, with its annotations


def notices(*paths, **selection):
    return [event.text for event in open_source(*paths, **selection) if isinstance(event, Notice)]


def artefacts(path):
    return [
        (at, pytest.approx(each.seconds), each.names) for at, each in read_recording(path).artefacts
    ]


def edf_with(path, place, text):
    content = bytearray(write_edf(path, DATA, notes=[(5, "post")]).read_bytes())
    content[place : place + 8] = text.ljust(8).encode()
    path.write_bytes(content)
    return path


def assert_whole(path, atol=0.01):
    montage, data = samples_of(open_source(path))
    assert montage.sfreq == 1000
    assert_allclose(data, DATA, atol=atol)


class TestEdfHeaders:
    @pytest.mark.parametrize(
        ("place", "text"),
        [(176, "10.00.60"), (168, "00.00.00"), (244, "1,0"), (184, "256"), (184, ""), (236, "-1")],
    )
    def test_what_has_one_reading_is_read(self, tmp_path, place, text):
        assert_whole(edf_with(tmp_path / "a.edf", place, text))
        assert notices(tmp_path / "a.edf") == []

    def test_a_stale_count_loses_no_record(self, tmp_path):
        assert_whole(path := edf_with(tmp_path / "a.edf", 236, "2"))
        assert Mark("post") in list(open_source(path))
        assert "counts 2 records, but the file holds 6" in notices(path)[0]

    def test_padding_is_no_record(self, tmp_path):
        path = write_edf(tmp_path / "a.edf", DATA)
        path.write_bytes(path.read_bytes() + bytes(30_000))
        assert_whole(path)

    @pytest.mark.parametrize("minimum", [104, 120])
    def test_an_empty_range_is_blamed_on_the_header(self, tmp_path, minimum):
        path = write_edf(tmp_path / "a.edf", DATA, notes=[(5, "post")])
        maximum = path.read_bytes()[256 + (minimum + 8) * SIGNALS :][:8].decode()
        summary = analysed(edf_with(path, 256 + minimum * SIGNALS, maximum))
        assert summary.excluded == {"G1": "the file's header gives it no range"}
        assert "minimum equals its maximum for G1" in summary.warnings[0]

    def test_any_stretch_equals_edfios(self, tmp_path):
        path = write_edf(tmp_path / "a.edf", DATA + 500)
        theirs = np.array([signal.data for signal in edfio.read_edf(path).signals]).T
        for start, stop in [(0, 1), (999, 1001), (1000, 3000), (1234, 6000)]:
            assert_allclose(read_recording(path).read(start, stop), theirs[start:stop])


class TestBadAnnotations:
    @pytest.mark.parametrize("text", ["BAD_cautery", "BAD-cautery", "badblink", "Artifact"])
    @pytest.mark.parametrize("name", ["a.edf", "a.bdf", "a.vhdr", "a.set", "a_raw.fif"])
    def test_one_rule_for_every_format(self, tmp_path, name, text):
        raw = mne.io.RawArray(DATA * 1e-6, mne.create_info(labels(6), 1000, "eeg"), verbose="ERROR")
        texts = [text, "BAD boundary", "EDGE boundary", "not bad"]
        raw.set_annotations(mne.Annotations([1.5, 4, 4, 5], [0.5, 0, 0, 0.5], texts))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            (raw.save if name.endswith("fif") else raw.export)(tmp_path / name, verbose="ERROR")
        assert artefacts(tmp_path / name) == [(1500, 0.5, ())]
        summary = analysed(tmp_path / name)
        assert [gap.time for gap in summary.gaps] == [4]
        assert summary.windows == {"settling": 24, "artefact": 5, "accepted": 17}

    def test_what_was_cut_out_at_a_boundary_does_not_move_later_annotations(self, tmp_path):
        raw = mne.io.RawArray(DATA * 1e-6, mne.create_info(labels(6), 1000, "eeg"), verbose="ERROR")
        raw.set_annotations(mne.Annotations([1, 4], [2, 0.5], ["boundary", "bad"]))
        raw.export(tmp_path / "a.edf", verbose="ERROR")
        assert artefacts(tmp_path / "a.edf") == [(4000, 0.5, ())]

    def test_on_one_channel_and_in_other_formats(self, tmp_path):
        path = write_brainvision(tmp_path / "a.vhdr", DATA)
        with path.with_suffix(".vmrk").open("a") as markers:
            markers.write("Mk7=Bad Interval,Userdefined,1501,500,0\nMk8=Bad Interval,,3001,250,2\n")
        assert artefacts(path) == [(1500, 0.5, ()), (3000, 0.25, ("G2",))]
        write_persyst(tmp_path / "a.lay", DATA, comment="1.5,0.5,0,100,BAD_cautery\n")
        write_nwb(tmp_path / "a.nwb", DATA, bad=(1.5, 2))
        assert artefacts(tmp_path / "a.lay") == artefacts(tmp_path / "a.nwb") == [(1500, 0.5, ())]
        assert analysed(tmp_path / "a.nwb").excluded == {"G2": "marked bad in the file"}
        path = write_edf(tmp_path / "a.edf", DATA, notes=[(2, "BAD_pop@@G3")])
        assert Artefact(1e-3, ("G3",)) in list(open_source(path))


class TestBrainVision:
    def edited(self, folder, old, new):
        path = write_brainvision(folder / "a.vhdr", DATA, fmt="binary_int16", resolution=0.01)
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        return path, path.with_suffix(".eeg"), np.fromfile(path.with_suffix(".eeg"), "<i2")

    def test_big_endian(self, tmp_path):
        path, data, values = self.edited(tmp_path, "INT_16", "INT_16\nUseBigEndianOrder=YES")
        values.astype(">i2").tofile(data)
        assert_whole(path, atol=0.011)

    def test_channel_by_channel(self, tmp_path):
        path, data, values = self.edited(tmp_path, "=MULTIPLEXED", "=VECTORIZED")
        values.reshape(-1, 6).T.tofile(data)
        assert_whole(path, atol=0.011)

    def test_as_text(self, tmp_path):
        path, data, values = self.edited(tmp_path, "=BINARY", "=ASCII")
        ascii_infos = "[ASCII Infos]\nDecimalSymbol=.\nSkipLines=0\nSkipColumns=0\n[Channel Infos]"
        path.write_text(path.read_text("utf-8").replace("[Channel Infos]", ascii_infos), "utf-8")
        np.savetxt(data, values.reshape(-1, 6), "%d")
        assert_whole(path, atol=0.011)

    @pytest.mark.parametrize(("old", "new"), [("=a.eeg", "=A.EEG"), ("Ch2=G2", "Ch2=G1")])
    def test_another_case_and_repeated_names(self, tmp_path, old, new):
        assert_whole(self.edited(tmp_path, old, new)[0], atol=0.011)


class TestNihonKohden:
    @pytest.mark.parametrize("given", ["a.eeg", "a.21e", "a.log"])
    @pytest.mark.parametrize("model", [b"EEG-1100C V01.00", b"EEG-1200A V01.00"])
    def test_either_layout_with_its_companions_in_lower_case(self, tmp_path, model, given):
        write_nihon_kohden(tmp_path / "a.eeg", DATA, model=model, names=".21e", log=".log")
        assert_whole(tmp_path / given, atol=0.05)
        summary = analysed(tmp_path / given)
        assert (summary.channels, summary.phases[1].time) == (labels(6), 3)

    def test_parts_and_notes_as_mne_reads_them(self, tmp_path):
        write_nihon_kohden(path := tmp_path / "a.EEG", DATA, pause=1)
        raw = mne.io.read_raw_nihon(path, preload=True, verbose="ERROR")
        assert_allclose(samples_of(open_source(path))[1], raw.get_data() * 1e6, atol=0.01)
        summary = analysed(path)
        times = [summary.gaps[0].time] * 2 + [summary.phases[1].time]
        assert_allclose(times, raw.annotations.onset, atol=1e-3)

    def test_missing_companions_are_warned_of(self, tmp_path):
        write_nihon_kohden(tmp_path / "a.EEG", DATA)
        assert (
            "not the contacts' names" in notices((tmp_path / "a.EEG").rename(tmp_path / "b.EEG"))[0]
        )
        (tmp_path / "a.21E").rename(tmp_path / "b.21E")
        assert "No .LOG file" in notices(tmp_path / "b.EEG")[0]

    def test_what_is_left_of_a_truncated_file_can_be_used(self, tmp_path):
        write_nihon_kohden(path := tmp_path / "a.EEG", DATA)
        path.write_bytes(path.read_bytes()[:-14_000])
        with pytest.raises(InputError, match=r"5000 of 6000 samples.*--stop 5"):
            open_source(path)
        assert_allclose(samples_of(open_source(path, stop=5))[1], DATA[:, :5000], atol=0.05)


class TestXdf:
    def test_an_amplifier_that_reconnected_is_joined(self, tmp_path):
        write_xdf(path := tmp_path / "a.xdf", DATA, pause=3, second_stream="ECoG")
        assert_whole(path)
        summary = analysed(path)
        assert [(gap.time, gap.seconds) for gap in summary.gaps] == [pytest.approx((2, 3))]
        assert summary.phases[1].time == pytest.approx(6)

    def test_two_at_once_with_one_name_can_be_told_apart(self, tmp_path):
        write_xdf(path := tmp_path / "a.xdf", DATA, pause=-1, second_stream="ECoG")
        for stream in (None, "ECoG"):
            with pytest.raises(InputError, match='--stream "ECoG #1"'):
                open_source(path, stream=stream)
        assert open_source(path, stream="ECoG #2").about.duration == 4

    @pytest.mark.parametrize("declared", [500, 2000])
    def test_stamps_at_another_rate_are_warned_of(self, tmp_path, declared):
        write_xdf(tmp_path / "a.xdf", DATA, rate=declared)
        summary = analysed(tmp_path / "a.xdf")
        assert f"show 1000 Hz, where the stream declares {declared} Hz" in summary.warnings[0]
        assert summary.gaps == []


@pytest.mark.parametrize("seconds", [0.2, 3600])
def test_a_persyst_clock_that_is_set_back_is_no_pause(tmp_path, seconds):
    write_persyst(tmp_path / "a.lay", DATA, pause=-seconds)
    summary = analysed(tmp_path / "a.lay")
    assert (summary.seconds, summary.gaps) == (6, [])
    assert f"set back by {seconds:.1f} s" in summary.warnings[0]


def test_micromed_equals_neo_and_takes_an_accent(tmp_path):
    write_trc(path := tmp_path / "a.trc", DATA, pause=3)
    segments = neo.io.MicromedIO(str(path)).read_block().segments
    theirs = np.concatenate([each.analogsignals[0].magnitude for each in segments])
    assert_allclose(samples_of(open_source(path))[1], theirs.T, atol=1e-3)
    write_trc(tmp_path / "b.trc", DATA, lead="Tê")
    assert analysed(tmp_path / "b.trc").channels == labels(6, "Tê")


def test_nwb_without_names_or_without_a_signal(tmp_path):
    import pynwb

    write_nwb(tmp_path / "a.nwb", DATA, named=False)
    assert analysed(tmp_path / "a.nwb").channels == labels(6)
    content = pynwb.NWBFile("test", "test", datetime.datetime.now(datetime.UTC))
    content.add_acquisition(pynwb.TimeSeries(name="speed", data=DATA[0], unit="m/s", rate=1.0))
    with pynwb.NWBHDF5IO(tmp_path / "b.nwb", "w") as file:
        file.write(content)
    with pytest.raises(InputError, match=r"no ElectricalSeries.*speed \(TimeSeries\)"):
        open_source(tmp_path / "b.nwb")


def test_encrypted_mef_is_refused_as_such(tmp_path):
    write_mef(tmp_path / "a.mefd", DATA, password="secret")
    with pytest.raises(InputError, match="is encrypted"):
        open_source(tmp_path / "a.mefd")


def test_a_librarys_warning_is_passed_on_without_its_words(tmp_path, caplog):
    recording = read_recording(write_edf(tmp_path / "a.edf", DATA))
    with heeding_warnings() as heard, caplog.at_level(logging.WARNING):
        for text in ("does not conform to MNE naming conventions", "Jane Doe's header is odd"):
            warnings.warn(text, RuntimeWarning, stacklevel=1)
        pass_on(heard, recording, "MNE")
    (notice,) = recording.notices
    assert "MNE warned" in notice.text
    assert ("Jane" in notice.text, "Jane" in caplog.text) == (False, True)


def test_mnes_warning_of_lost_annotations_reaches_the_user(tmp_path):
    from eeglabio.raw import export_set

    late = [np.array(["post"]), np.array([60.0]), np.array([0.0])]
    export_set(str(tmp_path / "a.set"), DATA * 1e-6, 1000, labels(6), annotations=late)
    assert "annotations lie outside the signal" in notices(tmp_path / "a.set")[0]
