import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from xner_torch.clusters.spelling import normal, outline, shape
from xner_torch.models import hashing
from xner_torch.models.hashing import MULTIPLIER, SILENT, Hasher
from xner_torch.models.templates import ATTRIBUTES, FeatureOptions, choose_templates, parse_template

M, BITS = int(MULTIPLIER), 20
OWN = ("usual", "pos:1[1] word[0]", *(f"{name}[0]" for name in ATTRIBUTES))
TEMPLATES = [parse_template(text, ["pos"]) for text in choose_templates(["pos"], FeatureOptions(templates=OWN))]


def mix(state, value):
    state = (state ^ value) * M % 2**64
    return state ^ state >> 32


def string_hash(text):
    state = 1
    for character in text:
        state = mix(state * M % 2**64, ord(character))
    return state


def read(name, word, pos):
    word = normal(word)
    values = {"form": word, "word": word.lower(), "shape": shape(word)[:6], "outline": outline(word)}
    values |= {"caseless": outline(word.lower()), "pos": pos, "pos:1": pos[:1]}
    for n in range(1, 6):
        values |= {f"prefix{n}": word.lower()[:n], f"suffix{n}": word.lower()[::-1][:n]}
    return values[name]


def plain_row(number, words, pos, position):
    state = (number + 1) * M % 2**64
    for name, offset in TEMPLATES[number]:
        place = position + offset
        inside = 0 <= place < len(words)
        if name.startswith("pos") and not pos[place if inside else position]:
            return SILENT
        state = mix(state, string_hash(read(name, words[place], pos[place])) if inside else 0)
    return state >> (64 - BITS)


TOKENS = st.tuples(st.text(max_size=8) | st.sampled_from(["\ud800", "İ", "EE.UU."]), st.sampled_from(["", "NN", "NP"]))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.lists(TOKENS, min_size=1, max_size=5), min_size=1, max_size=3))
def test_compiled_hashing_equals_a_plain_loop(batch):
    sentences, tags = ([[token[part] for token in sentence] for sentence in batch] for part in (0, 1))
    for words, pos, found in zip(sentences, tags, Hasher(TEMPLATES, BITS)(sentences, {"pos": tags}), strict=True):
        expected = [[plain_row(n, words, pos, t) for n in range(len(TEMPLATES))] for t in range(len(words))]
        assert found[: len(words)].tolist() == expected
        assert (found[len(words) :] == SILENT).all()


def test_hashes_stay_what_saved_taggers_know():
    rows = Hasher([[], [("word", 0), ("suffix2", -1)]], BITS)([["Ana", "vive"]], {})
    assert rows.tolist() == [[[648055, 536893], [648055, 925289]]]


def test_like_words_collide_no_more_than_chance():
    rows = Hasher([[("form", 0)], [("form", -1), ("form", 0)]], 16)([[f"w{n}" for n in range(20_000)]], {})
    assert len(np.unique(rows)) > 0.99 * 2**16 * (1 - np.exp(-rows.size / 2**16))


def test_forgetting_words_changes_nothing(monkeypatch):
    monkeypatch.setattr(hashing, "REMEMBERED", 1)
    hasher = Hasher([[("word", 0)]], BITS)
    assert hasher([["a", "b", "c"]], {})[0, 2] == hasher([["c"]], {})[0, 0]
