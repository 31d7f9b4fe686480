"""IBM Model 4, through sil-thot. It gives one best alignment in each direction, so its posteriors are 0 or 1."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self
from urllib.parse import quote, unquote

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array
from thot import alignment as thot
from threadpoolctl import threadpool_limits

from xner_torch.align.corpus import normalize
from xner_torch.align.dictionary import Dictionary, translation_matrix
from xner_torch.align.links import Words
from xner_torch.align.symmetrize import Symmetrization
from xner_torch.progress import meter

ITERATIONS = (5, 5, 1)
"""Of Model 1, the HMM and Model 4, chosen on development gold."""
RESERVED = 3
"""thot keeps the first word numbers for NULL, the unknown word and one that is unused."""
RECORD = np.dtype([("given", "<u4"), ("outcome", "<u4"), ("log_count", "<f4"), ("log_total", "<f4")])
"""An entry of thot's stored translation and fertility tables."""


@dataclass(frozen=True)
class Ibm4Model:
    name: ClassVar[str] = "ibm4"
    max_words: ClassVar[int] = 200
    forward: Any
    backward: Any

    @classmethod
    def train(cls, sources: Sequence[Words], targets: Sequence[Words]) -> Self:
        """On one thread: with more, thot adds its counts in no fixed order."""
        models = []
        with meter("Training IBM Model 4", 2 * sum(ITERATIONS)) as advance, threadpool_limits(1, "openmp"):
            for given, produced in ((sources, targets), (targets, sources)):
                model1 = thot.Ibm1AlignmentModel()
                hmm = thot.HmmAlignmentModel(model1)
                hmm.hmm_p0 = 0.1
                model4 = thot.Ibm4AlignmentModel(hmm)
                for one, other in zip(given, produced, strict=True):
                    model4.add_sentence_pair(_escape(one), _escape(other))
                for stage, iterations in zip((model1, hmm, model4), ITERATIONS, strict=True):
                    stage.start_training()
                    for _ in range(iterations):
                        stage.train()
                        advance()
                    stage.end_training()
                models.append(model4)
        return cls(*models)

    @property
    def symmetrization(self) -> Symmetrization:
        return "grow-diag-final-and"

    def posteriors(self, sources: Sequence[Words], targets: Sequence[Words]) -> tuple[np.ndarray, np.ndarray]:
        forward, backward = [], []
        for source, target in zip(map(_escape, sources), map(_escape, targets), strict=True):
            forward.append(self.forward.get_best_alignment(source, target)[1].to_numpy().ravel())
            backward.append(self.backward.get_best_alignment(target, source)[1].to_numpy().T.ravel())
        return np.concatenate(forward, dtype=np.float32), np.concatenate(backward, dtype=np.float32)

    def translated(self, dictionary: Dictionary) -> Self:
        """thot cannot set a parameter, so this rewrites the tables that it stores."""
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            self.write(folder)
            matrix = _translate_vocabulary(folder / "forward.tvcb", dictionary)
            path = folder / "forward.ibm_lexnd"
            _write_counts(path, _read_counts(path, columns=matrix.shape[0]) @ matrix)
            matrix = _translate_vocabulary(folder / "backward.svcb", dictionary)
            for path in folder / "backward.ibm_lexnd", folder / "backward.fertnd":
                _write_counts(path, matrix.T @ _read_counts(path, rows=matrix.shape[0]))
            return self.read(folder)

    def write(self, folder: Path) -> None:
        for name, model in (("forward", self.forward), ("backward", self.backward)):
            if not model.print(str(folder / name)):
                raise OSError(f"thot could not write to {folder}")
            for suffix in ("src", "trg", "srctrgc"):  # The training text, which aligning does not need.
                (folder / f"{name}.{suffix}").write_bytes(b"")

    @classmethod
    def read(cls, folder: Path) -> Self:
        models = thot.Ibm4AlignmentModel(), thot.Ibm4AlignmentModel()
        for name, model in zip(("forward", "backward"), models, strict=True):
            if not model.load(str(folder / name)):
                raise ValueError(f"thot cannot read its {name} model")
        return cls(*models)


def _escape(words: Words) -> list[str]:
    """thot splits its files on spaces, and has its own meaning for words such as NULL."""
    return ["_" + quote(normalize(word), errors="surrogatepass") for word in words]


def _translate_vocabulary(path: Path, dictionary: Dictionary) -> csr_array:
    """Put the translations in place of the words, and give p(new word number | old word number)."""
    old = sorted((int(number), word) for number, word in map(str.split, path.read_text().splitlines()))
    words, matrix = translation_matrix(
        [unquote(word[1:], errors="surrogatepass") for _, word in old[RESERVED:]], dictionary
    )
    new = [*old[:RESERVED], *enumerate(_escape(words), RESERVED)]
    path.write_text("".join(f"{number} {word}\n" for number, word in new))
    return csr_array(block_diag([eye_array(RESERVED), matrix]))


def _read_counts(path: Path, rows: int = 0, columns: int = 0) -> csr_array:
    records = np.fromfile(path, RECORD)
    shape = rows or records["given"].max() + 1, columns or records["outcome"].max() + 1
    return csr_array((np.exp(records["log_count"], dtype=float), (records["given"], records["outcome"])), shape)


def _write_counts(path: Path, counts: csr_array) -> None:
    counts.eliminate_zeros()
    entries = counts.tocoo()
    columns = entries.row, entries.col, np.log(entries.data), np.log(counts.sum(axis=1)[entries.row])
    np.rec.fromarrays(columns, RECORD).tofile(path)
