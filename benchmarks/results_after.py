"""What may follow the recipe: a faster tagger that is distilled from it, or all of the language's own labels."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from results_data import LANGUAGES, RESULTS, counted, f1_of, interval, kept
from results_recipe import files_of, from_english, scored_later, trained

from xner_torch import Tagger
from xner_torch.data import Sentence
from xner_torch.evaluation import intervals
from xner_torch.training import train

DISTILLED_SENTENCES = 4000
OWN_LABELS = {"Hausa": "masakhaner2/hau/train.txt"}


def speed(tagger: Tagger, text: Sequence[Sentence]) -> float:
    tagger.tag_words(text[:5])
    start = time.process_time()
    tagger.tag_words(text)
    return sum(len(sentence.tokens) for sentence in text) / (time.process_time() - start)


def distillation(data: Path, name: str) -> list[str]:
    language = LANGUAGES[name]
    gold, place = language.gold(data), f"{language.code}-distilled"

    def work() -> dict[str, Any]:
        teacher, files = trained(data, name), files_of(data, name)
        settings = {key: files[key] for key in ("unlabeled", "test", "map_types")}
        settings |= {"distill": teacher, "encoder": "features", "max_sentences": DISTILLED_SENTENCES, "threads": 1}
        slow, fast = Tagger.from_pretrained(teacher), train(output=RESULTS / place, resume=True, **settings).tagger
        return {
            "f1": [f1_of(counted(each, gold, language.types)) for each in (slow, fast)],
            "speeds": [speed(slow, gold[::10]), speed(fast, gold)],
        }

    found = kept(place, work)
    (before, after), (slow, fast) = found["f1"], found["speeds"]
    return [
        f"{before:.1f}",
        f"{after:.1f} ({after / before:.0%})",
        f"{slow:,.0f}",
        f"{fast:,.0f} ({fast / slow:,.0f} times)",
    ]


def ceiling(data: Path, name: str) -> list[str]:
    """The English tagger, after one epoch on the language's training file."""
    language = LANGUAGES[name]
    place = f"{language.code}-ceiling"

    def work() -> dict[str, Any]:
        settings = {"train": data / "ner" / OWN_LABELS[name]} | from_english(data, name)
        settings |= {"test": data / "ner" / language.test, "map_types": language.map_types, "epochs": 1, "threads": 1}
        with scored_later():
            tagger = train(output=RESULTS / place, resume=True, **settings).tagger
        return {"counts": counted(tagger, language.gold(data), language.types)}

    return [interval(intervals(kept(place, work)["counts"]))]
