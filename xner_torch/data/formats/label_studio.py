"""Label Studio's tasks: its JSON export, and pre-annotations for it to import. JSON-MIN is ordinary records."""

from collections.abc import Iterator
from typing import Any

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats.records import TOKEN_OFFSETS, Record
from xner_torch.data.source import Source
from xner_torch.data.standoff import character_spans, text_and_offsets

_MODEL = "xner-torch"


def is_task(value: Record) -> bool:
    task = value.get("task") if "result" in value else value
    return isinstance(task, dict) and isinstance(task.get("data"), dict) and not {"text", "tokens"} & value.keys()


def records_of(source: Source, line: int, task: Record) -> Iterator[Record]:
    """The task as a record with spans, unless it is untouched: that says nothing about its entities."""
    source.detected["tool"] = "Label Studio"
    if "result" in task:  # cloud storage gets an annotation around its task
        task = task["task"] | {"annotations": [task]}
    attempts = _objects(task.get("annotations")) or _objects(task.get("completions"))
    annotations = [item for item in attempts if not item.get("was_cancelled") and not item.get("skipped")]
    predictions = [] if attempts else _objects(task.get("predictions"))
    if not annotations and not predictions:
        if source.wants_tags:
            source.repair(line, "skipped_record", f"task {task.get('id', '')}".strip())
        else:
            yield task["data"] | {"spans": []}
        return
    if len(annotations) > 1:
        source.repair(line, "several_annotations")
    if not annotations and source.wants_tags and "id" in task:  # only an export has ids
        source.repair(line, "unreviewed")
    choice = ([item for item in annotations if item.get("ground_truth")] or annotations or predictions)[-1]
    values = _objects([result.get("value") for result in _objects(choice.get("result"))])
    yield task["data"] | {"spans": [span for value in values for span in _spans(source, line, value)]}


def _spans(source: Source, line: int, value: Record) -> Iterator[Record]:
    if "hypertextlabels" in value or "paragraphlabels" in value or "startOffset" in value:
        raise source.error(line, "the spans are over HTML or paragraphs. Label the tasks as <Text> with <Labels>.")
    if "labels" in value:
        yield value
    elif "start" in value and isinstance(paths := value.get("taxonomy"), list):
        yield value | {"labels": [path[-1] for path in paths if path and isinstance(path, list)]}


def _objects(value: Any) -> list[Record]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def task_of(sentence: Sentence) -> Record:
    """A task for Label Studio's named-entity template, whose Labels are named "label" and whose Text "text"."""
    text, offsets = text_and_offsets(sentence)
    results = [
        {
            "id": f"span-{start}",
            "from_name": "label",
            "to_name": "text",
            "type": "labels",
            "value": {"start": start, "end": end, "text": text[start:end], "labels": [kind]},
        }
        for start, end, kind in character_spans(sentence, offsets)
    ]
    predictions = [] if sentence.tags is None else [{"model_version": _MODEL, "result": results}]
    return {"data": {"text": text, TOKEN_OFFSETS: offsets}, "predictions": predictions}
