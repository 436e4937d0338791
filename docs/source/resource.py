"""Prints the reference of both resources, from the JSON Schema that the types give."""

import json
import pathlib
import sys
from collections.abc import Iterator
from typing import Any

Schema = dict[str, Any]


def inner(field: Schema) -> tuple[str, Schema]:
    """What a list or a map holds, with the mark for it in a path."""
    if field.get("type") == "array":
        return "[]", field["items"]
    if isinstance(field.get("additionalProperties"), dict):
        return ".NAME", field["additionalProperties"]
    return "", field


def row(name: str, field: Schema, is_required: bool) -> str:
    default = f"`{field['default']}`".replace("True", "true").replace("False", "false") if "default" in field else ""
    is_bounded = "minimum" in field and "maximum" in field
    bounds = f" From {field['minimum']:,} to {field['maximum']:,}." if is_bounded else ""
    bounds += f" At most {field['maxItems']}." if "maxItems" in field else ""
    meaning = field["description"].replace("*", r"\*").replace("|", r"\|")
    return f"| `{name}{inner(field)[0]}` | {'required' if is_required else default} | {meaning}{bounds} |"


def tables(path: str, block: Schema, seen: dict[str, str]) -> Iterator[str]:
    shape = json.dumps(block["properties"])
    if shape in seen:
        yield f"### `{path}`\n\nAs `{seen[shape]}`."
        return
    seen[shape] = path
    fields: dict[str, Schema] = block["properties"]
    rows = [row(name, field, name in block.get("required", [])) for name, field in fields.items()]
    yield "\n".join([f"### `{path}`\n", "| Field | Default | Meaning |", "|---|---|---|", *rows])
    for name, field in fields.items():
        mark, held = inner(field)
        if "properties" in held:
            yield from tables(f"{path}.{name}{mark}", held, seen)


def main(schema: Schema) -> None:
    parts = ["# The resources", "Generated from the types by `scripts/generate`. `kubectl explain` says the same."]
    seen: dict[str, str] = {}
    for kind in schema["allOf"]:
        parts.append(f"## {kind['if']['properties']['kind']['const']}")
        parts.extend(tables("spec", kind["then"]["properties"]["spec"], seen))
    print("\n\n".join(parts))


if __name__ == "__main__":
    main(json.loads(pathlib.Path(sys.argv[1]).read_text()))
