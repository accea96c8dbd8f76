"""Contacts told from scalp channels, unused inputs and sensors that are named like them."""

import csv

import pytest
from signals import labels, montage

from stream_fragility import Config
from stream_fragility.contacts.kinds import not_brain, sort_channels
from stream_fragility.contacts.names import NameIndex, shortened
from stream_fragility.contacts.roster import Roster
from stream_fragility.events import Channel

LEAD = labels(8, "LA")
TEN_TWENTY = "Fp1 Fp2 F3 F4 F7 F8 C3 C4 P3 P4 O1 O2 T3 T4 T5 T6 Fz Cz Pz A1 A2".split()  # noqa: SIM905
CAP = [*labels(8, "F"), *labels(6, "FC"), *labels(6, "C"), "Fz", "FCz", "Cz"]


def left_out(names, kind=""):
    kinds = not_brain([Channel(name, kind) for name in names])
    return [name for name, what in zip(names, kinds, strict=True) if what]


def assumed(names, kind=""):
    return " ".join(sort_channels([Channel(name, kind) for name in names]).assumptions)


@pytest.mark.parametrize("kind", ["", "EEG", "SEEG"])
@pytest.mark.parametrize(
    "others",
    [
        ["Trigger Event", "Patient Event", "C253", "C254", "C255", "C256"],
        ["MKR+-MKR-", "orb+-orb-", "AH+", "orb+", "PULS+", *labels(5, "el"), "x1", "x2", "xx1"],
        ["LOC", "ROC", "RR", "Rate", "n/a", "SpO2", *labels(4, "AIN"), "DIN1"],
        ["ECG", "C10", "C11", "C12"],
        ["EKG1", "EKG2", *labels(8, "DC")],
        [*labels(4, "Pulse"), *labels(4, "Status"), *labels(4, "HEOG"), *labels(4, "GND")],
        [*labels(4, "SaO2 X"), *labels(4, "ECG ECG"), *labels(4, "EMG chin")],
        TEN_TWENTY,
        CAP,
        ["C3", "CZ", "FZ"],
        ["EEG FZ-Ref", "EEG TP10-Ref"],
    ],
)
def test_what_is_left_out_beside_a_lead(others, kind):
    assert left_out([*LEAD, *others], kind) == others


@pytest.mark.parametrize(
    "lead", ["SPO", "CO", "PreCG", "LOC", "ROC", "RR", "X", "EL", "THOR", "STI", *"CFPTOAM", "Fp"]
)
@pytest.mark.parametrize("count", [4, 6, 64])
def test_a_lead_keeps_every_contact_whatever_it_is_called(lead, count):
    assert left_out([*labels(count, lead), *LEAD, "Fz", "Cz"]) == ["Fz", "Cz"]
    assert left_out([*LEAD, *labels(count, lead)]) == left_out(labels(count, lead)) == []


def test_an_oximeter_is_told_from_the_contact_that_is_spelt_like_it():
    assert left_out([*labels(8, "SPO"), "SpO2"]) == ["SpO2"]
    assert left_out(labels(8, "SpO")) == []


def test_a_large_grid_called_c_stays_whole_and_the_inputs_after_it_go():
    assert left_out([*labels(256, "C"), *LEAD]) == []
    assert left_out([*labels(64, "C")[32:], *LEAD]) == []
    assert left_out([*labels(64, "C"), *LEAD, "C200", "C201"]) == ["C200", "C201"]


def test_a_recording_that_is_all_scalp_or_all_in_lower_case_is_analysed_as_it_is():
    assert left_out([*TEN_TWENTY, "T1", "T2", *labels(4, "X")]) == left_out(CAP) == []
    assert left_out([*labels(8, "a"), *labels(8, "x")]) == []


@pytest.mark.parametrize(
    ("others", "said"),
    [
        (["C3", "C4"], "C3, C4 are assumed to be intracranial"),
        ([*labels(6, "T"), "Fz"], "T1, T2, T3, T4, T5, T6 are assumed to be intracranial"),
        (["O1", "O2", "T1", "T2"], "O1, O2, T1, T2 are assumed to be scalp"),
        (["x1", "x2"], "x1, x2 are assumed to be unused inputs"),
        (labels(4, "AIN"), "AIN4 are assumed to be auxiliary inputs"),
    ],
)
def test_what_a_name_cannot_settle_is_said(others, said):
    assert said in assumed([*LEAD, *others])
    assert assumed([*LEAD, *labels(6, "T"), *labels(64, "C")]) == ""


@pytest.mark.parametrize("names", [labels(8, "DC"), labels(8, "AIN"), ["T3", "T4", "O1", "O2"]])
def test_a_type_that_was_stated_with_care_outranks_the_name(names):
    channels = [*(Channel(name, "SEEG") for name in [*LEAD, *names]), Channel("EKG1", "ECG")]
    assert sort_channels(channels) == ([""] * (8 + len(names)) + ["ECG"], [])
    assert "as their type says" in assumed([*LEAD, *labels(8, "DC")], "SEEG")


def test_what_a_resection_leaves_of_a_strip_stays_a_contact():
    roster = Roster(Config())
    roster.admit(montage([*LEAD, *labels(8, "T"), "Fz"]))
    roster.admit(montage([*LEAD, "T3", "T4", "T5", "Fz"]))
    assert (roster.left_out, (roster.columns >= 0).sum()) == ({"Fz": "scalp EEG"}, 11)


class TestASharedReference:
    NAMES = tuple(f"EEG A{k}-G2" for k in range(1, 9))

    def test_it_is_no_part_of_the_name(self):
        index = NameIndex(self.NAMES)
        assert index.resolve(["a1", "A3-4", "EEG A8-G2"]) == [self.NAMES[k] for k in (0, 2, 3, 7)]
        assert shortened(self.NAMES) == labels(8, "A")

    def test_pairs_are_made_and_a_later_recording_is_matched(self):
        roster = Roster(Config(signal={"reference": "bipolar"}, channels={"exclude": "A1"}))
        for names in (self.NAMES, labels(8, "A"), [f"A{k}-Cz" for k in range(1, 9)]):
            roster.admit(montage(names))
            assert roster.names == tuple(f"A{k}-A{k + 1}" for k in range(1, 8))
        assert list(roster.barred) == ["EEG A1-G2"]

    def test_a_bipolar_montage_has_none(self):
        names = ["G1-G2", "G3-G2", "G10-G2", *(f"G{k}-G{k + 1}" for k in range(4, 20))]
        assert shortened(names) == names


def test_every_contact_of_the_real_sidecars_is_kept(public):
    tables = [*public.glob("bids/*/sub-*/**/*channels.tsv")]
    assert len(tables) > 8
    for path in tables:
        rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines(), delimiter="\t"))
        kinds = not_brain([Channel(row["name"], row["type"]) for row in rows])
        for row, kind in zip(rows, kinds, strict=True):
            if row["type"] in ("ECOG", "SEEG") and kind:
                assert (kind in ("scalp EEG", "ECG"), row["status"]) == (True, "bad"), row


def test_an_exports_remainders_are_no_lead_however_many_they_are():
    names = [f"{lead}{k}" for lead in ("G", "rest:G", "REST") for k in range(1, 9)]
    left_out = [bool(kind) for kind in not_brain([Channel(name) for name in names])]
    assert left_out == [False] * 8 + [True] * 8 + [False] * 8
