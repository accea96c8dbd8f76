"""Imports run one way."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = """
    __version__ errors arrays text limits phases plugins timestamps catalogue settings config events
    contacts source preprocess model frame pipeline effects biomarkers plan wire
    session assessment offline warmup api results display service cli __main__ __init__
""".split()  # noqa: SIM905


def imports(path, package):
    """The modules that a file imports, as lists of names below `stream_fragility`."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            names = (node.module or "").split(".") if node.module else []
            if node.level or names[0] == "stream_fragility":
                base = package[: len(package) - node.level + 1] + names if node.level else names[1:]
                yield from ([*base, alias.name] for alias in node.names)


def test_each_part_of_the_core_imports_only_the_parts_before_it():
    for path in (ROOT / "stream_fragility").rglob("*.py"):
        parts = list(path.relative_to(ROOT / "stream_fragility").with_suffix("").parts)
        for module in imports(path, parts[:-1]):
            assert module[0] in LAYERS[: LAYERS.index(parts[0]) + 1], (path, module)


def test_drivers_and_replay_know_neither_each_other_nor_the_commands():
    for folder in ("drivers", "replay"):
        for path in (ROOT / folder).rglob("*.py"):
            for module in imports(path, list(path.relative_to(ROOT).parts[:-1])):
                assert module[0] in (folder, *LAYERS[: LAYERS.index("cli")]), (path, module)
