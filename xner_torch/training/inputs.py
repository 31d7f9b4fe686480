"""A run's files, read and checked before any long work."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from xner_torch.cache import Cache, content_key
from xner_torch.data.checks import check_corpus, check_overlap, fingerprint
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.errors import InputError, InputWarning
from xner_torch.data.reading import read_corpus
from xner_torch.models.network import ENCODERS, read_encoder_kind
from xner_torch.supervision.stored import StoredBitext, shards_of, spread
from xner_torch.training.config import PACKAGE, Config
from xner_torch.training.streams import store_bitext, store_text

SAMPLE = PACKAGE / "sample"


@dataclass
class Inputs:
    """What the files hold. Labelled text is in memory, and the rest in the cache."""

    train: list[Corpus]
    held_out: dict[str, Corpus]
    """dev and test, where given."""
    noise: Corpus | None
    unlabeled: Sequence[Sentence] = ()
    bitext: StoredBitext | None = None

    def target_text(self) -> Sequence[Sentence]:
        """Text in the target language, as far as the run has any."""
        if self.held_out or self.unlabeled or not self.bitext:
            return [*self.train, *filter(None, [self.unlabeled]), *self.held_out.values()][-1]
        return [Sentence(words) for words in spread(self.bitext.targets, 1000)]

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that training or the choice of weights reads."""
        texts = [*self.train, self.unlabeled, self.held_out.get("dev", ()), self.noise or ()]
        parts = (text[shard] for text in texts for shard in shards_of(len(text)))
        keys = [content_key([(each.tokens, each.tags, each.columns) for each in part]) for part in parts]
        return content_key(keys, self.bitext and self.bitext.key)


def uses_sample(config: Config) -> bool:
    """Whether the run names no data at all."""
    data = config.data
    return not (data.bitext or data.train or data.unlabeled or data.dev or data.test or data.alignments)


def with_loss(config: Config) -> Config:
    """The config with the loss that it means, or an error if its settings do not fit together."""
    data, method, loop, usual = config.data, config.method, config.loop, Config()
    bitext = bool(data.bitext) or uses_sample(config)
    loss = method.loss or ("ge_soft" if bitext else "nll")
    encoder = read_encoder_kind(Path(method.init)) if method.init else method.encoder
    named = method.encoder != usual.method.encoder
    labels = data.train or (method.init and data.unlabeled)
    for wrong, message in (
        (not bitext and not labels, "There is nothing to train on. Add --bitext SRC TGT, or --train FILE."),
        (loss == "nll" and data.bitext, "--loss nll cannot use a bitext. Choose --loss ge_soft, or drop --bitext."),
        (loss == "nll" and not labels, "--loss nll learns from labelled text. Add --train FILE."),
        (loss != "nll" and not bitext, f"--loss {loss} needs --bitext SRC TGT. For labels alone, use --loss nll."),
        (len(data.bitext) > 2, f"--bitext takes two files, or one that holds both sides, not {len(data.bitext)}."),
        (data.alignments and not data.bitext, "--alignments belong to a bitext. Add --bitext SRC TGT."),
        (data.alignments and config.alignment.bridge, "--alignments leave nothing for --bridge to do. Drop one."),
        (
            method.noise_model and not loss.startswith("ge_"),
            f"--noise-model corrects probabilities, which --loss {loss} does not use. Drop it, or use --loss ge_soft.",
        ),
        *(
            (len(given) not in (0, len(data.train)), f"{flag} needs one value for each --train file, not {len(given)}.")
            for flag, given in (("--train-weights", data.train_weights), ("--train-languages", data.train_languages))
        ),
        (data.train_languages and not data.target_language, "--train-languages needs --target-language too."),
        (
            method.init and (config.columns, config.features, method.io_tags) != (usual.columns, usual.features, False),
            "--init keeps the tagger's own features, columns and tags. Drop the flags that set them, or --init.",
        ),
        (
            encoder not in ENCODERS and config.features != usual.features,
            "--delexicalize, --no-capitalization, --templates and --table-bits need --encoder features.",
        ),
        (
            method.init and method.encoder != encoder and {encoder, method.encoder} & set(ENCODERS) and named,
            f"--init keeps the tagger's own encoder ({encoder}). Drop --encoder, or the recipe that sets it.",
        ),
        (bitext and config.columns.pos == "column", "A bitext has no --pos column. Name a part-of-speech tagger."),
        (encoder in ENCODERS and method.frozen_layers is not None, "--frozen-layers needs a transformer."),
        (encoder in ENCODERS and loop.gradient_checkpointing, "--gradient-checkpointing needs a transformer."),
        (loop.optimizer == "lbfgs" and encoder != "features", "--optimizer lbfgs needs --encoder features."),
        (loop.optimizer == "lbfgs" and loop.max_tokens, "--optimizer lbfgs reads all the data. Drop --max-tokens."),
        (loop.optimizer != "lbfgs" and loop.l2 != usual.loop.l2, "--l2 needs --optimizer lbfgs."),
        (
            not data.unlabeled and config.self_training.rounds,
            "--rounds are rounds of self-training. Add --unlabeled FILE.",
        ),
    ):
        if wrong:
            raise InputError(message)
    config.alignment.check()
    return config.updated({"loss": loss, "encoder": encoder if encoder in ENCODERS else method.encoder})


def read_inputs(config: Config) -> Inputs:
    """Read every file, and warn of what `xner check` would."""
    data = config.data
    if uses_sample(config):
        data = replace(data, bitext=(f"{SAMPLE}/bitext.en", f"{SAMPLE}/bitext.es"), test=f"{SAMPLE}/test.conll")

    def labelled(path: str) -> Corpus:
        corpus = read_corpus(path, config.reading)
        _warn(check_corpus(corpus, repairs=False).warnings)
        return corpus

    inputs = Inputs(
        train=[labelled(path) for path in data.train],
        held_out={name: labelled(path) for name, path in (("dev", data.dev), ("test", data.test)) if path},
        noise=labelled(config.method.noise_model) if config.method.noise_model else None,
    )
    for corpus in inputs.train:
        if not corpus.types:
            raise InputError(f"{corpus.name} has no entity to learn from. Check --tag-column and --map-types.")
        for held_out in inputs.held_out.values():
            _warn(check_overlap(corpus, held_out).warnings)
    only_names = not any(corpus.plain or any("O" in (s.tags or ()) for s in corpus) for corpus in inputs.train)
    if inputs.train and only_names and not data.bitext and not config.method.init:
        raise InputError(
            "No word in --train is tagged O, so the tagger would take every word for an entity. "
            "Add whole labelled sentences, or a --bitext."
        )
    reserved = {fingerprint(sentence.tokens) for corpus in inputs.held_out.values() for sentence in corpus}
    cache, withheld = Cache(config.run.cache_dir), set() if config.self_training.transductive else reserved
    inputs.unlabeled = store_text(data.unlabeled, config.reading, withheld, cache)
    if data.bitext:
        inputs.bitext = store_bitext(data, config.reading, reserved, cache)
    return inputs


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=2)
