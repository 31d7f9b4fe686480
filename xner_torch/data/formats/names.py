"""What people call their columns and fields, most telling first, and how a flag picks one."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from xner_torch.data.source import Source, shorten
from xner_torch.errors import InputError

TOKEN_OFFSETS = "token_offsets"
"""The field in which our exports keep their tokens, and which annotation tools hand back."""
DRAWN_BY, CHECKED, SCORES = "drawn_by", "checked", "scores"
"""The fields, or comments, of a sentence that is offered for labelling."""

PREDICTION = "prediction"
PREDICTED = (
    *(PREDICTION, "predictions", "predicted", "pred", "preds", "predtag", "predtags", "predlabel", "predlabels"),
    *("predictedtag", "predictedtags", "predictedlabel", "predictedlabels", "predictednertags", "prednertags"),
)

TOKENS = ("tokens", "token", "words", "word", "form", "forms", "wordform", "tokenizedtext", "chars", "char", "orth")
TEXT = ("text", "sentence", "content", "sent", "sentences", "document", "doc", "input", "body", "paragraph", "raw")
TAGS = (
    *("gold", "nertags", "nertag", "ner", "ne", "netag", "netags", "nerlabels", "nerlabel", "namedentity"),
    *("tags", "tag", "labels", "label", "wordlabels", "bio", "biotags", "biotag", "iob", "iob2", "iobtag"),
    *("entity", "entitytag", "entitytype", "class"),
)
SPANS = ("spans", "entities", "ents", "labels", "label", "annotations", "annotation", "ner", "entitymentions", "tags")
SENTENCE_IDS = (
    *("sentenceid", "sentid", "sentenceidx", "sentenceno", "sentencenumber", "sentencenum", "sentno"),
    *("sentence", "sent"),
)
DOCUMENT_IDS = ("docid", "documentid", "doc", "document", "file", "filename")
FEATURES = {
    "pos": ("pos", "upos", "postag", "postags", "upostag", "partofspeech"),
    "chunk": ("chunk", "chunktag", "chunktags"),
    "lemma": ("lemma", "lemmas"),
}


@lru_cache(maxsize=1024)
def key_of(name: str) -> str:
    """A name without its case, spaces and punctuation: "nertags" for "NER_tags", "sentenceno" for "Sentence #"."""
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=[\w ])#$", "no", name.casefold()))


def find(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """The positions of the wanted names, in the order in which they are wanted."""
    keys = [key_of(name) for name in names]
    return [keys.index(name) for name in wanted if name in keys]


def field(record: dict[str, Any], wanted: Iterable[str]) -> Any:
    """The first of the wanted fields that has a value, whatever the case and punctuation of its name."""
    keys = {key_of(key): value for key, value in record.items() if value is not None}
    return next((keys[name] for name in wanted if name in keys), None)


def is_prediction(name: str) -> bool:
    """Whether a column or field of this name holds a model's guesses."""
    return key_of(name) in PREDICTED or bool(re.search("predict|suggest|preannot", key_of(name)))


def is_not_words(name: str) -> bool:
    """Whether this is a name for ids, tags or features."""
    known = key_of(name) in (*TAGS, *FEATURES["pos"], *FEATURES["chunk"], *SENTENCE_IDS[:-2])
    return known or is_prediction(name) or bool(re.search(r"(?i)(^|[\W_])(id|idx|index)$", name))


def chosen(source: Source, option: str, names: Sequence[str]) -> int | None:
    """The position that the option token_column or tag_column picks, or None if it is left to detection.

    `names` has an entry for each column, which is empty if the column has no name.
    """
    choice = str(getattr(source.options, option))
    if choice == "auto":
        return None
    source.used.add(option)
    if choice in names:
        return names.index(choice)
    if re.fullmatch(r"-?[0-9]{1,9}", choice):
        if 0 < abs(number := int(choice)) <= len(names):
            return number - 1 if number > 0 else len(names) + number
    elif key_of(choice) and (found := find([key_of(choice)], names)):
        return found[0]
    if source.gold is not None:
        return None  # the flag was for the gold file
    known = shorten(", ".join(filter(None, names)), 200) or f"1 to {len(names)}"
    raise InputError(f"{source.name} has no column {choice}. Give --{option.replace('_', '-')} one of: {known}.")


def token_column(source: Source, header: Sequence[str]) -> int | None:
    """The position that the option picks, or else that of a column with a name for tokens."""
    choice = chosen(source, "token_column", header)
    return next(iter(find(TOKENS, header)), None) if choice is None else choice
