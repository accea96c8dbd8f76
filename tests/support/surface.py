"""Everything that a user's program can name. Run it under a release to store that release's list.

`python tests/support/surface.py > tests/release/COMMIT/surface.txt`
"""

import ast
import inspect
from importlib import import_module

import msgspec
import typer

import stream_fragility
from stream_fragility.cli.commands import app
from stream_fragility.wire import keys
from stream_fragility.wire.schema import schema

MODULES = ("api", "config", "errors", "events", "pipeline", "source")


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield f"command {name}"
        yield from (f"command {name} argument {k}" for k in range(len(arguments)))
        for option in (p for p in command.params if p not in arguments):
            for flag in (*option.opts, *option.secondary_opts):
                yield f"command {name} {flag} = {option.default}"


def settings():
    for section, values in msgspec.to_builtins(stream_fragility.Config()).items():
        yield from (f"setting {section}.{key} = {value}" for key, value in values.items())


def messages():
    definitions = schema()["$defs"]

    def fields(node, path):
        if "$ref" in node:
            yield from fields(definitions[node["$ref"].rpartition("/")[2]], path)
        tag = node.get("properties", {}).get("command", {}).get("enum", [])
        for name, child in node.get("properties", {}).items():
            yield from fields(child, ".".join([path, *tag, name]))
        for child in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
            if isinstance(child, dict):
                yield from fields(child, path)
        yield f"message {path}"
        yield from (f"message {path} = {value}" for value in node.get("enum", ()))

    for topic in (name for name in definitions if name.islower()):
        yield from fields(definitions[topic], topic)
    for kind in (keys.ClientKey, keys.ServiceKeys):
        yield from (f"key file {kind.__name__}.{name}" for name in kind.__struct_fields__)


def python():
    for name in stream_fragility.__all__:
        yield from _described(name, getattr(stream_fragility, name))
    for short in MODULES:
        module = import_module(f"stream_fragility.{short}")
        for name in _public_names(module):
            yield from _described(f"{short}.{name}", getattr(module, name))


def _public_names(module):
    """What a module defines itself, and what it exports."""
    names = list(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        targets = getattr(node, "targets", None) or [getattr(node, "target", node)]
        names += [getattr(t, "id", None) or getattr(t, "name", "_") for t in targets]
    return [name for name in names if not name.startswith("_")]


def _described(path, thing):
    yield f"python {path}"
    ours = getattr(thing, "__module__", "").startswith("stream_fragility")
    if not ours or not callable(thing) or thing is stream_fragility.InputError:
        return
    for k, parameter in enumerate(inspect.signature(thing).parameters.values()):
        place = k if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else parameter.kind.name
        needed = parameter.default is parameter.empty
        yield f"python {path}({parameter.name}) {place}{' needed' * needed}"
    for name, member in inspect.getmembers(thing) if inspect.isclass(thing) else ():
        if not name.startswith("_"):
            yield from _described(f"{path}.{name}", member)


def surface():
    return {*commands(), *settings(), *messages(), *python()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
