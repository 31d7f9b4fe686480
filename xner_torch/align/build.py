"""From options to an aligner."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from importlib import metadata
from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xner_torch.align.corpus import capitalised_words, check_pairs, common_words, seem_swapped, trainable
from xner_torch.align.dictionary import Dictionary
from xner_torch.align.ensemble import EnsembleAligner
from xner_torch.align.hmm import HmmModel
from xner_torch.align.links import Aligner, Words
from xner_torch.align.options import ALIGNERS, ENSEMBLE_SYMMETRIZATION, AlignOptions
from xner_torch.align.settings import HMM, IBM1
from xner_torch.align.statistical import StatisticalAligner, TwoWayModel
from xner_torch.align.storage import file_hash, read_manifest, read_model
from xner_torch.align.symmetrize import Symmetrization
from xner_torch.align.transfer import Pairs, transfer
from xner_torch.data.checks import fit_pairs
from xner_torch.data.checks.screening import read_to_screen
from xner_torch.data.encodings import NO_FLAG
from xner_torch.errors import InputError

if TYPE_CHECKING:
    from xner_torch.hardware import Precision


def build_aligner(
    options: AlignOptions,
    sources: Sequence[Words] = (),
    targets: Sequence[Words] = (),
    threads: int | None = None,
    device: str | None = None,
    precision: "Precision" = "auto",
    encoding: str | None = NO_FLAG,
) -> Aligner:
    """Train an aligner on these tokenised pairs, or load the one that `options` name, which needs none.

    sources, targets: a list of words for each sentence.
    threads: by default, all that the process may use. The links of hmm and ibm1 do not depend on it.
    device, precision: for the encoder of the embedding and ensemble aligners.
    encoding: the value of --encoding, for the files of `options.bridge` and `options.dictionary`.
    """
    options.check()
    check_pairs(sources, targets)
    if threads is not None and threads < 1:
        raise InputError(f"--threads must be 1 or more, not {threads}.")
    embedding = None
    if encoder := encoder_of(options):
        if options.symmetrize not in ("auto", "posterior"):
            raise InputError(ENSEMBLE_SYMMETRIZATION)
        from xner_torch.align.embedding import EmbeddingAligner  # Imports torch, which takes seconds.

        embedding = EmbeddingAligner(encoder, device, precision, threads)
        if options.aligner == "embedding":
            return embedding

    if options.learns:
        model, glosses = _train(options, (sources, targets), threads, encoding)
        common = common_words(sources, targets)
        capitalised = [capitalised_words(sources), capitalised_words(targets)]
    else:
        manifest = read_manifest(Path(options.aligner))
        model, glosses = read_model(Path(options.aligner), manifest), manifest["glosses"]
        common, capitalised = tuple(manifest["common_words"]), manifest["capitalised"]
    aligner = StatisticalAligner(
        model, _symmetrization(options, model), options.link_threshold, glosses, common, threads, capitalised
    )
    return EnsembleAligner(aligner, embedding) if embedding else aligner


def encoder_of(options: AlignOptions) -> str | None:
    """The name of the encoder that the aligner runs, if it runs one."""
    if options.aligner not in ALIGNERS:
        return read_manifest(Path(options.aligner))["encoder"]
    return options.alignment_model if options.aligner in ("embedding", "ensemble") else None


def aligner_fingerprint(options: AlignOptions) -> str:
    """Changes with the options, and with the content of each file, folder and model that they name."""
    options.check()
    parts: list[Any] = [asdict(options), *map(file_hash, options.bridge + options.dictionary)]
    if options.aligner == "ibm4":
        parts.append(metadata.version("sil-thot"))
    elif options.aligner not in ALIGNERS:
        parts.append(read_manifest(Path(options.aligner)))
    if encoder := encoder_of(options):
        from xner_torch.pretrained.loading import revision

        parts.append(revision(encoder, "alignment model"))
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]


def train_model(name: str, sources: Sequence[Words], targets: Sequence[Words], threads: int | None) -> TwoWayModel:
    """The model of the aligner of this name, from those of the pairs that it can learn from."""
    sources, targets = trainable(sources, targets)
    if name == "ibm4":
        from xner_torch.align.ibm4 import Ibm4Model

        return Ibm4Model.train(sources, targets)
    return HmmModel.train(sources, targets, IBM1 if name == "ibm1" else HMM, threads)


def learn_dictionaries(pairs: Pairs, threads: int | None) -> tuple[Dictionary, Dictionary]:
    """From the first language into the second, and back."""
    model = HmmModel.train(*trainable(*pairs), IBM1, threads)
    return model.dictionary(forward=True), model.dictionary(forward=False)


def _train(
    options: AlignOptions, pairs: Pairs, threads: int | None, encoding: str | None
) -> tuple[TwoWayModel, dict[str, str]]:
    train = partial(train_model, options.aligner, threads=threads)
    if not options.bridge:
        return train(*pairs), {}
    own_words = common_words(*pairs)
    bridge = _read(options.bridge, encoding)
    bridge_words = common_words(*bridge)
    if seem_swapped((own_words[0], []), bridge_words):
        raise InputError(f"The sides of --bridge are swapped from line 1 of {options.bridge[0]}. Put the source first.")
    dictionaries: tuple[Dictionary, Dictionary] = {}, {}
    if options.dictionary:
        words = _read(options.dictionary, encoding)
        if seem_swapped((bridge_words[1], own_words[1]), common_words(*words)):
            raise InputError(
                f"The sides of --dictionary are swapped from line 1 of {options.dictionary[0]}. "
                "Put the bridge language first."
            )
        dictionaries = learn_dictionaries(words, threads)
    return transfer(options.transfer, train, pairs, bridge, *dictionaries)


def _read(paths: Sequence[str], encoding: str | None) -> Pairs:
    """The pairs to train on. They are chosen here so that a warning can name the files."""
    bitext = read_to_screen(paths, encoding=encoding)
    fit = fit_pairs(bitext, directed=False)
    return trainable(list(compress(bitext.sources, fit)), list(compress(bitext.targets, fit)), f" of {bitext.name}")


def _symmetrization(options: AlignOptions, model: TwoWayModel) -> Symmetrization:
    if options.symmetrize != "auto":
        return options.symmetrize
    return model.symmetrization if options.link_threshold == AlignOptions.link_threshold else "posterior"
