"""Exports of annotation tools, in which only what a person submitted is a label.

Each tool's record becomes a plain one, with a person's spans under SUBMITTED (None if there are none) and a model's
under PREDICTED.
"""

import re
from typing import Any

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats.names import CHECKED, TOKEN_OFFSETS
from xner_torch.data.formats.spans import has_offsets
from xner_torch.data.source import Source
from xner_torch.data.standoff import character_spans, text_and_offsets

Record = dict[str, Any]

SUBMITTED, PREDICTED = "annotations", "predictions"

_NOT_SUBMITTED = ("prediction", "skipped", "rejected")  # values of Label Studio's last_action
_ARGILLA_KEY = re.compile(r"(.+)\.(?:responses|suggestion)")


def plain_record(source: Source, line: int, record: Record) -> Record:
    """The record with its labels and its predictions set apart, if a tool that mixes them wrote it."""
    if is_task(record):
        fields, submitted, predicted = _label_studio(source, line, record)
    elif "annotation_agent" in record and "prediction" in record:  # Argilla 1
        validated = record.get("status", "Validated") == "Validated" and isinstance(record.get("annotation"), list)
        fields, submitted, predicted = record, [record["annotation"]] if validated else [], record["prediction"]
    elif isinstance(record.get("fields"), dict) and "responses" in record:
        fields, submitted, predicted = _argilla(source, line, _flattened(record))
    elif any(map(_ARGILLA_KEY.fullmatch, record)):
        fields, submitted, predicted = _argilla(source, line, record)
    else:
        return record
    source.detected["tool"] = "Label Studio" if is_task(record) else "Argilla"
    if len(submitted) > 1 and source.wants_tags:
        source.repair(line, "several_annotations")
    others = {key: value for key, value in fields.items() if key != "prediction"}
    return others | {SUBMITTED: submitted[-1] if submitted else None, PREDICTED: predicted}


def is_unreviewed(record: Record, keys: list[str]) -> bool:
    """Whether Prodigy, or a flat export of Label Studio, shows that nobody accepted this one of its records."""
    prodigy = "_input_hash" in keys or record.get("answer") in ("reject", "ignore")
    return (prodigy and record.get("answer") != "accept") or (
        "annotation_id" in keys and record.get("annotation_id") in (None, "")
    )


def is_unchecked(fields: Record) -> bool:
    """Whether these are the fields or the comments of a sentence whose tags are still our own suggestions."""
    return str(fields.get(CHECKED)).casefold() in ("no", "false")


def is_task(value: Record) -> bool:
    """Whether this is a task of Label Studio."""
    task = value.get("task") if "result" in value else value
    return isinstance(task, dict) and isinstance(task.get("data"), dict) and not {"text", "tokens"} & value.keys()


def _label_studio(source: Source, line: int, task: Record) -> tuple[Record, list[Any], Any]:
    def spans(attempt: Record) -> list[Record]:
        values = _objects([result.get("value") for result in _objects(attempt.get("result"))])
        if any(value.keys() & {"hypertextlabels", "paragraphlabels", "startOffset"} for value in values):
            raise source.error(line, "the spans are over HTML or paragraphs. Label the tasks as <Text> with <Labels>.")
        return [value for value in values if "start" in value and value.keys() & {"labels", "taxonomy"}]

    if "result" in task:  # cloud storage gets an annotation around its task
        task = task["task"] | {"annotations": [task]}
    attempts = [
        item
        for item in _objects(task.get("annotations") or task.get("completions"))
        if not item.get("was_cancelled") and not item.get("skipped") and item.get("last_action") not in _NOT_SUBMITTED
    ]
    attempts.sort(key=lambda item: bool(item.get("ground_truth")))
    predictions = _objects(task.get("predictions"))
    return task["data"], list(map(spans, attempts)), spans(predictions[-1]) if predictions else None


def _flattened(record: Record) -> Record:
    """Argilla's nested export under the names of its flat one."""
    flat = record["fields"] | {"status": record.get("status")}
    for question, answers in record["responses"].items() if isinstance(record["responses"], dict) else ():
        flat[f"{question}.responses"] = [answer.get("value") for answer in _objects(answers)]
        if all("status" in answer for answer in _objects(answers)):
            flat[f"{question}.responses.status"] = [answer["status"] for answer in _objects(answers)]
    for question, guess in record["suggestions"].items() if isinstance(record.get("suggestions"), dict) else ():
        flat[f"{question}.suggestion"] = guess.get("value") if isinstance(guess, dict) else None
    return flat


def _argilla(source: Source, line: int, record: Record) -> tuple[Record, list[Any], Any]:
    """A response without a status of its own counts only if its record is completed."""
    submitted, predicted = {}, None
    for question in dict.fromkeys(match[1] for key in record if (match := _ARGILLA_KEY.fullmatch(key))):
        answers, states = record.get(f"{question}.responses"), record.get(f"{question}.responses.status")
        answers = answers if isinstance(answers, list) else []
        if not isinstance(states, list):
            states = ["submitted" if record.get("status") == "completed" else "draft"] * len(answers)
        kept = [it for it, state in zip(answers, states, strict=False) if state == "submitted" and _are_spans(it)]
        if kept:
            submitted[question], record[question] = kept, kept[-1]
        if _are_spans(guess := record.get(f"{question}.suggestion")):
            predicted = guess
    marked = [question for question, answers in submitted.items() if any(answers)]
    if len(marked) > 1 and source.options.tag_column == "auto" and source.wants_tags:
        raise source.error(line, f"several questions have spans. Give --tag-column one of: {', '.join(marked)}.")
    return record, next((submitted[question] for question in [*marked, *submitted]), []), predicted


def _are_spans(value: Any) -> bool:
    return value == [] or (isinstance(value, list) and has_offsets([value]))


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
    predictions = [] if sentence.tags is None else [{"model_version": "xner-torch", "result": results}]
    confidence = {} if sentence.confidence is None else {"confidence": sentence.confidence}
    return {"data": {"text": text, TOKEN_OFFSETS: offsets, **confidence}, "predictions": predictions}
