"""The settings of a run. Flags, YAML keys and the keywords of `train` are the same names."""

import difflib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Annotated, Any, Literal, get_origin, get_type_hints

import yaml
from annotated_types import Ge, Gt, Le, Lt
from pydantic import TypeAdapter, ValidationError

from xner_torch.align.options import AlignOptions
from xner_torch.data.files import PathLike, read_lines
from xner_torch.data.options import ReadOptions
from xner_torch.errors import InputError
from xner_torch.models.templates import FeatureOptions
from xner_torch.pretrained import DEFAULT_ENCODER, DEFAULT_TEACHER
from xner_torch.supervision.partial import PartialOptions
from xner_torch.supervision.pseudo import SelfTrainingOptions
from xner_torch.training.learners.options import LearnerOptions
from xner_torch.translation.options import TranslationOptions

FORMAT_VERSION = 1
PACKAGE = Path(__file__).parents[1]
RECIPES = PACKAGE / "configs" if (PACKAGE / "configs").is_dir() else PACKAGE.parent / "configs"
"""A wheel holds the recipes inside the package, and a checkout beside it."""

Count = Annotated[int, Gt(0)]
Share = Annotated[float, Ge(0), Le(1)]
Weight = Annotated[float, Gt(0), Lt(1e6)]


@dataclass(frozen=True)
class DataOptions:
    """What to learn from. With none of these, the run uses a small English-Spanish sample."""

    bitext: tuple[str, ...] = ()
    """The source (English) side and the target side, a sentence a line; or one file that holds both."""
    train: tuple[str, ...] = ()
    """Labelled files, in any language."""
    partial: tuple[str, ...] = ()
    """Partly labelled files, in which a tag may be ? for unknown, or a set such as B-PER|B-ORG."""
    gazetteer: str | None = None
    """A file of names and their types. It labels the unknown words of --partial, or else --unlabeled or the bitext."""
    unlabeled: tuple[str, ...] = ()
    """Raw or tokenised text in the target language. Turns self-training on."""
    dev: str | None = None
    """A labelled file that chooses the best weights. Without it, see --held-out-pairs."""
    test: str | None = None
    """A labelled file that is only scored."""
    alignments: str | None = None
    """Ready-made word links for the bitext, in place of an aligner."""
    target_language: str | None = None
    """The code of the target language, which picks its side of a bitext and its clusters where a file has several."""
    source_language: str | None = None
    """The code of the teacher's language, if it is not English."""
    sides: tuple[str, ...] = ()
    """The source's and the target's column or key in a file that holds both: names, or numbers from 1."""
    base: Annotated[int, Ge(0), Lt(2)] | None = None
    """Whether --alignments count words from 0 or from 1. Detected by default."""
    tokenized: bool | None = None
    """Whether spaces already separate the bitext's words. Detected by default."""
    max_pairs: Count | None = None
    """Use this many pairs, spread evenly over the bitext."""
    train_weights: tuple[Weight, ...] = ()
    """The weight of each --train file's loss. 1 by default."""
    train_languages: tuple[str, ...] = ()
    """The language code of each --train file, which picks its clusters. The target language by default."""
    bitext_weight: Weight = 1.0
    """The weight of the bitext's loss."""


@dataclass(frozen=True)
class MethodOptions:
    """What is trained, and on which targets."""

    loss: Literal["ge_soft", "ge_hard", "ge_kl", "project", "transfer", "nll", "partial"] | None = None
    """How a bitext is used. ge_soft (default for features): squared error against projected probabilities. ge_hard:
    against each word's likeliest tag. ge_kl (default for a transformer): KL divergence. project: likelihood of the
    projected best path. transfer: likelihood of the teacher's tags on the source side. Without a bitext: nll, or
    partial."""
    encoder: str = DEFAULT_ENCODER
    """The hub name or folder of a transformer that knows the language; or features or clusters, which are fast and
    need no download."""
    init: str | None = None
    """Go on from this saved tagger, with its encoder, types and feature columns."""
    io_tags: bool = False
    """Learn IO tags, as the papers do: fewer tags, but entities of one type that touch become one."""
    frozen_layers: Annotated[int, Ge(-1)] | None = None
    """Freeze a transformer's embeddings and this many layers: a quarter by default. -1 trains the embeddings too."""
    teacher: str = DEFAULT_TEACHER
    """The source-language tagger: a hub name, the folder of a transformers model or of one of our taggers; or sample,
    a toy that needs no download."""
    teacher_labels: tuple[str, ...] = ()
    """The names of a teacher's labels, in order, where it calls them LABEL_0, LABEL_1, ..."""
    noise_model: str | None = None
    """A labelled source-language file. The teacher's confusions on it correct its probabilities."""
    projection: Literal["span", "word"] = "span"
    """Carry over whole entities, or word by word as Wang and Manning do."""
    nameless_share: Share | None = None
    """Of the pairs in which the teacher finds no entity, train on this share. By default a third, or all in a bitext
    of under 1,000 pairs."""
    source_share: Share | None = None
    """Of the pairs, train on the source side of this share too, with the teacher's tags. By default a half under
    ge_kl, unless the tagger has feature columns or plain tags."""
    guess_names: bool | None = None
    """In a language whose capitalised words are nearly all names, take those that get no entity for missed names. By
    default under ge_kl; --no-guess-names turns it off."""
    held_out_pairs: Annotated[int, Ge(0)] = 200
    """Without --dev, keep the weights that agree best with the projection on this many pairs, or on a tenth of
    all if that is at least half as many."""
    distill: str | None = None
    """A tagger of the target language. Learn its probabilities on --unlabeled, as a rule with --encoder features."""


@dataclass(frozen=True)
class ColumnOptions:
    """Feature columns, which any encoder can take. The tagger is saved with all that it needs for them."""

    clusters: str | None = None
    """Word classes from `xner cluster`, for one language or shared by several; or a Brown paths file or a table."""
    native_clusters: str | None = None
    """Further word classes, of the target language alone."""
    pos: str | None = None
    """Parts of speech: column, to read them from the files; or the folder of a tagger of ours that gives them."""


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
    l2: Annotated[float, Ge(0), Lt(1e6)] = 1.0
    """Under lbfgs, the weight of half the squared weights beside the summed loss."""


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
    """Where prepared targets are kept. By default $XNER_CACHE, or ~/.cache/xner-torch."""


@dataclass(frozen=True)
class Config:
    """Train a tagger. `--config FILE` takes these keys from YAML, or from a shipped recipe by its name; flags win."""

    data: DataOptions = field(default_factory=DataOptions)
    method: MethodOptions = field(default_factory=MethodOptions)
    learning: LearnerOptions = field(default_factory=LearnerOptions)
    columns: ColumnOptions = field(default_factory=ColumnOptions)
    translation: TranslationOptions = field(default_factory=TranslationOptions)
    features: FeatureOptions = field(default_factory=FeatureOptions)
    partial_labels: PartialOptions = field(default_factory=PartialOptions)
    self_training: SelfTrainingOptions = field(default_factory=SelfTrainingOptions)
    loop: LoopOptions = field(default_factory=LoopOptions)
    run: RunOptions = field(default_factory=RunOptions)
    alignment: AlignOptions = field(default_factory=AlignOptions)
    reading: ReadOptions = field(default_factory=ReadOptions)

    @property
    def has_bitext(self) -> bool:
        """Whether it names one, or a text that its translator makes one of."""
        return bool(self.data.bitext) or self.translation.makes_bitext

    def flat(self) -> dict[str, Any]:
        """Every setting by its name."""
        return {name: value for group in asdict(self).values() for name, value in group.items()}

    def updated(self, settings: Mapping[Any, Any], origin: str = "") -> "Config":
        """With these settings checked and put in. `origin` starts any error."""
        values = self.flat()
        for key, value in settings.items():
            name = str(key).replace("-", "_")
            if name not in values:
                close = difflib.get_close_matches(name, values, 1)
                cure = f"Did you mean {close[0]}?" if close else "See `xner train --help`."
                raise InputError(f"{origin}there is no setting {key!r}. {cure}")
            values[name] = value
        groups = {name: _checked(kind, values, origin) for name, kind in get_type_hints(Config).items()}
        return Config(**groups)

    def to_yaml(self) -> str:
        """What `from_yaml` reads."""
        return yaml.safe_dump({"format_version": FORMAT_VERSION, **self.flat()}, sort_keys=False, allow_unicode=True)

    @classmethod
    def from_yaml(cls, name: PathLike) -> "Config":
        """From a file, or from a shipped recipe."""
        path = _find_recipe(Path(name))
        try:
            settings = yaml.load("\n".join(read_lines(path)), _Loader) or {}
        except (yaml.YAMLError, RecursionError, ValueError) as error:
            mark = getattr(error, "problem_mark", None)
            where = f"{path}, line {mark.line + 1}" if mark else path
            raise InputError(f"{where}: not YAML ({getattr(error, 'problem', error)}). Write `key: value`.") from error
        if not isinstance(settings, dict):
            raise InputError(f"{path} holds no settings. Write one `key: value` a line, such as `loss: ge_soft`.")
        if (version := settings.pop("format_version", "1")) not in map(str, range(1, FORMAT_VERSION + 1)):
            raise InputError(f"{path} has format {version}, from a newer xner-torch. Upgrade.")
        return cls().updated(settings, f"{path}: ")


class _Loader(yaml.BaseLoader):
    """Leaves each value as text for its setting's type to read: to YAML, the code of Norwegian means false."""

    def construct_scalar(self, node: Any) -> Any:
        return None if node.style is None and node.value in ("", "null", "~") else super().construct_scalar(node)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [str(key.value).replace("-", "_") for key, _ in node.value]
        for number, (key, _) in enumerate(node.value):
            if keys[number] in keys[:number]:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is set twice", problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def _find_recipe(path: Path) -> Path:
    if path.is_file():
        return path
    recipes = {recipe.stem: recipe for recipe in sorted(RECIPES.glob("*.yaml"))}
    if path.stem in recipes and str(path.parent) in (".", "configs"):
        return recipes[path.stem]
    raise InputError(f"--config {path}: no such file. Name a YAML file, or a recipe: {', '.join(recipes)}.")


def _checked(kind: Any, values: dict[str, Any], origin: str) -> Any:
    hints = get_type_hints(kind, include_extras=True)
    checked = {}
    for name in (each.name for each in fields(kind)):
        value = _without_paths(values[name])
        if get_origin(hints[name]) is tuple and not isinstance(value, list):
            value = [] if value is None else [value]
        try:
            checked[name] = TypeAdapter(hints[name]).validate_python(value)
        except ValidationError as error:
            problem = error.errors()[0]["msg"].replace("Input should", "It must")
            raise InputError(f"{origin}--{name.replace('_', '-')} cannot be {values[name]!r}. {problem}.") from None
    return kind(**checked)


def _without_paths(value: Any) -> Any:
    """With paths as text, and the home folder written out as a shell would."""
    if isinstance(value, list | tuple):
        return list(map(_without_paths, value))
    is_path = isinstance(value, Path) or (isinstance(value, str) and value.startswith("~/"))
    return str(Path(value).expanduser()) if is_path else value
