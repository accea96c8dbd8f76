import pytest
from signals import labels, montage

from stream_fragility import Config, InputError
from stream_fragility.contacts.declared import declared_channels
from stream_fragility.contacts.kinds import not_brain
from stream_fragility.contacts.layout import leads
from stream_fragility.contacts.names import NameIndex, key
from stream_fragility.contacts.roster import Roster
from stream_fragility.contacts.units import microvolts
from stream_fragility.events import Channel


@pytest.mark.parametrize(
    "spellings",
    [("POL G1", "EEG G 01-Ref", "g1", "G_1", "G-01"), ("01-02", "1-2"), ("X'1", "x’ 1")],
)
def test_spellings_of_one_contact_match(spellings):
    assert len({key(name) for name in spellings}) == 1


def test_different_contacts_do_not():
    names = ["G1", "G10", "G'1", "$G1", "G1-2", "G12", "G1 2", "1-2", "12", "POLE1", "E1"]
    assert len({key(name) for name in names}) == len(names)


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("g5", ["POL G5"]),
        ("G1-3", ["POL G1", "POL G2", "POL G3"]),
        ("g3-G2, g5", ["POL G2", "POL G3", "POL G5"]),
        ("G4-5", ["G4-5"]),
    ],
)
def test_typed_names_and_ranges(typed, found):
    assert NameIndex([*labels(5, "POL G"), "G4-5"]).resolve([typed]) == found


@pytest.mark.parametrize("typed", ["G1-64-128", "G1-32-65-96-128", "G1-G64-G128", "g1–2–3"])
def test_a_range_with_more_than_two_ends_is_refused(typed):
    with pytest.raises(InputError, match="a range has only two ends"):
        NameIndex(labels(128)).resolve([typed])


def test_a_lead_whose_name_ends_in_a_number_still_has_ranges():
    assert NameIndex(labels(4, "A1-")).resolve(["A1-2-4"]) == ["A1-2", "A1-3", "A1-4"]


@pytest.mark.parametrize(
    ("typed", "message"),
    [("ATT9", "Did you mean ATT1"), ("ATT1-9", "no contact"), ("g1", "POL G1 or EEG G1")],
)
def test_unknown_and_ambiguous_names_are_refused(typed, message):
    with pytest.raises(InputError, match=message):
        NameIndex(["POL ATT1", "POL G1", "EEG G1"]).resolve([typed])


def test_colliding_names_are_never_merged():
    roster = Roster(Config())
    roster.admit(montage(["G1", "G01", "G2", "G3"]))
    warnings = roster.admit(montage(["POL G1", "g2", "POL G3", "EEG G3"]))
    assert roster.names == ("G1", "G01", "G2", "G3", "POL G1", "POL G3", "EEG G3")
    assert roster.columns.tolist() == [-1, -1, 1, -1, 0, 2, 3]
    assert "collide" in warnings[0]


def test_what_is_not_brain():
    others = [
        "EKG1",
        "ECG ECG2",
        "POL DC01",
        "POL $G11",
        "EEG Mark1",
        "MKR+",
        "Events/Markers",
        "-",
        "POL",
        "SaO2 X9",
        "Status",
        "VEOGo",
        "counter",
        "E",
    ]
    contacts = [
        "X'1",
        "POL G1",
        "E1",
        "PD1",
        "AD4",
        "ST1",
        "PR1",
        "HR2",
        "01-02",
        "7",
        "DCG1",
        "ACC1",
        "TEMP1",
        "Temporal3",
    ]
    assert all(not_brain([Channel(name) for name in others]))
    assert not any(not_brain([Channel(name) for name in contacts]))
    typed = [
        Channel("A1", "ECOG"),
        Channel("A2", "TRIG"),
        Channel("Cz", "EEG"),
        Channel("ECG", "ECOG"),
    ]
    assert not_brain(typed) == ["", "markers", "scalp EEG", "ECG"]


@pytest.mark.parametrize(
    ("label", "kind", "unit"),
    [
        ("EX1", "EXG", "microvolts"),
        ("AIB1", "Analog", "microvolts"),
        ("triggerStream", "EEG", "code"),
        ("Ch33", "EEG", "code"),
        ("Ch34", "EEG", "percent"),
        *((name, "", "") for name in ("Digital IOs", "Link Quality", "Battery Level")),
        *((name, "EEG", "") for name in ("Validation Indicator", "Accelerometer X", "Gyroscope Z")),
    ],
)
def test_what_amplifiers_send_beside_their_contacts(label, kind, unit):
    entries = [{"label": name, "type": "EEG", "unit": "uV"} for name in ("EX2", "AI1", "G1")]
    channels = declared_channels([*entries, {"label": label, "type": kind, "unit": unit}], 4)
    assert list(map(bool, not_brain(channels))) == [False, False, False, True]


@pytest.mark.parametrize("unit", ["bits", "counts"])
def test_contacts_in_a_converters_own_units_stay(unit):
    entries = [{"label": name, "type": "EEG", "unit": unit} for name in labels(3)]
    assert not_brain(declared_channels(entries, 3)) == [""] * 3


def test_a_type_that_every_contact_has_is_only_a_default():
    channels = [Channel("G1", "EXG"), Channel("G2", "EXG"), Channel("X", "Accelerometer")]
    assert not_brain(channels) == ["", "", "not brain"]


def test_keep_overrules_a_name():
    roster = Roster(Config().updated({"channels.keep": "dc1-2"}))
    roster.admit(montage(["DC1", "DC2", "DC3"]))
    assert roster.names == ("DC1", "DC2")


@pytest.mark.parametrize(
    ("unit", "scale"),
    [
        ("uV", 1),
        ("UV", 1),
        ("µV", 1),
        ("μV", 1),
        ("ÂµV", 1),
        ("microvolts", 1),
        ("-6", 1),
        ("MV", 1e3),
        ("Volt", 1e6),
        ("nV", 1e-3),
        ("%", None),
        ("", None),
    ],
)
def test_units_in_any_spelling(unit, scale):
    assert microvolts(unit) == scale


def test_a_grids_shape_comes_from_a_setting_then_positions_then_names():
    names = [*reversed(labels(20)), *labels(6, "S")]
    positions = [(10.0 * (k % 4), 10.0 * (k // 4), 0.0) for k in reversed(range(20))] + [None] * 6
    assert [(lead.name, lead.shape, lead.guessed) for lead in leads(names)] == [
        ("G", (4, 5), True),
        ("S", (1, 6), False),
    ]
    assert leads(names, positions)[0].shape == (5, 4)
    assert leads(names, positions, ["g=2x10"])[0].shape == (2, 10)
    assert [names[k] for k in leads(names)[0].cells] == labels(20)
