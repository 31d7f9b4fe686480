"""One HTML page on a run, a tagger or a file of predictions."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from xner_torch.data.atomic import atomic_write, keep_apart
from xner_torch.data.corpus import Corpus
from xner_torch.data.files import PathLike
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import SentenceReader, read_corpus
from xner_torch.data.tags import tags_of
from xner_torch.drawing.curves import curves, read_log
from xner_torch.drawing.markup import render
from xner_torch.errors import InputError, InputWarning, warn
from xner_torch.evaluation.errors import Tagged, analysis, findings, samples
from xner_torch.pretrained.hub import is_hub_name
from xner_torch.progress import track
from xner_torch.scoring.calibration import reliability
from xner_torch.scoring.counts import count_corpora, scored_spans, tags_in
from xner_torch.scoring.scores import read_predictions, score_corpora
from xner_torch.scoring.significance import intervals

if TYPE_CHECKING:
    from xner_torch.tagging.tagger import Tagger
    from xner_torch.training.config import Config

SENTENCES_WITHOUT_FILE, PAIRS = 300, 6


def report(
    source: "PathLike | Tagger",
    file: PathLike | None = None,
    output: PathLike = "report.html",
    options: ReadOptions = DETECT,
    *,
    pairs: int = PAIRS,
    device: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write a page that needs no network and no script.

    source, file: a run's folder; a run or any tagger, and text with or without labels; a gold file and a predicted
    one; or a predicted file alone.
    pairs: how many of a run's sentence pairs to draw.
    device: where to load a tagger that is given by its folder or its name.
    """
    if pairs < 0:
        raise InputError("--pairs must be 0 or more.")
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    is_run = bool(name) and _is_run(name)
    loads = bool(name) and ((Path(name).expanduser() / "tagger.json").is_file() or is_hub_name(name))
    if pairs not in (0, PAIRS) and not is_run:
        raise InputError("Only a run has sentence pairs to draw. Name its folder, or leave out --pairs.")
    if device and not (is_run or loads):
        raise InputError("This report loads no tagger. Leave out --device.")
    keep_apart([output], [*_files_of(source), file])
    page = _Page()
    with atomic_write(output, overwrite) as stream:
        with _noted(page.notes):
            if not isinstance(source, str | os.PathLike):
                page.add_tagger(source, file, options)
            elif is_run:
                page.add_run(Path(source).expanduser(), file, options, pairs, device)
            elif loads:
                from xner_torch.tagging.tagger import Tagger

                page.title = _name(source)
                page.add_tagger(Tagger.from_pretrained(name, device=device), file, options)
            else:
                page.add_files(source, file, options)
        stream.write(render("report.html", **vars(page)) + "\n")


@dataclass
class _Page:
    """The values of the template."""

    title: str = "Tagger"
    facts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    scores: dict[str, Any] | None = None
    ranges: dict[str, Any] | None = None
    errors: dict[str, Any] | None = None
    calibration: dict[str, Any] | None = None
    found: list[dict[str, Any]] | None = None
    samples: dict[str, Any] = field(default_factory=dict)
    curves: str | None = None
    pairs: Sequence[Any] = ()

    def add_files(self, first: PathLike, second: PathLike | None, options: ReadOptions) -> None:
        self.title = _name(second or first)
        gold, predicted = read_predictions(first, [second], options) if second else (None, read_corpus(first, options))
        # Sentences are shown as the gold file breaks them.
        tags = chain.from_iterable(tags_in(predicted))
        rows = ((each, list(islice(tags, len(each.tokens)))) for each in gold or predicted)
        tagged = [Tagged(each, dict.fromkeys(scored_spans(row, predicted.plain))) for each, row in rows]
        self._add_text(tagged, gold, predicted, ())

    def add_tagger(self, tagger: "Tagger", text: "PathLike | Corpus | None", options: ReadOptions) -> None:
        from xner_torch.tagging.tagger import spans_with_scores

        if text is None:
            raise InputError("A tagger without its run has nothing to report. Add a FILE, with or without labels.")
        corpus, plain = text if isinstance(text, Corpus) else _read(text, options), tagger._network.tagset.plain
        found = track(spans_with_scores(tagger, corpus), "Tagging", len(corpus))
        tagged = [Tagged(sentence, dict(spans)) for spans, sentence in zip(found, corpus, strict=True)]
        rows = [
            [span.type for span in each.predicted] if plain else tags_of(each.predicted, len(each.sentence.tokens))
            for each in tagged
        ]
        predicted = replace(corpus, sentences=[replace(s, tags=row) for s, row in zip(corpus, rows, strict=True)])
        labelled = bool(corpus.types) and corpus.plain == plain
        if corpus.types and not labelled:
            warn(f"The tags in {_name(corpus.name)} are not of the tagger's kind, so nothing is scored.")
        if labelled and (unknown := sorted(set(corpus.types) - set(tagger.types))):
            warn(f"The tagger cannot find {', '.join(unknown)}, which count as missed. See --map-types.")
        self._add_text(tagged, corpus if labelled else None, predicted, tagger.types)
        if labelled:
            self.calibration = reliability(
                (score or 0, span in each.gold) for each in tagged for span, score in each.predicted.items()
            )

    def add_run(
        self, folder: Path, file: PathLike | None, options: ReadOptions, pairs: int, device: str | None
    ) -> None:
        from xner_torch.evaluation.projections import projections, projects
        from xner_torch.models.network import is_tagger
        from xner_torch.tagging.tagger import Tagger
        from xner_torch.training import output
        from xner_torch.training.resolve import resolve
        from xner_torch.training.summary import summary

        self.title, self.curves = _name(folder), curves(read_log(folder / output.LOG))
        metrics, config = output.read_metrics(folder) if is_tagger(folder) else {}, None
        text: PathLike | Corpus | None = file
        try:
            config = resolve(folder / output.CONFIG)
            self.facts = summary(config, metrics)
            text = file or (_own_text(config, options) if metrics else None)
        except (InputError, OSError) as error:
            self.scores = metrics.get("test") or metrics.get("dev")
            warn(f"The run's files cannot be read, so only what it stored is shown. {error}")
        if text:
            self.add_tagger(Tagger.from_pretrained(folder, device=device), text, options)
        elif not metrics:
            warn("The run has not finished, so there is no tagger to score.")
        if config and config.sample and not file:
            self.notes.append("The sample's test set is model-labelled, so its scores are no measure of real accuracy.")
        if pairs and config and projects(config):
            try:
                self.pairs = projections(folder, pairs)
            except (InputError, OSError) as error:
                warn(f"No alignments are drawn. {error}")

    def _add_text(self, tagged: list[Tagged], gold: Corpus | None, predicted: Corpus, types: Sequence[str]) -> None:
        words = sum(len(each.sentence.tokens) for each in tagged)
        text = {"Gold" if gold else "Text": _name((gold or predicted).name), "Sentences": f"{len(tagged):,}"}
        self.facts = text | {"Words": f"{words:,}"} | self.facts
        if gold:
            for each in tagged:
                each.gold = scored_spans(each.sentence.tags or [], gold.plain)
            self.scores, self.errors = score_corpora(gold, predicted), analysis(tagged)
            self.ranges = intervals(count_corpora(gold, predicted))
        else:
            self.found, self.samples = findings(tagged, types), samples(tagged)
            if not any(each.predicted for each in tagged):
                warn("No entity was found in the text.")


def _files_of(source: "PathLike | Tagger") -> Iterator[PathLike]:
    """What a report may read besides its FILE. An earlier report in a run's folder is not among that."""
    place = Path(source).expanduser() if isinstance(source, str | os.PathLike) else source._folder
    if place is None or not place.is_dir():
        yield from [source] if isinstance(source, str | os.PathLike) else []
        return
    yield from (path for path in place.rglob("*") if path.is_file() and path.suffix != ".html")
    if _is_run(place):
        yield Path(__file__).parents[1] / "sample"
        # A saved config gives every path whole, whichever setting holds it.
        with suppress(yaml.YAMLError):
            values = (getattr(token, "value", None) for token in yaml.scan((place / "config.yaml").read_bytes()))
            yield from (value for value in values if isinstance(value, str) and Path(value).is_absolute())


def _own_text(config: "Config", options: ReadOptions) -> Corpus | None:
    """A run's test or development sets, or else some of what it trained on."""
    import torch

    from xner_torch.stored import spread
    from xner_torch.training.build import Build, pooled

    if paths := config.test or config.dev:
        return pooled([read_corpus(path, config.reading if options == DETECT else options) for path in paths])
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        text = spread(Build(config, Path(), torch.device("cpu")).target_text(), SENTENCES_WITHOUT_FILE)
    return Corpus([replace(each, tags=None) for each in text], "a sample of the run's own")


def _is_run(source: PathLike) -> bool:
    return all((Path(source).expanduser() / name).is_file() for name in ("config.yaml", "run.json"))


def _read(path: PathLike, options: ReadOptions) -> Corpus:
    """With tags or without."""
    with SentenceReader(path, options) as reader:
        sentences = list(reader)
    if not any(sentence.tokens for sentence in sentences):
        raise InputError(f"{reader.name} is empty.")
    if any(sentence.tags is None for sentence in sentences):
        return Corpus([replace(sentence, tags=None) for sentence in sentences], reader.name)
    return Corpus(sentences, reader.name, reader.plain)


def _name(path: PathLike) -> str:
    return Path(path).name or Path(path).resolve().name


@contextmanager
def _noted(notes: list[str]) -> Iterator[None]:
    """Warnings about the input go on the page too, since its reader may not be who ran the command."""
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        yield
    for warning in caught:
        warnings.warn(warning.message, stacklevel=4)
    notes += dict.fromkeys(str(warning.message) for warning in caught if warning.category is InputWarning)
