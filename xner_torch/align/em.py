"""Expectation maximisation for both directions at once."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from xner_torch.align.corpus import Side, spans
from xner_torch.align.lexicon import Lexicon, Vocabulary
from xner_torch.align.parallel import kernel, ordered_map
from xner_torch.align.posteriors import NEAR, Posteriors, infer, initial_jumps, updated_jumps
from xner_torch.align.settings import Settings
from xner_torch.align.spelling import similarities
from xner_torch.align.table import PairTable

CELLS_PER_BATCH = 1 << 17


@dataclass(frozen=True)
class Direction:
    """A model of one side given the other: the HMM, or without jumps IBM Model 1."""

    lexicon: Lexicon
    jumps: np.ndarray | None


Model = list[Direction]
"""Forward, then backward."""


class Batch(NamedTuple):
    source: Side
    target: Side
    slots: np.ndarray
    posteriors: list[Posteriors]


class Workspace:
    """A corpus, with room for the probabilities of the word pairs that occur in it."""

    def __init__(self, source: Side, target: Side, sources: Vocabulary, targets: Vocabulary) -> None:
        self.source, self.target = source, target
        self.table = PairTable.of(source, target)
        self._entries = sources.look_up(source.words), targets.look_up(target.words)
        self._similarity = similarities(self.table, source.words, target.words)
        self._translation = np.empty((len(self.table.targets), 2), np.float32)

    def expect(self, model: Model, threads: int | None) -> Iterator[Batch]:
        """The E-step: the posteriors of both directions, a batch of sentence pairs at a time."""
        for d, direction in enumerate(model):
            direction.lexicon.translation(
                self.table, self._similarity, *self._entries, self._translation[:, d], threads
            )
        null = [direction.lexicon.null_translation(self._entries[1 - d]) for d, direction in enumerate(model)]

        def run(span: slice) -> Batch:
            source, target = self.source.part(span), self.target.part(span)
            slots = self.table.slots(source, target)
            translation = self._translation.take(slots, axis=0)
            posteriors = [
                infer(
                    translation[:, d].copy(),
                    null[d][produced.tokens],
                    source.lengths,
                    target.lengths,
                    direction.lexicon.forward,
                    direction.lexicon.settings.null_probability,
                    direction.jumps,
                )
                for d, (direction, produced) in enumerate(zip(model, (target, source), strict=True))
            ]
            return Batch(source, target, slots, posteriors)

        return ordered_map(run, spans(self.source.lengths * self.target.lengths, CELLS_PER_BATCH), threads)


def iterate(source: Side, target: Side, settings: Settings, threads: int | None) -> Iterator[tuple[Model, np.ndarray]]:
    """After each iteration, the new model and the log-likelihoods of the two directions before it."""
    sources, targets = (
        Vocabulary(side.words, np.bincount(side.tokens), settings.stem_length) for side in (source, target)
    )
    workspace = Workspace(source, target, sources, targets)
    # With no counts, any smoothing makes each word produce every other by its plain frequency.
    nothing = csr_array((len(sources), len(targets)), dtype=np.float32)
    start = replace(settings, backoff=5, smoothing=1)
    model = [
        Direction(Lexicon(sources, targets, forward, nothing, np.zeros(len(produced)), start), None)
        for forward, produced in ((True, targets), (False, sources))
    ]
    for iteration in range(settings.model1_iterations + settings.hmm_iterations):
        if iteration == settings.model1_iterations:
            model = [replace(direction, jumps=initial_jumps()) for direction in model]
        model, log_likelihoods = _step(workspace, model, settings, threads)
        yield model, log_likelihoods


def _step(workspace: Workspace, model: Model, settings: Settings, threads: int | None) -> tuple[Model, np.ndarray]:
    link_counts = np.zeros((1 if settings.agreement else 2, len(workspace.table.targets)))
    null_counts = [np.zeros_like(direction.lexicon.null_counts) for direction in model]
    jump_statistics, log_likelihoods = np.zeros((2, 2, NEAR + 1)), np.zeros(2)
    negligible = settings.min_count / 1000
    for batch in workspace.expect(model, threads):
        links = [posteriors.links for posteriors in batch.posteriors]
        if settings.agreement:
            # Model 1's posteriors are so flat that their product would vanish under the sparse prior.
            links = [np.sqrt(links[0] * links[1]) if model[0].jumps is None else links[0] * links[1]]
        for counts, weights in zip(link_counts, links, strict=True):
            _add(counts, batch.slots, weights, negligible)
        for d, produced in enumerate((batch.target, batch.source)):
            _add(null_counts[d], produced.tokens.astype(np.int64), batch.posteriors[d].null, negligible)
            jump_statistics[d] += batch.posteriors[d].jump_statistics
            log_likelihoods[d] += batch.posteriors[d].log_likelihood

    shape = model[0].lexicon.counts.shape
    matrices = [_matrix(workspace.table, counts, shape, settings.min_count) for counts in link_counts]
    return [
        Direction(
            replace(old.lexicon, counts=matrices[d % len(matrices)], null_counts=null_counts[d], settings=settings),
            None if old.jumps is None else updated_jumps(old.jumps, jump_statistics[d]),
        )
        for d, old in enumerate(model)
    ], log_likelihoods


def _matrix(table: PairTable, counts: np.ndarray, shape: tuple[int, int], least: float) -> csr_array:
    kept = np.flatnonzero(counts > least)
    starts = np.append(np.searchsorted(kept, table.rows), len(kept)).astype(np.int32)
    return csr_array((counts[kept].astype(np.float32), table.targets[kept], starts), shape)


@kernel
def _add(totals: np.ndarray, places: np.ndarray, weights: np.ndarray, negligible: float) -> None:
    for k in range(len(places)):
        if weights[k] > negligible:
            totals[places[k]] += weights[k]
