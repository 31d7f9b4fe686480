"""A transformers pipeline that reads words as xner-torch does, and chooses their tags with a CRF.

xner-torch copies this file and folding.py into each export. They need only what transformers needs. The CRF is in
config.json.
"""

import unicodedata
from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np
import regex
import torch
from transformers import AutoTokenizer, Pipeline

from xner_torch.models.folding import folded, unmarked

TOKENIZER = "crf_tokenizer"
"""The subfolder of the tokenizer that the tagger was trained with."""
WORD = regex.compile(
    r"(?:\p{L}{1,2}\.){2,}(?!\w)|\p{Lu}\.(?= )|(?<!\w)[#@]\p{L}\w*"
    r"|\w+(?:(?:[-.'’&]|(?<=\d)[,:/](?=\d))\w+)*|\.{3}|\S"
)
"""An abbreviation with dots, an initial, a hashtag or a mention, a word or a number with the marks inside it, or any
other sign."""


class CrfPipeline(Pipeline):
    """Gives the entities of a text of any length. A score is the mean probability of the tags of an entity's words."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        config: Any = self.model.config
        self._crf, self._tags, commit = config.crf, config.id2label, getattr(config, "_commit_hash", None)
        self._splitter = AutoTokenizer.from_pretrained(
            config.name_or_path, subfolder=TOKENIZER, revision=commit or "main", trust_remote_code=False
        )

    def _sanitize_parameters(self, **settings: Any) -> tuple[dict, dict, dict]:
        return {}, {}, {}

    def get_iterator(self, inputs: Any, num_workers: int, batch_size: int, *rest: Any) -> Any:
        """Texts are read one at a time, whatever the `batch_size`."""
        return super().get_iterator(inputs, num_workers, 1, *rest)

    def preprocess(self, input_: str, **_: Any) -> Any:
        words, ids, firsts = list(WORD.finditer(input_)), list[int](), []
        written, folds = [word[0] for word in words], self._crf["folds"]
        for word in folded(written) if folds else written:
            firsts.append(len(ids))
            fewest = min(map(self._pieces, dict.fromkeys([word, unmarked(word) if folds else word])), key=len)
            ids += fewest
        return {"text": input_, "offsets": [word.span() for word in words], "ids": ids, "firsts": firsts}

    def _pieces(self, word: str) -> list[int]:
        normal = [unicodedata.normalize("NFC", word)]
        pieces = self._splitter(normal, is_split_into_words=True, add_special_tokens=False)["input_ids"]
        # SentencePiece puts a piece for the space before a comma, which running text does not have.
        if len(pieces) > 1 and not word[0].isalnum() and self._splitter.convert_ids_to_tokens(pieces[0]) == "▁":
            pieces = pieces[1:]
        return pieces[: self._crf["width"] // 4] or [self._splitter.unk_token_id]

    def _forward(self, input_tensors: Any, **_: Any) -> Any:
        """Scores each word at its first piece. Windows end between words, and overlap so that all have context."""
        ids, opening, width, rows = input_tensors["ids"], self._crf["opening"], self._crf["width"], list[Any]()
        edges = [*input_tensors["firsts"], len(ids)]
        while len(rows) < len(ids):
            start = edges[bisect_left(edges, len(rows) - width // 4)]
            stop = edges[bisect_right(edges, start + width) - 1]
            high = stop if stop == len(ids) else edges[bisect_left(edges, stop - width // 4)]
            window = torch.tensor([opening + ids[start:stop] + self._crf["closing"]], device=self.device)
            rows += self.model(window).logits[0, len(opening) :][len(rows) - start : high - start].tolist()
        return input_tensors | {"scores": [rows[first] for first in input_tensors["firsts"]]}

    def postprocess(self, model_outputs: Any, **_: Any) -> list[dict[str, Any]]:
        if not model_outputs["scores"]:
            return []
        path = decode(*map(np.array, [model_outputs["scores"], *map(self._crf.get, ("start", "transitions", "end"))]))
        groups: list[tuple[str, list[tuple[int, int, float]]]] = []
        for (start, end), (number, score) in zip(model_outputs["offsets"], path, strict=True):
            tag = self._tags[number]
            if not (groups and tag == f"I-{groups[-1][0]}"):
                groups.append((tag[2:] if tag[:2] in ("B-", "I-") else tag, []))
            groups[-1][1].append((start, end, score))
        found = ((name, words[0][0], words[-1][1], float(np.mean(words, 0)[2])) for name, words in groups)
        return [
            {"entity_group": name, "word": model_outputs["text"][start:end], "start": start, "end": end, "score": score}
            for name, start, end, score in found
            if name != "O"
        ]


def decode(scores: np.ndarray, start: np.ndarray, transitions: np.ndarray, end: np.ndarray) -> list[tuple[int, float]]:
    """Each word's tag on the best path, with that tag's probability over all paths. `scores` is (words, tags)."""
    best, forward, backward = [start + scores[0]], [start + scores[0]], [end]
    for ahead, behind in zip(scores[1:], scores[:0:-1], strict=True):
        best.append((best[-1][:, None] + transitions).max(0) + ahead)
        forward.append(np.logaddexp.reduce(forward[-1][:, None] + transitions, 0) + ahead)
        backward.append(np.logaddexp.reduce(transitions + behind + backward[-1], 1))
    path = [int((best[-1] + end).argmax())]
    for row in best[-2::-1]:
        path.append(int((row + transitions[:, path[-1]]).argmax()))
    marginals = np.exp(np.array(forward) + backward[::-1] - np.logaddexp.reduce(forward[-1] + end))
    return [(tag, row[tag]) for tag, row in zip(path[::-1], marginals, strict=True)]
