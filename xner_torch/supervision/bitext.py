"""The source `bitext`: sentences beside their translations. A teacher's tags are carried from one side to the other."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal, Self

import torch
from annotated_types import Ge, Lt

from xner_torch.align.options import AlignOptions
from xner_torch.cache import Cache
from xner_torch.data.reading import read_corpus
from xner_torch.errors import InputError
from xner_torch.pretrained import DEFAULT_TEACHER
from xner_torch.progress import say
from xner_torch.settings import Count, Share, Student, defaults_of
from xner_torch.stored import StoredBitext
from xner_torch.supervision.opinion import both_tagsets, with_second_opinion
from xner_torch.supervision.pairs import store_bitext, text_file_of
from xner_torch.supervision.projecting import projected_examples
from xner_torch.supervision.source import LOSSES, Context, Source, Supply, for_the_device
from xner_torch.supervision.streams import store_labels, store_text
from xner_torch.targets import Loss, TargetSet
from xner_torch.teachers.linking import Links
from xner_torch.teachers.teacher import Teacher

BitextLoss = Literal["ge_soft", "ge_hard", "ge_kl", "project", "transfer"]
SOURCE_SHARE, NAMELESS_SHARE, FEW_PAIRS = 0.5, 0.33, 1000
PAIRS = 3000, 200_000
"""What auto is, on a CPU and on a GPU."""
SOFT = ("ge_kl", "ge_soft")
FOR_LABELLED_FILES = ("format", "token_column", "tag_column", "scheme", "tag_names")


@dataclass(frozen=True)
class TeacherOptions:
    """Who tags the source side of a bitext, or a translation."""

    teacher: tuple[str, ...] = (DEFAULT_TEACHER,)
    """A transformers model or one of our taggers, by hub name or folder; a labelled file of the same sentences; an
    earlier stage; or sample, a toy that needs no download. The probabilities of several teachers are averaged."""
    teacher_labels: tuple[str, ...] = ()
    """The names of a teacher's labels, in order, where it calls them LABEL_0, LABEL_1, ..."""
    source_language: str | None = None
    """The code of the teacher's language, if it is not English."""


@dataclass(frozen=True)
class ProjectionOptions:
    """Which pairs of a bitext are used, and how the teacher's tags cross them."""

    max_pairs: Count | Literal["auto"] | None = None
    """Use this many pairs, those with the most new names. auto is 3,000 on a CPU and 200,000 on a GPU."""
    projection: Literal["span", "word"] = "span"
    """Carry over whole entities, or go word by word as Wang and Manning do."""
    nameless_share: Share | None = None
    """Of the pairs in which the teacher finds no entity, train on this share. By default a third, or all of them in a
    bitext of under 1,000 pairs."""
    source_share: Share | None = None
    """For this share of the pairs, train on the source side too, with the teacher's tags. By default a half for a
    transformer under ge_kl or ge_soft, unless it has a second opinion, feature columns or plain tags."""
    guess_names: bool | None = None
    """In a language whose capitalised words are nearly all names, take those that get no entity for missed names. It
    is on by default for a transformer under ge_kl or ge_soft, unless it has a second opinion."""
    noise_model: str | None = None
    """A labelled file in the source language. The teacher's confusions on it correct its probabilities."""


@dataclass(frozen=True)
class PairOptions:
    """How the files of a bitext are read."""

    alignments: str | None = None
    """Ready-made word links for the bitext, in place of an aligner."""
    base: Annotated[int, Ge(0), Lt(2)] | None = None
    """Whether --alignments count words from 0 or from 1. Detected by default."""
    sides: tuple[str, ...] = ()
    """The source's and the target's column or key in a file that holds both: names, or numbers from 1."""
    tokenized: bool | None = None
    """Whether spaces already separate the bitext's words. Detected by default."""


@dataclass(kw_only=True)
class PairSupply(Supply):
    """With all that is needed to draw a pair."""

    bitext: StoredBitext
    teacher: Teacher
    links: Links | None


@dataclass(frozen=True, kw_only=True)
class Projecting(Source, TeacherOptions, ProjectionOptions, AlignOptions):
    """Any source that learns from sentence pairs, wherever they come from."""

    projects, needs = True, "--bitext SRC TGT"
    flags = Source.flags | {"weight": "bitext_weight", "loss": "loss", "second_opinion": None, "like": None}
    loss: BitextLoss | None = None
    second_opinion: str | None = None
    """A tagger that reads the target side. The better it agrees with the projection, the more it counts."""

    @property
    def teachers(self) -> tuple[str, ...]:
        return *self.teacher, *filter(None, [self.second_opinion])

    @property
    def most_pairs(self) -> int | None:
        return for_the_device(*PAIRS) if self.max_pairs == "auto" else self.max_pairs

    def sized(self, student: Student) -> Self:
        return replace(self, max_pairs=self.most_pairs)

    def unused(self, student: Student) -> dict[str, str]:
        unused = unused_by_the_aligner(self)
        if not self.noise_model and not any(Path(name).is_file() for name in self.teachers):
            unused |= dict.fromkeys(FOR_LABELLED_FILES, "the bitext has no labelled file")
        if self.projection != "span":
            unused["guess_names"] = "it mends whole entities, and --projection word has none"
        if self.loss in ("project", "transfer"):
            unused["noise_model"] = f"it corrects probabilities, which --loss {self.loss} does not use"
        if self.loss not in SOFT:
            unused["second_opinion"] = f"it is mixed into probabilities, which --loss {self.loss} does not use"
        if self.loss == "transfer":
            crossing = (*defaults_of(AlignOptions), "alignments", "base", "projection", "guess_names", "source_share")
            unused |= dict.fromkeys(crossing, "--loss transfer trains on the source side alone")
        return unused

    def resolved(self, student: Student) -> Self:
        if not self.teacher and "teacher" not in self.unused(student):
            raise InputError("A bitext needs a --teacher. Name one, or leave the setting out to get the default.")
        usual = "project" if student.learner != "crf" else "ge_kl" if student.is_transformer else "ge_soft"
        source = self.choosing(loss=usual)
        return super(Projecting, source.choosing(guess_names=source._stands_alone(student))).resolved(student)

    def _stands_alone(self, student: Student) -> bool:
        """Whether a transformer has to learn from this bitext all that a second opinion would tell it."""
        return student.is_transformer and self.loss in SOFT and not self.second_opinion

    def supply_of_pairs(self, bitext: StoredBitext, teacher: Teacher, context: Context) -> PairSupply:
        """The side that the loss names, and then perhaps some of the source side."""
        cache, loss, plain, links = context.cache, self.loss or "", teacher.tagset.plain, None
        noise = read_corpus(self.noise_model, self.reading) if self.noise_model else None
        if loss != "transfer":
            options, threads = self.part(AlignOptions), torch.get_num_threads()
            options.check()
            links = Links.of(bitext, options, cache, threads, str(context.device), context.precision)
        # Names carry over between languages, but feature columns and plain tags are each language's own.
        mixes = self._stands_alone(context.student) and not context.student.reads_columns and not plain
        pairs = int(bitext.usable.sum())
        chosen = {
            "source_share": SOURCE_SHARE if mixes else 0.0,
            "nameless_share": NAMELESS_SHARE if pairs >= FEW_PAIRS and not plain else 1.0,
        }
        opinion = context.teacher([self.second_opinion], (), self.reading) if self.second_opinion else None
        opinion = None if plain or (opinion and opinion.tagset.plain) else opinion
        tagset = both_tagsets(teacher.tagset, opinion.tagset) if opinion else teacher.tagset
        source = self.choosing(**chosen)
        share, nameless, english = source.source_share or 0, source.nameless_share or 0, self.source_language or "en"

        def targets() -> list[TargetSet]:
            say(f"Preparing targets from {pairs:,} sentence pairs of {bitext.name}")
            made = functools.partial(
                projected_examples, bitext, teacher, cache, projection=self.projection, nameless_share=nameless
            )
            examples = made(links, noise, loss=loss, guess_names=bool(self.guess_names))
            if nameless < 1:
                say(f"Kept {len(examples):,}: of those without an entity, --nameless-share uses {nameless:.0%}")
            named = TargetSet(bitext.name, examples, teacher.tagset, LOSSES[loss], self.weight, english)
            if not links:
                return [named]
            sets = [named._replace(language=self.language, projected=True)]
            sets = [with_second_opinion(sets[0], opinion, cache)] if opinion else sets
            if share and len(side := made(None, None, loss="transfer", share=share)):
                # Beside the likelihood, the squared error is so small that the projection would be drowned out.
                own: Loss = "squared" if named.loss == "squared" else "likelihood"
                sets.append(named._replace(name=f"{bitext.name}, source side", examples=side, loss=own))
            return sets

        text = bitext.target_sentences()
        return PairSupply(
            bitext.name, tagset, text, targets, chosen=chosen, bitext=bitext, teacher=teacher, links=links
        )


@dataclass(frozen=True, kw_only=True)
class Bitext(Projecting, PairOptions):
    """`files` are the source side and the target side, a sentence a line, or one file that holds both."""

    kind = "bitext"

    like: tuple[str, ...] = ()
    """Raw text such as the tagger will meet. Under `max_pairs`, pairs that have its names are preferred."""

    def unused(self, student: Student) -> dict[str, str]:
        given = dict.fromkeys(defaults_of(AlignOptions), "--alignments gives the links")
        unused = (given if self.alignments else {"base": "there are no --alignments"}) | super().unused(student)
        if not self.max_pairs:
            return unused | {"like": "it needs --max-pairs"}
        return {name: why for name, why in unused.items() if not (self.like and name in ("format", "token_column"))}

    def resolved(self, student: Student) -> Self:
        if len(self.files) > 2:
            raise InputError(f"--bitext takes two files, or one that holds both sides, not {len(self.files)}.")
        return super().resolved(student)

    def open(self, context: Context) -> list[Supply]:
        teacher, files = context.teacher(self.teacher, self.teacher_labels, self.reading), self.files
        if len(files) == 2 and Path(files[0]).resolve() in [Path(name).resolve() for name in self.teacher]:
            labels = store_labels(files[0], self.reading, frozenset(), context.cache)
            files = text_file_of(labels, context.cache), files[1]
        bitext = self.stored(files, context.language, context.reserved, context.cache)
        return [self.supply_of_pairs(replace(bitext, name=" + ".join(self.files)), teacher, context)]

    def stored(
        self, files: Sequence[str], language: str | None, reserved: frozenset[str], cache: Cache
    ) -> StoredBitext:
        """The pairs of these files, as this source reads them."""
        options = {
            "tokenized": self.tokenized,
            "target_language": self.language or language,
            "source_language": self.source_language,
            "sides": self.sides or None,
            "encoding": self.encoding,
            "separator": self.separator,
        }
        like = store_text(self.like, self.reading, reserved, cache) if self.like else ()
        return store_bitext(files, options, self.alignments, self.base, self.most_pairs, reserved, cache, like)


def unused_by_the_aligner(options: AlignOptions) -> dict[str, str]:
    """For `Settings.unused` of any owner of an aligner."""
    unused = {} if options.bridge else {"transfer": "it needs --bridge"}
    if options.aligner not in ("embedding", "ensemble"):
        unused["alignment_model"] = f"--aligner {options.aligner} reads no such model"
    usual = options.symmetrize == "auto" and options.link_threshold == AlignOptions.link_threshold
    if usual and options.aligner in ("embedding", "ibm1", "ibm4"):
        unused["link_threshold"] = f"--aligner {options.aligner} does not join its links by their posteriors"
    return unused
