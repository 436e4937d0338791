"""Prints the page of figures, from api/src/figure/table.rs."""

import pathlib
import re
import sys
from collections.abc import Iterator
from typing import NamedTuple

from rust_text import STRING, rows, unescaped

OPENING = """# Figures

Generated from the table of figures by `scripts/generate`.

[Thresholds](results.md#thresholds), and a suite's requirements and weights, use these names. They may also use the
longer paths of `result.json`, such as `messages.lost` or `latencyMicros.p99`.

A `*` stands for `min`, `mean`, `stddev`, `p50`, `p90`, `p99`, `p999` or `max`. It also stands for `samples`, which
counts the values, and `negative`, which counts those below zero. "The window" is the measured time, and "the drain" is
the wait after it."""
SCOPES = {
    "Flow": "## Flows\n\nThese can be asked of a run, a group or [a flow](results.md#flows).",
    "Group": "## Groups\n\nThese can be asked of a run or a group.",
    "Cell": "## Brokers and searches\n\nThese can be asked of a suite's cell, and the broker's also of a run.",
}
BETTER = {"LOWER": "less", "HIGHER": "more", "NEITHER": ""}


class Figure(NamedTuple):
    name: str
    better: str
    scope: str
    meaning: str
    note: str


def short_name(path: str) -> str:
    """As `short_name` in api/src/figure/mod.rs. A test there looks for each of its names on the page."""
    return re.sub(r"^(messages\.|recovery\.|connections\.(?=reconnectMicros|disconnects))|Micros", "", path)


def figures(source: str) -> Iterator[Figure]:
    for row, note in rows(source, "pub enum Timing {", r"(\w+),"):
        arm = re.search(rf"Self::{row[1]} => [\s{{]*\(\s*{STRING},\s*Scope::(\w+),\s*{STRING}", source)
        if arm is None:
            raise SystemExit(f"cannot find the definition of Timing::{row[1]}")
        yield Figure(f"{short_name(arm[1])}.*", BETTER["LOWER"], arm[2], unescaped(arm[3]), note)
    for row, note in rows(source, "quantities! { summary;", rf"\w+ {STRING} \w+ (\w+) (\w+) \w+ {STRING} .*;"):
        yield Figure(short_name(row[1]), BETTER[row[2]], row[3], unescaped(row[4]), note)


def line(figure: Figure) -> str:
    anchor = re.sub(r"\W", "", figure.name).lower()
    name = f"[`{figure.name}`](#{anchor})" if figure.note else f"`{figure.name}`"
    return f"| {name} | {figure.meaning} | {figure.better} |"


def main(source: str) -> None:
    every = list(figures(source))
    tables = {scope: ["| Figure | Meaning | Better |", "|---|---|---|"] for scope in SCOPES}
    for figure in every:
        tables[figure.scope].append(line(figure))
    scopes = [f"{heading}\n\n" + "\n".join(tables[scope]) for scope, heading in SCOPES.items()]
    notes = [f"### `{figure.name}`\n\n{figure.meaning}\n{figure.note}" for figure in every if figure.note]
    print("\n\n".join([OPENING, *scopes, "## Notes", *sorted(notes)]))


if __name__ == "__main__":
    main(pathlib.Path(sys.argv[1]).read_text())
