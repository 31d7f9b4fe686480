"""What the benchmarks share: their arguments, finished results and tables."""

import argparse
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from xner_torch.data.atomic import atomic_write

RESULTS = Path(__file__).parent / "results"


def data_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    return parser


def choose_rows(description: str, rows: Callable[[Path], Iterable[str]]) -> tuple[Path, list[str]]:
    """The data directory, and those of its `rows` that the command line names."""
    parser = data_parser(description)
    parser.add_argument("rows", nargs="*", help="all of them by default")
    args = parser.parse_args()
    known = list(rows(args.data))
    if unknown := set(args.rows) - set(known):
        parser.error(f"no row {', '.join(unknown)}; choose from {', '.join(known)}")
    return args.data, args.rows or known


def stored(name: str, measure: Callable[[], Any]) -> Any:
    """Measure once. Delete results/NAME.json to measure again."""
    path = RESULTS / f"{name}.json"
    if not path.exists():
        result = measure()
        with atomic_write(path) as file:
            json.dump(result, file)
    return json.loads(path.read_bytes())


def over_seeds(scores: Sequence[Mapping[str, Any]]) -> str:
    """The mean scores in percent, and then the F1 of each run."""
    means = (f"{key} {100 * mean(each[key] for each in scores):.1f}" for key in ("f1", "precision", "recall"))
    return " ".join([*means, "|", *(f"{100 * each['f1']:.1f}" for each in scores)])


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row) + " |")
    print(flush=True)
