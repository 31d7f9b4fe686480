"""Checks of tagged text."""

from collections import Counter, defaultdict
from itertools import chain

from xner_torch.data.checks.overlap import repeats
from xner_torch.data.checks.report import LISTED, Report, name_lines
from xner_torch.data.corpus import RULES, Corpus, Repair
from xner_torch.data.partial import certain, members
from xner_torch.data.tags import spans_of

LONG = 1000  # tokens
_DATELINE = 8  # tokens; news repeats such lines, and rules, all the time
_USUAL_DUPLICATES = 0.03  # of longer sentences


def check_corpus(corpus: Corpus, *, repairs: bool = True) -> Report:
    """Counts by type, and warnings of duplicates and of overlong sentences.

    repairs: also list broken tag sequences and other repairs, of which `read_corpus` has already warned.
    """
    tags = [certain(sentence.tags or ()) if corpus.partial else sentence.tags or [] for sentence in corpus]
    types = Counter(() if corpus.plain else (span.type for row in tags for span in spans_of(row)))
    report = Report(
        {
            "file": corpus.name,
            "kind": "tagged",
            "sentences": len(corpus),
            "tokens": sum(len(sentence.tokens) for sentence in corpus),
            "entities": types.total(),
            "types": dict(types.most_common()),
            **({"tags": dict(Counter(chain.from_iterable(tags)).most_common())} if corpus.plain else {}),
            "detected": corpus.detected,
        }
    )
    if corpus.partial:
        sizes = Counter(min(len(members(label)), 2) for sentence in corpus for label in sentence.tags or ())
        report.facts |= {"unknown_tags": sizes[0], "tag_sets": sizes[2]}
    if not corpus.plain and not types and not (corpus.partial and corpus.types):
        report.warnings.append(f"{corpus.name}: no entities. If they are in another column, give --tag-column.")
    if repairs:
        _count_repairs(corpus, report)

    repeated = list(repeats(tuple(sentence.tokens) for sentence in corpus))
    differing = [corpus[i].line for i, first in repeated if _conflict(corpus, i, first)]
    many = f"{len(repeated):,} of {len(corpus):,} sentences are duplicates of earlier ones"
    lines = [corpus[i].line for i, _ in repeated]
    notable = sum(len(corpus[i].tokens) > _DATELINE for i, _ in repeated) > _USUAL_DUPLICATES * len(corpus)
    report.count("duplicates", lines, corpus.name, many if notable or 3 * len(lines) >= len(corpus) else None)
    report.count("conflicting_duplicates", differing, corpus.name, "a sentence occurs again with other tags")
    long = [sentence.line for sentence in corpus if len(sentence.tokens) > LONG]
    report.count("long", long, corpus.name, f"a sentence of over {LONG:,} tokens, so blank lines may be missing")
    return report


def _conflict(corpus: Corpus, one: int, other: int) -> bool:
    """Partial labels agree as long as some tag fits both."""
    first, second = corpus[one].tags or [], corpus[other].tags or []
    if not corpus.partial:
        return first != second
    pairs = zip(map(members, first), map(members, second), strict=True)
    return any(a and b and set(a).isdisjoint(b) for a, b in pairs)


def _count_repairs(corpus: Corpus, report: Report) -> None:
    by_kind: defaultdict[str, list[Repair]] = defaultdict(list)
    for repair in corpus.repairs:
        by_kind[repair.kind].append(repair)
    report.facts["repairs"] = {kind: len(repairs) for kind, repairs in by_kind.items()}
    for kind, repairs in by_kind.items():
        report.facts.setdefault("lines", {})[kind] = [repair.line for repair in repairs[:LISTED]]
        places = (f"{line} ({detail})" if detail else line for line, _, detail in repairs)
        report.warnings.append(f"{corpus.name}: {RULES[kind]}: {name_lines(places, len(repairs))}.")
