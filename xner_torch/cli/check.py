"""`xner check`: say what a file holds and what is wrong with it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import tyro

from xner_torch.cli import tokenized_or_detected
from xner_torch.data import ReadOptions
from xner_torch.data.checks import check_files
from xner_torch.data.options import DETECT
from xner_torch.errors import warn
from xner_torch.progress import show, table


@dataclass
class Arguments:
    """Say what a file holds and what is wrong with it."""

    files: tyro.conf.Positional[tuple[str, ...]]
    """Tagged text, a bitext (one file or two) or links. After a bitext, its links. After any text, a test set."""
    json: bool = False
    """Print the report as JSON."""
    kind: Literal["auto", "tagged", "bitext", "alignments", "text"] = "auto"
    """What the files hold."""
    source_language: str | None = None
    """The language of a bitext's source side. English by default."""
    target_language: str | None = None
    """The language of its target side, where the file holds several."""
    sides: tuple[str, str] | None = None
    """The columns or keys of the source and the target: names, or numbers from 1."""
    tokenized: bool = False
    """Split a bitext on spaces only; --no-tokenized always tokenises it. With neither, it is detected."""
    base: Literal[0, 1] | None = None
    """The number that links give to a sentence's first word."""
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner check")
    report = check_files(
        args.files,
        args.reading,
        kind=args.kind,
        tokenized=tokenized_or_detected(args.tokenized, argv),
        source_language=args.source_language,
        target_language=args.target_language,
        sides=args.sides,
        base=args.base,
    )
    show(json.dumps(report.to_json()) if args.json else "\n".join(_lines(report.facts)))
    warn(*report.warnings)


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    yield f"{facts['file']}: {facts['kind']}"
    if "detected" in facts:
        yield "  detected: " + ", ".join(f"{name} {_shown(found)}" for name, found in facts["detected"].items())
    rows: list[tuple[str, ...]] = []
    for key, value in facts.items():
        if key in ("types", "tags", "repairs"):
            rows += [(f"  {key}",)] if value and key != "types" else []
            rows += ((f"    {name}", f"{count:,}") for name, count in value.items())
        elif isinstance(value, int) or key == "side_faults":
            rows.append((f"  {key.replace('_', ' ')}", _shown(value) or "none"))
    yield table(rows)
    if "other" in facts:
        yield from _lines(facts["other"])


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return " and ".join(map(_shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return str(value) if str(value).strip() else repr(value)
