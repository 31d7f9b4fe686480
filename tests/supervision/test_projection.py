import random

import numpy as np
import pytest
import torch

from xner_torch.align import Link
from xner_torch.chain import CRF, Constraints
from xner_torch.models.tagset import TagSet
from xner_torch.teachers.conventions import Conventions
from xner_torch.teachers.projection import best_path, by_span, by_word, to_targets
from xner_torch.teachers.teacher import Prediction

TAGSET = TagSet.of(["LOC", "MISC", "ORG", "PER"])


def prediction(tags):
    return best_path(Prediction(tags.split(), np.empty(0)), TAGSET)


def links(pairs):
    return [Link(*map(int, pair.split("-"))) for pair in pairs.split()]


def read(projected):
    """The likeliest tags, and ? for a word without a target."""
    target, weight = to_targets(projected, TAGSET)
    return " ".join(TAGSET.tags[row.argmax()] if w else "?" for row, w in zip(target, weight, strict=True))


def span(tags, pairs, text):
    return text.split(), by_span(prediction(tags), links(pairs), text.split())


def cleaned(corpus, sentence):
    return read(Conventions.learn(corpus).apply(*sentence))


def test_a_word_takes_the_mean_of_its_links_and_their_strength():
    said = Prediction(["B-PER", "O"], np.array([[0.2, 0, 0, 0, 0.8], [1, 0, 0, 0, 0]], np.float32))
    target, weight = to_targets(by_word(said, [Link(0, 0, 0.9), Link(1, 0, 0.3)], 2), TAGSET)
    np.testing.assert_allclose(target[0, [0, TAGSET.ids["B-PER"]]], [0.4, 0.6], rtol=1e-6)
    np.testing.assert_allclose(weight, [0.9, 0])


@pytest.mark.parametrize(
    ("tags", "pairs", "text", "by_words", "by_spans"),
    [
        ("B-ORG I-ORG I-ORG", "0-0 2-2", "Banco de España", "B-ORG ? I-ORG", "B-ORG I-ORG I-ORG"),
        ("B-ORG I-ORG", "0-1 1-0", "Unión Europea", "B-ORG I-ORG", "B-ORG I-ORG"),
        ("B-PER B-PER", "0-0 1-1", "Ana Eva", "B-PER B-PER", "B-PER B-PER"),
        ("B-LOC O", "0-0 1-1 0-5", "Lima a b c d e", "B-LOC O ? ? ? B-LOC", "B-LOC O ? ? ? ?"),
        ("B-PER", "0-0 0-1", "Ana ,", "B-PER I-PER", "B-PER ?"),
        ("B-PER O", "", "a b", "? ?", "? ?"),
    ],
)
def test_b_and_i_follow_the_target(tags, pairs, text, by_words, by_spans):
    assert read(by_word(prediction(tags), links(pairs), len(text.split()))) == by_words
    assert read(span(tags, pairs, text)[1]) == by_spans


@pytest.mark.parametrize("seed", range(100))
def test_any_projection_gives_distributions_and_hard_ones_a_legal_path(seed):
    generator = random.Random(seed)
    tags = [generator.choice(TAGSET.tags) for _ in range(generator.randint(1, 8))]
    said = Prediction(tags, np.random.default_rng(seed).dirichlet([0.3] * 5, len(tags)).astype(np.float32))
    words = generator.choices(["Ana", "de", "río", ",", "北京", "7"], k=generator.randint(1, 8))
    pairs = [Link(i, j, 0.5) for i in range(len(tags)) for j in range(len(words)) if generator.random() < 0.2]
    conventions = Conventions(seed % 2 == 0, generator.random(), frozenset({(-1, "río"), (1, "de")}), {"北京", ","})
    crf = CRF(len(TAGSET), batch_first=True, constraints=Constraints.from_tags(TAGSET.tags))
    tidy = conventions.apply(words, raw := by_span(said, pairs, words))
    for projected in (by_word(said, pairs, len(words)), tidy, conventions.guess_names(words, raw, tidy)):
        target, weight = to_targets(projected, TAGSET)
        assert (target >= 0).all()
        np.testing.assert_allclose(target.sum(1)[weight > 0], 1, atol=1e-5)
        target, weight = to_targets(projected, TAGSET, hard=True)
        allowed = torch.from_numpy((target > 0) | (weight == 0)[:, None])
        assert crf.chain(torch.zeros(allowed.shape)[None]).log_prob_allowed(allowed[None]).isfinite()


SPANISH = [span("O O B-LOC", "0-0 1-1 2-2", "Vive en Lima")] * 20


def test_where_names_have_capitals_a_lower_case_word_is_no_name():
    assert cleaned(SPANISH, span("O B-MISC O", "0-0 1-2 2-1", "el vino francés")) == "O O O"
    assert cleaned(SPANISH, span("O B-LOC", "0-0 1-1 1-2", "Vive en Lima hoy")) == "O O B-LOC O"


def test_an_unlinked_capitalised_neighbour_joins_the_name():
    assert cleaned(SPANISH, span("O B-PER", "0-0 1-1", "Vino Ana Ruiz")) == "O B-PER I-PER"


def test_o_on_a_capitalised_word_is_believed_only_where_nouns_have_capitals():
    sentence = span("O O", "0-0 1-1", "el Gobierno")
    german = [span("O O O B-LOC", "0-0 1-1 2-2 3-3", "Die Stadt in Peru")] * 20
    assert (cleaned(SPANISH, sentence), cleaned(german, sentence)) == ("O ?", "O O")


def test_a_word_that_often_belongs_to_the_name_always_does():
    hausa = [span("O B-LOC I-LOC", "0-0 1-2 2-1", "a jihar Kano"), span("O B-LOC O", "0-0 1-2 2-1", "a jihar Kano")]
    assert cleaned(hausa * 5, hausa[1]) == "O B-LOC I-LOC"


def test_a_script_without_case_keeps_its_names():
    chinese = span("O B-LOC", "0-0 1-3", "他 住 在 北京")
    assert cleaned([chinese] * 5, chinese) == "O ? ? B-LOC"
    lowered = span("O B-LOC", "0-0 1-1", "en lima")
    assert cleaned([lowered] * 5, lowered) == "O B-LOC"


CHINESE = [
    span("B-PER I-PER O", "0-0 0-1 1-3 1-4 2-5", "卡 特 · 尔 斯 说"),
    span("B-PER O O", "0-0 1-1 2-2", "王 说 好"),
    span("O O", "0-0 1-1", "王 好"),
]


@pytest.mark.parametrize(
    ("tags", "pairs", "text", "expected"),
    [
        ("B-PER O", "0-1 1-5", "斯 林 · 卡 尔 说", "B-PER I-PER I-PER I-PER I-PER O"),
        ("B-PER O", "0-0 1-4", "林 克 · 顿 说 了", "B-PER ? ? ? O O"),
        ("B-PER O", "0-0 1-3", "林 特 · 说", "B-PER I-PER ? O"),
        ("B-PER O", "0-0 1-1", "林 特", "B-PER O"),
        ("B-PER B-LOC", "0-0 1-2", "林 特 京", "B-PER I-PER B-LOC"),
        ("B-PER O", "1-3", "卡 特 王 说", "? ? O O"),
    ],
)
def test_without_case_the_unlinked_pieces_of_a_name_are_not_taught_as_o(tags, pairs, text, expected):
    assert cleaned(CHINESE, span(tags, pairs, text)) == expected


@pytest.mark.parametrize(
    ("tags", "text", "plain", "guessed"),
    [
        ("O O O B-LOC O", "la Bolsa de Praga cae", "O ? O B-LOC O", "O ? ? ? O"),
        ("O B-ORG O O O", "el Banco de Valores cae", "O B-ORG O ? O", "O B-ORG ? ? O"),
        ("O O O O", "el Tribunal Supremo calla", "O ? ? O", "O B-ORG I-ORG O"),
        ("O O B-PER O", "el Presidente Lula habla", "O ? B-PER O", "O ? B-PER O"),
        ("O B-PER O B-LOC", "vio Ana en Lima", "O B-PER O B-LOC", "O B-PER O B-LOC"),
        ("O O O B-LOC", "el Gobierno , Lima", "O ? O B-LOC", "O B-ORG O B-LOC"),
    ],
)
def test_missed_names_are_guessed_only_where_capitals_mean_names(tags, text, plain, guessed):
    words, said = text.split(), prediction(tags)
    said = said._replace(probabilities=0.99 * said.probabilities + np.float32([0, 0, 0, 0.01, 0]))
    raw = by_span(said, [Link(word, word) for word in range(len(words))], words)
    spanish, german = (Conventions(True, share, frozenset()) for share in (0.95, 0.3))
    assert read(spanish.apply(words, raw)) == plain
    assert read(spanish.guess_names(words, raw, spanish.apply(words, raw))) == guessed
    assert read(german.guess_names(words, raw, german.apply(words, raw))) == read(german.apply(words, raw))
