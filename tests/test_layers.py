"""The package's root shows only its public face and its wings, and imports run one way."""

import ast
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CORE = ROOT / "stream_fragility"
BASE = {"__version__", "errors", "_util", "config", "descriptions", "events"}
BASE |= {"contacts", "edits", "sites"}
ANALYSIS = BASE | {"wire", "pipeline", "analysis"}
INPUTS = BASE | {"wire", "pipeline", "source", "storage"}
JOBS = ANALYSIS | INPUTS | {"display", "drivers", "replay", "jobs"}
MAY_IMPORT = {
    "errors": set(),
    "_util": {"errors"},
    "config": {"errors", "_util"},
    "descriptions": set(),
    "events": {"errors", "_util", "descriptions"},
    "contacts": BASE,
    "edits": BASE - {"sites"},
    "sites": BASE,
    "source": BASE,
    "wire": BASE,
    "display": BASE | {"wire"},
    "pipeline": BASE,
    "analysis": ANALYSIS,
    "storage": BASE | {"wire", "pipeline"},
    "drivers": INPUTS | {"service"},  # `play` keeps a replay's pace
    "replay": INPUTS,
    "jobs": JOBS,
    "service": JOBS,
    "api": JOBS,
    "review": JOBS,
    "study": JOBS,
    "export": JOBS,
    "cli": JOBS - {"analysis", "pipeline"} | {"service", "review", "study", "export"},
}


def files_of(wing):
    folder = ROOT / wing if wing in ("drivers", "replay") else CORE / wing
    return list(folder.rglob("*.py")) or [folder.with_suffix(".py")]


def wings_imported(path):
    package = [part for part in path.relative_to(ROOT).parts[:-1] if part != CORE.name]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            names = node.module.split(".") if node.module else []
            if node.level or names[0] == CORE.name:
                base = package[: len(package) - node.level + 1] + names if node.level else names[1:]
                yield from ([*base, alias.name][0] for alias in node.names)


@pytest.mark.parametrize("wing", MAY_IMPORT)
def test_a_wing_imports_only_the_wings_below_it(wing):
    for path in files_of(wing):
        assert set(wings_imported(path)) <= MAY_IMPORT[wing] | {wing}, path


def test_every_wing_has_a_rule():
    wings = {path.parent.name for path in CORE.glob("*/__init__.py")}
    modules = {path.stem for path in CORE.glob("[!_]*.py")}
    assert wings | modules | {"drivers", "replay"} == set(MAY_IMPORT)
    assert len(modules) <= 6


def test_the_analysis_has_no_loose_module():
    assert [path.name for path in (CORE / "analysis").glob("*.py")] == ["__init__.py"]


def test_every_package_goes_into_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(path.relative_to(ROOT).parts[:-1])
        for folder in (CORE, ROOT / "drivers", ROOT / "replay")
        for path in folder.rglob("__init__.py")
    }
    assert {name.removeprefix(f"{CORE.name}.") for name in listed} == {
        name.removeprefix(f"{CORE.name}.") for name in found
    }
