"""Prints the page of findings, from core/src/findings/table.rs."""

import pathlib
import re
import sys

from rust_text import STRING, rows, unescaped

OPENING = """# Findings

Generated from the table of findings by `scripts/generate`.

A finding is something that a run observed. It is a [caveat](#caveats) if it casts doubt on the figures, and a
[cause](#causes) if it explains what went wrong. [Reading a result](results.md#findings) explains the parties, and what
makes a caveat decisive."""
CAVEATS = "## Caveats\n\nEach of these is also listed as a cause where it explains the trouble."
CAUSES = "## Causes\n\nThese only ever explain, so they change no verdict."


def main(source: str) -> None:
    shared = dict(re.findall(rf"^const (\w+): &str = {STRING};", source, re.MULTILINE))
    caveats: list[str] = []
    causes: list[str] = []
    for row, meaning in rows(source, "findings! {", rf"(\w+) (\w+) (\w+) (?:{STRING}|(\w+));"):
        code, party, role, own, name = row.groups()
        remedy = unescaped(own or shared[name])
        entry = f"### {code}\n\n{meaning}\n\n**Party:** `{party.lower()}`. **The run's advice:** {remedy}"
        (causes if role == "Cause" else caveats).append(entry)
    print("\n\n".join([OPENING, CAVEATS, *sorted(caveats), CAUSES, *sorted(causes)]))


if __name__ == "__main__":
    main(pathlib.Path(sys.argv[1]).read_text())
