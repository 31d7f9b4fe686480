"""Rounds of labelling and estimates, with the gold training labels in the place of a person.

    python benchmarks/labelling.py DATA Hausa [--tagger FOLDER] [--dev] [--seeds 2]

DATA holds ner/ and bitext/. Without --tagger, the tagger with no labels is a quick one: the feature encoder, taught by
an English feature tagger over 4,000 pairs. Finished rows are kept in benchmarks/results/labelling.
"""

import random
import tempfile
import warnings
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from common import RESULTS, data_parser, print_table, stored
from results_data import LANGUAGES

from xner_torch import InputWarning, Tagger
from xner_torch.data import Sentence, read_corpus, write_sentences
from xner_torch.evaluation import calibration, count, evaluate
from xner_torch.labelling import select
from xner_torch.labelling.estimation import MEASURES, SENTENCES, intervals_of
from xner_torch.training import train

FILES = {
    "Hausa": [f"masakhaner2/hau/{name}.txt" for name in ("train", "dev", "test")],
    "Dutch": [f"conll2002/ned.{name}" for name in ("train", "testa", "testb")],
}
SIZES = (100, 200, 400)
"""Budgets, in sentences of the mean length. Each is spent as that many words."""
PAIRS, DRAWS = 4000, 200


def quick_tagger(data: Path, language: str) -> Path:
    """The Hausa labels have no MISC, so its teacher has none. They have DATE, which only the person brings."""
    folder, held_out = RESULTS / "labelling" / language, [data / "ner" / name for name in FILES[language][1:]]
    common = {"encoder": "features", "resume": True, "respelled_share": 0}
    types = ["MISC=O"] if language == "Hausa" else []
    teacher = train(train=data / "ner/conll2003/eng.train", map_types=types, output=folder / "teacher", **common).output
    pairs = {"bitext": LANGUAGES[language].spread(data, PAIRS), "aligner": "hmm"}
    return train(**pairs, teacher=teacher, test=held_out, output=folder / "quick", **common).output


class Simulation:
    """No run has a development set, since a team at this stage has none."""

    def __init__(self, data: Path, language: str, start: Path, dev: bool, encoder: str) -> None:
        self.text, *self.held_out = (data / "ner" / name for name in FILES[language])
        self.test, self.start, self.encoder = self.held_out[0 if dev else 1], start, encoder
        self.pool = list(read_corpus(self.text))
        self.labels = {tuple(sentence.tokens): sentence for sentence in self.pool}
        self.length = mean(len(sentence.tokens) for sentence in self.pool)

    def selected(self, folder: Path, size: int, seed: int, rounds: int = 1) -> dict[str, Any]:
        tagger, done = Tagger.from_pretrained(self.start), []
        for number in range(rounds):
            words = round(size * self.length / rounds)
            chosen = select(tagger, self.text, words, folder / f"{number}.json", exclude=self.held_out)
            done += [self.labels[tuple(sentence.tokens)] for sentence in chosen]
            tagger = self.trained(folder / str(number), done, seed, init=self.start)
        return self.judged(tagger, done)

    def random(self, folder: Path, size: float, seed: int, alone: bool = False) -> dict[str, Any]:
        order = random.Random(seed).sample(self.pool, len(self.pool))
        done = order[: np.searchsorted(np.cumsum([len(each.tokens) for each in order]), size * self.length, "right")]
        start = {"encoder": self.encoder} if alone else {"init": self.start}
        return self.judged(self.trained(folder, done, seed, **start), done)

    def trained(self, folder: Path, sentences: list[Sentence], seed: int, **start: Any) -> Tagger:
        write_sentences(sentences, folder / "labels.conll")
        start |= {"respelled_share": 0}
        return train(train=folder / "labels.conll", test=self.test, seed=seed, output=folder / "run", **start).tagger

    def judged(self, tagger: Tagger, labelled: list[Sentence]) -> dict[str, Any]:
        """Samples are drawn with replacement, as if the test set were endless. Otherwise they would cover too well."""
        gold, truth = read_corpus(self.test), evaluate(self.test, tagger)
        counts = np.sum(list(count([each.tags for each in gold], tagger.tag_words(gold)).values()), 0)
        draws = np.random.default_rng(0).integers(len(gold), size=(DRAWS, SENTENCES))
        found = [intervals_of({"all": counts[:, draw].tolist()}) for draw in draws]
        return {
            "sentences": len(labelled),
            "f1": truth["f1"],
            "calibration": calibration(self.test, tagger)["error"],
            "covered": {key: mean(each[key][0] <= truth[key] <= each[key][1] for each in found) for key in MEASURES},
            "width": mean(each["f1"][1] - each["f1"][0] for each in found),
        }


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("language", choices=FILES)
    parser.add_argument("--tagger", type=Path, help="a tagger that has seen no labels of the language")
    parser.add_argument("--encoder", default="features", help="that of --tagger, for the runs on labels alone")
    parser.add_argument("--dev", action="store_true", help="score the development set, to choose settings")
    parser.add_argument("--seeds", type=int, default=2)
    args = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    start = args.tagger or quick_tagger(args.data, args.language)
    run = Simulation(args.data, args.language, start, args.dev, args.encoder)
    prefix = f"labelling/{args.language}/{start.resolve().name}-{'dev' if args.dev else 'test'}"

    def row(line: str, size: float, seed: int) -> dict[str, Any]:
        def measure() -> dict[str, Any]:
            with tempfile.TemporaryDirectory() as folder:
                if line.startswith("selected"):
                    return run.selected(Path(folder), int(size), seed, 4 if "rounds" in line else 1)
                return run.random(Path(folder), size, seed, alone=line == "labels alone")

        return stored(f"{prefix}/{line}-{size}-{seed}", measure)

    # Selection draws nothing at random, so it runs once.
    lines = {"selected": 1, "random": args.seeds, "labels alone": args.seeds}
    curves = {line: [[row(line, size, seed) for seed in range(n)] for size in SIZES] for line, n in lines.items()}
    print_table(
        ["Words", *lines, "Selected sentences"],
        (
            [round(size * run.length), *(100 * mean(each["f1"] for each in curves[line][n]) for line in lines), chosen]
            for n, size in enumerate(SIZES)
            for chosen in [curves["selected"][n][0]["sentences"]]
        ),
    )
    taggers = {
        "no labels": stored(f"{prefix}/none", lambda: run.judged(Tagger.from_pretrained(start), [])),
        "200 selected": row("selected", 200, 0),
        "200 selected, in four rounds": row("selected in rounds", 200, 0),
        "200 random": row("random", 200, 0),
        "all labels alone": row("labels alone", float("inf"), 0),
    }
    print_table(
        ["Tagger", "Sentences", "F1", "Calibration error", *(f"Covers {key}" for key in MEASURES), "Width for F1"],
        (
            [name, it["sentences"], 100 * it["f1"], f"{it['calibration']:.3f}"]
            + [100.0 * share for share in (*it["covered"].values(), it["width"])]
            for name, it in taggers.items()
        ),
    )


if __name__ == "__main__":
    main()
