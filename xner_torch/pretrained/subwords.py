"""Words as subword pieces, in overlapping windows where a sentence is longer than the model."""

import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

import regex
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from xner_torch.batching import batches_by_length, inference_tokens
from xner_torch.data.tokenize.words import UNSPACED
from xner_torch.errors import InputError
from xner_torch.hardware import to_device

Words = Sequence[str]
LONGEST_WINDOW = 512
REMEMBERED_WORDS = 500_000


class Windows(NamedTuple):
    """A batch of sentences, as a model takes it."""

    input_ids: Tensor
    """(windows, width)"""
    attention_mask: Tensor
    """(windows, width)"""
    pieces: Tensor
    """(sentences, most pieces): the place of each piece in the flattened windows."""
    first: Tensor
    """(sentences, most words): the place of each word's first piece."""


class Subwords:
    """Splits words into a model's pieces. Every word has at least one, so that no word loses its place."""

    def __init__(self, tokenizer: Any, positions: int | None = None) -> None:
        self.tokenizer = tokenizer
        probe = tokenizer("a", return_special_tokens_mask=True)
        special = probe["special_tokens_mask"]
        self.opening = probe["input_ids"][: special.index(0)]
        self.closing = probe["input_ids"][len(special) - special[::-1].index(0) :]
        # Models like RoBERTa keep two of their positions for padding.
        width = min(tokenizer.model_max_length, LONGEST_WINDOW, positions - 2 if positions else LONGEST_WINDOW)
        self.width = width - len(self.opening) - len(self.closing)
        self._padding = tokenizer.pad_token_id or 0
        self._placeholder = tokenizer.unk_token_id if tokenizer.unk_token_id is not None else self._padding
        self._known: dict[str, list[int]] = {}

    def split(self, sentences: Sequence[Words]) -> list[list[list[int]]]:
        """The piece ids of each word of each sentence."""
        if len(self._known) > REMEMBERED_WORDS:
            self._known = {}
        known = self._known
        if new := list({word for words in sentences for word in words if word not in known}):
            encoded = self.tokenizer(
                [[unicodedata.normalize("NFC", word).encode(errors="replace").decode()] for word in new],
                is_split_into_words=True,
                add_special_tokens=False,
                split_special_tokens=True,
                verbose=False,
            )
            known.update(zip(new, map(self._trim, new, encoded["input_ids"]), strict=True))
        return [[known[word] for word in words] for words in sentences]

    def _trim(self, word: str, ids: list[int]) -> list[int]:
        # SentencePiece puts a piece for the space before a comma or a Chinese word, which running text does not have.
        attached = len(ids) > 1 and (not word[0].isalnum() or regex.match(UNSPACED, word))
        if attached and self.tokenizer.convert_ids_to_tokens(ids[0]) == "▁":
            ids = ids[1:]
        # A word is read through its first pieces, at most a quarter of a window, so that windows can overlap.
        return ids[: max(1, self.width // 4)] or [self._placeholder]

    def lengths(self, sentences: Sequence[Words]) -> list[int]:
        """The number of pieces in each sentence."""
        return [sum(map(len, words)) for words in self.split(sentences)]

    def windows(self, sentences: Sequence[Words]) -> Windows:
        """One batch. No sentence may be empty."""
        split = self.split(sentences)
        rows: list[list[int]] = []
        owned: list[list[tuple[int, int, int]]] = []
        for words in split:
            ids = list(chain.from_iterable(words))
            owned.append([])
            for start, stop, low, high in overlapping([len(word) for word in words], self.width):
                offset = len(self.opening) - start
                owned[-1].append((len(rows), low + offset, high + offset))
                rows.append([*self.opening, *ids[start:stop], *self.closing])
        width = max(map(len, rows))
        pieces = [torch.cat([torch.arange(low, high) + row * width for row, low, high in parts]) for parts in owned]
        first = [at[[0, *accumulate(map(len, words[:-1]))]] for at, words in zip(pieces, split, strict=True)]
        return Windows(
            torch.tensor([row + [self._padding] * (width - len(row)) for row in rows]),
            (torch.arange(width) < torch.tensor([len(row) for row in rows])[:, None]).long(),
            pad_sequence(pieces, batch_first=True),
            pad_sequence(first, batch_first=True),
        )

    def run(
        self, model: Callable[[Tensor, Tensor], Tensor], sentences: Sequence[Words], device: torch.device
    ) -> list[tuple[Tensor, Tensor]]:
        """For each sentence, on the CPU: what `model(input_ids, attention_mask)` gives each piece, and its word."""
        split, lengths = self.split(sentences), self.lengths(sentences)
        results = [(torch.empty(0, 0), torch.empty(0, dtype=torch.long))] * len(sentences)
        started = []
        # A GPU works on one batch while the next is made, so no output is fetched until all have been started.
        for batch in batches_by_length(lengths, inference_tokens(device.type, torch.get_num_threads())):
            windows = self.windows([sentences[index] for index in batch])
            output = model(to_device(windows.input_ids, device), to_device(windows.attention_mask, device))
            started.append((batch, windows.pieces, output))
        while started:
            batch, pieces, output = started.pop(0)
            output = output.flatten(0, 1).float().cpu()
            for index, places in zip(batch, pieces, strict=True):
                words = torch.repeat_interleave(torch.tensor([len(word) for word in split[index]]))
                results[index] = output[places[: lengths[index]]], words
        return results

    def require_script(self, sentences: Sequence[Words], name: str, cure: str) -> None:
        """Stop if the model cannot read this text: a third of its words, or more, are unknown to it."""
        sample = sentences[:: max(1, len(sentences) // 1000)]
        words = [word for sentence in sample for word in sentence if any(map(str.isalpha, word))]
        pieces = self.split([words])[0]
        unknown = [word for word, ids in zip(words, pieces, strict=True) if self.tokenizer.unk_token_id in ids]
        if unknown and 3 * len(unknown) >= len(words):
            share = f"{len(unknown) / len(words):.0%} of the words, such as {unknown[0]!r}"
            raise InputError(f"{name} has no subwords for {share}, so it cannot read this text. {cure}")


def overlapping(sizes: Sequence[int], width: int) -> Iterator[tuple[int, int, int, int]]:
    """Windows over words of these sizes, as piece offsets: the window's start and stop, then the part that it owns.

    Windows end between words. The owned parts tile the sentence, with up to a quarter window of context on each side.
    """
    edges = [0, *accumulate(sizes)]
    low = 0
    while low < edges[-1]:
        start = edges[bisect_left(edges, low - width // 4)]
        stop = edges[bisect_right(edges, start + width) - 1]
        high = stop if stop == edges[-1] else edges[bisect_left(edges, stop - width // 4)]
        yield start, stop, low, high
        low = high
