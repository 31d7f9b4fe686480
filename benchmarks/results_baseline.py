"""What a user would do without this package: fine-tune XLM-R on English labels, and apply it to their language."""

from pathlib import Path
from typing import Any

from results_best import counted, interval
from results_data import LANGUAGES, RESULTS, THREE, Language, kept

from xner_torch.evaluation import intervals
from xner_torch.training import train

SCORED = LANGUAGES | {
    "English": Language("en", "", "conll2003/eng.testa", (*THREE, "MISC")),
    "Yoruba": Language("yo", "news", "masakhaner2/yor/test.txt", THREE, ("DATE=O",)),
}


def baseline(data: Path, name: str) -> list[str]:
    """Three epochs of CoNLL-2003, with the weights that score best on its development set."""
    language, english = SCORED[name], data / "ner" / "conll2003"
    settings = {"train": english / "eng.train", "dev": english / "eng.testa", "epochs": 3}

    def work() -> dict[str, Any]:
        tagger = train(output=RESULTS / "english", resume=True, threads=1, **settings).tagger
        return {"counts": counted(tagger, language.gold(data), language.types)}

    return [interval(intervals(kept(f"{language.code}-baseline", work)["counts"]))]
