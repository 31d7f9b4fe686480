"""Wikitext as plain text with links. Templates are not expanded. Every step is linear in the page's length."""

import html
import re
from collections.abc import Iterator
from time import process_time
from typing import NamedTuple

from xner_torch.wiki.names import CATEGORY, FILE, Site, is_lower, normal_title

# While the markup around it is removed, a link is held as \1 target \2 anchor \3. XML cannot hold these characters.
_HELD = re.compile("\1([^\1\2\3\n]*)\2([^\1\2\3\n]*)\3")
_HELD_MARKS = re.compile("\1[^\1\2]*\2|[\1\2\3]")

_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_NOT_PROSE = """ref references math chem ce hiero score timeline graph imagemap mapframe maplink source syntaxhighlight
    pre code table includeonly templatedata inputbox categorytree style script gallery nowiki""".split()  # noqa: SIM905
_OPENING = re.compile(rf"<({'|'.join(_NOT_PROSE)})(?=[\s/>])[^<>]*+>", re.IGNORECASE)
_CLOSING = {name: re.compile(rf"</{name}\s*>", re.IGNORECASE) for name in _NOT_PROSE}
_ESCAPES = {ord(mark): f"&#{ord(mark)};" for mark in "[]{}<>|'*#:=_"}
_BRACES = re.compile(r"\{\{|\}\}")
_WRAPPER = re.compile(
    r"\{\{(?:formatnum:|nowrap\||lang\|[\w-]++\|)((?:[^{}|=\[]|\[\[[^\[\]{}]*+\]\])*+)\}\}", re.IGNORECASE
)
_VARIANTS = re.compile(r"-\{(?:[a-z-]++:)?([^{};]*+)[^{}]*+\}-")
_TABLE_EDGE = re.compile(r"\n(?:[: \t]*+(\{\|)|[ \t]*+(\|\})|==)")
_TAG = re.compile(r"</?([a-zA-Z][a-zA-Z0-9]*+)(?:[\s/][^<>]*+)?>")
_BREAKING = frozenset({"br", "p", "div", "li", "dd", "dt", "hr", "blockquote", "center"})
_SWITCH = re.compile(r"__[^\W_a-z]++(?:_[^\W_a-z]++){0,4}__")
_EXTERNAL = re.compile(r"\[(?:https?:|ftp:|mailto:|//)[^\s\[\]]*+ ?((?:[^\[\]\n]|\[\[[^\[\]\n]*+\]\])*+)\]")
_QUOTES = re.compile(r"''+")
_LINK = re.compile(r"\[\[([^\[\]|\n\1]*+)(?:\|((?:[^\[\]]|\[[^\[\]]*+\])*+))?\]\]([^\W\d_]*+)")
_MEDIA = re.compile(r"\.(?:jpe?g|png|svg|gif|tiff?|og[gva]|webm|webp|pdf|djvu|mid|wav|flac|mp3)\s*$", re.IGNORECASE)
_LANGUAGE = re.compile(r"[a-z]{2,3}(?:-[a-z]+){0,2}|simple")
_SISTERS = frozenset(
    """w wikt wiktionary s wikisource q wikiquote b wikibooks n wikinews v wikiversity voy wikivoyage c commons
    m meta d wikidata species wikispecies mw doi""".split()  # noqa: SIM905
)
_IMAGE_OPTION = re.compile(r"\w++\s*+=.*|[\dx ]++\w{0,3}|upright.*|[^\s\001]*+", re.DOTALL)
_MARKUP = re.compile(r"\[\[|\]\]|[{}|]|</?[a-zA-Z]")
_EMPTY_BRACKETS = re.compile(r"\([ ,;:]*+\)")
_AFTER_BRACKET = re.compile(r"\([ ,;:]++")


class Link(NamedTuple):
    """`text[start:end]` is the anchor."""

    start: int
    end: int
    title: str


class Parsed(NamedTuple):
    """`text` has a paragraph, a list item or a caption on each line. `broken` counts lines lost to faulty markup."""

    text: str
    links: list[Link]
    categories: list[str]
    broken: int


def parse(wikitext: str, site: Site, seconds: float = float("inf")) -> Parsed:
    """Raises TimeoutError once it has used that much processor time."""
    deadline = process_time() + seconds
    links = _Links(site)
    text = wikitext
    for step in (_without_extensions, _without_templates, _without_tables, _without_formatting, links.hold):
        text = step(text)
        if process_time() > deadline:
            raise TimeoutError
    lines = list(_lines(text))
    clean = [line for line in lines if not _MARKUP.search(line)]
    text = _AFTER_BRACKET.sub("(", _EMPTY_BRACKETS.sub("", "\n".join(clean)))
    return Parsed(*_released(text), links.categories, len(lines) - len(clean))


def _without_extensions(text: str) -> str:
    text = _COMMENT.sub("", text)
    kept, position = [], 0
    unclosed = set()
    while opening := _OPENING.search(text, position):
        name = opening[1].casefold()
        kept.append(text[position : opening.start()])
        position = opening.end()
        if name == "nowiki":
            kept.append("&#1;")  # keeps what is on either side apart, and is decoded to nothing
        if opening[0].endswith("/>") or name in unclosed or name not in _CLOSING:
            continue
        if not (closing := _CLOSING[name].search(text, position)):
            unclosed.add(name)
            continue
        inside, position = text[position : closing.start()], closing.end()
        if name == "nowiki":
            kept.append(inside.translate(_ESCAPES))
        elif name == "gallery":
            images = _OPENING.sub("<x ", inside).split("\n")
            kept += (f"[[File:{image}]]" for image in images if "|" in image and "<" not in image)
    return "".join(kept) + text[position:]


def _without_templates(text: str) -> str:
    text = _WRAPPER.sub(r"\1", text)
    opened: list[int] = []
    spans: list[tuple[int, int]] = []
    for brace in _BRACES.finditer(text):
        if brace[0] == "{{":
            opened.append(brace.start())
        elif opened:
            start = opened.pop()
            while spans and spans[-1][0] > start:
                spans.pop()
            spans.append((start, brace.end()))
    return _VARIANTS.sub(r"\1", _without(text, spans))


def _without_tables(text: str) -> str:
    """A template may have closed a table, so a heading ends it too."""
    text, spans, depth, start = f"\n{text}\n==", [], 0, 0
    for edge in _TABLE_EDGE.finditer(text):
        if edge[1]:
            start, depth = start if depth else edge.start() + 1, depth + 1
        elif depth:
            depth = depth - 1 if edge[2] else 0
            if not depth:
                spans.append((start, edge.end() if edge[2] else edge.start()))
    return _without(text, spans)


def _without(text: str, spans: list[tuple[int, int]]) -> str:
    starts, ends = [*(start for start, _ in spans), len(text)], [0, *(end for _, end in spans)]
    return "".join([text[end:start] for end, start in zip(ends, starts, strict=True)])


def _without_formatting(text: str) -> str:
    text = _TAG.sub(lambda tag: " " if tag[1].lower() in _BREAKING else "", _SWITCH.sub("", text))
    lines = _EXTERNAL.sub(r"\1", text).split("\n")
    return "\n".join([_without_quotes(line) if "''" in line else line for line in lines])


def _without_quotes(line: str) -> str:
    """Where bold and italics are both left open, one bold mark is an apostrophe and italics: l'''Orlando''."""
    if "'''" not in line:
        return line.replace("''", "")
    runs = list(_QUOTES.finditer(line))
    sizes = [len(run[0]) for run in runs]
    apostrophe = None
    if sum(size > 2 for size in sizes) % 2 and sum(size not in (3, 4) for size in sizes) % 2:
        bold = [run.start() for run in runs if len(run[0]) == 3]
        apostrophe = next((start for start in bold if line[start - 1 : start].isalpha()), None)
    return _QUOTES.sub(lambda run: "'" if len(run[0]) in (4, 6) or run.start() == apostrophe else "", line)


class _Links:
    """Holds the links to articles, and takes out those to files, categories and other languages."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._captions: list[str] = []
        self.categories: list[str] = []

    def hold(self, text: str) -> str:
        # The second pass finds the images whose captions had links.
        text = _LINK.sub(self._replace, _LINK.sub(self._replace, text))
        return "\n*".join([text, *self._captions])

    def _replace(self, match: re.Match[str]) -> str:
        target, label, trail = match.groups()
        if ":" in target and (other := self._not_an_article(target.strip(), label)) is not None:
            return other + trail
        anchor = label or target.lstrip(": ")
        if "\1" in anchor:
            return anchor + trail
        if trail and is_lower(trail):
            anchor, trail = anchor + trail, ""
        if label and "\n" in label:
            anchor = anchor.replace("\n", " ")
        return f"\1{target.lstrip(': ')}\2{anchor}\3{trail}"

    def _not_an_article(self, target: str, label: str | None) -> str | None:
        """What the reader sees of such a link."""
        inline, target = target.startswith(":"), target.lstrip(": ")
        prefix, colon, name = target.partition(":")
        if not colon:
            return None
        namespace = self._site.namespace_of(target)
        if not inline and (namespace == FILE or (namespace is None and _MEDIA.search(name))):
            captions = [option for option in (label or "").split("|") if not _IMAGE_OPTION.fullmatch(option.strip())]
            self._captions += (caption.replace("\n", " ") for caption in captions[-1:])
            return ""
        if not inline and namespace == CATEGORY:
            self.categories.append(normal_title(name))
            return ""
        if namespace is not None or prefix.lower() in _SISTERS:
            return label or name
        if _LANGUAGE.fullmatch(prefix):
            return label or (name if inline else "")
        # Headers omit the aliases of namespaces. In the title of an article, a space follows the colon.
        if prefix.isalpha() and prefix.istitle() and name[:1].strip():
            return (label or name) if inline else ""
        return None


def _lines(text: str) -> Iterator[str]:
    """A single line break does not end a paragraph. Headings, and the rows of tables that templates open, go."""
    paragraph: list[str] = []
    for line in text.split("\n"):
        first = line.lstrip()[:1]
        if first and first not in "*#:;=|!" and not line.startswith("----"):
            paragraph.append(line)
            continue
        if paragraph:
            yield " ".join(" ".join(paragraph).split())
            paragraph = []
        if first and first in "*#:;" and (item := " ".join(line.lstrip("*#:; \t").split())):
            yield item


def _released(text: str) -> tuple[str, list[Link]]:
    pieces = _HELD.split(text)
    plain: list[str] = []
    links, size = [], 0
    for before, target, anchor in zip(pieces[::3], [*pieces[1::3], ""], [*pieces[2::3], ""], strict=True):
        before, anchor = _plain(before), _plain(anchor)
        plain += before, anchor
        size += len(before) + len(anchor)
        if (words := anchor.strip()) and (title := normal_title(target)):
            start = size - len(anchor.lstrip())
            links.append(Link(start, start + len(words), title))
    return "".join(plain), links


def _plain(text: str) -> str:
    if "\1" in text or "\2" in text or "\3" in text:
        text = _HELD_MARKS.sub("", text)
    if "&" not in text:
        return text
    try:
        return html.unescape(text).replace("\xa0", " ")
    except ValueError:  # a number of thousands of digits
        return text
