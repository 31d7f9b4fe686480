"""Sentences with a tagger's suggestions, in a file that a person corrects."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from xml.sax.saxutils import quoteattr

from xner_torch.data.atomic import atomic_write, keep_apart
from xner_torch.data.corpus import Sentence
from xner_torch.data.files import PathLike, suffix_of
from xner_torch.data.formats import conll, jsonl, tools
from xner_torch.data.formats.names import CHECKED, DRAWN_BY, SCORES
from xner_torch.errors import InputError
from xner_torch.progress import say
from xner_torch.tagging.decoding import Scored
from xner_torch.tagging.shipping.contents import model_files
from xner_torch.tagging.tagger import Tagger, spans_with_scores

NOT_COLUMNS = (".conllu", ".csv", ".xlsx", ".parquet", ".arrow", ".ann", ".xml", ".html", ".spacy")
Offer = Callable[[Sequence[Sentence]], list[Sentence]]


@contextmanager
def offering(
    tagger: Tagger, command: str, output: PathLike, inputs: Sequence[PathLike], overwrite: bool
) -> Iterator[Offer]:
    """Claim the output before the work. The function that this gives writes sentences, and returns them as they came.

    command: what the sentences are `drawn_by`.
    """
    suffix = suffix_of(output)
    if suffix in NOT_COLUMNS:
        raise InputError(f"{output}: name a .json file for Label Studio, or a .conll, .tsv or .jsonl file to edit.")
    config = Path(output).with_suffix(".xml") if suffix == ".json" else None
    keep_apart([output, config], [*inputs, *model_files(tagger._folder)])
    tagged: list[Sentence] = []

    def offer(sentences: Sequence[Sentence]) -> list[Sentence]:
        for sentence, tags in zip(sentences, tagger.tag_words(sentences), strict=True):
            tagged.append(replace(sentence, tags=tags, drawn_by=command))
        written = _task if config else _record if suffix in (".jsonl", ".ndjson") else _columns
        parts = map(written, tagged, spans_with_scores(tagger, sentences))
        file.write("[\n" + ",\n".join(parts) + "\n]\n" if config else "".join(parts))
        return list(sentences)

    with ExitStack() as stack:
        file = stack.enter_context(atomic_write(output, overwrite))
        if config:
            stack.enter_context(atomic_write(config, overwrite)).write(_labelling_config(tagger.types))
        yield offer
    advice = f"Correct the tags, and change `{CHECKED}` to yes (true in JSON) for each sentence that you have read."
    if config:
        advice = f"Import it into a Label Studio project whose labelling interface is {config}, and export as JSON."
    say(f"{output} has {len(tagged):,} sentences of {sum(len(each.tokens) for each in tagged):,} words. {advice}")


def _labelling_config(types: Sequence[str]) -> str:
    labels = "".join(f"    <Label value={quoteattr(name)}/>\n" for name in types)
    return (
        f'<View>\n  <Labels name="label" toName="text">\n{labels}  </Labels>\n'
        '  <Text name="text" value="$text"/>\n</View>\n'
    )


def _task(sentence: Sentence, spans: Scored) -> str:
    task = tools.task_of(sentence)
    for result, (_, score) in zip(task["predictions"][0]["result"], spans, strict=True):
        result["score"] = round(score, 2)
    return jsonl.dumps(task | {"data": {DRAWN_BY: sentence.drawn_by} | task["data"]})


def _record(sentence: Sentence, spans: Scored) -> str:
    notes = {DRAWN_BY: sentence.drawn_by, CHECKED: False, SCORES: _scores(sentence, spans)}
    return jsonl.dumps(notes | {"tokens": sentence.tokens, "ner_tags": sentence.tags} | sentence.columns) + "\n"


def _columns(sentence: Sentence, spans: Scored) -> str:
    notes = {DRAWN_BY: sentence.drawn_by, SCORES: _scores(sentence, spans), CHECKED: "no"}
    return "".join(f"# {key} = {value}\n" for key, value in notes.items() if value) + conll.format_sentence(sentence)


def _scores(sentence: Sentence, spans: Scored) -> str:
    named = ((" ".join(sentence.tokens[start:end]), score) for (start, end, _), score in spans)
    return " ".join(f"{conll.as_cell(name)} ({score:.2f})" for name, score in named)
