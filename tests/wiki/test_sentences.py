import random

from xner_torch.data import split_sentences, split_words
from xner_torch.wiki.sentences import sentences_of

PIECES = """casa città Roma The Il Mrs. Messrs. Corp. approx. etc. U.S. J. 3. 1.5 fine. così. τέλος. Η πού; конец. Он
    chi? sì! "detto." (qui). ... l'Italia a.com , ; 北京。 है। \n""".split(" ")  # noqa: SIM905


def test_the_shortcuts_cut_as_the_plain_splitter_does():
    rng = random.Random(0)
    for _ in range(400):
        text = " ".join(rng.choices(PIECES, k=20))
        plain = split_sentences(text)
        found = list(sentences_of(text))
        assert [(each.start, each.end) for each in found] == plain, text
        assert [word for each in found for word in each.words] == split_words(text)
        places = sorted(rng.sample(range(len(text)), 2))
        wanted = [each for each in found if any(each.start <= place < each.end for place in places)]
        assert [each for each in sentences_of(text, places) if each in wanted] == wanted


def test_only_the_sentences_that_are_asked_for():
    text = "Prima frase. Vive a Roma antica. Altra frase."
    (sentence,) = sentences_of(text, [text.index("Roma")])
    assert sentence.words == ["Vive", "a", "Roma", "antica", "."]
    assert [sentence.span(20, end) for end in (24, 31, 27)] == [(2, 3, True), (2, 4, True), (2, 4, False)]
    assert sentence.span(21, 24) == (2, 3, False)
