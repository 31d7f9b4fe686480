"""Targets from a bitext: tag its source side, align it, and project."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from xner_torch.align import AlignOptions, Link, aligner_fingerprint, build_aligner
from xner_torch.cache import Cache, content_key
from xner_torch.data.bitext import Bitext
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.errors import InputError
from xner_torch.pretrained.loading import load_subwords, revision
from xner_torch.progress import track
from xner_torch.supervision.conventions import Conventions
from xner_torch.supervision.noise import confusion
from xner_torch.supervision.projection import Projected, best_path, by_span, by_word, to_targets
from xner_torch.supervision.targets import SCHEMA, Loss, Source, Targets
from xner_torch.supervision.teacher import Opinion, Teacher

VERSION = 1
LOSSES: dict[str, Loss] = {
    "ge_soft": "squared",
    "ge_hard": "squared",
    "ge_kl": "kl",
    "project": "likelihood",
    "transfer": "likelihood",
}
LINKS = pa.schema({"source": pa.list_(pa.int32()), "target": pa.list_(pa.int32()), "weight": pa.list_(pa.float32())})


@dataclass(frozen=True)
class Links:
    """The word links of a bitext, which are worked out only when they are read."""

    key: str
    read: Callable[[], Iterator[list[Link]]]

    @classmethod
    def given(cls, links: Sequence[list[Link]]) -> "Links":
        """Ready-made."""
        return cls(content_key(links), lambda: iter(links))

    @classmethod
    def aligned(cls, bitext: Bitext, options: AlignOptions, cache: Cache, threads: int, device: str) -> "Links":
        """From an aligner. What would stop it later stops it now."""
        model = None
        if options.aligner in ("embedding", "ensemble"):
            from xner_torch.align.embedding import ROLE, require_scripts

            model = revision(options.alignment_model, ROLE)
            subwords = load_subwords(options.alignment_model, ROLE)
            require_scripts(subwords, options.alignment_model, bitext.sources, bitext.targets)
        key = content_key(VERSION, aligner_fingerprint(options), model, bitext.sources, bitext.targets)

        def rows() -> Iterator[dict[str, Any]]:
            aligner = build_aligner(options, bitext.sources, bitext.targets, threads, device)
            for links in track(aligner.align(bitext.sources, bitext.targets), "Aligning", len(bitext)):
                yield {name: [link[field] for link in links] for field, name in enumerate(LINKS.names)}

        def read() -> Iterator[list[Link]]:
            for row in cache.table("links", key, LINKS, rows):
                yield list(map(Link, row["source"], row["target"], row["weight"]))

        return cls(key, read)


def bitext_source(
    bitext: Bitext,
    usable: Sequence[bool],
    teacher: Teacher,
    links: Links | None,
    cache: Cache,
    noise: Corpus | None,
    *,
    loss: str,
    projection: str,
) -> Source:
    """Examples from the `usable` pairs: their target sides, or without `links` their source sides."""
    tagset = teacher.tagset

    def opinions() -> Iterator[Opinion]:
        corrected = noise and confusion(noise, teacher.opinions([s.tokens for s in noise], cache), tagset)
        for opinion in teacher.opinions(bitext.sources, cache):
            if loss == "project":
                yield best_path(opinion, tagset)
            else:
                yield opinion._replace(probabilities=opinion.probabilities @ corrected) if noise else opinion

    def projections(links: Links, whole: bool) -> Iterator[tuple[list[str], Projected]]:
        for words, opinion, pairs, use in zip(bitext.targets, opinions(), links.read(), usable, strict=True):
            if use and pairs:
                yield words, by_span(opinion, pairs, words) if whole else by_word(opinion, pairs, len(words))

    def rows() -> Iterator[dict[str, Any]]:
        if links is None:
            for words, opinion, use in zip(bitext.sources, opinions(), usable, strict=True):
                if use:
                    yield Targets.of_tags(opinion.tags, tagset).row(Sentence(words))
            return
        whole = projection == "span" and not tagset.plain
        conventions = Conventions.learn(projections(links, whole)) if whole else None
        for words, projected in projections(links, whole):
            projected = conventions.apply(words, projected) if conventions else projected
            yield to_targets(projected, tagset, hard=loss in ("ge_hard", "project")).row(Sentence(words))

    settings = loss.replace("ge_kl", "ge_soft"), projection, noise and [(s.tokens, s.tags) for s in noise]
    key = content_key(VERSION, teacher.key, links and links.key, settings, bitext.sources, bitext.targets, usable)
    examples = cache.table("targets", key, SCHEMA, rows)
    if not len(examples):
        raise InputError(
            f"No word of {bitext.name} is aligned. Check the sides with `xner check`, or change --aligner."
        )
    return Source(bitext.name, examples, tagset, LOSSES[loss])
