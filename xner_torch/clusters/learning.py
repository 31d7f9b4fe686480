"""Classes for one language, and for several by alternating exchange with projection (Täckström et al. 2012)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from xner_torch.clusters.counts import Links, Text, Vocabulary
from xner_torch.clusters.exchange import Exchange, membership
from xner_torch.clusters.options import ClusterOptions
from xner_torch.clusters.table import Clusters
from xner_torch.errors import InputError
from xner_torch.progress import say

Array = np.ndarray
Pair = tuple[str, str]
SETTLED = 0.005
"""A run ends when a smaller share of its words moves in a sweep."""
STRONG_WEIGHT, STRONG_SHARE = 0.9, 0.5
"""A word is held in its projected class if its links into it weigh this much, and are this share of all its links."""


class Stage(NamedTuple):
    """One run of the exchange algorithm on one language."""

    language: str
    held: int
    """The words that links held in their class."""
    log_likelihoods: list[float]
    """In nats a token: at the start, and after each sweep. It never falls."""


class Clustering(NamedTuple):
    """What `cluster_files` gives."""

    clusters: Clusters
    stages: list[Stage]


def count_words(texts: Mapping[str, Text], options: ClusterOptions) -> dict[str, Vocabulary]:
    """Each language's vocabulary, which must be able to fill the classes."""
    vocabularies = {}
    for language, text in texts.items():
        name = f"The text in {language}" if language else "The text"
        if not text.tokens:
            raise InputError(f"{name} has no words to cluster. Give it a file of raw or tagged text.")
        vocabularies[language] = vocabulary = Vocabulary(text, options.min_count)
        if vocabulary.words < options.classes:
            often = f" that occur {options.min_count} times or more" if options.min_count > 1 else ""
            raise InputError(
                f"{name} has {vocabulary.words:,} different words{often}, fewer than the {options.classes:,} classes. "
                f"Give it more text, or lower --classes{' or --min-count' if often else ''}."
            )
        repeats = f"; {text.repeats:,} repeats of a sentence are left out" if text.repeats else ""
        say(f"{name} has {text.tokens:,} tokens and {vocabulary.words:,} words to cluster{repeats}")
    return vocabularies


def learn(vocabularies: Mapping[str, Vocabulary], links: Mapping[Pair, Links], options: ClusterOptions) -> Clustering:
    """Cluster the first language. Then, in turns, project classes into a language and re-cluster its loose words."""
    contexts = {language: vocabulary.contexts(options.contexts) for language, vocabulary in vocabularies.items()}
    weights = {(a, b): found.weights(vocabularies[a], vocabularies[b]) for (a, b), found in links.items()}
    bridges = [*weights.items(), *(((b, a), matrix.T) for (a, b), matrix in weights.items())]
    order = linked_order(list(vocabularies), list(links))
    classes: dict[str, Array] = {}
    stages = []
    for language in order * (options.rounds if links else 1):
        start = classes.get(language, np.arange(len(vocabularies[language])) % options.classes)
        votes = [
            matrix.T @ membership(classes[source], options.classes)
            for (source, target), matrix in bridges
            if target == language and source in classes
        ]
        start, held = project(sum(votes), start) if votes else (start, np.zeros(len(start), bool))
        exchange = Exchange(contexts[language], start, options.classes)
        stage = Stage(language, int(held.sum()), [exchange.log_likelihood()])
        if votes:
            say(f"Projected the classes into {language}, where links hold {stage.held:,} of {len(held):,} words")
        loose = np.flatnonzero(~held)
        for sweep in range(1, options.sweeps + 1):
            moves = exchange.sweep(loose)
            stage.log_likelihoods.append(last := exchange.log_likelihood())
            say(f"Sweep {sweep}: log-likelihood {last:.4f}, {moves:,} words moved")
            if moves <= SETTLED * len(loose):
                break
        classes[language] = exchange.classes
        stages.append(stage)
    tables = {name: dict(zip(vocabularies[name].entries, map(str, classes[name]), strict=True)) for name in order}
    return Clustering(Clusters(tables), stages)


def project(votes: csr_array, classes: Array) -> tuple[Array, Array]:
    """Give each linked word the class that its links weigh most for. Also say whose links are strong.

    votes: (words, classes).
    """
    votes = csr_array(votes)
    top = votes.max(1).toarray()
    strong = (top >= STRONG_WEIGHT) & (top >= STRONG_SHARE * votes.sum(1))
    return np.where(top > 0, votes.argmax(1), classes), strong


def linked_order(languages: list[str], pairs: list[Pair]) -> list[str]:
    """The languages, such that a bitext joins each to an earlier one."""
    order = [pairs[0][0] if pairs else languages[0]]
    for language in order:
        order += dict.fromkeys(other for pair in pairs if language in pair for other in pair if other not in order)
    if apart := [language for language in languages if language not in order]:
        raise InputError(
            f"No bitext joins {apart[0]} to {order[0]}, so their classes cannot be shared. "
            "Add a --bitext, or cluster each language in a run of its own."
        )
    return order
