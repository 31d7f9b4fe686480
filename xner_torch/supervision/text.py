"""The source `text`: raw text in the target language, tagged by a teacher or by the stage's own last tagger."""

from dataclasses import asdict, dataclass, replace
from itertools import compress
from typing import Literal, Self

from xner_torch.cache import Records, content_key
from xner_torch.errors import InputError, warn
from xner_torch.progress import say
from xner_torch.settings import Student
from xner_torch.stored import corpus_key, shards_of, words_of
from xner_torch.supervision.drift import watched
from xner_torch.supervision.pseudo import SelfTrainingOptions, pseudo_labels
from xner_torch.supervision.source import LOSSES, Context, Source, Supply, for_the_device
from xner_torch.supervision.usefulness import most_useful
from xner_torch.targets import SCHEMA, TargetSet

ROUNDS = 5
SENTENCES = 2500, 200_000
"""What auto is for a transformer, on a CPU and on a GPU."""


@dataclass(frozen=True, kw_only=True)
class Text(Source, SelfTrainingOptions):
    """With a `teacher` this is distillation. Without one it is self-training: the stage is trained without the text,
    and then `rounds` more times with it, each time taught by the tagger of the time before."""

    kind, needs = "text", "--unlabeled FILE"
    flags = Source.flags | {"weight": "unlabeled_weight", "teacher": None, "teacher_labels": None}

    teacher: tuple[str, ...] = ()
    """Taggers of the text's language: earlier stages, or any that can teach a bitext."""
    teacher_labels: tuple[str, ...] = ()
    loss: Literal["nll", "ge_kl", "ge_soft"] | None = None

    @property
    def teachers(self) -> tuple[str, ...]:
        return self.teacher

    @property
    def is_self_training(self) -> bool:
        return not self.teacher

    def unused(self, student: Student) -> dict[str, str]:
        tags = dict.fromkeys(("tag_column", "scheme", "tag_names"), "the tags of raw text are not read")
        if self.teacher:
            return tags | {"rounds": "they are for text without a teacher"}
        return tags | dict.fromkeys(("teacher_labels", "map_types"), "the text has no teacher")

    def resolved(self, student: Student) -> Self:
        if student.learner != "crf" and self.pseudo_labels == "soft":
            raise InputError(
                f"--learner {student.learner} learns from tags, not from --pseudo-labels soft. Leave it out."
            )
        text = self.choosing(pseudo_labels="soft" if self.teacher and student.learner == "crf" else "cautious")
        soft = text.pseudo_labels == "soft"
        if soft and self.loss == "nll":
            raise InputError("Soft pseudo-labels need the loss ge_kl or ge_soft. Or add `pseudo_labels: cautious`.")
        rounds = None if self.teacher else 1 if student.is_transformer else ROUNDS
        text = text.choosing(loss="ge_kl" if soft else "nll", sentence_threshold=text.threshold, rounds=rounds)
        return super(Text, text).resolved(student)

    def sized(self, student: Student) -> Self:
        most = for_the_device(*SENTENCES) if student.is_transformer else None
        return replace(self, max_sentences=most) if self.max_sentences == "auto" else self

    def open(self, context: Context) -> list[Supply]:
        text, name = context.text(self.files, self.reading, self.transductive), " + ".join(self.files)
        if isinstance(most := self.max_sentences, int) and most < len(text):
            say(f"Using {most:,} of the {len(text):,} sentences of {name}. --max-sentences None takes all.")
            useful = set(most_useful(most, words_of(text), words_of(text)))
            text = [sentence for number, sentence in enumerate(text) if number in useful]
        teacher = context.teacher(self.teacher, self.teacher_labels, self.reading)
        options, shards = self.part(SelfTrainingOptions), shards_of(len(text))
        aside = watched(len(text)) if self.rounds else range(0)
        cache = context.scratch if self.rounds else context.cache  # no other run has this teacher

        def targets() -> list[TargetSet]:
            posteriors = teacher.posteriors(text if teacher.tagger else words_of(text), cache)

            def rows(number: int) -> Records:
                shard = shards[number]
                used = [index not in aside for index in range(shard.start, shard.stop)]
                sentences, views = list(compress(text[shard], used)), compress(posteriors[shard], used)
                return pseudo_labels(sentences, views, teacher.tagset, options, [*context.seed, number])

            key = content_key(teacher.key, corpus_key(text), asdict(options), context.seed)
            examples = cache.shards("targets", [f"{key}-{n}" for n in range(len(shards))], SCHEMA, rows, "Targets")
            if len(examples):
                say(f"{len(examples):,} of the {len(text):,} sentences of {name} get targets")
                return [TargetSet(name, examples, teacher.tagset, LOSSES[self.loss or ""], self.weight, self.language)]
            problem = (
                f"is sure enough of none of the {len(text):,} sentences of {name}. "
                f"Lower --sentence-threshold, which is {self.threshold}, or --token-threshold."
            )
            if not self.rounds:
                raise InputError(f"The teacher {problem}")
            warn(f"Self-training stops: the tagger {problem}")
            return []

        return [Supply(name, teacher.tagset, text, targets)]
