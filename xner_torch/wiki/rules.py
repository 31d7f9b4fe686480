"""Which Wikidata classes and which key phrases of categories mark each type."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from xner_torch.wiki.articles import ParsedPart
from xner_torch.wiki.tables import add_types, read_types
from xner_torch.wiki.votes import AMBIGUOUS

CLASSES = {
    "PER": {"Q5": "human", "Q95074": "fictional character"},
    "LOC": {
        "Q2221906": "geographic location", "Q618123": "geographical feature", "Q82794": "region", "Q5107": "continent",
        "Q6256": "country", "Q3624078": "sovereign state", "Q56061": "administrative territorial entity",
        "Q486972": "human settlement", "Q515": "city", "Q811979": "architectural structure",
    },
    "ORG": {
        "Q43229": "organization", "Q484652": "international organization", "Q4830453": "business",
        "Q7278": "political party", "Q3918": "university", "Q215380": "musical group", "Q12973014": "sports team",
    },
    "MISC": {
        "Q386724": "work", "Q17537576": "creative work", "Q1656682": "event", "Q198": "war", "Q34770": "language",
        "Q41710": "ethnic group",
    },
    "O": {"Q577": "year", "Q16521": "taxon", "Q13406463": "list article"},
    AMBIGUOUS: {"Q4167410": "disambiguation page"},
}  # fmt: skip
PHRASES = {
    "PER": "people from, living people, births, deaths, alumni",
    "LOC": "countries, cities, towns, villages, populated places, municipalities, capitals, counties, provinces, "
    "regions, states of, islands, rivers, lakes, mountains, seas, oceans, continents",
    "ORG": "companies, organizations, organisations, political parties, universities, agencies, clubs, teams, "
    "musical groups, newspapers, banks, airlines",
}


def read_rules(path: str | None, encoding: str = "auto") -> tuple[dict[str, str], dict[str, str]]:
    """The types of classes, and of key phrases. A user's table replaces the kinds of rule that it has."""
    rows = read_types(path, "a class or a key phrase", encoding) if path else ()
    own = add_types({}, ((line, name.lower(), kind) for line, name, kind in rows), path or "")
    classes = {name.upper(): kind for name, kind in own.items() if re.fullmatch(r"q\d+", name)}
    phrases = {name: kind for name, kind in own.items() if name.upper() not in classes}
    return (
        classes or {name: kind for kind, names in CLASSES.items() for name in names},
        phrases or {phrase: kind for kind, text in PHRASES.items() for phrase in text.split(", ")},
    )


def types_of_categories(parts: Sequence[ParsedPart], phrases: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each article has the type whose key phrases its categories hold most often (Richman and Schone)."""
    # Chinese and Japanese have no spaces, so a phrase needs none beside their characters.
    letter = r"[^\W\u3040-\u9fff]"
    choices = "|".join(map(re.escape, sorted(phrases, key=len, reverse=True)))
    pattern = re.compile(rf"(?<!{letter})(?:{choices})(?!{letter})")
    for part in parts:
        for title, categories in part.columns("title", "categories"):
            found = Counter(phrases[phrase] for phrase in pattern.findall("\n".join(categories).lower()))
            if ranked := found.most_common(2):
                yield title, AMBIGUOUS if len(ranked) == 2 and ranked[0][1] == ranked[1][1] else ranked[0][0]
