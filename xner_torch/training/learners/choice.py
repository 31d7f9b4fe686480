"""The learners other than the CRF, and the network that each fits."""

from collections.abc import Sequence
from dataclasses import replace

from xner_torch.models.columns import Columns
from xner_torch.models.features import FeatureEncoder
from xner_torch.models.listed import LISTED
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet
from xner_torch.models.templates import LEXICAL, FeatureOptions, allowed_columns, choose_templates, parse_template
from xner_torch.training.learners.fitter import Fitter
from xner_torch.training.learners.hmm import Hmm
from xner_torch.training.learners.perceptron import Perceptron
from xner_torch.training.learners.svm import Svm
from xner_torch.training.stage import Stage

FITTERS: dict[str, type[Fitter]] = {"hmm": Hmm, "perceptron": Perceptron, "svm": Svm}

HMM_TEMPLATES = ("outline[0]", "form[0]")
SVM_TEMPLATES = (
    *(f"form[{offset}]" for offset in range(-2, 3)),
    *(f"{end}{n}[0]" for end in ("prefix", "suffix") for n in range(1, 5)),
    "outline[0]",
)


def learner_network(stage: Stage, tagset: TagSet, columns: Columns) -> Network:
    """The untrained network of any learner but the CRF."""
    name, names, options = stage.learner, columns.names, stage.part(FeatureOptions)
    if name == "perceptron":
        return Network(FeatureEncoder(len(tagset), names, options), tagset, columns)
    usual = [*(SVM_TEMPLATES if name == "svm" else HMM_TEMPLATES)]
    usual += (f"{column}[0]" for column in allowed_columns(names, options))
    if name == "svm" and "pos" in names and stage.previous_pos:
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
