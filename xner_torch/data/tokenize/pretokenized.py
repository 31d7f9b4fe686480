"""Text that someone has tokenised already, and that must be left as it is."""

import re
from collections.abc import Iterable

import regex

from xner_torch.data.tokenize.words import UNSPACED

# A no-break space or U+2028 may be, or be in, a token.
_TOKEN = re.compile(r"[^ \t\r\n\f\v]+")

# Raw French has a space before ? ! ; and :, so those count only where nothing else does.
_STOP = "[,.،。，、።፣।۔]"
_DETACHED = regex.compile(rf"(?<=\S ){_STOP}(?= |$)(?<!\. \.)(?! \.)|(?<={UNSPACED}) (?={UNSPACED})", regex.VERSION1)
_ATTACHED = regex.compile(
    rf"[\p{{L}}\p{{M}}](?:[{_STOP}--.]|[?!]|(?<=[\p{{L}}\p{{M}}]{{2}})\.(?=\W*$))|{UNSPACED}{{12}}", regex.VERSION1
)


def split_on_spaces(text: str) -> list[str]:
    """The tokens of tokenised text."""
    return _TOKEN.findall(text)


def is_tokenized(lines: Iterable[str]) -> bool:
    """Whether spaces already set these lines' punctuation, and their Chinese, Japanese or Thai words, apart."""
    detached, attached, spaced = 0, 0, False
    for line in lines:
        detached += len(_DETACHED.findall(line))
        attached += len(_ATTACHED.findall(line))
        spaced = spaced or line.rstrip().endswith((" ?", " !"))
    return detached > 9 * attached or (spaced and not attached)
