"""What a run's settings mean for each learner: which fit together, and the network that is fitted."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from xner_torch.errors import InputError
from xner_torch.models.columns import Columns
from xner_torch.models.features import FeatureEncoder
from xner_torch.models.listed import LISTED
from xner_torch.models.network import Network, read_encoder_kind
from xner_torch.models.tagset import TagSet
from xner_torch.models.templates import LEXICAL, FeatureOptions, allowed_columns, choose_templates, parse_template
from xner_torch.training.learners.fitter import Fitter
from xner_torch.training.learners.hmm import Hmm
from xner_torch.training.learners.perceptron import Perceptron
from xner_torch.training.learners.svm import Svm

if TYPE_CHECKING:
    from xner_torch.training.config import Config

FITTERS: dict[str, type[Fitter]] = {"hmm": Hmm, "perceptron": Perceptron, "svm": Svm}
OWN = {
    "hmm": ("interpolation",),
    "perceptron": ("known_margin", "unknown_margin"),
    "svm": ("svm_cost", "previous_pos"),
}
PARTIAL = ("partial", "gazetteer")
OF_THE_CRF = (*PARTIAL, "init", "distill", "frozen_layers", "table_bits", "entity_share", "share_weight")
SHARED = {"hmm": (*PARTIAL, "epochs"), "perceptron": (*PARTIAL, "epochs", "batch_tokens", "table_bits"), "svm": ()}
"""What each takes of those settings, and of the loop's. Their rates are all steady."""

HMM_TEMPLATES = ("outline[0]", "form[0]")
SVM_TEMPLATES = (
    *(f"form[{offset}]" for offset in range(-2, 3)),
    *(f"{end}{n}[0]" for end in ("prefix", "suffix") for n in range(1, 5)),
    "outline[0]",
)


def with_learner(config: "Config", bitext: bool) -> "Config":
    """The config with the encoder and the loss that its learner means, or an error if a setting does not suit it."""
    name, method, flat, usual = config.learning.learner, config.method, config.flat(), type(config)().flat()
    changed = [setting for setting in flat if flat[setting] != usual[setting]]
    for owner, settings in OWN.items():
        for setting in settings:
            if owner != name and setting in changed:
                raise InputError(f"{_flag(setting, flat)} needs --learner {owner}.")
    if name == "crf":
        if method.init and (kind := read_encoder_kind(Path(method.init))) in LISTED:
            raise InputError(f"--init cannot go on from an {kind.upper()}. Train anew, or use it as the --teacher.")
        return config

    for setting in changed:
        if setting in (*asdict(config.loop), *OF_THE_CRF) and setting not in (*SHARED[name], "steady_rate"):
            raise InputError(f"--learner {name} has no use for {_flag(setting, flat)}. Drop it, or use --learner crf.")
    for wrong, message in (
        (
            "encoder" in changed and method.encoder != "features",
            f"--learner {name} reads features of its own. Drop --encoder {method.encoder}, or use --learner crf.",
        ),
        (
            (method.loss or "").startswith("ge_"),
            f"--learner {name} learns from tags, not from the probabilities of --loss {method.loss}. "
            "Use --loss project.",
        ),
        (
            config.self_training.pseudo_labels == "soft",
            f"--learner {name} learns from tags, not from --pseudo-labels soft. Use weighted or sampled.",
        ),
        (
            "interpolation" in changed and not any(flat[setting] for setting in PARTIAL),
            "--interpolation is the share of partly labelled text. Add --partial FILE.",
        ),
        ("previous_pos" in changed and not config.columns.pos, "--no-previous-pos needs parts of speech. Add --pos."),
        (
            name == "svm" and not find_spec("sklearn"),
            "--learner svm needs scikit-learn. Run: pip install 'xner-torch[svm]'",
        ),
    ):
        if wrong:
            raise InputError(message)
    return config.updated({"encoder": "features", "loss": method.loss or ("project" if bitext else None)})


def _flag(setting: str, flat: dict[str, object]) -> str:
    return f"--{'no-' * (flat[setting] is False)}{setting.replace('_', '-')}"


def learner_network(config: "Config", tagset: TagSet, columns: Columns) -> Network:
    """The untrained network of any learner but the CRF."""
    name, names, options = config.learning.learner, columns.names, config.features
    if name == "perceptron":
        return Network(FeatureEncoder(len(tagset), names, options), tagset, columns)
    usual = [*(SVM_TEMPLATES if name == "svm" else HMM_TEMPLATES)]
    usual += (f"{column}[0]" for column in allowed_columns(names, options))
    if name == "svm" and "pos" in names and config.learning.previous_pos:
        usual += "pos[-1]", "pos[-2]"
    templates = _templates(usual, names, options)
    if name == "hmm":
        _bias, first, *others = templates
        templates = [first, *(f"{first} {text}" for text in others)]
    return Network(LISTED[name](len(tagset), names, templates), tagset, columns)


def _templates(usual: list[str], columns: Sequence[str], options: FeatureOptions) -> list[str]:
    """As for the CRF, but with these as the usual ones."""
    if options.delexicalize:
        usual = [text for text in usual if not any(name in LEXICAL for name, _ in parse_template(text, columns))]
    own = [text for given in options.templates or ["usual"] for text in (usual if given == "usual" else [given])]
    return choose_templates(columns, replace(options, templates=tuple(own)))
