"""The settings of a stage: one tagger, trained on a list of sources."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Self

from xner_torch.errors import InputError
from xner_torch.models.listed import LISTED
from xner_torch.models.network import read_encoder_kind, reads_as_written, reads_columns
from xner_torch.models.templates import FeatureOptions
from xner_torch.settings import NO_SETTING, Settings, Student, defaults_of
from xner_torch.supervision import Source
from xner_torch.supervision.translation_columns import TranslationColumns
from xner_torch.tagging.shipping.hub import locate
from xner_torch.training.options import ColumnOptions, GuidanceOptions, LearnerOptions, LoopOptions, ModelOptions
from xner_torch.training.respelling import USUAL_SHARE

OWN_SETTINGS = {
    "crf": (
        *defaults_of(LoopOptions),
        *defaults_of(GuidanceOptions),
        *("encoder", "init", "frozen_layers", "table_bits"),
    ),
    "hmm": ("interpolation", "epochs"),
    "perceptron": ("known_margin", "unknown_margin", "epochs", "batch_tokens", "table_bits"),
    "svm": ("svm_cost", "previous_pos"),
}
"""For each learner, its settings that not all learners have."""
OF_SMALL_STEPS = ("max_tokens", "learning_rate", "warmup", "clip")


@dataclass(frozen=True, kw_only=True)
class Stage(Settings, LoopOptions, GuidanceOptions, FeatureOptions, ColumnOptions, LearnerOptions, ModelOptions):
    """One entry under `stages` in a config."""

    flags = {"name": None, "dev": None, "ignores": None}  # noqa: RUF012

    name: str | None = None
    """What later stages call it, in `init` or `teacher`."""
    dev: tuple[str, ...] = ()
    """Labelled files that choose this stage's weights, such as English ones for an English stage."""
    ignores: tuple[str, ...] = ()
    """Flags and top-level keys that are meant for other stages, or the word all."""
    sources: tuple[Source, ...] = field(default=(), metadata=NO_SETTING)
    translation: TranslationColumns | None = field(default=None, metadata=NO_SETTING)
    student: Student = field(default=Student("features"), metadata=NO_SETTING)
    has_dev: bool = field(default=False, metadata=NO_SETTING)
    """Whether labelled files choose its weights: its own, or the run's."""
    sampled: bool = field(default=False, metadata=NO_SETTING)
    """Whether it is of a learning curve, which also trains it without its last labels."""

    def student_after(self, earlier: Mapping[str, Student], translates: bool) -> Student:
        """What it trains, given what the stages before it train."""
        columns = translates or self.part(ColumnOptions) != ColumnOptions()
        if self.learner != "crf" or not self.init:
            return Student(self.encoder if self.learner == "crf" else "features", self.learner, columns)
        if not (student := earlier.get(self.init)):
            kind = read_encoder_kind(folder := locate(self.init))
            student = Student(kind, kind if kind in LISTED else "crf", reads_columns(folder), reads_as_written(folder))
        if student.learner in LISTED:
            raise InputError(f"--init cannot go on from an {student.learner.upper()}. Use it as the --teacher.")
        return student._replace(learner="crf")

    @property
    def teachers(self) -> list[str]:
        return [name for owner in (*self.sources, self.translation) if owner for name in owner.teachers]

    @property
    def has_partial_labels(self) -> bool:
        return any(source.loss == "partial" for source in self.sources)

    @property
    def holds_out_pairs(self) -> bool:
        """Beside other knowledge of the language, a tagger may be right to disagree with the projection."""
        taught = [source for source in self.sources if not source.is_self_training]
        projected = all(source.projects and source.loss != "transfer" for source in taught)
        return projected and self.learner == "crf" and not self.init and not self.has_dev

    def unused(self, student: Student) -> dict[str, str]:
        unused: dict[str, str] = {}

        def skip(idle: object, reason: str, *names: str) -> None:
            unused.update(dict.fromkeys(names if idle else (), reason))

        features = defaults_of(FeatureOptions)
        holds_out = self.holds_out_pairs or (self.sampled and any(source.projects for source in self.sources))
        skip(not holds_out, "it is for a bitext alone, without --dev or --init", "held_out_pairs")
        partial = "entity_share", "share_weight", "interpolation"
        skip(not self.has_partial_labels, "it needs --partial or --gazetteer", *partial)
        skip(not self.entity_share, "--entity-share is None", "share_weight")
        skip(not self.pos, "it needs --pos", "previous_pos")
        skip(self.optimizer != "lbfgs", "it needs --optimizer lbfgs", "l2")
        skip(self.optimizer == "lbfgs", "--optimizer lbfgs takes all the data in each step", *OF_SMALL_STEPS)
        skip(student.is_transformer, "it needs --encoder features", *features)
        skip(not student.is_transformer, "it needs a transformer", "frozen_layers", "gradient_checkpointing")
        kept = "encoder", "io_tags", *features, *defaults_of(ColumnOptions)
        skip(self.init and self.learner == "crf", "--init keeps the tagger's own encoder, tags and columns", *kept)
        for learner, names in OWN_SETTINGS.items():
            foreign = [name for name in names if name not in OWN_SETTINGS[self.learner]]
            skip(True, f"it needs --learner {learner}", *foreign)
        # These two ask for what is so anyway: only a transformer's rate is ever raised.
        same = {"steady_rate", *["encoder"] * (self.encoder == student.encoder)}
        return {name: reason for name, reason in unused.items() if name not in same}

    def resolved(self, student: Student) -> Self:
        if self.learner == "svm" and not find_spec("sklearn"):
            raise InputError("--learner svm needs scikit-learn. Run: pip install 'xner-torch[svm]'")
        if self.optimizer == "lbfgs" and student.encoder != "features":
            raise InputError("--optimizer lbfgs needs --encoder features.")
        if self.optimizer == "lbfgs" and self.has_partial_labels and self.entity_share:
            raise InputError("--optimizer lbfgs has no loss on the share of entities. Add --entity-share None.")
        if self.learner == "svm" and self.has_partial_labels:
            raise InputError("--learner svm has no use for --partial or --gazetteer. Use another learner.")
        if student.encoder == "clusters" and not (self.init or self.clusters or self.native_clusters):
            raise InputError("--encoder clusters needs word classes. Add --clusters FILE, which `xner cluster` makes.")
        if self.pos == "column" and any(source.projects for source in self.sources):
            raise InputError("A bitext has no --pos column. Name a part-of-speech tagger.")
        if self.translation and self.init:
            raise InputError("--init keeps the tagger's own feature columns. Drop --translator, or --init.")
        if self.translation and all(source.is_self_training for source in self.sources):
            raise InputError(
                "--translator needs text. Add --translate-text FILE for raw text in the target language, "
                "--translate-labels FILE for labelled English, or --train FILE for translation features."
            )
        share = 0 if student.as_written else USUAL_SHARE
        return self.choosing(respelled_share=share) if self.learner == "crf" else self
