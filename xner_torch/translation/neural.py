"""Translation by a transformers model with an encoder and a decoder."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import torch
from transformers import AutoModelForSeq2SeqLM

from xner_torch.align.links import Words
from xner_torch.batching import batches_by_length, inference_tokens
from xner_torch.cache import content_key
from xner_torch.data.tokenize import split_sentences, split_words
from xner_torch.errors import InputError
from xner_torch.hardware import Device, Precision, autocast, choose_device, choose_precision
from xner_torch.pretrained.loading import keep_model, load_config, load_model, load_tokenizer, pinned, revision
from xner_torch.translation.languages import request_for
from xner_torch.translation.translator import Translation, running_text

ROLE = "translator"
LONGEST = 512
"""Subwords. Some models have more positions, but were not trained on them."""
OVERFLOW_IN_FLOAT16 = ("t5", "mt5", "umt5")
IN_PIECES = "too long for the model, and translated in pieces"
UNFINISHED = "whose translation did not end, and was cut off"
UNREADABLE = "with many letters that the model cannot read"


class NeuralTranslator:
    """Translates sentence by sentence, since a model that is given several tends to leave some out."""

    def __init__(
        self, name: str, source: str, target: str, device: Device = None, precision: Precision = "auto"
    ) -> None:
        name = pinned(name, ROLE)
        config = load_config(name, ROLE)
        if not config.is_encoder_decoder:
            raise InputError(f"--translator {name} is no translation model. Name one such as Marian, NLLB or M2M100.")
        self._name, self._languages, self._tokenizer = name, (source, target), load_tokenizer(name, ROLE)
        self._device, self._precision = choose_device(device), precision
        if choose_precision(self._device, precision) == "fp16" and config.model_type in OVERFLOW_IN_FLOAT16:
            if precision == "fp16":
                raise InputError(f"The numbers of {name} overflow in float16. Use --precision auto, bf16 or fp32.")
            self._precision = "fp32"
        self._request = request_for(name, config, self._tokenizer, source, target)
        if self._request.source:
            self._tokenizer.src_lang = self._request.source
        positions = getattr(config, "max_position_embeddings", None) or LONGEST
        self._limit = min(self._tokenizer.model_max_length, positions, LONGEST)
        self.key = content_key(revision(name, ROLE), self._request, precision)

    @cached_property
    def model(self) -> Any:
        """Loaded only for text that the cache does not hold."""
        return load_model(AutoModelForSeq2SeqLM, self._name, ROLE).to(self._device)

    def translate(self, texts: Sequence[str | Words]) -> list[Translation]:
        notes: list[set[str]] = [set() for _ in texts]
        pieces: list[tuple[int, list[int]]] = []
        for number, given in enumerate(texts):
            text = running_text(given)
            for sentence in (text[start:end] for start, end in split_sentences(text)):
                parts = list(self._fitting(sentence))
                pieces += ((number, ids) for ids in parts)
                if len(parts) > 1:
                    notes[number].add(IN_PIECES)
                if 3 * sum(ids.count(self._tokenizer.unk_token_id) for ids in parts) > len(sentence.split()):
                    notes[number].add(UNREADABLE)
        outputs = [""] * len(pieces)
        for batch in batches_by_length([len(ids) for _, ids in pieces], inference_tokens(self._device.type) // 4):
            for index, (output, ended) in zip(batch, self._generate([pieces[n][1] for n in batch]), strict=True):
                outputs[index] = output
                if not ended:
                    notes[pieces[index][0]].add(UNFINISHED)
        lines: list[list[str]] = [[] for _ in texts]
        for (number, _), output in zip(pieces, outputs, strict=True):
            lines[number] += output.split()
        found = zip(map(" ".join, lines), notes, strict=True)
        return [Translation(line, split_words(line), None, tuple(sorted(own))) for line, own in found]

    def _fitting(self, text: str) -> Iterator[list[int]]:
        """The text in halves, until each takes at most half the limit: its translation may need the rest."""
        ids = self._tokenizer(self._request.prefix + text, verbose=False)["input_ids"]
        if len(ids) <= self._limit // 2 or len(text) < 2:
            yield ids
            return
        low, high = len(text) // 3, 2 * len(text) // 3
        marks = (text.rfind(mark, low, high) for mark in ("; ", ", ", "，", " "))
        cut = next((place + 1 for place in marks if place > 0), len(text) // 2)
        for half in filter(None, (text[:cut].strip(), text[cut:].strip())):
            yield from self._fitting(half)

    def _generate(self, batch: list[list[int]]) -> Iterator[tuple[str, bool]]:
        """Each translation, and whether the model ended it."""
        inputs = self._tokenizer.pad({"input_ids": batch}, return_tensors="pt").to(self._device)
        settings = {"max_length": min(self._limit, 3 * len(batch[-1]) + 20), "max_new_tokens": None, "do_sample": False}
        forced = {} if self._request.first_token is None else {"forced_bos_token_id": self._request.first_token}
        with torch.inference_mode(), autocast(self._device, self._precision):
            rows = self.model.generate(**inputs, **settings, **forced, forced_eos_token_id=None).tolist()
        for row in rows:
            # The first token only starts the decoder, and in M2M100 and NLLB it is the end mark.
            kept = [token for token in row[1:] if token != self._request.first_token]
            yield self._tokenizer.decode(kept, skip_special_tokens=True), self._tokenizer.eos_token_id in kept

    def save(self, folder: Path) -> dict[str, Any]:
        return {"kind": "model", "name": keep_model(self._name, ROLE, folder / ROLE), "languages": self._languages}
