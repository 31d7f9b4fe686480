"""TMX translation memories, versions 1.1 to 1.4b."""

from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from xner_torch.data.bitext.languages import language_of
from xner_torch.data.bitext.pairs import BitextOptions, PairFile
from xner_torch.data.bitext.records import Record, open_records
from xner_torch.data.files import TextFile
from xner_torch.data.parsing import xml_elements
from xner_torch.errors import InputError

# These hold the original document's markup, and any footnote within it, rather than words of the sentence.
_CODES = frozenset({"bpt", "ept", "it", "ph", "ut"})


def open_tmx(file: TextFile, options: BitextOptions) -> PairFile:
    return open_records(file.name, "tmx", _units(file), options)


def _units(file: TextFile) -> Iterator[Record]:
    original = None
    for line, element in xml_elements(file, "tu", "header"):
        if element.tag.lower() == "header":
            original = language_of(element.get("srclang", ""))
            continue
        texts: dict[str, str] = {}
        for variant in _children(element, "tuv"):
            attributes = {key.lower(): value for key, value in variant.attrib.items()}
            if not (locale := attributes.get("xml:lang") or attributes.get("lang")):
                raise InputError(f"{file.name}, line {line}: a <tuv> has no xml:lang. Add it.")
            texts.setdefault(locale.lower(), " ".join(map(_text, _children(variant, "seg"))))
        yield line, dict(sorted(_by_language(texts), key=lambda item: item[0] != original))


def _by_language(texts: dict[str, str]) -> Iterator[tuple[str, str]]:
    """en-US in one unit and en-GB in the next are one side; pt-BR beside pt-PT are two."""
    languages = {locale: language_of(locale) or locale for locale in texts}
    counts = Counter(languages.values())
    return ((language if counts[language] == 1 else locale, texts[locale]) for locale, language in languages.items())


def _children(element: Element, name: str) -> Iterator[Element]:
    return (child for child in element if child.tag.lower() == name)


def _text(element: Element) -> str:
    pieces = [element.text or ""]
    for child in element:
        kind = child.tag.lower()
        # A placeholder, such as a line break or an image, stands between words; paired codes may stand within one.
        pieces += [" " if kind == "ph" else "" if kind in _CODES else _text(child), child.tail or ""]
    return "".join(pieces)
