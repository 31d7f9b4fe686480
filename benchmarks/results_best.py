"""A transformer that has a bitext alone: eight languages, a larger encoder, and the choice of weights."""

import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

from results_data import LANGUAGES, RESULTS, counted, f1_of, interval, kept

from xner_torch import Tagger
from xner_torch.data import Corpus
from xner_torch.evaluation import compare_counts, intervals
from xner_torch.models.network import Network
from xner_torch.training import prepare, train
from xner_torch.training.stages import Stages

DEVELOPMENT = {"Spanish": "conll2002/esp.testa", "Hausa": "masakhaner2/hau/dev.txt"}
DEVELOPMENT_WORDS = 12_000
PAIRS = 3000
SYSTEMS: dict[str, dict[str, Any]] = {
    "best": {},
    "project": {"loss": "project", "held_out_pairs": 0},
    "large": {"encoder": "FacebookAI/xlm-roberta-large", "learning_rate": 3e-5},
}
"""What each adds to the recipe."""


def settings_of(data: Path, name: str) -> dict[str, Any]:
    language = LANGUAGES[name]
    return language.settings(data) | {"bitext": language.spread(data, PAIRS), "respelled_share": 0}


def trained(data: Path, name: str, system: str) -> dict[str, Any]:
    """A run of the recipe. Its scores are watched as it runs, which tells it nothing."""
    language, found = LANGUAGES[name], {"checkpoints": [], "watching": 0.0}
    scores = Stages.scores

    def watched(rounds: Stages, network: Network, corpus: Corpus) -> dict[str, Any]:
        start = time.process_time()
        if not corpus.partial:  # the test set, which is tagged once, here
            found["counts"] = counted(Tagger(network), corpus, language.types)
            found["watching"] += (time.process_time() - start) / 60
            return scores(rounds, network, Corpus(corpus[:1]))
        if name in DEVELOPMENT:
            dev = language._replace(test=DEVELOPMENT[name]).gold(data)
            dev = dev[:: sum(len(sentence.tokens) for sentence in dev) // DEVELOPMENT_WORDS or 1]
            real = f1_of(counted(Tagger(network), dev, language.types))
            found["watching"] += (time.process_time() - start) / 60
        result = scores(rounds, network, corpus)
        found["checkpoints"] += [[100 * result["f1"], real]] if name in DEVELOPMENT else []
        return result

    def work() -> dict[str, Any]:
        settings = settings_of(data, name) | SYSTEMS[system]
        with patch.object(Stages, "scores", watched):
            run = train(output=RESULTS / f"{language.code}-{system}", resume=True, **settings)
        if "counts" not in found:
            found["counts"] = counted(run.tagger, language.gold(data), language.types)
        return found | {"words": run.metrics["training"]["words"]}

    return kept(f"{language.code}-{system}", work)


def prepared(data: Path, name: str) -> dict[str, Any]:
    """The teacher and the aligner go first, so that no run's time includes theirs."""
    language = LANGUAGES[name]
    return kept(f"{language.code}-targets", lambda: {"cache": bool(prepare(**settings_of(data, name)))})


def languages(data: Path, name: str) -> list[str]:
    targets = prepared(data, name)
    best, project = (trained(data, name, system) for system in ("best", "project"))
    hard = compare_counts(project["counts"], best["counts"])
    figures = [interval(hard["b"]), interval(hard["a"]), interval(hard["difference"], "+")]
    minutes = targets["minutes"], *(run["minutes"] - run["watching"] for run in (best, project))
    return [*figures, " + ".join(f"{each:.0f}" for each in minutes)]


def large(data: Path, name: str) -> list[str]:
    prepared(data, name)
    run = trained(data, name, "large")
    return [interval(intervals(run["counts"])), f"{run['minutes'] - run['watching']:.0f}"]


def selection(data: Path, name: str) -> list[str]:
    checkpoints = trained(data, name, "best")["checkpoints"]
    agreement, real = zip(*checkpoints, strict=True)
    chosen = max(reversed(checkpoints), key=lambda checkpoint: checkpoint[0])[1]
    return [
        *(", ".join(f"{value:.1f}" for value in values) for values in (agreement, real)),
        f"{max(real) - chosen:.1f}",
    ]
