"""A tagger, judged on a labelled file."""

import os
from typing import TYPE_CHECKING, Any

from xner_torch.data.files import PathLike
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.scoring import scores
from xner_torch.scoring.calibration import reliability
from xner_torch.scoring.counts import scored_spans, tags_in

if TYPE_CHECKING:
    from xner_torch.tagging.tagger import Tagger


def evaluate(
    gold_path: PathLike, predicted_path: "PathLike | Tagger | None" = None, options: ReadOptions = DETECT
) -> dict[str, Any]:
    """What `score` gives for a labelled file and either a `Tagger` or a file of predictions for the same tokens.

    Without a second argument, the gold file's own last column, or its field of predictions, is scored.
    """
    if predicted_path is None or isinstance(predicted_path, str | os.PathLike):
        return scores.evaluate(gold_path, predicted_path, options)
    from xner_torch.tagging.tagger import read_gold

    tagger = predicted_path
    gold = read_gold(tagger, gold_path, options)
    return scores.score(tags_in(gold), tagger.tag_words(gold), tagger.types, plain=gold.plain)


def calibration(gold_path: PathLike, tagger: "Tagger", options: ReadOptions = DETECT) -> dict[str, Any]:
    """How well the scores of a tagger's entities tell the share that is right in a labelled file.

    The result has the expected calibration "error", from 0 to 1, the number of predicted "entities", and "bins", each
    with its "low" and "high" ends, its "entities", their mean "score" and their "precision".
    """
    from xner_torch.tagging.tagger import read_gold, spans_with_scores

    gold = read_gold(tagger, gold_path, options)
    rows = zip((scored_spans(tags, gold.plain) for tags in tags_in(gold)), spans_with_scores(tagger, gold), strict=True)
    return reliability((score, span in truth) for truth, found in rows for span, score in found)
