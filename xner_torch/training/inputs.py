"""A run's files, read and checked before any long work."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from xner_torch.align.options import AlignOptions
from xner_torch.cache import Cache, content_key
from xner_torch.data.checks import check_corpus, check_overlap, fingerprint
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.reading import read_corpus
from xner_torch.errors import InputError, warn
from xner_torch.models.network import ENCODERS, read_encoder_kind
from xner_torch.stored import StoredBitext, corpus_key, spread
from xner_torch.training.config import PACKAGE, Config
from xner_torch.training.learners.choice import with_learner
from xner_torch.training.streams import store_bitext, store_labels, store_matches, store_partial, store_text
from xner_torch.training.translating import check_translation, translated_bitext

SAMPLE = PACKAGE / "sample"


@dataclass
class Inputs:
    """What the files hold. What is trained on stays in the cache, and the rest in memory."""

    train: list[Corpus]
    held_out: dict[str, Corpus]
    """dev and test, where given."""
    noise: Corpus | None
    unlabeled: Sequence[Sentence] = ()
    bitext: StoredBitext | None = None
    partial: Sequence[Corpus] = ()

    def target_text(self) -> Sequence[Sentence]:
        """Text in the target language, as far as the run has any."""
        if self.held_out or self.unlabeled or not self.bitext:
            return [*self.train, *self.partial, *filter(None, [self.unlabeled]), *self.held_out.values()][-1]
        return [Sentence(words) for words in spread(self.bitext.targets, 1000)]

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that training or the choice of weights reads."""
        texts = [*self.train, *self.partial, self.unlabeled, self.held_out.get("dev", ()), self.noise or ()]
        return content_key(list(map(corpus_key, texts)), self.bitext and self.bitext.key)


def uses_sample(config: Config) -> bool:
    """Whether the run names no data at all."""
    data = config.data
    texts = config.has_bitext or data.train or data.partial or data.unlabeled
    return not (texts or data.dev or data.test or data.alignments or data.gazetteer or config.method.distill)


def with_loss(config: Config) -> Config:
    """The config with the loss that it means, or an error if its settings do not fit together."""
    check_translation(config)
    bitext = config.has_bitext or uses_sample(config)
    config = with_learner(config, bitext)
    data, method, loop, usual = config.data, config.method, config.loop, Config()
    partly = bool(data.partial or data.gazetteer)
    encoder = read_encoder_kind(Path(method.init)) if method.init else method.encoder
    best = "ge_soft" if encoder in ENCODERS else "ge_kl"
    loss = method.loss or (best if bitext else "partial" if partly else "nll")
    projects = loss not in ("nll", "partial")
    named = method.encoder != usual.method.encoder
    labels = data.train or partly or ((method.init or method.distill) and data.unlabeled)
    for wrong, message in (
        (method.distill and not data.unlabeled, "--distill needs text for that tagger to tag. Add --unlabeled FILE."),
        (not bitext and not labels, "There is nothing to train on. Add --bitext SRC TGT, or --train FILE."),
        (not projects and config.has_bitext, f"--loss {loss} cannot use a bitext. Drop it, or choose --loss ge_soft."),
        (
            method.source_share and (not bitext or loss == "transfer"),
            "--source-share adds a bitext's source side to its projected one. Drop it, or use --loss ge_kl.",
        ),
        (
            method.guess_names and (not bitext or loss == "transfer" or method.projection != "span"),
            "--guess-names mends whole entities projected through a bitext. Drop it, or use --loss ge_kl by span.",
        ),
        (loss == "partial" and not partly, "--loss partial learns from partly labelled text. Add --partial FILE."),
        (
            data.gazetteer and not (data.partial or data.unlabeled or config.has_bitext),
            "--gazetteer needs text to find its names in. Add --partial FILE, which may be raw text.",
        ),
        (
            not partly and config.partial_labels != usual.partial_labels,
            "--o-is-unknown, --partial-weight and the flags for the share of entities need --partial or --gazetteer.",
        ),
        (
            partly and loop.optimizer == "lbfgs" and config.partial_labels.entity_share,
            "--optimizer lbfgs has no loss on the share of entities. Drop it, or add --entity-share None.",
        ),
        (loss == "nll" and not labels, "--loss nll learns from labelled text. Add --train FILE."),
        (projects and not bitext, f"--loss {loss} needs --bitext SRC TGT. For labels alone, use --loss nll."),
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
    if data.alignments and config.alignment != AlignOptions() and not config.translation.translator:
        warn("--alignments gives the links, so --aligner and its settings are not used.")

    def labelled(path: str) -> Corpus:
        corpus = read_corpus(path, config.reading)
        warn(*check_corpus(corpus, repairs=False).warnings)
        return corpus

    cache, unknown = Cache(config.run.cache_dir), config.partial_labels.o_is_unknown
    inputs = Inputs(
        train=[store_labels(path, config.reading, cache) for path in data.train],
        partial=[store_partial(path, config.reading, unknown, bool(data.gazetteer), cache) for path in data.partial],
        held_out={name: labelled(path) for name, path in (("dev", data.dev), ("test", data.test)) if path},
        noise=labelled(config.method.noise_model) if config.method.noise_model else None,
    )
    reserved = {fingerprint(sentence.tokens) for corpus in inputs.held_out.values() for sentence in corpus}
    withheld = set() if config.self_training.transductive else reserved
    inputs.unlabeled = store_text(data.unlabeled, config.reading, withheld, cache)
    if data.bitext:
        inputs.bitext = store_bitext(data, config.reading, reserved, cache)
    elif config.translation.makes_bitext:
        inputs.bitext = translated_bitext(config, reserved, cache)
    if data.gazetteer:
        texts = _for_the_gazetteer(inputs).items()
        inputs.partial = [store_matches(text, name, data.gazetteer, config.reading, cache) for name, text in texts]
    _check_labels(config, inputs, reserved)
    return inputs


def _for_the_gazetteer(inputs: Inputs) -> dict[str, Sequence[Sentence]]:
    if inputs.partial:
        return {corpus.name: corpus for corpus in inputs.partial}
    if inputs.unlabeled or not inputs.bitext:
        return {"--unlabeled": inputs.unlabeled}
    return {inputs.bitext.name: inputs.bitext.target_sentences()}


def _check_labels(config: Config, inputs: Inputs, reserved: set[str]) -> None:
    data = config.data
    for corpus in (*inputs.train, *inputs.partial):
        if not corpus.types:
            cure = "Check --tag-column and --map-types."
            if corpus.partial and data.gazetteer:
                cure = f"No name of {data.gazetteer} occurs in it. Check their spelling and letter case."
            raise InputError(f"{corpus.name} has no entity to learn from. {cure}")
        shared = [sentence for sentence in corpus if fingerprint(sentence.tokens) in reserved] if reserved else []
        for held_out in inputs.held_out.values():
            warn(*check_overlap(Corpus(shared, corpus.name), held_out).warnings)
    knows_o = any(corpus.plain or "O" in corpus.labels for corpus in (*inputs.train, *inputs.partial))
    if knows_o or inputs.bitext or config.method.init or (inputs.partial and config.partial_labels.entity_share):
        return
    if inputs.partial or inputs.train:
        cure = "Set --entity-share" if inputs.partial else "Add whole labelled sentences, or a --bitext"
        flag = "--partial" if inputs.partial else "--train"
        raise InputError(f"No word in {flag} is tagged O, so the tagger would take every word for an entity. {cure}.")
