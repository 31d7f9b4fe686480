import random

from xner_torch.batching import batches_by_length


def test_batches_hold_each_sentence_once_within_the_budget():
    generator = random.Random(0)
    lengths = [generator.randrange(60) for _ in range(500)] + [400]
    batches = batches_by_length(lengths, 100)
    assert sorted(index for batch in batches for index in batch) == [n for n, length in enumerate(lengths) if length]
    assert all(len(batch) * max(lengths[index] for index in batch) <= 100 for batch in batches[:-1])
    assert batches[-1] == [500]
