"""Transformers that are small enough to build in a test."""

import string

import torch
from transformers import BertConfig, BertForTokenClassification, BertModel, BertTokenizer

from xner_torch.training import SAMPLE

LETTERS = string.ascii_letters + string.digits + string.punctuation + "áéíóúñüÁÉÍÓÚ"
WORDS = ["Ana", "Lima", "Ruiz", "lives", "in", "vive", "en", "de", "la", "el", "the"]
VOCABULARY = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *WORDS, *LETTERS, *(f"##{c}" for c in LETTERS)]
BITEXT = [SAMPLE / "bitext.en", SAMPLE / "bitext.es"]


def _config(folder, **settings):
    BertTokenizer({piece: n for n, piece in enumerate(VOCABULARY)}, do_lower_case=False).save_pretrained(folder)
    sizes = {"hidden_size": 32, "num_attention_heads": 2, "intermediate_size": 32, "max_position_embeddings": 64}
    return BertConfig(vocab_size=len(VOCABULARY), **sizes, **settings)


def save_bert(folder):
    """Random weights, and a window of 60 pieces."""
    torch.manual_seed(0)
    BertModel(_config(folder, num_hidden_layers=4)).save_pretrained(folder)
    return str(folder)


def save_teacher(folder, labels, lexicon):
    """A token classifier that gives each word of `lexicon` its label, and all others the label of lexicon[None]."""
    model = BertForTokenClassification(_config(folder, num_hidden_layers=0, id2label=dict(enumerate(labels))))
    with torch.no_grad():
        embeddings = model.bert.embeddings
        embeddings.position_embeddings.weight.zero_()
        embeddings.token_type_embeddings.weight.zero_()
        ids = [labels.index(lexicon.get(piece, lexicon[None])) for piece in VOCABULARY]
        embeddings.word_embeddings.weight.copy_(torch.eye(32)[ids])
        model.classifier.weight.copy_(torch.eye(32)[: len(labels)])
    model.save_pretrained(folder)
    return str(folder)


def write_conll(path, *sentences):
    """Each sentence is written as "Ana/B-PER vive", where a word without a tag is O."""
    lines = [
        "".join(f"{word}\t{tag or 'O'}\n" for word, _, tag in (w.partition("/") for w in s.split())) for s in sentences
    ]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path
