"""The manual names everything, and what it shows can be run."""

import doctest
import re
import shlex
import sys
from pathlib import Path

import matplotlib
import msgspec
import pytest
import typer

import stream_fragility
from stream_fragility import Config
from stream_fragility.cli.commands import app
from stream_fragility.study.result import Evaluation, FeatureResult, ModelResult
from stream_fragility.wire.messages import TOPICS
from stream_fragility.wire.plan import Plan, Stimulation, StimulationMeasures
from stream_fragility.wire.requests import Request
from stream_fragility.wire.results import Summary
from stream_fragility.wire.sensitivity import Variant

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text() for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))}


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def test_every_command_shown_parses_and_every_command_is_shown():
    commands, shown = typer.main.get_command(app).commands, set()
    for line in re.findall(r"^stream-fragility (.*)$", "\n".join(PAGES.values()), re.MULTILINE):
        name, *arguments = shlex.split(line, comments=True)
        commands[name].make_context(name, arguments)
        shown.add(name)
    assert shown | {"streams"} == set(commands)


def test_every_setting_is_listed_with_its_default():
    listed = dict(re.findall(r"^\| `(\w+\.\w+)` \| `(.*?)` \|", page("settings"), re.MULTILINE))
    assert listed == {
        f"{section}.{key}": msgspec.json.encode(value).decode()
        for section, values in msgspec.to_builtins(Config()).items()
        for key, value in values.items()
    }


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *(("protocol", kind) for topic, kind in TOPICS.items() if topic != "plan"),
        *(("planning", kind) for kind in (Plan, Stimulation, StimulationMeasures)),
        *(("studies", kind) for kind in (Evaluation, FeatureResult, ModelResult)),
        ("results", Summary),
        ("results", Variant),
    ],
)
def test_every_field_is_named(name, kind):
    assert [field for field in kind.__struct_fields__ if f"`{field}`" not in page(name)] == []


def test_the_requests_shown_are_valid_and_complete():
    lines = re.findall(r'^\{"command.*$', page("protocol"), re.MULTILINE)
    assert {type(msgspec.json.decode(line, type=Request)) for line in lines} == set(
        Request.__args__
    )


@pytest.mark.parametrize(("number", "last_line"), [(0, "[]"), (1, "5.0 post")])
def test_the_python_examples_run(number, last_line, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(matplotlib.rcParams, "backend", "agg")
    exec(re.findall(r"```python\n(.*?)```", page("python"), re.DOTALL)[number], {})
    assert capsys.readouterr().out.splitlines()[-1].startswith(last_line)


@pytest.mark.parametrize("name", stream_fragility.__all__)
def test_each_public_name_has_an_example_that_runs(name):
    thing = getattr(stream_fragility, name)
    names = dict(vars(sys.modules[thing.__module__]))
    example = doctest.DocTestParser().get_doctest(thing.__doc__, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0, f"`{name}" in page("python")) == (0, True, True)


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            linked = (path.parent / target).resolve() if target else path
            assert linked.exists(), (path.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)$", linked.read_text(), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
                ]
