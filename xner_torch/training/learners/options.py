"""Which learner fits the tagger, and its settings."""

from dataclasses import dataclass
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le, Lt

Margin = Annotated[float, Ge(0), Lt(1e6)]


@dataclass(frozen=True)
class LearnerOptions:
    """How the tagger is fitted. Any learner but crf runs on the CPU, with features of its own and no --encoder."""

    learner: Literal["crf", "hmm", "perceptron", "svm"] = "crf"
    """hmm and perceptron are those of Fernandes et al., and learn from --partial files too. svm is that of Dandapat and
    Way, and needs scikit-learn."""
    interpolation: Annotated[float, Ge(0), Le(1)] | None = None
    """For hmm: the share of the model of the --partial files, beside that of the labelled text. By default a third of
    their share of the words."""
    known_margin: Margin = 50.0
    """For perceptron: the loss for a tag that a word's label rules out."""
    unknown_margin: Margin = 0.0
    """For perceptron: the loss for any other tag that differs from the best path through the labels."""
    svm_cost: Annotated[float, Gt(0), Lt(1e6)] = 0.3
    """For svm: C, the weight of the training errors beside the size of the weights."""
    previous_pos: bool = True
    """For svm with --pos: read the parts of speech of the two words before, besides the word's own."""
