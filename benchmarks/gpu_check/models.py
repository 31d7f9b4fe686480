"""Transformers with random weights, and a tokenizer made of the sample's words. They go in the working folder."""

import re
from pathlib import Path
from typing import Any

import torch
from transformers import XLMRobertaConfig, XLMRobertaForTokenClassification, XLMRobertaModel, XLMRobertaTokenizer

import xner_torch
from benchmarks.gpu_check.machine import ON_GPU

SAMPLE = Path(xner_torch.__file__).parent / "sample"
BITEXT = [SAMPLE / "bitext.en", SAMPLE / "bitext.es"]
TAGS = ["O", *(f"{prefix}-{name}" for name in ("PER", "ORG", "LOC", "MISC") for prefix in "BI")]
ENCODER, SMALL_ENCODER, TEACHER = "encoder", "small-encoder", "teacher"

_SMALL = {"hidden_size": 128 if ON_GPU else 16, "num_attention_heads": 2, "num_hidden_layers": 2}
_BASE = {"hidden_size": 768, "num_attention_heads": 12, "num_hidden_layers": 12} if ON_GPU else _SMALL
_XLMR_VOCABULARY = 250_002
_OUTSIDE_SHARE = 0.85


def lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").splitlines()


def words(path: Path) -> list[list[str]]:
    return [re.findall(r"\w+|\S", line) for line in lines(path)]


def build() -> dict[str, Any]:
    """On a GPU the encoder has the size of XLM-R base, and the teacher that of BERT base."""
    torch.manual_seed(0)
    tokenizer = _tokenizer()
    encoder = XLMRobertaModel(_config(_BASE, _XLMR_VOCABULARY if ON_GPU else len(tokenizer)))
    small = XLMRobertaModel(_config(_SMALL, len(tokenizer)))
    for folder, model in {ENCODER: encoder, SMALL_ENCODER: small, TEACHER: _teacher(tokenizer)}.items():
        model.save_pretrained(folder)
        tokenizer.save_pretrained(folder)
    return {"encoder weights": encoder.num_parameters()}


def _tokenizer() -> XLMRobertaTokenizer:
    """Each word of the bitext is one piece, and any other word is spelt out."""
    known = {word for path in BITEXT for sentence in words(path) for word in sentence}
    pieces = sorted({"▁", *"".join(known), *(f"▁{word}" for word in known)})
    vocabulary = [(piece, -1.0) for piece in ["<s>", "<pad>", "</s>", "<unk>", *pieces, "<mask>"]]
    return XLMRobertaTokenizer(vocab=vocabulary, model_max_length=512)


def _config(size: dict[str, int], vocabulary: int, **settings: Any) -> XLMRobertaConfig:
    settings |= {"intermediate_size": 4 * size["hidden_size"], "max_position_embeddings": 514, "type_vocab_size": 1}
    return XLMRobertaConfig(vocab_size=vocabulary, **size, **settings)


@torch.no_grad()
def _teacher(tokenizer: XLMRobertaTokenizer) -> XLMRobertaForTokenClassification:
    """Its tags are arbitrary, but it is sure of them, and as many are O as in real text."""
    model = XLMRobertaForTokenClassification(_config(_BASE, len(tokenizer), id2label=dict(enumerate(TAGS)))).eval()
    text = tokenizer(lines(BITEXT[0])[:20], padding=True, return_tensors="pt")
    logits = model(**text).logits[text["attention_mask"].bool()]
    scale = 10 / logits.std(0).mean()
    model.classifier.weight *= scale
    model.classifier.bias[0] = scale * (logits[:, 1:].amax(1) - logits[:, 0]).quantile(_OUTSIDE_SHARE)
    return model
