import unicodedata

import torch

from xner_torch.models.features import MULTIPLIER, FeatureEncoder, attribute_hash, parse_template, shape


def plain_rows(encoder, words):
    def row(number, template, position):
        value = (number + 1) * int(MULTIPLIER) % 2**64
        for name, offset in parse_template(template):
            inside = 0 <= position + offset < len(words)
            value ^= attribute_hash(name, words[position + offset]) if inside else 0
            value = value * int(MULTIPLIER) % 2**64
        return value >> (64 - encoder.bits)

    return [[row(n, template, t) for n, template in enumerate(encoder.templates)] for t in range(len(words))]


def test_batched_hashing_equals_a_plain_loop():
    encoder = FeatureEncoder(3, bits=12)
    sentences = [["Ana"], ["El", "3", "de", "mayo", ",", "EE.UU.", "y", "北京", "."], ["", "\ud800", "a"]]
    (rows,) = encoder.prepare(sentences)
    for words, found in zip(sentences, rows, strict=True):
        assert found[: len(words)].tolist() == plain_rows(encoder, words)


def test_unicode_forms_and_apostrophes_give_the_same_features():
    encoder, text = FeatureEncoder(3, bits=12), "Ọ̀yọ́ àti Èkó ‘yan"
    other = unicodedata.normalize("NFD", text).replace("‘", "'")
    assert torch.equal(*encoder.prepare([text.split(), other.split()])[0])


def test_shapes():
    assert [shape(word) for word in ("Lima-21", "北京", "Ọ̀yọ́")] == ["Xxxx-dd", "cc", "Xxx"]
