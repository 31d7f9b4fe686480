"""Draws labelling.svg from the table of curves in labelling.md: python docs/labelling.py"""

import re
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from xner_torch.drawing.curves import STYLE

PAGE = Path(__file__).with_suffix(".md")
ROW = re.compile(r"^\|[ A-Za-z]*\| ([\d,]+) \| ([\d.]+)[^|]*\| ([\d.]+) \| ?([\d.]*) \|$", re.MULTILINE)


def main() -> None:
    rows = ROW.findall(PAGE.read_text(encoding="utf-8"))
    with rc_context(STYLE):
        figure = Figure(figsize=(9, 3), layout="constrained")
        halves = {"Hausa": rows[: len(rows) // 2], "Dutch": rows[len(rows) // 2 :]}
        for axes, (language, half) in zip(figure.subplots(1, 2, sharey=True), halves.items(), strict=True):
            for column, name in enumerate(("Selected", "Random", "Labels alone"), 1):
                points = [(int(row[0].replace(",", "")), float(row[column])) for row in half if row[column]]
                axes.plot(*zip(*points, strict=True), marker="o", label=name)
            axes.set(title=language, xlabel="Labelled words", ylabel="F1")
        axes.legend(frameon=False)
        figure.savefig(PAGE.with_suffix(".svg"), transparent=True, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
