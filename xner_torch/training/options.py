"""The groups of settings that a stage and a run are made of. Each group is a section of `xner train --help`."""

from dataclasses import dataclass
from typing import Annotated, Literal

from annotated_types import Ge, Gt, Le, Lt

from xner_torch.pretrained import DEFAULT_ENCODER
from xner_torch.settings import Count, Share, Weight

Margin = Annotated[float, Ge(0), Lt(1e6)]


@dataclass(frozen=True)
class ModelOptions:
    """The tagger that is trained."""

    encoder: str = DEFAULT_ENCODER
    """The hub name or folder of a transformer that knows the language; auto, which is LaBSE for a language that XLM-R
    hardly knows and else XLM-R; or features or clusters, which are fast and need no download."""
    init: str | None = None
    """Go on from this tagger, with its encoder and feature columns: a folder, a hub name or an earlier stage. The
    data may add types to it."""
    io_tags: bool = False
    """Learn IO tags, as the papers do: fewer tags, but entities of one type that touch become one."""
    frozen_layers: Annotated[int, Ge(-1)] | None = None
    """Freeze a transformer's embeddings and this many layers: a quarter by default. -1 trains the embeddings too."""


@dataclass(frozen=True)
class GuidanceOptions:
    """What guides training where the labels say too little."""

    held_out_pairs: Annotated[int, Ge(0)] = 200
    """When a run learns from a bitext alone and has no --dev, keep this many pairs out of training, and end on the
    weights that fit their projection best."""
    entity_share: Annotated[float, Gt(0), Lt(1)] | None = 0.15
    """The share of the words of partly labelled text that you expect in entities. None turns the loss on it off."""
    share_weight: Weight = 15.0
    """The weight of the loss on that share."""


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


@dataclass(frozen=True)
class ColumnOptions:
    """Feature columns, which any encoder can take. The tagger is saved with all that it needs for them."""

    clusters: str | None = None
    """Word classes from `xner cluster`, for one language or shared by several; or a Brown paths file or a table."""
    native_clusters: str | None = None
    """Further word classes, of the target language alone."""
    pos: str | None = None
    """Parts of speech: column, to read them from the files; or a tagger of ours that gives them."""


@dataclass(frozen=True)
class LoopOptions:
    """The training loop. What is left at None suits the encoder and the amount of data."""

    epochs: Count | None = None
    """Passes over the data. Under lbfgs, tens of iterations."""
    max_tokens: Count | None = None
    """Stop after training on this many words, over all passes."""
    batch_tokens: Count | None = None
    """The encoder's tokens in one step, with padding, over all processes."""
    accumulation: Count = 1
    """Take each step in this many parts. The weights come out the same, in less memory."""
    gradient_checkpointing: bool = False
    """Compute a transformer's activations again in the backward pass: less memory, and more time."""
    dropout: bool = True
    """Without it, the weights do not depend on the number of processes."""
    respelled_share: Share | None = None
    """The share of the sentences that each pass reads in lower case, and the share that it reads without diacritics:
    0.15 by default, or 0 if --init was trained with 0. With 0, a new tagger also reads headlines, hashtags and
    diacritics just as they are written."""
    learning_rate: Weight | None = None
    """The peak rate. It rises over the warm-up and then falls to zero."""
    steady_rate: bool = False
    """Keep a transformer's default rate in a short run too, which otherwise gets a higher one."""
    warmup: Annotated[float, Ge(0), Lt(1)] = 0.1
    """The share of the steps in which the rate rises."""
    clip: Weight = 1.0
    """The largest norm of the gradient."""
    optimizer: Literal["auto", "lbfgs"] = "auto"
    """auto is Adagrad for features and AdamW for the others. lbfgs, for features, takes all the data in each step."""
    l2: Margin = 1.0
    """Under lbfgs, the weight of half the squared weights beside the summed loss."""


@dataclass(frozen=True)
class ScoringOptions:
    """What the tagger is for, and what it is scored on. No source trains on a sentence of these files."""

    dev: tuple[str, ...] = ()
    """Labelled files that choose the best weights of the last stage."""
    test: tuple[str, ...] = ()
    """Labelled files that are only scored."""
    target_language: str | None = None
    """The code of the target language, which picks its side of a bitext and its clusters where a file has several."""


@dataclass(frozen=True)
class RunOptions:
    """Where and how the run takes place."""

    output: str | None = None
    """A new or empty folder for the tagger. By default a new one under runs/."""
    resume: bool = False
    """Continue the run in --output from its last checkpoint, or start it if there is none."""
    save_every: Count | None = None
    """Steps between checkpoints. By default one is saved every ten minutes, and on SIGTERM or Ctrl-C."""
    trackers: tuple[Literal["tensorboard", "wandb", "mlflow"], ...] = ()
    """Where to send the loss and the scores, besides log.jsonl in the run's folder."""
    seed: Annotated[int, Ge(0), Lt(2**32)] = 0
    """Seeds the initial weights, the order of batches and dropout."""
    threads: Count | None = None
    """CPU threads for each process. By default its share of the cores."""
    precision: Literal["auto", "fp32", "bf16", "fp16"] = "auto"
    """For transformers. auto is 16 bits where the hardware has them."""
    cache_dir: str | None = None
    """Where prepared targets and finished stages are kept. By default $XNER_CACHE, or ~/.cache/xner-torch."""
