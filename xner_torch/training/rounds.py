"""Training in rounds: round 0 on the sources, and each later one also on the last tagger's view of raw text."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from accelerate import Accelerator
from accelerate.utils import gather_object

from xner_torch.cache import Cache, Records
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.errors import warn
from xner_torch.models.network import Network, is_tagger
from xner_torch.progress import say
from xner_torch.scoring.scores import score
from xner_torch.stored import shards_of
from xner_torch.supervision.drift import drift, watched
from xner_torch.supervision.held_out import completed, split
from xner_torch.supervision.pseudo import pseudo_labels
from xner_torch.tagging.tagger import Tagger, posteriors
from xner_torch.targets import SCHEMA, Source
from xner_torch.training import output
from xner_torch.training.batches import Examples
from xner_torch.training.config import Config
from xner_torch.training.inputs import Inputs
from xner_torch.training.journal import Journal
from xner_torch.training.learner import Learner
from xner_torch.training.learners.choice import FITTERS
from xner_torch.training.loop import Measure, fit, require_same

Record = dict[str, Any]
"""What metrics.json says of a round."""


@dataclass
class Rounds:
    """One run's rounds. With later ones to come, each is saved under the run's folder, where --resume finds it."""

    config: Config
    inputs: Inputs
    sources: list[Source]
    make_network: Callable[[], Network]
    accelerator: Accelerator
    folder: Path
    journal: Journal | None = None

    def run(self, network: Network) -> tuple[Network, Record, list[Record]]:
        """From an untrained network: the last round's, or with --dev the best round's; its record; and all records."""
        asked = self.config.self_training.rounds
        usual = 0 if self.config.method.distill else network.encoder.defaults.rounds
        last = (usual if asked is None else asked) if self.inputs.unlabeled else 0
        records = self._finished()
        start: list[list[str]] = []
        if records:
            say(f"Resuming after round {len(records) - 1}")
            network = self._load(len(records) - 1, network)
        for number in range(len(records), last + 1):
            sources = self.sources
            if number:
                if not (pseudo := self._pseudo_source(network, number)):
                    break
                sources, network = [*sources, pseudo], self.make_network()
            if self.journal:
                self.journal.round, self.journal.steps_before = number, sum(each.get("steps", 0) for each in records)
            records.append({"round": number, **self._train(network, sources)})
            if number:
                records[-1]["pseudo_labelled"] = len(sources[-1].examples)
                start = start or self._watched_tags(self._load(0, network))
                if reason := drift(start, self._watched_tags(network), network.tagset):
                    say(f"Round {number} has drifted, so it is not kept and self-training stops: {reason}.")
                    records[-1]["drift"] = reason
                    break
            if last and "dev" in records[-1]:
                say(f"Round {number}: development F1 {100 * records[-1]['dev']['f1']:.1f}")
            if number < last:
                self._save(network, records)
        best = _best(records)
        return network if best is records[-1] else self._load(best["round"], network), best, records

    def scores(self, network: Network, corpus: Corpus) -> dict[str, Any]:
        """As `xner evaluate` would give."""
        predicted = self._tags(network, corpus.sentences)
        gold = [sentence.tags or [] for sentence in corpus]
        gold = list(map(completed, gold, predicted)) if corpus.partial else gold
        return score(gold, predicted, network.tagset.types, plain=corpus.plain)

    def _tags(self, network: Network, text: Sequence[Sentence]) -> list[list[str]]:
        """The processes tag a share each, and all get the whole."""
        rank, processes = self.accelerator.process_index, self.accelerator.num_processes
        shares = gather_object([Tagger(network, self.config.run.precision).tag_words(text[rank::processes])])
        return [shares[number % processes][number // processes] for number in range(len(text))]

    def _watched_tags(self, network: Network) -> list[list[str]]:
        return self._tags(network, [self.inputs.unlabeled[index] for index in watched(len(self.inputs.unlabeled))])

    def _train(self, network: Network, sources: list[Source]) -> Record:
        dev, config = self.inputs.held_out.get("dev"), self.config
        measure: Measure = "dev" if dev else "agreement"
        if not dev and self._learns_from_projection_alone(sources):
            asked = config.method.held_out_pairs
            projected, dev = split(sources[0], asked)
            if not dev and asked not in (0, Config().method.held_out_pairs):
                warn(
                    f"--held-out-pairs {asked} is too many for {len(projected.examples):,} examples, so none is held "
                    "out and the last weights are kept. Ask for a tenth of them or fewer."
                )
            sources = [projected, *sources[1:]]
        evaluate = partial(self.scores, network.to(self.accelerator.device), dev) if dev else None
        if not sources:  # self-training that starts from --init alone
            return {"dev": evaluate()} if evaluate else {}
        examples = Examples(sources, network, config.partial_labels)
        require_same(examples)
        if fitter := FITTERS.get(config.learning.learner):
            return fit(fitter(examples, config, self.accelerator), evaluate, self.journal)
        return fit(Learner(examples, config.loop, self.accelerator, config.run.seed), evaluate, self.journal, measure)

    def _learns_from_projection_alone(self, sources: list[Source]) -> bool:
        """Beside other knowledge of the language, a tagger may be right to disagree with the projection."""
        method = self.config.method
        if method.loss == "transfer" or method.init or self.config.learning.learner != "crf":
            return False
        return bool(sources) and all(source.of_bitext for source in sources)

    def _pseudo_source(self, network: Network, number: int) -> Source | None:
        options, text = self.config.self_training, self.inputs.unlabeled
        tagger = Tagger(network.to(self.accelerator.device), self.config.run.precision)
        shards, aside = shards_of(len(text)), watched(len(text))

        def rows(shard: int) -> Records:
            seed = [self.config.run.seed, number, shard]
            part = [each for index, each in enumerate(text[shards[shard]], shards[shard].start) if index not in aside]
            return pseudo_labels(part, posteriors(tagger, part), network.tagset, options, seed)

        # They follow from the last round's tagger, so they are kept in its folder and go with it.
        keys, store = list(map(str, range(len(shards)))), Cache(self._place(number - 1))
        examples = store.shards("pseudo-labels", keys, SCHEMA, rows, "Tagging the unlabelled text")
        if not len(examples):
            warn(
                f"Self-training stops at round {number}: the tagger is sure enough of none of the {len(text):,} "
                f"sentences. Lower --sentence-threshold, which is {options.threshold}, or --token-threshold."
            )
            return None
        say(f"Round {number}: {len(examples):,} of {len(text):,} unlabelled sentences get targets")
        return Source("--unlabeled", examples, network.tagset, options.loss, options.unlabeled_weight)

    def _place(self, number: int) -> Path:
        return self.folder / output.ROUNDS / str(number)

    def _load(self, number: int, like: Network) -> Network:
        return Network.load(self._place(number), columns=like.columns).to(self.accelerator.device)

    def _save(self, network: Network, records: list[Record]) -> None:
        if self.accelerator.is_main_process:
            output.save(self.folder, self._place(len(records) - 1), network, {"rounds": records})
            for record in records[1:-1]:
                if record is not _best(records):
                    shutil.rmtree(self._place(record["round"]), ignore_errors=True)
        self.accelerator.wait_for_everyone()

    def _finished(self) -> list[Record]:
        saved = [int(place.name) for place in (self.folder / output.ROUNDS).glob("[0-9]*") if is_tagger(place)]
        return output.read_metrics(self._place(max(saved)))["rounds"] if saved else []


def _best(records: list[Record]) -> Record:
    """The latest of those with the best development score, or just the latest. Never one that drifted."""
    steady = [record for record in records if "drift" not in record]
    return max(reversed(steady), key=lambda record: record.get("dev", {}).get("f1", 0))
