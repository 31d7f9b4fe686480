"""Model cards. They name models by their hub names alone and no data at all, so that no local path gets out."""

import html
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from xner_torch.errors import printable
from xner_torch.models.tagset import TagSet

CARD = "README.md"
EXPORTED = "exported from xner-torch"
TASK = "crf-token-classification"
"""The name under which transformers finds the pipeline of an export."""
PLACEHOLDER = '"FOLDER_OR_HUB_NAME"'
"""Stands for the tagger in a card's code until it has a name on the hub."""
TAGGER_USE = f"""\
```python
from xner_torch import Tagger

tagger = Tagger.from_pretrained({PLACEHOLDER})
tagger("Your text.")
```"""
PIPELINE_USE = f"""\
```python
from transformers import pipeline

tagger = pipeline("{TASK}", {PLACEHOLDER}, trust_remote_code=True)
tagger("Your text.")
```

That runs `crf_pipeline.py`, a short file here that decodes with the tagger's CRF. The task `"token-classification"`
with `aggregation_strategy="first"` runs no code from here, but it has no CRF and is much less accurate. A script
without spaces must be split into words first."""
LIMITS = """\
Expect a lower score on other kinds of text than those above. Labels that came from a teacher carry its mistakes and
its conventions. The licences of the models and the data that it was made from may bind this one too."""


def tagger_card(
    tagset: TagSet,
    language: str | None = None,
    base_model: str | None = None,
    summary: Mapping[str, str] | None = None,
    scores: Mapping[str, dict[str, Any]] | None = None,
) -> str:
    """`summary` says how it was trained, and `scores` are by the name of their set."""
    tags = ["xner-torch", *(() if tagset.plain else ("named-entity-recognition",))]
    data = {"library_name": "xner-torch", "tags": tags, "language": language, "base_model": base_model}
    sections = {"Use": TAGGER_USE}
    if summary:
        sections["Training"] = _table([("Setting", "Value"), *summary.items()])
    for name, figures in (scores or {}).items():
        rows = [
            (kind, *(f"{100 * row[key]:.1f}" for key in ("precision", "recall", "f1")), f"{row['support']:,}")
            for kind, row in (*figures["types"].items(), ("All", figures))
        ]
        sections[f"Scores on the {name}"] = _table([("Type", "Precision", "Recall", "F1", "Support"), *rows])
    if not scores:
        sections["Scores"] = "None were recorded."
    return _card(data, f"A tagger for {_types(tagset)}, made with xner-torch.", sections)


def export_card(tagset: TagSet, original: str | None, comparison: dict[str, Any] | None) -> str:
    """It keeps the language, base model and licence of the tagger's own card, but not its scores."""
    known = _metadata(original or "")
    kept = "language", "base_model", "license", "license_name", "license_link"
    data = {"library_name": "transformers", **{key: known.get(key) for key in kept}}
    cost = "They were not measured."
    if comparison:
        before, after = (100 * comparison[side]["f1"] for side in "ab")
        cost = f"On {comparison['support']:,} gold entities, F1 was {before:.1f} before and is {after:.1f} here."
    sections = {"Use": PIPELINE_USE, "Scores": cost}
    return _card(data, f"A tagger for {_types(tagset)}, {EXPORTED}.", sections)


def read_card(folder: Path) -> str | None:
    """With any edits of its owner's."""
    return (folder / CARD).read_text(encoding="utf-8-sig", errors="replace") if (folder / CARD).is_file() else None


def write_card(folder: Path, card: str, hub_name: str | None = None) -> None:
    if hub_name:
        # A card that came from the hub has that repository's name where the placeholder was.
        use = '"[^"]*"'.join(map(re.escape, TAGGER_USE.split(PLACEHOLDER)))
        card = re.sub(use, TAGGER_USE, card, count=1).replace(PLACEHOLDER, f'"{hub_name}"')
    (folder / CARD).write_text(card, encoding="utf-8")


def _card(data: dict[str, Any], opening: str, sections: dict[str, str]) -> str:
    data = {"pipeline_tag": "token-classification"} | {key: value for key, value in data.items() if value}
    body = "".join(f"\n## {title}\n\n{text}\n" for title, text in (sections | {"Limits": LIMITS}).items())
    return f"---\n{yaml.safe_dump(data, sort_keys=False)}---\n\n{opening}\n{body}"


def _metadata(card: str) -> dict[str, Any]:
    with suppress(yaml.YAMLError):
        if (head := re.match(r"---\n(.*?)\n---", card, re.DOTALL)) and isinstance(
            data := yaml.safe_load(head[1]), dict
        ):
            return data
    return {}


def _types(tagset: TagSet) -> str:
    return ", ".join(map(_escaped, tagset.types))


def _table(rows: Sequence[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(map(_escaped, row))} |" for row in rows)
    return "\n".join([head, "|---" * len(rows[0]) + "|", *body])


def _escaped(text: str) -> str:
    return re.sub(r"([\\|*`\[\]])", r"\\\1", html.escape(printable(" ".join(text.split())), quote=False))
