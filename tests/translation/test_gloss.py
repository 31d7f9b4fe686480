import json
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.translation.toys import LETTERS, PEOPLE, PLACES, foreign
from xner_torch import InputError
from xner_torch.cache import Cache
from xner_torch.translation.gloss import Gloss
from xner_torch.translation.loading import given_side, load_translator
from xner_torch.translation.names import learn_weights
from xner_torch.translation.transliteration import learn_rules, transliterate


def load(aligner, source, target, *texts):
    return load_translator(str(aligner), source, target, lambda: texts, "lines", Cache())


def test_both_directions_with_the_usual_capitals(aligner):
    english = "the house of Marta sees Oslo , 1,500 ."
    assert load(aligner, "ru", "en").translate([foreign(english)])[0].text == english
    assert load(aligner, "en", "ru").translate([english])[0].text == foreign(english)


def test_an_unknown_name_is_transliterated_and_an_unknown_form_finds_its_stem(aligner):
    assert load(aligner, "ru", "en").translate(["марина видит домики"])[0].text.lower() == "marina sees house"
    assert load(aligner, "en", "ru").translate(["Marina"])[0].text.lower() == "марина"


def test_transliteration_learns_vowels_that_a_script_does_not_write():
    letters = {"क": "ka", "म": "ma", "ल": "la", "र": "ra", "न": "na"}
    words = [a + b + c for a in letters for b in letters for c in letters if a + b + c != "ममक"]
    rules = learn_rules((word, "".join(map(letters.get, word))[:-1]) for word in words)
    assert transliterate("ममक", rules) == "mamak"


def test_a_word_without_a_translation_is_left_out_except_between_names():
    words = {"а": ("Ana", 0.9), "л": ("Lima", 0.9), "не": ("has", 0.05), "д": ("house", 0.5)}
    (found,) = Gloss(words, "LATIN", {}, {}, []).translate([["а", "не", "л", "не", "д"]])
    assert found.text == "Ana has Lima house"
    assert [link[:2] for link in found.links] == [(0, 0), (1, 1), (2, 2), (4, 3)]


def test_an_unknown_word_is_capitalised_if_it_looks_like_a_name_or_stands_beside_one():
    weights = learn_weights(["रामपुर", "कानपुर", "नागपुर"], ["करना", "चलना", "मरना", "जलना"])
    gloss = Gloss({"आ": ("Ana", 0.9)}, "LATIN", {}, weights | {"झ": -3.0}, [])
    found = gloss.translate(["जयपुर", "पलना", "झट", "आ झट"])
    assert [each.words[-1].istitle() for each in found] == [True, False, False, True]


def test_any_words_give_one_line_and_links_within_both_sides(aligner):
    gloss = load(aligner, "ru", "en")
    known = st.sampled_from([name.lower().translate(LETTERS) for name in PEOPLE + PLACES])

    @settings(max_examples=40, derandomize=True, deadline=None)
    @given(st.lists(st.text("aİß1.ия \u0301\u200b\u2028\n½", max_size=4) | known, max_size=6))
    def check(words):
        (found,) = gloss.translate([words])
        assert len(found.text.splitlines()) <= 1
        assert [link.target for link in found.links] == list(range(len(found.words)))
        assert all(0 <= link.source < len(words) for link in found.links)

    check()


@pytest.mark.parametrize(
    ("source", "target", "text", "message"),
    [
        ("ru", "fr", "видит", "from or into English, not ru to fr"),
        ("en", "ru", "видит тот домик и любит", "should be English"),
        ("klingonese", "en", "видит", "names no language"),
        ("en", "en", "house", "both en"),
    ],
)
def test_wrong_languages_are_refused(aligner, source, target, text, message):
    with pytest.raises(InputError, match=message):
        load(aligner, source, target, text)


@pytest.mark.parametrize(("source", "target", "side"), [("de", "ru", 0), ("ru", "de", 1), (None, "ru", 0)])
def test_the_names_of_the_languages_give_the_direction_where_the_words_do_not(tmp_path, source, target, side):
    manifest = {"common_words": [["der", "und"], ["тот", "и"]], "languages": ["de", "ru"]}
    assert given_side(tmp_path, manifest, [source, target], ["1500"]) == side


def test_a_text_in_a_third_language_is_refused(aligner):
    with pytest.raises(InputError, match="does not know the language"):
        load(aligner, "de", "en", "Das ist ein Haus " * 60)


def test_an_aligner_that_knows_no_capitals_asks_to_be_trained_again(aligner, tmp_path):
    path = shutil.copytree(aligner, tmp_path / "old") / "aligner.json"
    path.write_text(json.dumps({k: v for k, v in json.loads(path.read_text()).items() if k != "capitalised"}))
    with pytest.raises(InputError, match="xner align SRC TGT --aligner hmm"):
        load(path.parent, "ru", "en")
