"""The JSON Schema of the protocol, generated from the message types."""

import json
from typing import Any

import msgspec

from .messages import TOPICS, VERSION
from .requests import Reply, Request


def schema() -> dict[str, Any]:
    """`#/$defs/TOPIC` describes a topic's body; `request` and `reply` the control socket's."""
    bodies, definitions = msgspec.json.schema_components(TOPICS.values())
    for definition in definitions.values():  # the service always writes every field
        definition["required"] = list(definition["properties"])
    control, more = msgspec.json.schema_components(
        [Request, Reply], ref_template="#/$defs/control.{name}"
    )
    definitions |= {f"control.{name}": definition for name, definition in more.items()}
    definitions |= dict(zip([*TOPICS, "request", "reply"], [*bodies, *control], strict=True))
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"stream-fragility messages, version {VERSION}",
        "anyOf": list(bodies),
        "$defs": definitions,
    }


if __name__ == "__main__":
    print(json.dumps(schema(), indent=1))
