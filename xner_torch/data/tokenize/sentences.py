"""Sentences: ICU's UAX #29 boundaries, less those that follow an abbreviation."""

from itertools import pairwise

import regex
from icu4py.breakers import SentenceBreaker

from xner_torch.data.tokenize.abbreviations import TITLES
from xner_torch.data.tokenize.offsets import Offsets, consecutive, on_composed
from xner_torch.data.tokenize.words import tokenize

_LINE = regex.compile(r"[^\n\r\x85\u2028\u2029]+")
_LAST_LETTER = regex.compile(r"[\p{L}\p{N}]", regex.REVERSE)
_OPENING_MARKS = regex.compile(r"(?<=[。！？][”’」』）》]{0,3})[“‘\p{Ps}]+")
# "Why?" she asked. Georgian has only lower case.
_GOES_ON = regex.compile(r"(?<=\s)(?!\p{Georgian})\p{Ll}|(?<=[」』])(?:と|って)")
# What ICU does not know for a sentence's end: ። typed as two marks, । as a bar, Greek's ? and Tibetan's shad.
_OTHER_ENDS = regex.compile(
    r"፡፡|::(?<=\p{Ethiopic} ?::)|\|(?<=[\p{Devanagari}\p{Bengali}\p{Gurmukhi}] ?\|)|;(?<=\p{Greek}{2};)|།"
)
_THAI_DOT = regex.compile(r"\.(?<=[\p{Thai}\p{Lao}]\.)")  # marks only abbreviations
_TITLES = frozenset(f"{title}." for title in TITLES)

# Capitalised, these words begin a sentence rather than go on with a name: "in the U.S. The", but "the U.S. Senate".
_OPENERS = regex.compile(
    r"""(?: The | This | That | These | There | They | He | She | It | We | But | And | In | However | If | When
          | Then | After | As | At | On | For | His | Her | Its | Their | Our | You | Some | What
          | El | La | Los | Las | En | Pero | Der | Die | Das | Er | Sie | Es | Het | Hij | Le | Les | Il
          | Он | Она | Они | Это | Но
        ) \b (?! [.\-] )""",
    regex.VERBOSE,
)


def split_sentences(text: str) -> Offsets:
    """The (start, end) of each sentence, without the space around it. A line break always ends a sentence."""
    return on_composed(_split_sentences, text)


def _split_sentences(text: str) -> Offsets:
    return [
        (line.start() + start, line.start() + end) for line in _LINE.finditer(text) for start, end in _split(line[0])
    ]


def _split(line: str) -> Offsets:
    tokens = tokenize(line)
    # ICU counts an opening quotation mark after 。 to the sentence before.
    plain = _OPENING_MARKS.sub(lambda marks: "a" * len(marks[0]), line)
    plain = _THAI_DOT.sub(",", _OTHER_ENDS.sub(lambda marks: "!" * len(marks[0]), plain))
    boundaries = (end for _, end in consecutive(SentenceBreaker(plain, "und")))
    last = word.start() if (word := _LAST_LETTER.search(line)) else 0  # stray marks after it make no sentence
    sentences, first, boundary = [], 0, 0
    for i, ((start, end), (following, _)) in enumerate(pairwise(tokens)):
        while boundary < end:
            boundary = next(boundaries)
        if boundary <= following <= last and _may_end(line[start:end], line, following):
            sentences.append((tokens[first][0], end))
            first = i + 1
    return [*sentences, (tokens[first][0], tokens[-1][1])] if tokens else []


def _may_end(token: str, line: str, following: int) -> bool:
    if token.endswith(".") and token.strip("."):
        return token not in _TITLES and _OPENERS.match(line, following) is not None
    return not _GOES_ON.match(line, following)
