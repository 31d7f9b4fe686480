"""Checking files of any kind, alone or against each other."""

import os
import shutil
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from xner_torch.data.alignments import Alignment, read_aligned_with_details, read_with_details
from xner_torch.data.bitext import Bitext
from xner_torch.data.bitext.lines import sentence_lines
from xner_torch.data.bitext.pairs import SAMPLE, BitextOptions
from xner_torch.data.bitext.tables import TABLES
from xner_torch.data.checks.kinds import Kind, identify, read_tagged
from xner_torch.data.checks.overlap import check_overlap
from xner_torch.data.checks.pairs import check_bitext
from xner_torch.data.checks.report import Report
from xner_torch.data.checks.screening import read_to_screen
from xner_torch.data.checks.tagged import check_corpus
from xner_torch.data.corpus import RULES, Corpus, Sentence
from xner_torch.data.files import PathLike, TextFile, is_pipe
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import NoTagsError
from xner_torch.data.standoff import word_offsets
from xner_torch.data.tokenize import is_tokenized
from xner_torch.errors import InputError, InputWarning, refuse_given


def check_files(
    paths: Sequence[PathLike],
    options: ReadOptions = DETECT,
    *,
    kind: Kind | Literal["auto"] = "auto",
    tokenized: bool | None = None,
    source_language: str | None = None,
    target_language: str | None = None,
    sides: Sequence[str] | None = None,
    base: int | None = None,
) -> Report:
    """What `xner check` reports: on one data set, on a bitext and its links, or on two data sets and their overlap.

    Two files of raw text are one bitext. `kind` says what the files hold, where detection errs.
    """
    if not 1 <= len(paths) <= 3:
        raise InputError("Name one file or two; or the two sides of a bitext, then its links or a test set.")
    pairing = {
        "tokenized": tokenized,
        "source_language": source_language,
        "target_language": target_language,
        "sides": sides,
        "encoding": options.encoding,
        "separator": options.separator,
    }
    with TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        copy = Path(folder, "input")

        def renamed(text: str) -> str:
            return text.replace(str(copy), "standard input")

        try:
            files = [_rereadable(os.fspath(path), copy, i) for i, path in enumerate(paths)]
            report = _Checker(options, pairing, base).check(files, kind)
        except InputError as error:
            raise InputError(renamed(str(error))) from None
    _refuse_unused(report.facts, options, pairing, base)
    for facts in report.facts, report.facts.get("other", {}):
        facts |= {key: renamed(facts[key]) for key in ("file", "links_file") if key in facts}
    # check_corpus gives its own, fuller account of repairs.
    heard = [str(warning.message) for warning in caught if issubclass(warning.category, InputWarning)]
    heard = [message for message in heard if not any(rule in message for rule in RULES.values())]
    report.warnings = list(map(renamed, dict.fromkeys(heard + report.warnings)))
    return report


def _refuse_unused(facts: dict[str, Any], options: ReadOptions, pairing: dict[str, Any], base: int | None) -> None:
    found = [facts, facts.get("other", {})]
    kinds = {each.get("kind") for each in found}
    if not any("pairs" in each for each in found):
        unused = "sides", "source_language", "target_language", *(() if "text" in kinds else ["tokenized"])
        refuse_given("no file was read as a bitext", **{name: pairing[name] for name in unused})
    if "alignments" not in kinds:
        refuse_given("no file holds links", base=base)
    if "tagged" not in kinds:
        unused = "token_column", "tag_column", "scheme", "tag_names", "map_types"
        refuse_given("no file was read as tagged text", **{name: getattr(options, name) for name in unused})
        if TABLES.isdisjoint(each["detected"]["format"] for each in found if each):
            refuse_given("no file is a table", separator=options.separator)


def _rereadable(path: str, copy: Path, position: int) -> str:
    """Telling a file's kind takes several readings, and a pipe allows one."""
    if not is_pipe(path):
        return path
    copy = copy.with_name(f"{copy.name} {position + 1}") if copy.exists() else copy
    with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as pipe, copy.open("wb") as file:
        shutil.copyfileobj(pipe, file)
    return str(copy)


@dataclass
class _Checker:
    options: ReadOptions
    pairing: dict[str, Any]
    base: int | None

    def check(self, paths: list[str], kind: Kind | Literal["auto"]) -> Report:
        (first, first_kind), *rest = self._data_sets(paths, kind)
        if not rest:
            return self._alone(first, first_kind)[1]
        [(second, second_kind)] = rest
        if (first_kind == "alignments") != (second_kind == "alignments"):
            text, links = (second, first) if first_kind == "alignments" else (first, second)
            return self._aligned(text, links[0])
        (a, report), (b, other) = self._alone(first, first_kind), self._alone(second, second_kind)
        report.facts["other"] = other.facts
        report.warnings += other.warnings
        if a is not None and b is not None:
            overlap = check_overlap(a, b)
            other.facts.setdefault("lines", {}).update(overlap.facts.pop("lines", {}))
            report.facts |= overlap.facts
            report.warnings += overlap.warnings
        known, new = (set(facts.get("types", ())) for facts in (report.facts, other.facts))
        if known and new - known:
            report.warnings.append(
                f"{second[0]} has types that {first[0]} lacks: {', '.join(sorted(new - known))}. "
                "--map-types renames or ignores them."
            )
        return report

    def _data_sets(self, paths: list[str], kind: Kind | Literal["auto"]) -> list[tuple[list[str], Kind | Corpus]]:
        """The files of each data set, and its kind."""
        if kind == "bitext":
            return [(paths[:2], kind), *(([path], self._identify(path)) for path in paths[2:])]
        if kind != "auto":
            sets: list[tuple[list[str], Kind | Corpus]] = [([path], kind) for path in paths]
        else:
            sets, found = [], [self._identify_or_error(path) for path in paths]
            while found:
                if _are_sides(found[:2]):
                    sets.append((paths[:2], "bitext"))
                elif isinstance(first := found[0], InputError):
                    raise first
                else:
                    sets.append((paths[:1], first))
                taken = len(sets[-1][0])
                paths, found = paths[taken:], found[taken:]
        if len(sets) > 2:
            raise InputError("Of three files, two must be the sides of a bitext. Check the others two at a time.")
        return sets

    def _identify(self, path: str) -> Kind | Corpus:
        return identify(path, self.options, self.pairing)

    def _identify_or_error(self, path: str) -> Kind | Corpus | InputError:
        try:
            return self._identify(path)
        except InputError as error:
            return error

    def _alone(self, paths: list[str], kind: Kind | Corpus) -> tuple[Corpus | Bitext | None, Report]:
        if kind == "text":
            return self._raw(paths[0])
        if kind == "alignments":
            links = read_with_details(paths[0], None, self.base, BitextOptions(**self.pairing))
            return None, _with_links(Report({"file": paths[0]}), *links)
        if kind == "bitext":
            bitext = read_to_screen(paths, **self.pairing)
            return bitext, self._aligned(paths, paths[0]) if bitext.detected["links"] else check_bitext(bitext)
        corpus = kind if isinstance(kind, Corpus) else read_tagged(paths[0], self.options)
        return corpus, check_corpus(corpus)

    def _aligned(self, paths: list[str], links: str) -> Report:
        bitext, alignments, detected = read_aligned_with_details(paths, links, self.base, self.pairing)
        report = _with_links(check_bitext(bitext), alignments, detected)
        report.facts["links_file"] = links
        return report

    def _raw(self, path: str) -> tuple[Corpus, Report]:
        with TextFile(path, self.pairing["encoding"]) as file:
            lines = list(sentence_lines(file))
        ready = is_tokenized(lines[:SAMPLE]) if self.pairing["tokenized"] is None else self.pairing["tokenized"]
        sentences = [
            Sentence([line[start:end] for start, end in words], line=number)
            for number, line in enumerate(lines, 1)
            for words in word_offsets(line, ready)
        ]
        facts = {
            "file": path,
            "kind": "text",
            "text_lines": len(lines),
            "sentences": len(sentences),
            "tokens": sum(len(sentence.tokens) for sentence in sentences),
            "detected": {"format": "text", "encoding": file.encoding, "tokenized": ready},
        }
        warning = (
            f"{path}: read as raw text. If it is one side of a bitext, name both files. "
            "If it has tags or two sides, give --format, --separator or --sides."
        )
        return Corpus(sentences, path), Report(facts, [warning])


def _are_sides(kinds: list[Kind | Corpus | InputError]) -> bool:
    """Beside raw text, a file that looks somewhat like a table, or like broken JSON, is still the other side.

    Very short lines of text look like columns without tags.
    """
    possible = [isinstance(kind, InputError) or kind in ("text", "bitext") for kind in kinds]
    return possible == [True, True] and any(kind == "text" or isinstance(kind, NoTagsError) for kind in kinds)


def _with_links(report: Report, alignments: list[Alignment], detected: dict[str, Any]) -> Report:
    """Without a bitext, pairs at the end that have no links are left out: they look like final blank lines."""
    linked = [i for i, alignment in enumerate(alignments) if alignment.sure or alignment.possible]
    sentences = report.facts.get("pairs", linked[-1] + 1 if linked else 0)
    known = report.facts.pop("detected", None)
    report.facts |= {
        "kind": "alignments",
        "sentences": sentences,
        "sure": sum(len(alignment.sure) for alignment in alignments),
        "possible_only": sum(len(alignment.possible) for alignment in alignments),
        "unlinked": sentences - len(linked),
    }
    report.facts["detected"] = known | {"links": detected["format"], "base": detected["base"]} if known else detected
    return report
