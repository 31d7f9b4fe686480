import unicodedata
from itertools import pairwise

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from icu4py.breakers import WordBreaker

from xner_torch.data.tokenize import split_words, tokenize

CASES = [
    ("Ana  lives\tin Lima.", "Ana lives in Lima ."),
    ("Mr. J. K. Okafor's U.S.-led team (e.g. Acme Inc.) won.",
     "Mr. J. K. Okafor 's U.S.-led team ( e.g. Acme Inc. ) won ."),
    ("Kim’s boss can't, and we'd not; Sa'd O'Brien will.", "Kim ’s boss ca n't , and we 'd not ; Sa'd O'Brien will ."),
    ("The girls' 'Yahoo' club chose plan B.", "The girls ' ' Yahoo ' club chose plan B ."),
    ("I said no. See No. 10, AT&T... and/or wait--now", "I said no . See No. 10 , AT&T ... and / or wait -- now"),
    ("It cost $1,200.50 (3%) at 10:30 on 2/3/2021.", "It cost $ 1,200.50 ( 3 % ) at 10:30 on 2/3/2021 ."),
    ("See https://example.org/a?b=1, bo@example.org or @bo #Lima.",
     "See https://example.org/a?b=1 , bo@example.org or @bo #Lima ."),
    ("¿El Sr. Pérez-Gil de EE.UU. o EE. UU.?", "¿ El Sr. Pérez-Gil de EE.UU. o EE. UU. ?"),
    ("'Yan jam'iyyar da ‘ya'yansu sun zo Kano.Amma d'an", "'Yan jam'iyyar da ‘ya'yansu sun zo Kano . Amma d'an"),
    ("ዶ/ር አበበ መጣ::", "ዶ/ር አበበ መጣ ::"),
    ("Ինչո՞ւ եկավ։", "Ինչո՞ւ եկավ ։"),
    ("Ng'ombe wa Matiang'i yuko N'Djamena", "Ng'ombe wa Matiang'i yuko N'Djamena"),
    ("L'Italia dell’Europa, qu'il dit à D'Alema", "L' Italia dell’ Europa , qu' il dit à D'Alema"),
    ("Am 3. Mai, z. B. in Land- und Seeluft", "Am 3. Mai , z. B. in Land- und Seeluft"),
    ("EU:s möte in 's-Hertogenbosch", "EU:s möte in 's-Hertogenbosch"),
    ("Ọ̀yọ́ jẹ́ ìlú ńlá.", "Ọ̀yọ́ jẹ́ ìlú ńlá ."),
    ("डॉ. ए.पी. शर्मा दिल्ली में हैं।", "डॉ. ए.पी. शर्मा दिल्ली में हैं ।"),
    ("አበበ፡አዲስ አበባ፣ ሄደ።", "አበበ አዲስ አበባ ፣ ሄደ ።"),
    ("هل زار أحمدُ القاهرة، أمس؟", "هل زار أحمدُ القاهرة ، أمس ؟"),
    ("او می\u200cرود.", "او می\u200cرود ."),
    ('צה"ל אמר.', 'צה"ל אמר .'),
    ("😀我们在北京用iPhone学习。", "😀 我们 在 北京 用 iPhone 学习 。"),
    ("東京とパリ・ロンドン", "東京 と パリ ・ ロンドン"),
    ("ผมชอบกาแฟ", "ผม ชอบ กาแฟ"),
    ("김민수는 서울에 산다.", "김민수는 서울에 산다 ."),
    ("Hi👩\u200d🔬👍🏽🇳🇬🇰🇪!", "Hi 👩\u200d🔬 👍🏽 🇳🇬 🇰🇪 !"),
    ("\ufeffBer\u00adlin\u200bist\u00a0groß\u200e", "Ber\u00adlin ist groß"),
    (" \n", ""),
]  # fmt: skip
TEXT = st.text(
    st.sampled_from("aeJSs1.,'’-@ \n\u0301\u0323\u200b\u200d\u00adé한ᅡ中かが\u3099กำज़\u095b😀") | st.characters(),
    max_size=30,
)


@pytest.mark.parametrize(("text", "words"), CASES)
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_words(text, words, form):
    assert split_words(unicodedata.normalize(form, text)) == unicodedata.normalize(form, words).split()


def test_offsets_count_characters_and_not_utf16_units():
    assert tokenize("😀 𠮷  北京大学") == [(0, 1), (2, 3), (5, 7), (7, 9)]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(TEXT)
@example("\ud800中\udc00")
def test_tokens_are_ordered_and_leave_out_only_space_and_controls(text):
    offsets = tokenize(text)
    assert all(start < end and not any(map(str.isspace, text[start:end])) for start, end in offsets)
    for (_, end), (start, _) in pairwise([(0, 0), *offsets, (len(text), len(text))]):
        assert end <= start
        assert all(unicodedata.category(c) in ("Zs", "Zl", "Zp", "Cc", "Cf") or c == "፡" for c in text[end:start])


@settings(max_examples=300, derandomize=True, deadline=None)
@given(TEXT)
def test_nfc_and_nfd_give_the_same_words(text):
    composed, decomposed = (split_words(unicodedata.normalize(form, text)) for form in ("NFC", "NFD"))
    assert composed == [unicodedata.normalize("NFC", word) for word in decomposed]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.lists(
        st.sampled_from(["Ana", "niño", "Ọ̀yọ́", "दिल्ली", "አበበ", "أحمد", "Київ", "42", "3.5", "(", ")", "?", "中国"])
    )
)
def test_untailored_text_is_cut_as_icu_cuts_it(words):
    text = " ".join(words)
    assert split_words(text) == [piece for piece in WordBreaker(text, "und") if piece.strip()]


@pytest.mark.parametrize("unit", ["a.", "a@", "a-", "🇩", "www.", "中", "\u0301"])
def test_a_long_run_is_kept_whole(unit):
    assert "".join(split_words(unit * 10_000)) == unit * 10_000


@pytest.mark.parametrize(("name", "least"), [("en_ewt-ud-dev", 0.99), ("zh_gsdsimp-ud-dev", 0.97)])
def test_the_entities_of_real_corpora_begin_at_our_tokens(shared_data, name, least):
    found = []
    for block in (shared_data / "ner" / "uner" / f"{name}.iob2").read_text(encoding="utf-8").strip().split("\n\n"):
        text, position = block.split("# text = ")[1].split("\n")[0], 0
        starts = {start for start, _ in tokenize(text)}
        for _, token, tag, *_ in (line.split("\t") for line in block.split("\n") if line[0] != "#"):
            position = max(text.find(token, position), position)
            found += [position in starts] if tag.startswith("B-") else []
            position += len(token)
    assert sum(found) > least * len(found) > 0
