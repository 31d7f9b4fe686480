"""The languages of the results page, and runs that are kept once they have finished."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock

from xner_torch.data import Corpus, ReadOptions, read_corpus
from xner_torch.data.atomic import atomic_write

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

    def bitext(self, data: Path) -> list[Path]:
        folder = data / "bitext" / f"en-{self.code}"
        if self.domain != "both":
            return [folder / f"{self.domain}.{side}" for side in ("en", self.code)]
        # Too little news, so as many pairs of Europarl follow it.
        paths = [RESULTS / f"en-{self.code}.{side}" for side in ("en", self.code)]
        for path in paths:
            news, debates = (lines_of(folder / f"{domain}{path.suffix}") for domain in ("news", "europarl"))
            write_lines(path, news + debates[:: len(debates) // len(news)][: len(news)])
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
}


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
