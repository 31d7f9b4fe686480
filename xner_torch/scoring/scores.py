"""Precision, recall and F1 over whole entities, as conlleval gives them."""

import filecmp
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any
from unicodedata import normalize

from xner_torch.data.corpus import Corpus
from xner_torch.data.encodings import declared_for
from xner_torch.data.files import PathLike, read_lines
from xner_torch.data.options import DETECT, ReadOptions, refuse_unused
from xner_torch.data.reading import SentenceReader
from xner_torch.errors import InputError, printable, warn
from xner_torch.progress import table
from xner_torch.scoring.counts import Counts, Tags, are_plain, count, count_corpora


def score(
    gold: Tags, predicted: Tags, known_types: Collection[str] | None = None, *, plain: bool | None = None
) -> dict[str, Any]:
    """{"precision", "recall", "f1", "support", "types": {type: the same four}}, from 0 to 1 and micro-averaged.

    gold, predicted: the tags of each sentence, in any scheme.
    known_types: those the model can predict. Other gold types still count, and are listed in "unpredictable_types".
    plain: tags such as parts of speech, which are scored a token at a time and add "accuracy". Detected if None.
    """
    plain = are_plain(gold) if plain is None else plain
    scores = _scores(count(gold, predicted, plain=plain), plain)
    in_gold = {kind for kind, row in scores["types"].items() if row["support"]}
    if known_types is not None and (unpredictable := sorted(in_gold - set(known_types))):
        scores["unpredictable_types"] = unpredictable
    return scores


def _scores(counts: Counts, plain: bool) -> dict[str, Any]:
    totals = {kind: [sum(row) for row in rows] for kind, rows in counts.items()}
    scores = _ratios(*(sum(each[n] for each in totals.values()) for n in range(3)))
    accuracy = {"accuracy": scores["recall"]} if plain else {}
    return scores | accuracy | {"types": {kind: _ratios(*each) for kind, each in totals.items()}}


def _ratios(right: int, guessed: int, support: int) -> dict[str, Any]:
    return {
        "precision": right / guessed if guessed else 0.0,
        "recall": right / support if support else 0.0,
        "f1": 2 * right / (guessed + support) if right else 0.0,
        "support": support,
    }


def format_scores(scores: dict[str, Any]) -> str:
    """A table in percent, with a row a type and one for all."""
    rows = [["type", "precision", "recall", "f1", "support"]]
    for name, row in [*scores["types"].items(), ("all", scores)]:
        rows.append([name, *(f"{100 * row[key]:6.2f}" for key in ("precision", "recall", "f1")), row["support"]])
    lines = [table(rows)]
    if "accuracy" in scores:
        lines.append(f"Accuracy: {100 * scores['accuracy']:.2f}")
    if kinds := scores.get("unpredictable_types"):
        lines.append(f"Cannot be predicted, and counted as missed: {', '.join(kinds)}. {_cure(kinds)}")
    return printable("\n".join(lines))


def _cure(kinds: Sequence[str]) -> str:
    return f"Rename or ignore with --map-types, as in {kinds[0]}=O."


def evaluate(
    gold_path: PathLike, predicted_path: PathLike | None = None, options: ReadOptions = DETECT
) -> dict[str, Any]:
    """Score one file against another with the same tokens. The options apply to both.

    If the predicted file has more columns than the gold one, as after `xner tag`, its last column is scored.
    Without a second file, the gold file's own last column, or its field of predictions, is scored.
    """
    return score_corpora(*read_predictions(gold_path, [predicted_path or gold_path], options))


def score_corpora(gold: Corpus, predicted: Corpus) -> dict[str, Any]:
    """`score` for two corpora with the same tokens, wherever they break sentences."""
    return _scores(count_corpora(gold, predicted), gold.plain)


def read_predictions(gold_path: PathLike, paths: Sequence[PathLike], options: ReadOptions) -> list[Corpus]:
    """The gold file, and then each file that predicts it."""
    if [*map(str, (gold_path, *paths))].count("-") > 1:
        raise InputError("Standard input can be read only once. Save it to a file.")
    copies = [
        Path(path).is_file() and Path(gold_path).is_file() and filecmp.cmp(gold_path, path, False) for path in paths
    ]
    with SentenceReader(gold_path, options, with_predictions=any(copies)) as reader:
        gold = reader.corpus()
    corpora = [gold, *(_predictions(gold, path, options, copy) for path, copy in zip(paths, copies, strict=True))]
    refuse_unused(options, {name for corpus in corpora for name in corpus.used}, "these files")
    return corpora


def _predictions(gold: Corpus, path: PathLike, options: ReadOptions, is_copy: bool) -> Corpus:
    narrower = replace(gold, detected={}) if is_copy else gold  # so that the last column counts as added
    with SentenceReader(path, _for_predictions(options, gold, path), gold=narrower, with_predictions=is_copy) as reader:
        predicted = reader.corpus()
    same_file = Path(path).exists() and Path(gold.name).exists() and Path(path).samefile(gold.name)
    kept_gold = predicted.detected.get("tag_columns", 1) > 1 and all(
        a.tags == b.tags for a, b in zip(gold, predicted, strict=False)
    )
    if predicted.detected.get("tag_column") == gold.detected.get("tag_column") and (same_file or kept_gold):
        raise InputError(
            f"{predicted.name}: the gold tags would be scored against themselves. "
            "Give the gold file, and then a file with the predictions in a column after its gold tags."
        )
    if predicted.plain and not gold.plain:
        raise InputError(f"{predicted.name} has plain tags, but {gold.name} has entities. Give --tag-column.")
    _require_same_tokens(gold, predicted)
    if [len(sentence.tokens) for sentence in gold] != [len(sentence.tokens) for sentence in predicted]:
        warn(f"{gold.name} and {predicted.name} have the same tokens, but break sentences at different places.")
    gold_types, predicted_types = set(gold.types), set(predicted.types)
    for corpus, other, kinds in (
        (gold, predicted, gold_types - predicted_types),
        (predicted, gold, predicted_types - gold_types),
    ):
        if kinds and not gold.plain and not is_copy:
            warn(f"{corpus.name} has {', '.join(sorted(kinds))}, but {other.name} does not. {_cure(sorted(kinds))}")
    return predicted


def _for_predictions(options: ReadOptions, gold: Corpus, path: PathLike) -> ReadOptions:
    """`xner tag` writes UTF-8, and columns or JSON, whatever the flags had to say of the gold file."""
    if options.format not in ("conll", "conllu", "csv"):
        options = replace(options, format="auto")
    if declared_for(str(path), options.encoding).shared and Path(path).is_file():
        with suppress(InputError):  # A wrong choice cannot pass, since the tokens must be those of the gold file.
            deque(read_lines(path), maxlen=0)
            options = replace(options, encoding="utf-8")
    return replace(options, scheme="plain") if gold.plain else options


def _require_same_tokens(gold: Corpus, predicted: Corpus) -> None:
    def places(corpus: Corpus) -> Iterator[tuple[str, int]]:
        return ((token, sentence.line_of(n)) for sentence in corpus for n, token in enumerate(sentence.tokens))

    def describe(corpus: Corpus, place: tuple[str, int] | None) -> str:
        return f"{corpus.name}, line {place[1]}, has {place[0]!r}" if place else f"{corpus.name} has ended"

    for truth, guess in zip_longest(places(gold), places(predicted)):
        if truth is None or guess is None or normalize("NFC", truth[0]) != normalize("NFC", guess[0]):
            raise InputError(
                f"The tokens differ: {describe(gold, truth)} where {describe(predicted, guess)}. "
                "Tag the gold file itself, with --to conll if it holds raw text, so that its tokens are kept."
            )
