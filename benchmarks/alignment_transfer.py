"""Tables 2 and 3 of Aufrant et al. 2016: `python benchmarks/alignment_transfer.py DATA`.

English-Swedish gold is aligned alone, with real bitext, and by six transfers through Danish and through Greek.
Then English part-of-speech tags are projected through each alignment to train a Swedish tagger.
"""

import tempfile
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Literal, get_args

import tyro
from alignment_data import read_europarl, read_gold
from common import RESULTS, print_table, stored

from xner_torch import InputWarning
from xner_torch.align import AlignOptions
from xner_torch.align.build import learn_dictionaries, train_model
from xner_torch.align.dictionary import Dictionary
from xner_torch.align.links import Words
from xner_torch.align.options import Transfer
from xner_torch.align.statistical import StatisticalAligner, TwoWayModel
from xner_torch.align.transfer import Pairs, transfer
from xner_torch.evaluation.alignment import score_alignments

Name = Literal["ibm1", "hmm", "ibm4"]
Links = list[list[tuple[int, int]]]
ROWS = [("alone", ""), ("cat-l", "sv"), *((method, bridge) for bridge in ("da", "el") for method in get_args(Transfer))]


def main(
    data: tyro.conf.Positional[Path],
    split: Literal["dev", "test"] = "test",
    models: tuple[Name, ...] = ("ibm1", "hmm", "ibm4"),
    ibm4_words: int = 20,
    pos: bool = True,
) -> None:
    """Print the error rates, and the accuracies of the taggers.

    Args:
        data: The data directory; see alignment_data.py.
        split: The gold to align.
        models: The columns of the tables.
        ibm4_words: IBM 4 trains only on Europarl pairs of up to this many words a side, as long ones take most time.
        pos: Run the part-of-speech test too.
    """
    warnings.simplefilter("ignore", InputWarning)
    gold, alignments = read_gold(data, "sv", split)

    @cache
    def europarl(first: str, second: str, longest: int = 10**6) -> Pairs:
        bitext = read_europarl(data, first, second, gold)
        kept = [pair for pair in zip(bitext.sources, bitext.targets, strict=True) if max(map(len, pair)) <= longest]
        print(f"{first}-{second}: {len(kept):,} pairs")
        return [source for source, _ in kept], [target for _, target in kept]

    @cache
    def dictionaries(bridge: str) -> tuple[Dictionary, Dictionary]:
        name = f"alignment/dictionaries/{split}-{bridge}"
        return stored(name, lambda: learn_dictionaries(europarl(bridge, "sv"), None))

    def text(name: Name, bridge: str) -> Pairs:
        return europarl("en", bridge, ibm4_words) if name == "ibm4" else europarl("en", bridge)

    @cache
    def bridge_model(name: Name, bridge: str) -> TwoWayModel:
        return train_model(name, *text(name, bridge), None)

    def align(name: Name, method: str, bridge: str) -> Links:
        def train(sources: Sequence[Words], targets: Sequence[Words]) -> TwoWayModel:
            shared = method in ("l", "glosses-l", "param-l")
            return bridge_model(name, bridge) if shared else train_model(name, sources, targets, None)

        pairs = gold.sources, gold.targets
        if bridge:
            words = ({}, {}) if method in ("cat-l", "l") else dictionaries(bridge)
            model, glosses = transfer(method, train, pairs, text(name, bridge), *words)
        else:
            model, glosses = train(*pairs), {}
        aligner = StatisticalAligner(model, model.symmetrization, AlignOptions.link_threshold, glosses)
        return [[link[:2] for link in links] for links in aligner.align(*pairs)]

    def key(name: Name, row: tuple[str, str]) -> str:
        return "-".join([split, f"ibm4.{ibm4_words}" if name == "ibm4" else name, *filter(None, row)])

    def links(name: Name, row: tuple[str, str]) -> Links:
        found = stored(f"alignment/links/{key(name, row)}", lambda: align(name, *row))
        return [list(map(tuple, pair)) for pair in found]

    def accuracy(name: Name, row: tuple[str, str]) -> float:
        pairs = gold.sources, gold.targets
        return stored(f"alignment/pos/{key(name, row)}", lambda: project(data, *pairs, links(name, row)))

    errors = [[100 * score_alignments(alignments, links(name, row))["aer"] for row in ROWS] for name in models]
    print_table(["AER", "bridge", *models], [[*row, *cells] for row, *cells in zip(ROWS, *errors, strict=True)])
    if pos:
        print_table(
            ["Accuracy", "bridge", *models], [[*row, *(accuracy(name, row) for name in models)] for row in ROWS]
        )


def project(data: Path, sources: Sequence[Words], targets: Sequence[Words], links: Links) -> float:
    """The accuracy, on the Swedish treebank, of a tagger that learns from English tags through these links."""
    from xner_torch.training import train

    common = {"encoder": "features", "scheme": "plain", "tag_column": "upos", "threads": 1, "respelled_share": 0}
    teacher = RESULTS / "alignment" / "english-tagger"
    if not (teacher / "metrics.json").exists():
        train(train=data / "pos" / "en_ewt-ud-dev.conllu", output=teacher, **common)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pharaoh = [[f"{i}-{j}" for i, j in pair] for pair in links]
        for file, lines in (("en", sources), ("sv", targets), ("links", pharaoh)):
            (folder / file).write_text("".join(" ".join(line) + "\n" for line in lines), encoding="utf-8")
        run = train(
            bitext=[folder / "en", folder / "sv"],
            alignments=folder / "links",
            teacher=str(teacher),
            loss="project",
            test=data / "pos" / "sv_talbanken-ud-test.conllu",
            output=folder / "run",
            **common,
        )
    return 100 * run.metrics["test"]["accuracy"]


if __name__ == "__main__":
    tyro.cli(main)
