"""Words, cut as NER corpora cut them.

Scripts without spaces go to ICU's dictionaries. For the others, the word rules of UAX #29 are tailored in one
pattern, since ICU's bindings take no custom rules. Every look-ahead in it is bounded, which keeps it linear.
"""

import regex
from icu4py.breakers import WordBreaker

from xner_torch.data.tokenize import abbreviations
from xner_torch.data.tokenize.offsets import Offsets, consecutive, on_composed

UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Line_Break=Complex_Context}ーｰﾞﾟ〆]"
_LETTER = rf"[\p{{L}}--{UNSPACED}]"
_ALNUM = rf"[[\p{{L}}\p{{N}}]--{UNSPACED}]"
_INNER = rf"[[\p{{L}}\p{{M}}\p{{N}}_\u200c\u200d]--{UNSPACED}]"
_END = rf"(?!{_INNER})"
_APOSTROPHE = "['’‘`´]"
_HYPHEN = "[-‐‑]"

# The 's of "Ana's" and the n't of "don't". Only pronouns lose 'd, 'm and 're: Sa'd is a name.
_CLITIC = rf"""(?i:
    (?: {_APOSTROPHE} (?: s | ll | ve )
      | (?<= \b (?: i | you | s?he | it | we | they | who | what | that | there ) [ ]? ) {_APOSTROPHE} (?: d | m | re )
    ) {_END} (?! {_APOSTROPHE} \p{{L}} )
)"""
_NOT = rf"(?i: n {_APOSTROPHE} t ) {_END}"

# The l' of "l'Italia". D'Alema and N'Djamena are names, and Hausa typists write d'an for ɗan.
_ELISION = rf"""
    (?! [DJMNSTC] {_APOSTROPHE} \p{{Lu}} | [dD] {_APOSTROPHE} (?: an | aya | in ) \b )
    (?i: [ldjmnstc] | (?: jus | lors | puis | quoi )? qu | (?: de | a | da | ne | su | co | que ) ll | un | quest )
    {_APOSTROPHE} (?= (?i: [aeiouhyàáâèéêëìíîïòóôùúûœ] ) | \p{{Lu}} (?! \b ) | \d )
"""

# An opening apostrophe that is no quotation mark: Hausa 'yan and 'Ƴan (but not 'Yahoo'), Dutch 't and 's-Hertogenbosch.
_OPENING = rf"""{_APOSTROPHE} (?=
      [ƴƳ] | ya \p{{L}}{{0,20}}+ (?! {_APOSTROPHE} {_END} )
    | Y (?i: a | an | ar | anci \p{{L}}{{0,5}} | ansanda n? | anuwa \p{{L}}{{0,3}} ) {_END}
    | [tn] [ ] | s {_HYPHEN} \p{{Lu}}
)"""

_JOINER = rf"""(?:
      {_HYPHEN}                                                     # Berners-Lee, COVID-19
    | (?<= [\p{{L}}\p{{M}}] ) (?! {_CLITIC} ) {_APOSTROPHE} (?= \p{{L}} )  # jam'iyyar, O'Brien
    | (?<= \d ) [.,:/'’٫٬] (?= \d )                                 # 1,000.5 and 10:30
    | (?<= \p{{Lu}} ) & (?= \p{{Lu}} )                              # AT&T
    | (?<= [\p{{Lu}}\d] ) : (?= \p{{Ll}}{{1,3}} \b )                # Swedish EU:s
    | (?<= [lL] ) · (?= [lL] )                                      # Catalan col·legi
    | (?<= \p{{Hebrew}} ) ["״׳־] (?= \p{{Hebrew}} )
    | (?<= \p{{Ethiopic}} ) / (?= \p{{Ethiopic}} )                  # ዶ/ር
    | (?<= \p{{Armenian}} ) [՛՜՞] (?= \p{{Armenian}} )              # these marks stand on the stressed vowel
    | [\p{{Cf}}--[\u200b\ufeff]]{{1,4}}                             # soft hyphens, direction marks
)"""

_INITIAL = rf"{_LETTER} \p{{M}}{{0,2}}"
_DOTTED = rf"""
    (?: (?: [\p{{Lu}}\p{{Lo}}] \p{{M}}{{0,2}} )? {_INITIAL} \. ){{1,12}}
    (?: (?: {_INITIAL} | [\p{{Lu}}\p{{Lo}}] \p{{M}}? [\p{{Lu}}\p{{Lo}}] \p{{M}}? | Sc ) (?: \. (?! \.\. ) | {_END} )
      | (?<= \. \p{{Lu}} \. ) )
"""
_COUNTED = r"""(?: Januar | Jänner | Februar | März | April | Mai | Juni | Juli | August | September | Oktober
                 | November | Dezember | Jahrhunderts? )"""
_ABBREVIATION = rf"""(?= [^\s.]{{1,8}}+ \. (?! \.\. ) ) (?:
      (?: \p{{Devanagari}}{{1,8}}+ \. ){{2,12}}                     # डब्ल्यू.एच.ओ.
    | {_DOTTED}                                                     # U.S., EE.UU., a.m.
    | \L<abbreviations> \.
    | \L<before_numbers> \. (?= \s? \d )
    | \p{{Lu}} \p{{M}}? \. (?= [\p{{Zs}},]{{0,3}} \p{{L}} )         # J. Smith, but not a final "plan B."
    | \p{{Ll}} \. (?= \p{{Zs}} (?: \p{{L}} \. | \p{{Ll}} ) )        # z. B.
    | \d\d? \. (?= \p{{Zs}} (?: \p{{Ll}} | {_COUNTED} \b ) )          # ordinals: 3. Oktober, im 19. Jahrhundert
    | (?<= \b (?i: [aiu]m | vom | zum | zur | beim | der | des | dem | den | das ) [ ] ) \d\d? \. (?= \p{{Zs}} \p{{L}} )
)"""

_URL_CHARACTER = rf"""[^\s<>"“”«»\p{{C}}\u3000-\u303f\uff00-\uffef{UNSPACED}]"""
_LABEL = r"[A-Za-z0-9][A-Za-z0-9\-]{0,62}+"
_ADDRESS = rf"""(?= [A-Za-z0-9_+\-]{{1,64}}+ [.:@] [A-Za-z0-9/] ) (?:
      (?i: (?: https? | ftp ) :// | www \. ) {_URL_CHARACTER}{{0,2000}} (?: {_ALNUM} | [/=_] )
    | [A-Za-z0-9_.+\-]{{1,64}}+ @ {_LABEL} (?: \. {_LABEL} ){{1,8}}
    | (?: {_LABEL} \. ){{1,8}} (?: com|org|net|gov|edu|info|int|html?|pdf | (?<= \w{{3}} \. ) [a-z]{{2}} )
      (?: \. [a-z]{{2}} )? {_END} (?: / {_URL_CHARACTER}{{0,2000}} [A-Za-z0-9/] )?
)"""

_EMOJI = r"\p{Extended_Pictographic} [\p{M}\p{Emoji_Modifier}\U000e0020-\U000e007f]*+"
_STEM = rf"{_ALNUM} (?: (?! {_NOT} ) {_INNER} )*+"
_TAIL = rf"(?: {_JOINER} {_STEM} )*+"

_TOKEN = regex.compile(
    rf"""
      [A-Za-z]++ (?= [ ,] | \Z ) | ,                                # most tokens, at once
    | (?P<unspaced> {UNSPACED} [{UNSPACED}\p{{M}}]*+ )
    | {_ADDRESS}
    | {_ABBREVIATION} (?: {_HYPHEN} {_STEM} {_TAIL} )?
    | {_NOT}
    | {_ELISION}
    | (?: (?<! {_INNER} ) (?: {_OPENING} | [@\#] (?= \p{{L}} ) ) )? {_STEM} {_TAIL}
      (?: {_HYPHEN} (?= [ ] (?: und | oder | och | og | eller ) [ ] ) (?<! \d . ) (?<= \p{{Ll}} . ) )?  # Land- und
    | (?<= [\p{{L}}\p{{M}}\p{{N}}.)] [ ]? ) {_CLITIC}
    | \.{{2,}} | -{{2,}} | [!?]++ | '' | `` | ፡፡ | :: (?<= \p{{Ethiopic}} [ ]? :: )
    | \p{{Regional_Indicator}}{{2}} | {_EMOJI} (?: \u200d {_EMOJI} )*+
    | (?! (?<= \p{{Ethiopic}} ) ፡ \p{{L}} ) [^\s\p{{Cc}}\p{{Cf}}] \p{{M}}*+   # Ethiopic ፡ between words is a space
    """,
    regex.VERBOSE | regex.VERSION1,
    abbreviations=abbreviations.TITLES + abbreviations.OTHERS,
    before_numbers=abbreviations.BEFORE_NUMBERS,
)


def tokenize(text: str) -> Offsets:
    """The (start, end) of each word and punctuation mark, so that `text[start:end]` is the token."""
    return on_composed(_tokenize, text)


def split_words(text: str) -> list[str]:
    """The tokens that `tokenize` finds, as strings."""
    return [text[start:end] for start, end in tokenize(text)]


def _tokenize(text: str) -> Offsets:
    offsets = []
    for match in _TOKEN.finditer(text):
        if match.lastgroup:
            offsets += consecutive(WordBreaker(match[0], "und"), match.start())
        else:
            offsets.append(match.span())
    return offsets
