"""A run's log as a plot."""

import io
import json
import math
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from markupsafe import Markup

from xner_torch.drawing.markup import GREY, USUAL

NAMES = {"loss": "Loss", "dev_f1": "Development F1", "test_f1": "Test F1"}
STYLE: dict[Any, Any] = {
    **dict.fromkeys(("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), GREY),
    **{"axes.spines.top": False, "axes.spines.right": False, "svg.fonttype": "none", "svg.hashsalt": "xner"},
}
Series = dict[tuple[int, int], float]
"""By round and step."""


def read_log(path: Path) -> dict[str, Series]:
    """Each figure by its name. A resumed run repeats steps, of which the last counts, and may leave half a line."""
    found: dict[str, Series] = defaultdict(dict)
    for line in path.read_bytes().splitlines() if path.is_file() else ():
        with suppress(ValueError, KeyError, TypeError):
            record = json.loads(line)
            place = int(record["round"]), int(record["step"])
            for name in record.keys() - {"round", "step", "time"}:
                if math.isfinite(record[name]):
                    found[name][place] = record[name]
    return dict(sorted(found.items()))


def curves(log: dict[str, Series]) -> Markup | None:
    """SVG: the loss beside the scores, with the rounds one after another. None if there is no line to draw."""
    # Agreement with a teacher is no accuracy, but beside the scores it would be read as one.
    scores = [name for name in log if name != "loss" and "agreement" not in name]
    panels = [names for names in (["loss"], scores) if any(len(log.get(name, ())) > 1 for name in names)]
    if not panels:
        return None
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    lasts = dict(sorted(place for series in log.values() for place in series))
    starts = {number: sum(steps for earlier, steps in lasts.items() if earlier < number) for number in lasts}
    inks = iter([USUAL[name] for name in ("ORG", "LOC", "PER", "MISC")] * len(log))
    with rc_context(STYLE):
        figure = Figure(figsize=(10, 2.9), layout="constrained")
        for axes, names in zip(figure.subplots(1, len(panels), sharex=True, squeeze=False)[0], panels, strict=True):
            for name in names:
                ink, label = next(inks), NAMES.get(name, name.replace("_", " ").capitalize())
                for number, start in starts.items():
                    if points := [(start + step, y) for (n, step), y in sorted(log[name].items()) if n == number]:
                        marker = "" if name == "loss" and len(points) > 1 else "o"
                        axes.plot(*zip(*points, strict=True), color=ink, marker=marker, markersize=4, label=label)
                        label = "_"
            for start in list(starts.values())[1:]:
                axes.axvline(start, color=GREY, linestyle=":", linewidth=1)
            axes.set_xlabel("Steps" if len(starts) == 1 else "Steps, with a line before each new round")
            axes.grid(color=GREY, alpha=0.15)
            axes.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderpad=0)
        text, anonymous = io.StringIO(), dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", transparent=True, metadata=anonymous)
    return Markup(text.getvalue()[text.getvalue().index("<svg") :])
