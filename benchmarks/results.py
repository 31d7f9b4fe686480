"""Rebuild the tables of docs/results.md.

    python benchmarks/results.py DATA [TABLE[:ROW] ...]

DATA holds bitext/, ner/ and raw/, laid out as results_data.py says. The page names the tables and their rows. Each
finished run is kept in benchmarks/results/page and is not run again. Each finished row is written to the page at once.
"""

import argparse
import re
from pathlib import Path

import results_after
import results_baseline
import results_best
import results_cliper
import results_recipe
import results_sources
from results_data import lines_of, write_lines

PAGE = Path(__file__).parents[1] / "docs" / "results.md"
TABLES = {
    "baseline": results_baseline.baseline,
    "recipe": results_recipe.recipe,
    "ceiling": results_after.ceiling,
    "stages": results_recipe.stages,
    "no-raw-text": results_sources.no_raw_text,
    "variants": results_sources.variants,
    "own-labels": results_sources.own_labels,
    "spellings": results_recipe.spellings,
    "clean-text": results_recipe.clean_text,
    "offline": results_recipe.offline,
    "distillation": results_after.distillation,
    "alone": results_sources.alone,
    "languages": results_best.languages,
    "large": results_best.large,
    "selection": results_best.selection,
    "cliper": results_cliper.recipe,
    "losses": results_cliper.losses,
    "aligners": results_cliper.aligners,
    "findings": results_cliper.findings,
    "labels": results_cliper.labels,
    "sizes": results_cliper.sizes,
}


def rows_of(lines: list[str]) -> dict[tuple[str, str], int]:
    """The line of each row, by its table and its first cell. A comment names the table whose header follows."""
    rows = {}
    for start, line in enumerate(lines):
        if marker := re.fullmatch(r"<!-- table: (\S+) -->", line):
            number = start + 3
            while number < len(lines) and lines[number].startswith("|"):
                rows[marker[1], lines[number].split("|")[1].strip(" `")] = number
                number += 1
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("rows", nargs="*", help="such as languages, or languages:Hausa; all by default")
    args = parser.parse_args()
    every = list(rows_of(lines_of(PAGE)))
    asked = {name: [row for row in every if name in (row[0], ":".join(row))] for name in args.rows or TABLES}
    if unknown := [name for name, rows in asked.items() if not rows]:
        parser.error(f"no row {unknown[0]}; choose from {', '.join(map(':'.join, every))}")
    for table, name in (row for rows in asked.values() for row in rows):
        cells, lines = TABLES[table](args.data, name), lines_of(PAGE)
        number = rows_of(lines)[table, name]
        lines[number] = "| " + " | ".join([lines[number].split("|")[1].strip(), *cells]) + " |"
        write_lines(PAGE, lines)
        print(table, lines[number], flush=True)


if __name__ == "__main__":
    main()
