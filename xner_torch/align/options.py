"""The choices that `xner align` and `xner train` share."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, get_args

from xner_torch.align.symmetrize import Symmetrization
from xner_torch.data.files import require_file
from xner_torch.errors import InputError
from xner_torch.pretrained import DEFAULT_ENCODER

ALIGNERS = ("embedding", "hmm", "ibm1", "ibm4", "ensemble")
MANIFEST = "aligner.json"
ENSEMBLE_SYMMETRIZATION = "An ensemble joins links by their posteriors. Drop --symmetrize, or use --aligner hmm."

Symmetrize = Literal["auto", Symmetrization]
Transfer = Literal["cat-l", "tr-l", "l-tr", "l", "glosses-l", "param-l"]


@dataclass(frozen=True)
class AlignOptions:
    """How to link the words of a bitext."""

    aligner: str = "ensemble"
    """embedding, hmm, ibm1, ibm4, ensemble (hmm and embedding together), or the folder of a trained aligner."""
    alignment_model: str = DEFAULT_ENCODER
    """The multilingual encoder of the embedding and ensemble aligners: a hub name or a folder."""
    symmetrize: Symmetrize = "auto"
    """How the two directions become one. auto: grow-diag-final-and for ibm1 and ibm4, else posterior."""
    link_threshold: float = 0.4
    """The mean posterior that a link needs: higher gives fewer and surer links. Implies --symmetrize posterior."""
    bridge: tuple[str, ...] = ()
    """A large bitext of the source language and a bridge language, best one related to the target: SRC BRIDGE."""
    dictionary: tuple[str, ...] = ()
    """A bitext of the bridge language and the target language, to learn word translations from: BRIDGE TGT."""
    transfer: Transfer = "l-tr"
    """How --bridge is used. cat-l and l need no --dictionary."""

    @property
    def learns(self) -> bool:
        """Whether the aligner is trained on the pairs that it is built with."""
        return self.aligner in ALIGNERS and self.aligner != "embedding"

    @property
    def files(self) -> list[str]:
        """The files and folders that the aligner may read."""
        saved = [] if self.aligner in ALIGNERS else [self.aligner]
        return [*saved, self.alignment_model, *self.bridge, *self.dictionary]

    def check(self) -> None:
        """Refuse what cannot work, without reading any text or loading any model."""
        for flag, value, choices in (
            ("symmetrize", self.symmetrize, Symmetrize),
            ("transfer", self.transfer, Transfer),
        ):
            if value not in get_args(choices):
                raise InputError(f"--{flag} {value} is unknown. Choose from: {', '.join(get_args(choices))}.")
        if not 0 < self.link_threshold <= 1:
            raise InputError(f"--link-threshold must be above 0 and at most 1, not {self.link_threshold}.")
        if self.aligner not in ALIGNERS and not (Path(self.aligner) / MANIFEST).is_file():
            raise InputError(
                f"--aligner {self.aligner} is neither a folder that `xner align --save` wrote "
                f"nor one of: {', '.join(ALIGNERS)}."
            )
        if self.aligner == "ibm4":
            require_thot()
        self._check_symmetrization()
        self._check_bridge()

    def _check_symmetrization(self) -> None:
        own_threshold = self.link_threshold != AlignOptions.link_threshold
        if self.aligner == "embedding" and (own_threshold or self.symmetrize != "auto"):
            raise InputError(
                "--aligner embedding takes no --symmetrize or --link-threshold. Drop them, or use ensemble."
            )
        if self.symmetrize not in ("auto", "posterior"):
            if self.aligner == "ensemble":
                raise InputError(ENSEMBLE_SYMMETRIZATION)
            if own_threshold:
                raise InputError(f"--symmetrize {self.symmetrize} has no use for --link-threshold. Drop one of them.")

    def _check_bridge(self) -> None:
        if not self.bridge:
            if self.dictionary or self.transfer != AlignOptions.transfer:
                raise InputError("--dictionary and --transfer need a bridge bitext. Add --bridge SRC BRIDGE.")
            return
        if not self.learns:
            raise InputError(f"--bridge trains an aligner, which --aligner {self.aligner} does not. Use --aligner hmm.")
        if self.transfer in ("cat-l", "l"):
            if self.dictionary:
                raise InputError(f"--transfer {self.transfer} uses no --dictionary. Drop it, or use --transfer l-tr.")
        elif not self.dictionary:
            raise InputError(f"--transfer {self.transfer} needs --dictionary BRIDGE TGT. Only cat-l and l do without.")
        for flag, paths in (("bridge", self.bridge), ("dictionary", self.dictionary)):
            if len(paths) > 2:
                raise InputError(f"--{flag} takes two files, or one that holds both sides, not {len(paths)}.")
            for path in paths:
                require_file(path)


def require_thot() -> None:
    if find_spec("thot") is None:
        raise InputError("IBM Model 4 needs sil-thot. Install it with: pip install 'xner-torch[ibm4]'")
