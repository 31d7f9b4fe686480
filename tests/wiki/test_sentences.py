import random
import re

from xner_torch.data import split_sentences, split_words
from xner_torch.wiki.sentences import sentences_of

WORDS = """casa città Roma The Il Mrs. Messrs. Corp. approx. etc. U.S. J. 3. 1.5 fine. così. τέλος. Η πού; конец. Он
    chi? sì! "detto." (qui). ... l'Italia a.com , ; 北京。 है। nel 1990. am Oktober Land- und I 'm 't d' No. (x). (Sr.
    e\u0301 ab\u200b 1.500, «sì». 10:"""
PIECES = [*WORDS.split(), "\n"]


def test_the_shortcuts_cut_as_the_plain_splitter_does():
    rng = random.Random(0)
    for _ in range(1000):
        text = re.sub(" *\n", "\n", " ".join(rng.choices(PIECES, k=rng.randint(2, 20))) + "\n")
        plain = split_sentences(text)
        found = list(sentences_of(text))
        assert [(each.start, each.end) for each in found] == plain, text
        assert [word for each in found for word in each.words] == split_words(text)
        places = sorted(rng.choices(range(len(text)), k=2))
        wanted = [each for each in found if any(each.start <= place < each.end for place in places)]
        assert [each for each in sentences_of(text, places) if each in wanted] == wanted


def test_only_the_sentences_that_are_asked_for():
    text = "Prima frase. Vive a Roma antica. Altra frase."
    (sentence,) = sentences_of(text, [text.index("Roma")])
    assert sentence.words == ["Vive", "a", "Roma", "antica", "."]
    assert [sentence.span(20, end) for end in (24, 31, 27)] == [(2, 3, True), (2, 4, True), (2, 4, False)]
    assert sentence.span(21, 24) == (2, 3, False)
