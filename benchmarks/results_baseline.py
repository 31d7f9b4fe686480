"""What a user would do without this package: fine-tune XLM-R on English labels, and apply it to their language."""

from pathlib import Path
from typing import Any

from results_data import LANGUAGES, RESULTS, THREE, Language, counted, interval, kept

from xner_torch import Tagger
from xner_torch.evaluation import intervals
from xner_torch.models.network import is_tagger
from xner_torch.pretrained import DEFAULT_ENCODER
from xner_torch.training import train
from xner_torch.training.glance import WIDER_ENCODER

SCORED = LANGUAGES | {"English": Language("en", "", "conll2003/eng.testa", (*THREE, "MISC"))}


def english(data: Path, encoder: str = DEFAULT_ENCODER) -> Path:
    """The folder of a tagger trained on CoNLL-2003. XLM-R gets three epochs of the text as it is written, and keeps
    the weights that score best on the development set. Another encoder gets one epoch with the default settings."""
    files, folder = data / "ner" / "conll2003", RESULTS / f"english-{Path(encoder).name}"
    usual = {"dev": files / "eng.testa", "epochs": 3, "respelled_share": 0}
    if not is_tagger(folder):
        settings = usual if encoder == DEFAULT_ENCODER else {"epochs": 1}
        train(output=folder, resume=True, threads=1, train=files / "eng.train", encoder=encoder, **settings)
    return folder


def scored(data: Path, name: str, encoder: str) -> dict[str, Any]:
    """The counts of each test sentence."""
    language = SCORED[name]

    def work() -> dict[str, Any]:
        tagger = Tagger.from_pretrained(english(data, encoder))
        return {"counts": counted(tagger, language.gold(data), language.types)}

    return kept(f"{language.code}-baseline-{Path(encoder).name}", work)["counts"]


def baseline(data: Path, row: str) -> list[str]:
    """The row is a language, and may end in ", LaBSE"."""
    name, _, other = row.partition(", ")
    return [interval(intervals(scored(data, name, WIDER_ENCODER if other else DEFAULT_ENCODER)))]
