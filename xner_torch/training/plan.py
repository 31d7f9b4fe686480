"""The stages of a run that names only its files: from the source that knows least of the language to that which knows
most, each going on from the one before."""

from collections.abc import Mapping
from typing import Any

from xner_torch.data.bitext.languages import language_of
from xner_torch.pretrained import DEFAULT_ENCODER
from xner_torch.progress import say
from xner_torch.settings import Student
from xner_torch.supervision.bitext import SOFT
from xner_torch.training.config import SAMPLE
from xner_torch.training.flags import OF_SELF_TRAINING, Written, listed
from xner_torch.training.glance import SENTENCES, WIDER_ENCODER, can_be_read_twice, encoder_for, glance, same_language

TOGETHER = ("train_weights", "bitext_weight", "distill", "translator")
"""With any of these flags, all sources are trained in one stage."""
SELF_TRAINS = ("rounds", "unlabeled_weight", *OF_SELF_TRAINING)
"""With any of these, raw text is trained beside the other sources, in rounds."""
OF_OWN_BITEXTS = ("bitext", "loss", "encoding", "separator", "sides", "tokenized", "max_pairs")
"""The flags that do not apply to the sample's English, on which a run with raw text alone starts."""
OF_LINKS = {"aligner", "alignment_model", "alignments"}
ENGLISH_EPOCHS = 3


def planned(sources: list[Written], given: Mapping[str, Any], student: Student) -> list[Written]:
    """The stages for the sources that flags wrote. `student` is what a single stage would train."""
    labels, bitexts, texts = (
        [each for each in sources if each["kind"] == kind] for kind in ("labels", "bitext", "text")
    )
    usual = student.learner == "crf" and not student.reads_columns and given.get("loss") != "transfer"
    others = len(labels + bitexts + texts) < len(sources)
    if not usual or any(map(given.get, TOGETHER)) or others or not all(map(can_be_read_twice, sources)):
        return [{"sources": sources}]
    # Features learn nothing from another language that a later stage could use, and their rounds are cheap.
    teaches = student.is_transformer and all(given.get(flag) is None for flag in SELF_TRAINS)
    if not bitexts and not (texts and teaches):
        return [{"sources": sources}]
    target = glance((bitexts + texts)[0], given) if labels else []
    seen = [glance(each, given) if target else [] for each in labels]
    if not all(seen):
        return [{"sources": sources}]
    foreign = [_is_foreign(each, text, target, given) for each, text in zip(labels, seen, strict=True)]
    first, last = (
        [each for each, other in zip(labels, foreign, strict=True) if other is kind] for kind in (True, False)
    )
    has_start = bool(first or given.get("init"))
    if not bitexts and not has_start and last:
        return [{"sources": sources}]  # the raw text is taught by the tagger of the language's own labels

    stages: list[Written] = []

    def add(name: str, sources: list[Written], **settings: Any) -> None:
        before = [each["name"] for each in stages if each["name"] != "features"]
        stages.append({"name": name, "sources": sources} | ({"init": before[-1]} if before else {}) | settings)

    large = sum(len(text) for text, other in zip(seen, foreign, strict=True) if other) >= SENTENCES
    if first and student.is_transformer:
        add("english", first, **{"epochs": ENGLISH_EPOCHS} if large and not {"epochs", "max_tokens"} & {*given} else {})
        first = []
    elif not bitexts and not has_start:
        pairs = [f"{SAMPLE}/bitext.en", f"{SAMPLE}/bitext.es"]
        add(
            "english",
            [{"kind": "bitext", "files": pairs, "language": "es", "loss": "transfer", "ignores": OF_OWN_BITEXTS}],
        )
    start = stages[-1]["name"] if stages else given.get("init")
    teachers = [start] if start else []
    if bitexts:
        aims = texts and given.get("max_pairs") and not given.get("transductive")
        pairs_like = bitexts[0] | ({"like": texts[0]["files"]} if aims else {})
        asks = start and student.is_transformer and given.get("loss") in (None, *SOFT)
        # Training on translations makes a tagger forget what they lack, so enough raw text takes their place.
        direct = not (asks and (large or given.get("init")) and texts and teaches and _is_enough(texts[0], given))
        if texts and teaches:  # a tagger of another kind makes other mistakes
            source = pairs_like | ({"ignores": ("loss", "source_share", "guess_names")} if direct else {})
            features = {"name": "features", "encoder": "features", "held_out_pairs": 0, "sources": [source]}
            stages.append(features | {"ignores": ["all"]})
            teachers += ["features", *["projected"] * direct]
        if direct:
            opinion = {"second_opinion": start} if asks else {}
            add("projected", [*first, pairs_like | opinion, *texts * (not teaches)], steady_rate=bool(asks))
    if texts and teaches:
        add("raw", [texts[0] | {"teacher": teachers}], steady_rate=True)
    if last:
        add("labelled", last)
    return stages if len(stages) > 1 else [stages[0] | {"name": None}]


def _is_enough(text: Written, given: Mapping[str, Any]) -> bool:
    most, files = given.get("max_sentences"), listed(text["files"])
    if isinstance(most, int) and most < SENTENCES:
        return False
    return sum(len(glance(text | {"files": name}, given)) for name in files) >= SENTENCES


def _is_foreign(labels: Written, text: list[list[str]], target: list[list[str]], given: Mapping[str, Any]) -> bool:
    names = labels.get("language"), given.get("target_language"), given.get("source_language") or "en"
    own, wanted, source = (name and (language_of(name) or name) for name in names)
    if own and (wanted or own == source):
        return own != wanted
    foreign = not same_language(text, target)
    say(f"By its words, {labels['files']} is in {'another' if foreign else 'the target'} language.")
    return foreign


def choose_encoder(stages: list[Written], top: Written, flags: Written) -> None:
    """Put a name wherever the encoder is auto. The aligner reads the same model, unless the user names another."""
    given = top | flags
    places = [each for each in (top, flags, *stages) if each.get("encoder") == "auto"]
    if not places or flags.get("encoder", "auto") != "auto":
        return
    order = "bitext", "text", "partial", "labels"
    sources = [
        each for kind in order for stage in stages[::-1] for each in stage["sources"] if each.get("kind") == kind
    ]
    fresh = not given.get("init") and given.get("learner", "crf") == "crf"
    bitexts = [each for each in sources if each["kind"] == "bitext" and (given | each).get("loss") != "transfer"]
    unaligned = [each for each in bitexts if not (given | each).keys() & OF_LINKS]
    # Of several files of labels, any may be the one in the target language.
    judged = [each for each in sources if each["kind"] == sources[0]["kind"]] if fresh else unaligned
    wider = any(encoder_for(glance(each, given)) == WIDER_ENCODER for each in judged)
    for place in places:
        place["encoder"] = WIDER_ENCODER if wider and fresh else DEFAULT_ENCODER
    for source in unaligned if wider else ():
        source["alignment_model"] = WIDER_ENCODER
