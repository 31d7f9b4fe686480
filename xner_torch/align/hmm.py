"""IBM Model 1 and the HMM, as two-way models."""

import json
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
from safetensors.numpy import load_file, save
from scipy.sparse import csr_array

from xner_torch.align.corpus import Side
from xner_torch.align.dictionary import Dictionary, translation_matrix
from xner_torch.align.em import Direction, Model, Workspace, iterate
from xner_torch.align.lexicon import Lexicon, Vocabulary
from xner_torch.align.links import Words
from xner_torch.align.posteriors import NEAR
from xner_torch.align.settings import Settings
from xner_torch.align.symmetrize import Symmetrization
from xner_torch.progress import track

DIRECTIONS = ("forward", "backward")


@dataclass(frozen=True)
class HmmModel:
    """The HMM of each direction. Without jumps it is IBM Model 1."""

    name: ClassVar[str] = "hmm"
    max_words: ClassVar[int] = 5000
    directions: Model

    @classmethod
    def train(cls, sources: Sequence[Words], targets: Sequence[Words], settings: Settings, threads: int | None) -> Self:
        """No sentence may be empty."""
        models = iterate(Side.encode(sources), Side.encode(targets), settings, threads)
        total = settings.model1_iterations + settings.hmm_iterations
        ((last, _),) = deque(track(models, "Training the aligner", total), maxlen=1)
        return cls(last)

    @property
    def symmetrization(self) -> Symmetrization:
        return "grow-diag-final-and" if self.directions[0].jumps is None else "posterior"

    def posteriors(self, sources: Sequence[Words], targets: Sequence[Words]) -> tuple[np.ndarray, np.ndarray]:
        lexicon = self.directions[0].lexicon
        workspace = Workspace(Side.encode(sources), Side.encode(targets), lexicon.source, lexicon.target)
        batches = [batch.posteriors for batch in workspace.expect(self.directions, threads=1)]
        forward, backward = (np.concatenate([batch[d].links for batch in batches]) for d in (0, 1))
        return forward, backward

    def dictionary(self, forward: bool) -> Dictionary:
        """The translations of each source word, or of each target word, by their share of its links."""
        lexicon = self.directions[0 if forward else 1].lexicon
        counts = lexicon.counts if forward else lexicon.counts.T.tocsr()
        given, produced = (lexicon.source, lexicon.target) if forward else (lexicon.target, lexicon.source)
        dictionary = {}
        for word, start, stop in zip(given.words, counts.indptr, counts.indptr[1:], strict=False):
            if start < stop:
                links = counts.data[start:stop].astype(float)
                likely = links >= 0.1 * links.max()
                translations = [produced.words[number] for number in counts.indices[start:stop][likely]]
                dictionary[word] = dict(zip(translations, (links[likely] / links[likely].sum()).tolist(), strict=True))
        return dictionary

    def translated(self, dictionary: Dictionary) -> Self:
        old = self.directions[0].lexicon
        words, matrix = translation_matrix(old.target.words, dictionary)
        target = Vocabulary(words, old.target.frequencies @ matrix, old.settings.stem_length)
        matrix.resize(len(old.target), len(target))  # The unknown word, which has no counts.
        directions = []
        for direction in self.directions:
            lexicon = direction.lexicon
            null_counts = lexicon.null_counts @ matrix if lexicon.forward else lexicon.null_counts
            lexicon = replace(lexicon, target=target, counts=lexicon.counts @ matrix, null_counts=null_counts)
            directions.append(replace(direction, lexicon=lexicon))
        return type(self)(directions)

    def write(self, folder: Path) -> None:
        first = self.directions[0].lexicon
        description = {"settings": asdict(first.settings), "source": first.source.words, "target": first.target.words}
        (folder / "model.json").write_text(json.dumps(description), encoding="utf-8")
        arrays = {"source.frequencies": first.source.frequencies, "target.frequencies": first.target.frequencies}
        for name, direction in zip(DIRECTIONS, self.directions, strict=True):
            counts = direction.lexicon.counts
            arrays[f"{name}.null_counts"] = direction.lexicon.null_counts
            if direction.lexicon.forward or not first.settings.agreement:
                arrays |= {f"{name}.counts.{part}": getattr(counts, part) for part in ("data", "indices", "indptr")}
            if direction.jumps is not None:
                arrays[f"{name}.jumps"] = direction.jumps
        (folder / "model.safetensors").write_bytes(save(arrays))

    @classmethod
    def read(cls, folder: Path) -> Self:
        """The kernels trust every index, so all that they will index with is checked here."""
        description = json.loads((folder / "model.json").read_bytes())
        arrays = load_file(folder / "model.safetensors")
        settings = Settings(**description["settings"])

        def array(name: str, *shape: int) -> np.ndarray:
            if arrays[name].shape != shape or not (np.isfinite(arrays[name]) & (arrays[name] >= 0)).all():
                raise ValueError(f"{name} does not fit the model")
            return arrays[name]

        source, target = (
            Vocabulary(description[side], array(f"{side}.frequencies", len(description[side])), settings.stem_length)
            for side in ("source", "target")
        )
        directions = []
        for name, produced in zip(DIRECTIONS, (target, source), strict=True):
            owner = "forward" if settings.agreement else name
            indices, starts = arrays[f"{owner}.counts.indices"], arrays[f"{owner}.counts.indptr"]
            values = array(f"{owner}.counts.data", len(indices))
            counts = csr_array((values, indices, starts), (len(source), len(target)), np.float32)
            counts.check_format(full_check=True)
            null_counts = array(f"{name}.null_counts", len(produced))
            jumps = array(f"{name}.jumps", NEAR + 1) if settings.hmm_iterations else None
            directions.append(
                Direction(Lexicon(source, target, name == "forward", counts, null_counts, settings), jumps)
            )
        return cls(directions)
