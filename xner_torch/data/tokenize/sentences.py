"""Sentences: ICU's UAX #29 boundaries, less those that follow an abbreviation."""

import regex
from icu4py.breakers import SentenceBreaker

from xner_torch.data.tokenize.abbreviations import TITLES
from xner_torch.data.tokenize.offsets import Offsets, consecutive, on_composed
from xner_torch.data.tokenize.words import tokenize

_LINE = regex.compile(r"[^\n\r\x85\u2028\u2029]+")
_TITLES = frozenset(f"{title}." for title in TITLES)

# Capitalised, these words begin a sentence rather than go on with a name: "in the U.S. The", but "the U.S. Senate".
_OPENERS = regex.compile(
    r"""(?: The | This | That | These | There | They | He | She | It | We | But | And | In | However | If | When
          | El | La | Los | Las | En | Pero | Der | Die | Das | Er | Sie | Es | Het | Hij | Le | Les | Il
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
    boundaries = (end for _, end in consecutive(SentenceBreaker(line, "und")))
    sentences, first, boundary = [], 0, 0
    for i, (start, end) in enumerate(tokens):
        while boundary < end:
            boundary = next(boundaries)
        if i + 1 == len(tokens) or (boundary <= tokens[i + 1][0] and _may_end(line[start:end], line, tokens[i + 1][0])):
            sentences.append((tokens[first][0], end))
            first = i + 1
    return sentences


def _may_end(token: str, line: str, following: int) -> bool:
    if not token.endswith(".") or not token.strip("."):
        return True
    return token not in _TITLES and _OPENERS.match(line, following) is not None
