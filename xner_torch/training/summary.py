"""How a run was trained, for others to read. It names no file and no folder."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from xner_torch.models.tagset import TagSet
from xner_torch.pretrained.hub import split_revision
from xner_torch.supervision.bitext import Projecting
from xner_torch.tagging.shipping.card import tagger_card
from xner_torch.training.config import Config
from xner_torch.training.provenance import repeatable

DATA = {"labels": "labels", "partial": "partial labels", "gazetteer": "a list of names", "text": "raw text"}


def card(config: Config, tagset: TagSet, metrics: dict[str, Any]) -> str:
    """The model card."""
    test = "sample's model-labelled test set" if config.sample else "test set"
    sets = {"dev": "development set, which chose the weights", "test": test}
    scores = {title: metrics[name] for name, title in sets.items() if name in metrics}
    bases = [split_revision(stage.student.encoder) for stage in config.stages]
    base = next((name for name, commit in reversed(bases) if commit), "")
    return tagger_card(tagset, config.target_language, base, summary(config, metrics), scores)


def summary(config: Config, metrics: dict[str, Any]) -> dict[str, str]:
    """Facts by their headings."""
    config, rounds = repeatable(config), metrics.get("rounds") or [metrics.get("training", {})]
    words = sum(each.get("words", 0) for each in rounds)
    stages, last = [stage.name for stage in config.stages], config.stages[-1]
    bitexts = [source for source in config.sources if isinstance(source, Projecting)]
    crf = last.learner == "crf"

    def listing(names: Iterable[str]) -> str:
        shown = ("a local model" if Path(name).is_absolute() else split_revision(name)[0] for name in names)
        return ", ".join(dict.fromkeys(name for name in shown if name not in stages))

    kinds = dict.fromkeys("a bitext" if each.projects else DATA.get(each.kind, each.kind) for each in config.sources)
    losses = [source.loss for source in bitexts or last.sources if not source.is_self_training]
    aligned = [source for source in bitexts if source.loss != "transfer"]
    found = {
        "Data": "the package's sample" if config.sample else ", ".join(kinds),
        "Stages": len(stages) > 1 and str(len(stages)),
        "Started from": any(stage.init not in (None, *stages) for stage in config.stages) and "another tagger",
        "Distilled from": listing(name for each in config.sources if not each.projects for name in each.teachers),
        "Learner": not crf and last.learner,
        "Encoder": crf and listing(stage.encoder for stage in config.stages if not stage.init),
        "Loss": crf and ", ".join(dict.fromkeys(losses)),
        "Teacher": listing(name for source in bitexts for name in source.teachers),
        "Aligner": listing(each.aligner if "aligner" in each.in_use(last.student) else "given" for each in aligned),
        "Words in all epochs": words and f"{words:,}",
        "Seed": str(config.seed),
    }
    return {name: value for name, value in found.items() if value}
