import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xner_torch.data.tokenize import split_sentences


@pytest.mark.parametrize(
    "marked",
    [
        "Dr. J. Mensah left.|  He saw the U.S. Senate at 5 p.m. on Friday.",
        "She works in the U.S.| The pay is good.",
        '"Why?" she asked.| "Because."| Then he left. "',
        "El Sr. Gil vive en EE. UU. desde 2001.| ¿Y tú?",
        "Er kam am 3. Mai.| Sie war 25.| Nun ja.",
        "A title|\r\n\r\nand a line",
        "Müller rió.| Ọ̀yọ́ dára.",
        "डॉ. शर्मा आए।| वे खुश हैं।",
        "አበበ ሄደ።| መጣ፡፡| እሺ",
        "አበበ ሄደ::| መጣ ::| እሺ",
        "ড. ইউনূস ও মো. আলী এসেছেন।| ভালো।",
        "திரு. ராமன் வந்தார்.| அவர் பேசினார்.",
        "พล.อ.สมชาย มาเมื่อ 5 ม.ค. 2563",
        "ལྷ་ས་རེད།| ང་འགྲོ།",
        "Ο κ. Παππάς ήρθε;| Ναι.",
        "Это было в 1799 г.| Он жил в г. Москве.",
        "هل جاء؟| نعم.",
        "یہ گھر ہے۔| وہ آیا۔",
        "😀他来了。|“好！”|《家》很长。",
        "行きます。|「はい。」|ジョンさん",
    ],
)
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_sentences(marked, form):
    marked = unicodedata.normalize(form, marked)
    text = marked.replace("|", "")
    assert [text[start:end] for start, end in split_sentences(text)] == [part.strip() for part in marked.split("|")]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text("aB1.?!。“”( \n中😀é\u0301", max_size=40))
def test_sentences_hold_all_the_text_once(text):
    sentences = [text[start:end] for start, end in split_sentences(text)]
    assert all(sentence and sentence == sentence.strip() for sentence in sentences)
    assert "".join("".join(sentences).split()) == "".join(text.split())


def test_a_japanese_quotation_goes_on_to_its_verb():
    assert split_sentences("「本当？」と聞いた。雨だ。") == [(0, 10), (10, 13)]


def test_a_bar_stands_for_a_danda():
    assert split_sentences("वह आया | वह गया|") == [(0, 8), (9, 16)]
    assert split_sentences("Home | News") == [(0, 11)]
