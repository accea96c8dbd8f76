from pathlib import Path

import pytest

from stream_fragility import Config, InputError
from stream_fragility.config.parsing import parse_assignments

TEXT = """\
# für die Klinik
[signal]
line_frequency = 50
[model]
radius = 1.5
[channels]
exclude = ["É1"]
"""
EXPECTED = Config().updated(
    {"signal.line_frequency": 50, "model.radius": 1.5, "channels.exclude": ["É1"]}
)


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[2] / "configs").glob("*.toml")))
def test_each_preset_loads_and_changes_something(path):
    assert Config.load(path) != Config()


@pytest.mark.parametrize(
    "data",
    [
        *(
            TEXT.encode(e)
            for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("1.5", "1,5").encode(),
        TEXT.replace("[model]\nradius", "[Model]\n\nRADIUS").encode(),
        TEXT.replace('"É1"', "“É1”").encode(),
        f"Settings for theatre 2\n\n{TEXT}".encode(),
    ],
)
def test_resaved_forms_read_alike(tmp_path, data):
    (tmp_path / "a.toml").write_bytes(data)
    assert Config.load(tmp_path / "a.toml") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[model]\nradious = 1", "unknown setting model.radious. Did you mean model.radius"),
        ("radius = 1.5", "unknown setting radius. Did you mean model.radius"),
        ("[model]\nradius = -1", "model.radius cannot be -1: it takes a number above 0"),
        ("[model]\nradius = inf", "model.radius cannot be inf"),
        ("[model]\nradius = true", "model.radius cannot be True"),
        ("[model]\nradius = 1,250", "ambiguous"),
        ("[model]\nradius = 1\nRadius = 2", "sets model.radius twice"),
        ('[model]\nsearch = "round"', "takes circle or real"),
        ("[window]\nlength = 0.3", "whole steps"),
        ('[display]\ngrids = ["8x8"]', "LEAD=ROWSxCOLUMNS"),
        ('[biomarkers]\nenabled = ["ripple_rat"]', "Did you mean ripple_rate"),
        ("[model\nradius = 1", "not valid TOML.*line 1"),
        ("just some words", "not valid TOML"),
        ("model.radius 1.5\n[model]\nridge = 1", "not valid TOML"),
    ],
)
def test_a_mistake_names_the_file_and_the_setting(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=f"a.toml.*{message}"):
        Config.load(tmp_path / "a.toml")


def test_assignments_need_no_quotes():
    changes = parse_assignments(
        [
            "quality.enabled=False",
            "model.search=circle",
            "model.targets=20",
            "channels.exclude=1,G2",
            "lsl.markers=007",
        ]
    )
    config = Config().updated(changes)
    assert (config.quality.enabled, config.model.search, config.model.targets) == (
        False,
        "circle",
        20,
    )
    assert (config.channels.exclude, config.lsl.markers) == (("1", "G2"), "007")


def test_paths_are_relative_to_the_file(tmp_path):
    (tmp_path / "a.toml").write_text('[channels]\nelectrodes = "grid.tsv"')
    assert Config.load(tmp_path / "a.toml").channels.electrodes == str(tmp_path / "grid.tsv")


def test_a_section_may_be_given_as_a_dict():
    config = Config(
        signal={"line_frequency": "50"}, model={"radius": 1.5}, channels={"exclude": "É1"}
    )
    assert config == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = " + "[" * 5000 + "]" * 5000, "nested more than 16 deep"),
        ("a = " + "{b = " * 5000 + "1" + "}" * 5000, "nested more than 16 deep"),
        ("[" + "a." * 50_000 + "a]", "nested more than 16 deep"),
        ("a = " + "9" * 5000, "unknown setting a"),
        ("# note\n" * 50_000, "limit for a file of settings is 0.25 MB"),
    ],
    ids=range(5),
)
def test_limits_on_a_file_of_settings(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        Config.load(tmp_path / "a.toml")


def test_brackets_and_dots_in_a_text_or_a_comment_are_no_nesting(tmp_path):
    (tmp_path / "a.toml").write_text(f'# {"." * 80}\n[display]\nlabel = "{"[." * 40}"')
    assert Config.load(tmp_path / "a.toml").display.label == "[." * 40


@pytest.mark.parametrize("quotes", ["'''", '"""'])
def test_brackets_in_a_text_of_several_lines_are_no_nesting(tmp_path, quotes):
    (path := tmp_path / "a.toml").write_text(f"[display]\nlabel = {quotes}\n{'[' * 20}{quotes}")
    assert Config.load(path).display.label == "[" * 20
