"""What a person does to a file that was offered, and what comes back."""

import json

from xner_torch.data.reading import SentenceReader


def offered(path):
    with SentenceReader(path, tags=False) as reader:
        return [tuple(sentence.tokens) for sentence in reader]


def accept(path, first=10**6):
    """Agree with the suggestions for the first sentences, and leave the others alone."""
    text = path.read_text("utf-8")
    if path.suffix == ".json":
        tasks = json.loads(text)
        for number, task in enumerate(tasks):
            task["annotations"] = task["predictions"] if number < first else []
        path = path.with_name(f"export-{path.name}")
        text = json.dumps([{"id": 1, **task} for task in tasks])
    text = text.replace("checked = no", "checked = yes", first).replace('"checked": false', '"checked": true', first)
    path.write_text(text, "utf-8")
    return path
