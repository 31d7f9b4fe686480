"""The interface between a source of knowledge and the run that learns from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import torch
from accelerate.utils import parse_flag_from_env

from xner_torch.cache import Cache
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.options import ReadOptions
from xner_torch.errors import InputError
from xner_torch.hardware import Precision, choose_device
from xner_torch.models.tagset import TagSet
from xner_torch.settings import Settings, Student, Weight
from xner_torch.supervision.streams import store_text
from xner_torch.supervision.tagged import examples_of, tagset_of
from xner_torch.targets import Loss, TargetSet
from xner_torch.teachers.teacher import Teacher

KINDS: dict[str, type["Source"]] = {}
"""Every subclass of `Source` that has been imported, by its kind."""
LOSSES: dict[str, Loss] = {
    **dict.fromkeys(("nll", "project", "transfer"), "likelihood"),
    **dict.fromkeys(("ge_soft", "ge_hard"), "squared"),
    "ge_kl": "kl",
    "partial": "partial",
}
"""What each loss that users name computes. Those that compute the same differ in their targets."""


def for_the_device(on_a_cpu: int, on_a_gpu: int) -> int:
    return on_a_cpu if parse_flag_from_env("ACCELERATE_USE_CPU") or choose_device().type == "cpu" else on_a_gpu


@dataclass
class Supply:
    """A source whose files have been read and checked, before any long work."""

    name: str
    """What messages call it."""
    tagset: TagSet
    """The types that it knows. It says nothing about any other type."""
    text: Sequence[Sentence]
    """The sentences that it will teach."""
    targets: Callable[[], list[TargetSet]]
    """Does the long work."""
    knows_o: bool = True
    """Whether it says of any word that it is no entity."""
    chosen: Mapping[str, Any] = field(default_factory=dict)
    """Values for those of the source's open settings that depend on the data."""
    language: str | None = None
    teachers: tuple[str, ...] = ()
    """The run fills these two in from the source."""


@dataclass
class Context:
    """What a run lends to the sources of one stage."""

    student: Student
    cache: Cache
    scratch: Cache
    """A cache that is deleted when the run has finished."""
    device: torch.device
    precision: Precision
    seed: list[int]
    """The run's seed and the stage's number."""
    language: str | None
    """The run's target language."""
    reserved: frozenset[str]
    """The fingerprints of the development and test sentences, which no source may teach."""
    teacher: Callable[[Sequence[str], Sequence[str], ReadOptions], Teacher]
    """From the names of models, stages or labelled files; a model's label names, if given; and a source's `reading`."""
    start: TagSet | None = None
    """The tags of the tagger that the stage goes on from."""
    supplies: list[Supply] = field(default_factory=list)
    """Those of the stage that are open already."""
    texts: dict[Any, Sequence[Sentence]] = field(default_factory=dict)

    def text(self, files: Sequence[str], reading: ReadOptions, transductive: bool = False) -> Sequence[Sentence]:
        """The sentences of these files without their tags. Reserved ones are left out unless `transductive`."""
        key = tuple(files), reading, transductive
        if key not in self.texts:
            self.texts[key] = store_text(files, reading, frozenset() if transductive else self.reserved, self.cache)
        return self.texts[key]


@dataclass(frozen=True, kw_only=True)
class Source(Settings, ReadOptions, ABC):
    """One entry under `sources` in a config. A subclass that sets `kind` can be named there once it is imported."""

    kind: ClassVar[str]
    projects: ClassVar[bool] = False
    """Whether it is a bitext."""

    flags = dict.fromkeys(("files", "language", "weight", "loss", "ignores"))

    files: tuple[str, ...] = ()
    language: str | None = None
    """The code of its text's language. By default the run's target language."""
    weight: Weight = 1.0
    """The weight of its loss."""
    loss: Any = "nll"
    """A key of LOSSES."""
    ignores: tuple[str, ...] = ()
    """Flags and top-level keys that are meant for other sources, or the word all."""

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    @classmethod
    def title(cls) -> str:
        return f"a source of the kind {cls.kind}"

    @abstractmethod
    def open(self, context: Context) -> Sequence[Supply]:
        """Read and check the files. Whatever takes long waits in the `targets` of the result."""

    @property
    def reading(self) -> ReadOptions:
        return self.part(ReadOptions)

    @property
    def teachers(self) -> tuple[str, ...]:
        """The names of the taggers that it learns from."""
        return ()

    @property
    def is_self_training(self) -> bool:
        """Whether it waits for the stage to be trained without it."""
        return False

    def resolved(self, student: Student) -> Self:
        if not self.files:
            raise InputError(f"A source of the kind {self.kind} needs `files`.")
        if self.loss not in LOSSES:
            raise InputError(f"There is no loss {self.loss!r}. Choose from: {', '.join(LOSSES)}.")
        if student.learner != "crf" and self.loss.startswith("ge_"):
            raise InputError(
                f"--learner {student.learner} learns from tags, not from the probabilities of --loss {self.loss}. "
                f"Use --loss {'project' if self.projects else 'nll'}."
            )
        return self

    def sized(self, student: Student) -> Self:
        """With a number, which suits the device, in place of each limit that is auto."""
        return self

    def supply_of(self, corpus: Corpus, context: Context, absent: Sequence[str] = ()) -> Supply:
        """Teach the tags of a corpus, which may be partial, with this source's loss, weight and language.

        absent: types that it would have marked, though it may have none of them.
        """
        if not corpus.types:
            raise InputError(f"{corpus.name} has no entity to learn from. Check --tag-column and --map-types.")
        tagset = tagset_of(corpus, absent)

        def targets() -> list[TargetSet]:
            examples = examples_of(corpus, context.cache, tagset)
            return [TargetSet(corpus.name, examples, tagset, LOSSES[self.loss], self.weight, self.language)]

        return Supply(corpus.name, tagset, corpus, targets, knows_o=corpus.plain or "O" in corpus.labels)
