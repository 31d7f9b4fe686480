"""Several teachers as one."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import torch
from torch.nn.utils.rnn import pad_sequence

from xner_torch.batching import SENTENCES_AT_ONCE, chunks
from xner_torch.cache import content_key
from xner_torch.chain import CRF, Constraints
from xner_torch.data.tags import TypeMap
from xner_torch.errors import InputError
from xner_torch.models.encoder import Words
from xner_torch.models.tagset import TagSet
from xner_torch.tagging.tagger import Posterior
from xner_torch.targets import Floats
from xner_torch.teachers.teacher import Outputs, Teacher

TINY = 1e-12


def combined(teachers: Sequence[Teacher]) -> Teacher:
    """Each type's probabilities are the mean over the teachers that know the type, and the best path follows them."""
    if len(teachers) == 1:
        return teachers[0]
    if len({each.tagset.plain for each in teachers}) > 1:
        raise InputError("Some of the teachers mark entities, and some have plain tags. Name teachers of one kind.")
    tagset = TagSet.of((name for each in teachers for name in each.tagset.types), teachers[0].tagset.plain)
    renamings = [tagset.one_hot(each.tagset.tags) for each in teachers]
    voters = np.sum([renaming.sum(0) for renaming in renamings], 0)

    def mean(views: Sequence[Posterior]) -> Floats:
        marginals = np.sum([view.marginals @ to for view, to in zip(views, renamings, strict=True)], 0) / voters
        if not tagset.plain:  # the O of a teacher that lacks a type is no vote against that type
            marginals[:, 0] = np.maximum(1 - marginals[:, 1:].sum(1), 0)
        return marginals / marginals.sum(1, keepdims=True)

    def tag(loaded: Sequence[Teacher], sentences: Sequence[Words]) -> Outputs:
        for chunk in chunks(sentences, SENTENCES_AT_ONCE):
            views = zip(*(each.posteriors(chunk) for each in loaded), strict=True)
            yield from _decoded(list(map(mean, views)), tagset)

    def start(_: Sequence[Words]) -> Callable[[Sequence[Words]], Outputs]:
        return partial(tag, [each.staying_loaded() for each in teachers])

    return Teacher(tagset.tags, lambda: content_key([each.key for each in teachers]), start, TypeMap())


@torch.inference_mode()
def _decoded(marginals: list[Floats], tagset: TagSet) -> Outputs:
    """The likeliest legal path of each sentence, if its words were independent."""
    with torch.random.fork_rng([]):
        crf = CRF(
            len(tagset), batch_first=True, constraints=None if tagset.plain else Constraints.from_tags(tagset.tags)
        )
    for weight in crf.parameters():
        weight.zero_()
    padded = pad_sequence([torch.ones(1, len(tagset)), *map(torch.from_numpy, marginals)], batch_first=True)[1:]
    chain = crf.chain(padded.clamp(min=TINY).log(), padded.sum(2) > 0)
    rows = zip(chain.argmax.tolist(), chain.log_prob(chain.argmax).exp().tolist(), marginals, strict=True)
    return [Posterior(path[: len(each)], probability, each) for path, probability, each in rows]
