"""Reads a result with parsers that are not ours, and prints what they found. Arguments: the schema, the folder."""

import csv
import json
import pathlib
import sys
import xml.etree.ElementTree

import jsonschema

schema, folder = map(pathlib.Path, sys.argv[1:])
jsonschema.validate(json.loads((folder / "result.json").read_text()), json.loads(schema.read_text()))
found = {}
for path in folder.glob("*.csv"):
    with path.open(newline="") as table:
        found[path.stem] = list(csv.DictReader(table))
cases = xml.etree.ElementTree.parse(folder / "junit.xml").iter("testcase")
found["junit"] = [[case.get("name"), case[0].tag] for case in cases]
print(json.dumps(found))
