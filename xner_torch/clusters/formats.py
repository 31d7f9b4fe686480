"""Files of word classes."""

import json
from collections.abc import Mapping
from pathlib import Path

from xner_torch.data.files import atomic_write, read_lines

UNNAMED = ""
FORMAT, FORMAT_VERSION = "xner-clusters", 1


def write_tables(tables: Mapping[str, Mapping[str, str]], path: str | Path, overwrite: bool) -> None:
    with atomic_write(path, overwrite) as file:
        json.dump({"format": FORMAT, "format_version": FORMAT_VERSION, "languages": tables}, file)


def read_tables(path: str | Path) -> dict[str, dict[str, str]]:
    lines = list(read_lines(path))
    if FORMAT in lines[0]:
        return json.loads("\n".join(lines))["languages"]
    rows = [line.split() for line in lines if line.strip()]
    return {UNNAMED: {row[1]: row[0] for row in rows} if len(rows[0]) == 3 else {row[0]: row[1] for row in rows}}
