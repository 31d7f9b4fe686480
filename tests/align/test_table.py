import random

import numpy as np

from xner_torch.align.corpus import Side
from xner_torch.align.spelling import MAX_LETTERS, MIN_LETTERS, similarities
from xner_torch.align.table import EMPTY, PairTable


def test_each_pair_that_co_occurs_has_one_slot_and_no_other_has_any():
    rng = random.Random(0)
    sources, targets = (
        [[str(rng.randrange(2000)) for _ in range(rng.randint(1, 8))] for _ in range(500)] for _ in "st"
    )
    source, target = Side.encode(sources), Side.encode(targets)
    table = PairTable.of(source, target)
    cells = [(e, f) for one, other in zip(sources, targets, strict=True) for e in one for f in other]
    slots = table.slots(source, target)
    rows = np.searchsorted(table.rows, slots, side="right") - 1
    assert [(source.words[e], target.words[f]) for e, f in zip(rows, table.targets[slots], strict=True)] == cells
    assert (table.targets != EMPTY).sum() == len(set(cells))
    assert len(table.targets) <= 1.5 * len(set(cells)) < len(source.words) * len(target.words) / 50


def alike(sources, targets):
    source, target = Side.encode([sources]), Side.encode([targets])
    table = PairTable.of(source, target)
    return similarities(table, source.words, target.words)[table.slots(source, target)].reshape(len(sources), -1)


def plain_similarity(one, other):
    one, other = one[:MAX_LETTERS], other[:MAX_LETTERS]
    if min(len(one), len(other)) < MIN_LETTERS:
        return 100 * (one == other != "")
    common = np.zeros((len(one) + 1, len(other) + 1), int)
    for i, j in np.ndindex(len(one), len(other)):
        common[i + 1, j + 1] = common[i, j] + 1 if one[i] == other[j] else max(common[i, j + 1], common[i + 1, j])
    return 200 * common[-1, -1] // (len(one) + len(other))


def test_similarity_matches_dynamic_programming():
    rng = random.Random(0)
    words = ["".join(rng.choices("abc", k=rng.choice([0, 1, 2, 3, 4, 5, 8, 31, 32, 40]))) for _ in range(30)]
    assert alike(words, words).tolist() == [[plain_similarity(one, other) for other in words] for one in words]


def test_names_are_alike_across_scripts():
    percent = alike(["Obama", "Barroso", "Lagos"], ["Обама", "Μπαρόζο", "लागोस"])
    assert percent.argmax(1).tolist() == [0, 1, 2]
    assert percent.diagonal().min() > 55
