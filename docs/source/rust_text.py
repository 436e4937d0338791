"""Reads the text of a Rust table, so that a page can be made of it without a build."""

import re
from collections.abc import Iterator

STRING = r'"((?:[^"\\]|\\.)*)"'


def unescaped(literal: str) -> str:
    return re.sub(r"\\(.)", r"\1", literal)


def rows(source: str, opening: str, pattern: str) -> Iterator[tuple[re.Match[str], str]]:
    """Each line of the block that starts with the line `opening`, with its doc comment. No line is ever skipped."""
    comment: list[str] = []
    for line in source.split(f"\n{opening}\n")[1].split("\n}\n")[0].splitlines():
        line = line.strip()
        if line.startswith("///"):
            comment.append(line[4:])
        elif row := re.fullmatch(pattern, line):
            yield row, "\n".join(comment)
            comment = []
        elif line and not line.startswith("//"):
            raise SystemExit(f"cannot read this row of `{opening}`: {line}")
