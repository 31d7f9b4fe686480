"""A run's translator: the bitext that it makes, or the feature columns that it gives."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import torch

from xner_torch.align import AlignOptions
from xner_torch.align.links import Words
from xner_torch.align.storage import read_manifest
from xner_torch.batching import chunks
from xner_torch.cache import Cache, content_key, scratch
from xner_torch.data.bitext.languages import language_of
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.reading import SentenceReader
from xner_torch.data.tags import TypeMap
from xner_torch.data.tokenize import split_words
from xner_torch.errors import InputError, InputWarning, warn
from xner_torch.stored import StoredBitext, corpus_key, links_row
from xner_torch.supervision.labels import tagset_of
from xner_torch.teachers.teacher import Outputs, Teacher
from xner_torch.training.config import Config, MethodOptions
from xner_torch.training.streams import PAIRS, store_labels, usable_pairs
from xner_torch.translation.caching import SHARD, translated, warn_of
from xner_torch.translation.features import TranslationFeatures
from xner_torch.translation.files import Placed, origin_of, text_batches
from xner_torch.translation.linker import Linker
from xner_torch.translation.loading import given_side, kind_of, load_translator
from xner_torch.translation.options import TranslationOptions
from xner_torch.translation.ready import Texts
from xner_torch.translation.translator import Translator

if TYPE_CHECKING:
    from xner_torch.training.inputs import Inputs


def check_translation(config: Config) -> None:
    """Refuse settings that do not fit together."""
    options, data, method = config.translation, config.data, config.method
    labels = data.train or data.partial or data.gazetteer or data.bitext
    for wrong, message in (
        (
            not options.translator and options != TranslationOptions(),
            "--translate-text, --translate-labels and --translation-features need --translator NAME.",
        ),
        (
            sum(map(bool, (options.translate_text, options.translate_labels, data.bitext))) > 1,
            "A run has one bitext. Keep one of --bitext, --translate-text and --translate-labels.",
        ),
        (
            options.makes_bitext and options.translation_features != TranslationOptions.translation_features,
            "A translator makes a bitext or gives features, not both. Drop --translation-features.",
        ),
        (
            options.gives_features and method.init,
            "--init keeps the tagger's own features, and its translator if it has one. Drop --translator, or --init.",
        ),
        (
            options.gives_features and not labels,
            "--translator needs text. Add --translate-text FILE for raw text in the target language, "
            "--translate-labels FILE for labelled English, or --train FILE for translation features.",
        ),
        (
            options.translator and kind_of(options.translator) == "model" and not data.target_language,
            "A translation model must be told the language. Add --target-language CODE.",
        ),
        (
            options.translate_labels and method.noise_model,
            "--noise-model corrects a teacher, and --translate-labels needs none. Drop it.",
        ),
    ):
        if wrong:
            raise InputError(message)


def translated_bitext(config: Config, reserved: set[str], cache: Cache) -> StoredBitext:
    """The text of --translate-text or --translate-labels beside its translation, as far as --max-pairs keeps it."""
    path, forward = config.translation.translate_labels, bool(config.translation.translate_labels)
    placed: list[Placed]
    if path:
        placed = [(sentence.line, sentence.tokens) for sentence in _labels(config, cache)]
        origin = f"sentences in {path}"
    else:
        with SentenceReader(path := config.translation.translate_text or "", config.reading, tags=False) as reader:
            origin, placed = origin_of(reader), list(chain.from_iterable(text_batches(reader)))
    translator = _translator(config, forward, lambda: [text for _, text in placed], origin, cache)
    if glosses := _kind(config) == "gloss":
        _ignore_aligner(config)
    if forward and config.method.teacher != MethodOptions.teacher:
        warn("The labels of --translate-labels take the teacher's place, so --teacher is not used.")
    placed = [each for each in placed if "".join(each[1]).strip()]
    if (size := config.data.max_pairs) and size < len(placed):
        placed = [placed[number * len(placed) // size] for number in range(size)]
    key, notes = "", []

    def rows() -> Iterator[dict[str, Any]]:
        nonlocal key
        for batch in chunks(placed, 100 * SHARD):
            for (line, text), found in zip(batch, translated(translator, [t for _, t in batch], cache), strict=True):
                sides = [split_words(text) if isinstance(text, str) else list(text), found.words]
                links = (found.links or []) if forward else found.links_back
                row = dict(zip(("source", "target"), sides if forward else sides[::-1], strict=True)) | links_row(links)
                key = content_key(key, row)
                if found.notes:
                    notes.append((f"line {line}", found.notes))
                yield row

    table = scratch(PAIRS, rows())
    warn_of(notes, path)
    return usable_pairs(f"{path} and its translation", key, table, glosses, reserved, cache)


def gold_teacher(config: Config, cache: Cache) -> Teacher:
    """Repeats the labels of --translate-labels. A sentence that occurs again has those of its first occurrence."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # given when the bitext was made
        corpus = _labels(config, cache)
    tagset = tagset_of(corpus)

    def start(_: Sequence[Words]) -> Callable[[Sequence[Words]], Outputs]:
        known: dict[tuple[str, ...], list[str]] = {}
        for sentence in corpus:
            known.setdefault(tuple(sentence.tokens), sentence.tags or [])

        def tag(sentences: Sequence[Words]) -> Outputs:
            for words in sentences:
                yield [tagset.ids[tag] for tag in known[tuple(words)]], tagset.one_hot(known[tuple(words)])

        return tag

    return Teacher(tagset.tags, content_key("gold", corpus_key(corpus)), start, TypeMap())


def translation_features(config: Config, inputs: "Inputs", teacher: Teacher, cache: Cache) -> TranslationFeatures:
    """With an aligner that has learned from the training text and its translation, if it needs one."""
    own = (None, config.data.target_language)
    files = zip(inputs.train, config.data.train_languages or [None] * len(inputs.train), strict=True)
    labelled = [corpus for corpus, language in files if language in own]
    training: list[Sequence[Sentence]] = [*labelled, *inputs.partial, inputs.unlabeled]
    training += [inputs.bitext.target_sentences()] if inputs.bitext else []
    everything = [*training, *inputs.held_out.values()]

    def words(texts: Sequence[Sequence[Sentence]]) -> list[list[str]]:
        return [sentence.tokens for text in texts for sentence in text]

    kind = _kind(config)
    if kind == "gloss":
        _check_languages(config, labelled)
        if not inputs.bitext:
            _ignore_aligner(config)
    origin = "sentences in --train, --dev and --test, in that order"
    if any(map(len, training[len(labelled) :])):
        origin = "sentences in all the run's text in the target language"
    translator = _translator(config, False, lambda: words(everything), origin, cache)
    if kind == "file":
        translator.translate(words(everything))  # stops now if any is missing
    linker = None
    if kind != "gloss":
        if config.alignment.learns and not any(map(len, training)):
            raise InputError("The aligner has no text in the target language to learn from. Use --aligner embedding.")
        linker = Linker.build(
            config.alignment,
            translator,
            lambda: words(training),
            cache,
            torch.get_num_threads(),
            precision=config.run.precision,
        )
    method, detail = config.method, config.translation.translation_features
    settings = {"name": method.teacher, "labels": method.teacher_labels, "map_types": config.reading.map_types}
    return TranslationFeatures(
        translator, teacher, settings, linker, detail, config.data.source_language or "en", cache
    )


def _check_languages(config: Config, corpora: Sequence[Corpus]) -> None:
    """A gloss would make nonsense of an English file among the others."""
    folder = Path(config.translation.translator or "")
    manifest, languages = read_manifest(folder), [None, language_of(config.data.source_language or "en")]
    for corpus in corpora if len(corpora) > 1 else ():
        try:
            given_side(folder, manifest, languages, [sentence.tokens for sentence in corpus[:SHARD]])
        except InputError as error:
            raise InputError(f"{corpus.name} is not in the target language. Add --train-languages.") from error


def _ignore_aligner(config: Config) -> None:
    if config.alignment != AlignOptions():
        warn("A gloss knows its own links, so --aligner and its settings are not used.")


def _labels(config: Config, cache: Cache) -> Corpus:
    corpus = store_labels(config.translation.translate_labels or "", config.reading, cache)
    if not corpus.types:
        raise InputError(f"{corpus.name} has no entity to learn from. Check --tag-column and --map-types.")
    return corpus


def _kind(config: Config) -> str:
    return kind_of(config.translation.translator or "")


def _translator(config: Config, forward: bool, texts: Callable[[], Texts], origin: str, cache: Cache) -> Translator:
    """`forward` is from the source language into the target language."""
    source, target = (config.data.source_language or "en", config.data.target_language)[:: 1 if forward else -1]
    name = config.translation.translator or ""
    return load_translator(
        name, source, target, texts, origin, cache, precision=config.run.precision, encoding=config.reading.encoding
    )
