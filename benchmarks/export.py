"""The F1 that a tagger loses as a transformers pipeline, with its CRF and without.

    python benchmarks/export.py DATA TAGGER [--sentences N]

DATA holds ner/conll2002, and TAGGER is a Spanish one with a transformer. Finished rows are kept in
benchmarks/results/export and are not run again.
"""

import argparse
import functools
import json
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import torch

from xner_torch import Tagger
from xner_torch.data import Corpus, Sentence, read_corpus
from xner_torch.data.atomic import atomic_write
from xner_torch.data.standoff import located
from xner_torch.pretrained.loading import revision
from xner_torch.tagging.shipping.export import measure

RESULTS = Path(__file__).parent / "results" / "export"
ROWS = {"crf": {}, "no-crf": {"pipeline_class": None, "aggregation_strategy": "first"}}
"""The settings of each pipeline."""


def as_typed(sentence: Sentence) -> Sentence:
    text = ""
    for token in sentence.tokens:
        text += token if not text or text[-1] in "(¿¡" or token in tuple(".,:;)?!") else f" {token}"
    return replace(sentence, text=text, offsets=located(sentence.tokens, text))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("tagger", type=Path)
    parser.add_argument("--sentences", type=int, default=220, help="spread evenly over the development set")
    args = parser.parse_args()
    whole = read_corpus(args.data / "ner/conll2002/esp.testa")
    sentences = [whole[number * len(whole) // args.sentences] for number in range(args.sentences)]
    results = RESULTS / f"{revision(args.tagger, 'tagger')[:12]}-{args.sentences}"

    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "export")

        @functools.cache
        def exported() -> list[list[str]]:
            tagger = Tagger.from_pretrained(args.tagger, device="cpu", precision="fp32")
            tagger.export(folder)
            return tagger.tag_words(sentences)

        for name, settings in ROWS.items():
            if not (path := results / f"{name}.json").is_file():
                gold = Corpus(list(map(as_typed, sentences)))
                with atomic_write(path) as file:
                    json.dump(measure(folder, gold, exported(), torch.device("cpu"), **settings), file)
            row = json.loads(path.read_bytes())
            ours, theirs, gain = (100 * row[key]["f1"] for key in ("a", "b", "difference"))
            low, high = (100 * row["difference"][key] for key in ("low", "high"))
            figures = f"tagger {ours:.1f}, pipeline {theirs:.1f}: {gain:+.1f} [{low:+.1f}, {high:+.1f}]"
            print(f"{name:29}{figures} on {row['support']} entities", flush=True)


if __name__ == "__main__":
    main()
