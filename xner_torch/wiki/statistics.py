"""The figures of a corpus, as in the paper's tables 4, 5 and 7."""

from collections import Counter
from typing import Any

from xner_torch.wiki.labelling import UNKNOWN
from xner_torch.wiki.votes import AMBIGUOUS

_TITLES = "linked", "in_redirect_loops", "with_counterpart", "given_but_not_linked"


def count_sentence(counts: Counter[str], tags: list[str]) -> None:
    """Each tag is counted under its own name."""
    counts.update(tags)
    counts["sentences"] += 1
    counts["with_entity"] += any(map(_starts_entity, set(tags)))
    counts["tokens"] += len(tags)


def _starts_entity(tag: str) -> bool:
    return tag.startswith("B-") and "|" not in tag


def summary(pages: Counter[str], titles: Counter[str], articles: Counter[str], text: Counter[str]) -> dict[str, Any]:
    """What `xner wiki --json` prints. Only a mention of one type counts as an entity."""
    types = {tag.removeprefix("B-"): count for tag, count in sorted(text.items()) if _starts_entity(tag)}
    entities, sentences, tokens = sum(types.values()), text["sentences"], text["tokens"]
    return {
        "pages": {
            "articles": pages["article"],
            "redirects": pages["redirect"],
            "too_slow": pages["slow"],
            "damaged": pages["damaged"],
            "lines_with_broken_markup": pages["broken"],
            "links": pages["links"],
        },
        "language_links": titles["language_links"],
        "titles": {name: titles[name] for name in _TITLES},
        "typed_articles": {"ambiguous" if kind == AMBIGUOUS else kind: n for kind, n in sorted(articles.items())},
        "tokens": tokens,
        "sentences": sentences,
        "tokens_per_sentence": tokens / max(sentences, 1),
        "entities": entities,
        "entities_per_sentence": entities / max(sentences, 1),
        "share_with_entity": text["with_entity"] / max(sentences, 1),
        "share_unknown": text[UNKNOWN] / max(tokens, 1),
        "share_in_sets": sum(count for tag, count in text.items() if "|" in tag) / max(tokens, 1),
        "share_outside": text["O"] / max(tokens, 1),
        "types": types,
    }
