"""How good a tagger is, by a small random sample that a person has corrected."""

import heapq
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from xner_torch.data.corpus import ESTIMATE, SELECT, Sentence
from xner_torch.data.files import PathLike
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.errors import InputError, warn
from xner_torch.labelling.offers import offering
from xner_torch.labelling.pool import lot, trained_on, unoffered
from xner_torch.progress import table
from xner_torch.scoring.counts import Counts, count
from xner_torch.scoring.scores import score
from xner_torch.scoring.significance import CONFIDENCE, FEW_SENTENCES
from xner_torch.tagging.tagger import Tagger, read_gold

SENTENCES = 150
MEASURES = ("precision", "recall", "f1")


def draw_sample(
    tagger: Tagger,
    text: PathLike,
    output: PathLike,
    options: ReadOptions = DETECT,
    *,
    sentences: int = SENTENCES,
    exclude: Sequence[PathLike] = (),
    overwrite: bool = False,
) -> list[Sentence]:
    """Write a random sample of this many sentences, to be corrected for `estimate`. All else is as in `select`."""
    if sentences < FEW_SENTENCES:
        raise InputError(f"--sentences {sentences} is too few for an estimate. Give {FEW_SENTENCES} or more.")
    with offering(tagger, ESTIMATE, output, [text, *exclude], overwrite) as offer:
        drawn = heapq.nsmallest(sentences, unoffered(tagger, text, output, exclude, options))
        if len(drawn) < sentences:
            warn(f"{text} has only {len(drawn):,} sentences that were not offered or labelled before.")
        return offer([sentence for _, sentence in drawn])


def estimate(tagger: Tagger, sample: PathLike, options: ReadOptions = DETECT) -> dict[str, Any]:
    """What `score` gives for a corrected sample, with the number of its "sentences" and the "confidence".

    The whole and each of its "types" also have "intervals": {"precision": [low, high], "recall": ..., "f1": ...}.
    Sentences that `select` chose, or that the tagger was trained on, are left out with a warning.
    """
    corpus, taught = read_gold(tagger, sample, options), trained_on(tagger)
    kept = [sentence for sentence in corpus if sentence.drawn_by != SELECT and lot(sentence) not in taught]
    if unfit := len(corpus) - len(kept):
        warn(f"{corpus.name}: left out {unfit:,} sentences that were selected for training, or trained on.")
    if len(kept) < FEW_SENTENCES:
        raise InputError(
            f"{corpus.name} has {len(kept)} corrected sentences of a sample, and an estimate needs {FEW_SENTENCES}. "
            "Correct more, or draw a sample with `xner estimate MODEL RAW --output FILE`."
        )
    gold, predicted = [sentence.tags or [] for sentence in kept], tagger.tag_words(kept)
    scores, counts = (
        score(gold, predicted, tagger.types, plain=corpus.plain),
        count(gold, predicted, plain=corpus.plain),
    )
    for name, row in scores["types"].items():
        row["intervals"] = intervals_of({name: counts[name]})
    return scores | {"intervals": intervals_of(counts), "sentences": len(kept), "confidence": CONFIDENCE}


def intervals_of(counts: Counts) -> dict[str, list[float]]:
    """Those of precision, recall and F1 over all the types that were counted."""
    right, predicted, gold = np.atleast_2d(np.sum(list(counts.values()), 0)) if counts else np.zeros((3, 1))
    # F1 is no share of anything, but it rises with one: the right entities among all that are predicted or gold.
    f1 = [2 * share / (1 + share) for share in _wilson(right, predicted + gold - right)]
    return {"precision": _wilson(right, predicted), "recall": _wilson(right, gold), "f1": f1}


def _wilson(hits: np.ndarray, trials: np.ndarray) -> list[float]:
    """Wilson's interval for a share, from each sentence's counts. A bootstrap would make two out of two a certainty.

    The entities of a sentence are often right or wrong together, so they count as the number of independent trials
    that would vary as much.
    """
    if not (total := trials.sum()):
        return [0.0, 1.0]
    share, z = hits.sum() / total, NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    variance = np.square(hits - share * trials).sum() / total**2
    n = min(total, share * (1 - share) / variance) if variance else np.count_nonzero(trials)
    middle, half = share + z**2 / (2 * n), z * np.sqrt(share * (1 - share) / n + (z / (2 * n)) ** 2)
    return (np.array([middle - half, middle + half]) / (1 + z**2 / n)).clip(0, 1).tolist()


def format_estimate(scores: dict[str, Any]) -> str:
    """A table in percent, with a row a type and one for all."""
    rows = [["type", *MEASURES, "support"]]
    for name, row in [*scores["types"].items(), ("all", scores)]:
        figures = (100 * np.array([row[key], *row["intervals"][key]]) for key in MEASURES)
        rows.append([name, *("{:.1f} [{:.1f}, {:.1f}]".format(*each) for each in figures), row["support"]])
    lines = [table(rows), "", f"Brackets are {CONFIDENCE:.0%} intervals from {scores['sentences']:,} sentences."]
    if kinds := scores.get("unpredictable_types"):
        lines.append(f"The tagger lacks the type {', '.join(kinds)}, whose entities count as missed.")
    return "\n".join(lines)
