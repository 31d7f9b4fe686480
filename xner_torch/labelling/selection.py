"""Choosing the sentences that teach most for a budget in words."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from xner_torch.data.corpus import SELECT, Sentence
from xner_torch.data.files import PathLike
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.errors import InputError, warn
from xner_torch.labelling.offers import offering
from xner_torch.labelling.pool import unoffered
from xner_torch.progress import track
from xner_torch.tagging.tagger import Tagger, uncertainty

CANDIDATES = 20_000
"""The sentences of a large text that are tagged and compared."""
KEPT_FOR_SAMPLES = 0.1
"""Sentences with a lot under this are chosen last. A sample takes those first, so it keeps its share of hard ones."""
OVERHEAD = 5
"""What turning to another sentence costs a person, in words. Without it, fragments of one word would win."""
REPEAT = 0.6
"""What the doubt about a word is worth, each time that the word has been chosen before."""
COMMON = 30
"""The doubt about a word grows with the square root of the number of sentences that hold it, up to this many."""


def select(
    tagger: Tagger,
    text: PathLike,
    words: int,
    output: PathLike,
    options: ReadOptions = DETECT,
    *,
    exclude: Sequence[PathLike] = (),
    overwrite: bool = False,
) -> list[Sentence]:
    """Write the sentences that are most worth labelling, with the tagger's suggestions. Give them without tags.

    text, options: raw or tokenised text in any format, and how to read it.
    words: the most words, with punctuation, that the sentences may have together.
    output: a .json file of Label Studio tasks, which gets its labelling config beside it as .xml; a .jsonl file; or
    under any other name a column file. Sentences of earlier such files in its folder are not offered again.
    exclude: further files whose sentences are not offered.
    """
    if words < 1:
        raise InputError(f"--words cannot be {words}. Give the number of words that you can label, such as 4000.")
    with offering(tagger, SELECT, output, [text, *exclude], overwrite) as offer:
        pool = heapq.nlargest(max(CANDIDATES, words), unoffered(tagger, text, output, exclude, options))
        sentences = [sentence for _, sentence in pool]
        doubts = zip(pool, track(uncertainty(tagger, sentences), "Tagging", len(pool)), strict=True)
        chosen = _choose(sentences, [doubt * (number >= KEPT_FOR_SAMPLES) for (number, _), doubt in doubts], words)
        if not chosen:
            raise InputError(f"No sentence of {text} is as short as --words {words}. Give more words.")
        if (total := sum(len(sentence.tokens) for sentence in sentences)) < words:
            warn(f"{text} has only {total:,} words that were not offered or labelled before, so all of them are taken.")
        return offer(chosen)


def _choose(sentences: Sequence[Sentence], doubts: Sequence[np.ndarray], words: int) -> list[Sentence]:
    """Take the sentence with the most weighted entropy for its cost, lower the weights of its words, and repeat."""
    held = Counter(word for sentence in sentences for word in set(sentence.tokens))
    weight = {word: min(count, COMMON) ** 0.5 for word, count in held.items()}

    def worth(index: int) -> float:
        by_word: dict[str, float] = defaultdict(float)
        for word, doubt in zip(sentences[index].tokens, doubts[index].tolist(), strict=True):
            by_word[word] = max(by_word[word], doubt)
        gain = sum(doubt * weight[word] for word, doubt in by_word.items())
        return gain / (len(sentences[index].tokens) + OVERHEAD)

    # A sentence's worth only falls, so only the one on top has to be brought up to date.
    queue, chosen = sorted((-worth(index), index) for index in range(len(sentences))), []
    while queue and words:
        known, index = heapq.heappop(queue)
        if len(sentences[index].tokens) > words:
            continue
        if (now := -worth(index)) > known:
            heapq.heappush(queue, (now, index))
        else:
            chosen.append(sentences[index])
            weight |= {word: REPEAT * weight[word] for word in sentences[index].tokens}
            words -= len(sentences[index].tokens)
    return chosen
