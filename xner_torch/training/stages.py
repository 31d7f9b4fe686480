"""Training the stages of a run, one round after another."""

import hashlib
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from accelerate import PartialState
from accelerate.utils import gather_object, wait_for_everyone

from xner_torch.cache import content_key, file_key
from xner_torch.data.atomic import atomic_directory
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.errors import InputError, warn
from xner_torch.models.network import WEIGHTS, Network, is_tagger
from xner_torch.progress import say
from xner_torch.scoring.scores import score
from xner_torch.stored import corpus_key
from xner_torch.supervision.drift import drift, watched
from xner_torch.supervision.held_out import completed, split
from xner_torch.tagging.tagger import Tagger
from xner_torch.targets import TargetSet
from xner_torch.training import output
from xner_torch.training.batches import Examples
from xner_torch.training.build import Build, Round, pooled
from xner_torch.training.config import FREE_TO_CHANGE
from xner_torch.training.journal import Journal
from xner_torch.training.learner import Learner
from xner_torch.training.learners.choice import FITTERS
from xner_torch.training.loop import fit, require_same
from xner_torch.training.options import GuidanceOptions
from xner_torch.training.processes import accelerator_for, by_the_first
from xner_torch.training.provenance import fingerprints
from xner_torch.training.sizing import expected_time, for_a_gpu

Record = dict[str, Any]
"""What metrics.json says of a round."""


@dataclass
class Stages:
    """Each round but the very last is saved in the run's folder, where later ones and --resume find it."""

    build: Build
    journal: Journal | None = None
    records: list[Record] = field(default_factory=list)
    _latest: tuple[int, Network] | None = None

    def run(self) -> tuple[Network, Record]:
        """The result of the last stage, and its record."""
        build = self.build
        if saved := [int(place.name) for place in (build.folder / output.ROUNDS).glob("[0-9]*") if is_tagger(place)]:
            self.records = output.read_metrics(build.place(max(saved)))["rounds"]
            say(f"Resuming after round {max(saved)}")
        for count, rounds in enumerate(build.stages, 1):
            if len(build.stages) > 1:
                say(f"Stage {count} of {len(build.stages)}" + f": {rounds[0].stage.name}" * bool(rounds[0].stage.name))
            for now in rounds:
                if any("drift" in record for record in self._of(rounds)):
                    break
                if now.number > max(saved, default=-1) and not self._take(now, rounds):
                    break
            best = _best(self._of(rounds))
            build.kept[rounds[0].stage.name] = kept = rounds[best["round"] - rounds[0].number]
        return self._network(kept), best

    def scores(self, network: Network, corpus: Corpus) -> dict[str, Any]:
        """As `xner evaluate` would give."""
        predicted, gold = self._tags(network, corpus.sentences), [sentence.tags or [] for sentence in corpus]
        gold = list(map(completed, gold, predicted)) if corpus.partial else gold
        return score(gold, predicted, network.tagset.types, plain=corpus.plain)

    def chosen(self, rounds: list[Round]) -> dict[str, Any]:
        """The values that training gave to a stage's open settings, as far as its rounds agree."""
        first, *others = [record["chosen"] for record in self._of(rounds) if "chosen" in record] or [{}]
        return {name: value for name, value in first.items() if all(each[name] == value for each in others)}

    def _take(self, now: Round, rounds: list[Round]) -> bool:
        """Train a round or find it in the cache, and record it. False if self-training has nothing to teach it."""
        build, stage, is_last = self.build, now.stage, now is self.build.stages[-1][-1]
        if now is rounds[0]:
            self._latest = None  # the stage before is saved, and would only take the device's memory
        network, sets = build.network(now), now.targets()
        if now.pseudo and not any(supply.targets() for supply in now.pseudo):
            return False
        shelf = None if rounds is build.stages[-1] or now.pseudo else build.cache.place("stages", self._key(now, sets))
        if shelf and by_the_first(lambda: is_tagger(shelf)):
            say("An earlier run has trained this stage, and the cache has its tagger.")
            network, record = build.load(now, shelf), output.read_metrics(shelf)["rounds"][-1] | {"cached": True}
        else:
            if self.journal:
                self.journal.begin(now.number, stage.name, sum(each.get("steps", 0) for each in self.records))
            record = self._train(now, network, sets)
        record |= {"round": now.number, "stage": stage.name}
        if now.pseudo:
            record["pseudo_labelled"] = sum(len(each.examples) for supply in now.pseudo for each in supply.targets())
            record |= self._drift(now, network, rounds)
        if len(rounds) > 1 and "dev" in record:
            say(f"Round {now.number}: development F1 {100 * record['dev']['f1']:.1f}")
        self.records.append(record)
        self._latest = now.number, network
        if not is_last:
            by_the_first(lambda: self._save(now, network, rounds, shelf))
            wait_for_everyone()
        return True

    def _train(self, now: Round, network: Network, sets: list[TargetSet]) -> Record:
        stage, config, dev = now.stage, self.build.config, now.dev
        accelerator = accelerator_for(stage.student, config.precision)
        if stage.holds_out_pairs and not now.pseudo:
            sets, dev = _without_some_pairs(sets, stage.held_out_pairs)
        evaluate = partial(self.scores, network.to(accelerator.device), dev) if dev else None
        if not sets:  # self-training that starts from --init alone
            return {"dev": evaluate()} if evaluate else {}
        examples = Examples(sets, network)
        require_same(examples)
        if begun := self.journal and self.journal.state:  # perhaps on another kind of device
            stage = stage.choosing(**begun.get("chosen", {}))
        elif accelerator.device.type == "cuda":
            stage = for_a_gpu(stage, examples)
        learner = FITTERS.get(stage.learner, Learner)(examples, stage, accelerator, config.seed)
        if stage.student.is_transformer:
            needs = expected_time(examples, learner.words, config.precision, accelerator.num_processes)
            say(f"At the speed of this device, training should take roughly {needs}")
        return fit(learner, evaluate, self.journal, labelled=bool(now.dev)) | {"chosen": learner.chosen}

    def _drift(self, now: Round, network: Network, rounds: list[Round]) -> Record:
        text = [supply.text[index] for supply in now.pseudo for index in watched(len(supply.text))]
        start = next(each for each in rounds if is_tagger(self.build.place(each.number)))
        if reason := drift(self._tags(self._network(start), text), self._tags(network, text), network.tagset):
            say(f"Round {now.number} has drifted, so it is not kept and self-training stops: {reason}.")
        return {"drift": reason} if reason else {}

    def _tags(self, network: Network, text: Sequence[Sentence]) -> list[list[str]]:
        """The processes tag a share each."""
        rank, processes = PartialState().process_index, PartialState().num_processes
        shares = gather_object([Tagger(network, self.build.config.precision).tag_words(text[rank::processes])])
        return [shares[number % processes][number // processes] for number in range(len(text))]

    def _network(self, done: Round) -> Network:
        if self._latest and self._latest[0] == done.number:
            return self._latest[1]
        return self.build.load(done).to(self.build.device)

    def _of(self, rounds: list[Round]) -> list[Record]:
        return [record for record in self.records if rounds[0].number <= record["round"] <= rounds[-1].number]

    def _save(self, now: Round, network: Network, rounds: list[Round], shelf: Path | None) -> None:
        place, records = self.build.place(now.number), self._of(rounds)
        output.save(place, network, {"rounds": self.records})
        for record in records[1:-1]:
            if record is not _best(records):
                shutil.rmtree(self.build.place(record["round"]), ignore_errors=True)
        if shelf and not shelf.exists():
            try:
                with atomic_directory(shelf) as draft:
                    shutil.copytree(place, draft, dirs_exist_ok=True)
            except InputError as error:  # the run has its own copy
                warn(f"This stage is not kept for other runs. {error}")

    def _key(self, now: Round, sets: list[TargetSet]) -> str:
        """Changes with all that the round's tagger follows from. It reads the targets themselves and not their files,
        so that runs with other test sets, which take other sentences out of training or none, can share a stage."""
        build, stage = self.build, now.stage
        digest = hashlib.sha256()
        for batch in (batch for each in sets for batch in each.examples.data.table.to_batches()):
            digest.update(batch.serialize())
        owners = [owner for owner in (stage, stage.translation) if owner]
        settings = [
            {k: v for k, v in each.in_use(stage.student).items() if k not in ("name", *FREE_TO_CHANGE)}
            for each in owners
        ]
        before = build.kept.get(stage.init) if stage.init else None
        return content_key(
            digest.hexdigest(),
            [(len(each.examples), each.tagset.tags, *each[3:]) for each in sets],
            settings,
            fingerprints(build.config, [(owner, stage) for owner in owners]),
            before and file_key(build.place(before.number) / WEIGHTS),
            now.dev and corpus_key(now.dev),
            build.config.seed,
            stage.student.reads_columns and build.config.target_language,
        )


def _without_some_pairs(sets: list[TargetSet], asked: int) -> tuple[list[TargetSet], Corpus | None]:
    splits = [split(each, asked if each.projected else 0) for each in sets]
    held_out = pooled([each.held_out for each in splits if each.held_out])
    if not held_out and asked not in (0, GuidanceOptions.held_out_pairs):
        warn(
            f"--held-out-pairs {asked} is too many for {len(sets[0].examples):,} examples, so none is held "
            "out and the last weights are kept. Ask for a tenth of them or fewer."
        )
    return [each.rest for each in splits], held_out


def _best(records: list[Record]) -> Record:
    """Of those that did not drift, the latest with the best development score, or just the latest."""
    steady = [record for record in reversed(records) if "drift" not in record]
    return max(steady, key=lambda record: record.get("dev", {}).get("f1", 0))
