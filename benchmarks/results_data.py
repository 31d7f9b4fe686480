"""The languages of the results page, and runs that are kept once they have finished."""

import json
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from xner_torch import Tagger
from xner_torch.data import Corpus, ReadOptions, Sentence, read_corpus
from xner_torch.data.atomic import atomic_write
from xner_torch.evaluation import count

RESULTS = Path(__file__).parent / "results" / "page"
THREE = ("LOC", "ORG", "PER")
GERMEVAL = ("OTH=O", "*deriv=O", "*part=O")


class Language(NamedTuple):
    """Paths are below DATA."""

    code: str
    domain: str
    test: str
    types: tuple[str, ...] = THREE
    """Those that the teacher and the test set share. No other is scored."""
    map_types: tuple[str, ...] = ()

    def bitext(self, data: Path, whole: bool = False) -> list[Path]:
        folder = data / "bitext" / f"en-{self.code}"
        if self.domain != "both":
            return [folder / f"{self.domain}.{side}" for side in ("en", self.code)]
        # Too little news, so Europarl follows it: the whole, or as many pairs.
        paths = [RESULTS / f"en-{self.code}{'-whole' * whole}.{side}" for side in ("en", self.code)]
        for path in paths:
            news, debates = (lines_of(folder / f"{domain}{path.suffix}") for domain in ("news", "europarl"))
            write_lines(path, news + (debates if whole else debates[:: len(debates) // len(news)][: len(news)]))
        return paths

    def spread(self, data: Path, pairs: int) -> list[Path]:
        """This many pairs from all over the bitext, for experiments that leave the choice of pairs out."""
        paths = []
        for path in self.bitext(data):
            lines = lines_of(path)
            kept = [lines[n * len(lines) // pairs] for n in range(pairs)] if pairs < len(lines) else lines
            paths.append(write_lines(RESULTS / f"spread-{self.code}-{pairs}{path.suffix}", kept))
        return paths

    def gold(self, data: Path) -> Corpus:
        return read_corpus(data / "ner" / self.test, ReadOptions(map_types=self.map_types))

    def settings(self, data: Path) -> dict[str, Any]:
        """As --test, the scored file chooses nothing, and its sentences are kept out of training."""
        return {"bitext": self.bitext(data), "test": data / "ner" / self.test, "map_types": self.map_types}


LANGUAGES = {
    "Spanish": Language("es", "news", "conll2002/esp.testb", (*THREE, "MISC")),
    "Dutch": Language("nl", "both", "conll2002/ned.testb", (*THREE, "MISC")),
    "German": Language("de", "news", "uner/de_pud-ud-test.iob2"),
    "Swedish": Language("sv", "europarl", "uner/sv_pud-ud-test.iob2"),
    "Chinese": Language("zh", "news", "uner/zh_gsdsimp-ud-test.iob2"),
    "Hindi": Language("hi", "news", "ilner-hi/Hindi-test.txt", THREE, ("NEP=PER", "NEL=LOC", "NEO=ORG", "NE*=O")),
    "Swahili": Language("sw", "news", "masakhaner2/swa/test.txt", THREE, ("DATE=O",)),
    "Hausa": Language("ha", "news", "masakhaner2/hau/test.txt", THREE, ("DATE=O",)),
    "Yoruba": Language("yo", "news", "masakhaner2/yor/test.txt", THREE, ("DATE=O",)),
}
DEVELOPMENT = {
    "Spanish": ("conll2002/esp.testa", 4),
    "Dutch": ("conll2002/ned.testa", 3),
    "Hausa": ("masakhaner2/hau/dev.txt", 2),
    "Yoruba": ("masakhaner2/yor/dev.txt", 2),
}
"""Each file, with the number of parts of which a transformer is scored on one."""


def counted(tagger: Tagger, gold: Sequence[Sentence], types: Sequence[str]) -> dict[str, Any]:
    counts = count([sentence.tags for sentence in gold], tagger.tag_words(gold))
    return {name: counts[name] for name in types}


def f1_of(counts: dict[str, Any]) -> float:
    right, predicted, gold = (sum(sum(rows[kind]) for rows in counts.values()) for kind in range(3))
    return 200 * right / (predicted + gold)


def interval(figure: dict[str, float], sign: str = "") -> str:
    return "{:{s}.1f} ({:{s}.1f} to {:{s}.1f})".format(*(100 * figure[key] for key in ("f1", "low", "high")), s=sign)


def kept(name: str, work: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """What `work` gave, with the CPU minutes that it took."""
    path = RESULTS / f"{name}.json"
    with FileLock(RESULTS / f"{name}.lock"):  # several processes may share out the rows
        if not path.exists():
            start = time.process_time()
            write_lines(path, [json.dumps(work() | {"minutes": (time.process_time() - start) / 60})])
    return json.loads(path.read_bytes())


def lines_of(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").removesuffix("\n").split("\n")


def write_lines(path: Path, lines: list[str]) -> Path:
    with atomic_write(path, overwrite=True) as file:
        file.writelines(line + "\n" for line in lines)
    return path
