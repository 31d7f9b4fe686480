"""A tagger as a model that transformers loads by itself, with its CRF beside it."""

import copy
import shutil
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import torch
from transformers import AutoModelForTokenClassification, pipeline

from xner_torch.chain import Constraints
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.standoff import text_and_offsets
from xner_torch.data.tags import Span, tags_of
from xner_torch.errors import InputError
from xner_torch.models import folding
from xner_torch.models.network import Network
from xner_torch.models.transformer import TransformerEncoder
from xner_torch.pretrained.loading import drop_pooler, loading
from xner_torch.progress import track
from xner_torch.scoring.counts import count, scored_spans
from xner_torch.scoring.significance import compare_counts
from xner_torch.tagging.shipping import crf_pipeline
from xner_torch.tagging.shipping.card import TASK
from xner_torch.tagging.shipping.wordpiece import as_wordpiece, is_sentencepiece

FORBIDDEN = -1e4
"""The score of a transition that the tags' scheme forbids. JSON has no infinity."""


def write_model(network: Network, folder: Path) -> None:
    """Into a folder that exists."""
    encoder, tags = network.encoder, network.tagset.tags
    cure = "Ship it with save_pretrained instead."
    if not isinstance(encoder, TransformerEncoder):
        raise InputError(f"Only a transformer can be exported, and this tagger's encoder is {encoder.kind}. {cure}")
    if encoder.columns:
        raise InputError(f"This tagger reads feature columns, which transformers cannot give it. {cure}")
    config = copy.deepcopy(encoder.model.config)
    config.id2label, config.label2id = dict(enumerate(tags)), {tag: number for number, tag in enumerate(tags)}
    subwords = encoder.subwords
    config.crf = _crf_scores(network) | {name: getattr(subwords, name) for name in ("opening", "closing", "width")}
    config.crf["folds"] = network.folds
    config.custom_pipelines = {TASK: {"impl": "crf_pipeline.CrfPipeline", "pt": ["AutoModelForTokenClassification"]}}
    tokenizer, origins = copy.deepcopy(encoder.subwords.tokenizer), None
    table = encoder.model.get_input_embeddings().weight
    if is_sentencepiece(tokenizer):
        tokenizer, origins = as_wordpiece(tokenizer, len(table))
        config.vocab_size, config.tokenizer_class = len(origins), type(tokenizer).__name__
    unfit = InputError(f"transformers has no token classifier for {config.model_type} with one linear layer. {cure}")
    try:
        with torch.device("meta"):
            model = AutoModelForTokenClassification.from_config(config, trust_remote_code=False)
    except ValueError:
        raise unfit from None
    drop_pooler(model.base_model)
    weights = {f"{model.base_model_prefix}.{name}": value for name, value in encoder.model.state_dict().items()}
    weights |= {f"classifier.{name}": value for name, value in encoder.head.state_dict().items()}
    if origins:
        name = next(name for name, weight in encoder.model.named_parameters() if weight is table)
        weights[f"{model.base_model_prefix}.{name}"] = table.detach()[origins]
    if model.load_state_dict(weights, strict=False, assign=True).missing_keys:
        raise unfit
    tokenizer.model_max_length = encoder.subwords.width + tokenizer.num_special_tokens_to_add()
    with loading(folder, "export"):
        model.save_pretrained(folder)
        tokenizer.save_pretrained(folder)
        subwords.tokenizer.save_pretrained(folder / crf_pipeline.TOKENIZER)
    shutil.copyfile(folding.__file__, folder / "folding.py")
    code = (
        Path(crf_pipeline.__file__).read_text(encoding="utf-8").replace(f"from {folding.__name__} ", "from .folding ")
    )
    (folder / "crf_pipeline.py").write_text(code, encoding="utf-8")
    for path in folder.glob("*.safetensors"):  # safetensors makes files that only their owner can read
        path.chmod((folder / "config.json").stat().st_mode)


def _crf_scores(network: Network) -> dict[str, list]:
    crf = network.crf
    scores = {"start": crf.start_transitions, "transitions": crf.transitions, "end": crf.end_transitions}
    allowed = Constraints.from_tags(network.tagset.tags if network.tagset.scheme == "bio" else ["O"] * crf.num_tags)
    return {name: each.cpu().where(getattr(allowed, name), FORBIDDEN).tolist() for name, each in scores.items()}


def measure(
    folder: Path, gold: Corpus, tagged: list[list[str]], device: torch.device, **settings: Any
) -> dict[str, Any]:
    """`compare_counts` of a tagger's tags with what the pipeline makes of the same text, and "f1_lost".

    Entities are compared by their characters, as a user gets them. `settings` are the pipeline's.
    """
    # The class comes from this package, so the copy in the folder is not run.
    settings = {"pipeline_class": crf_pipeline.CrfPipeline} | settings
    with loading(folder, "export"):
        tagger: Any = pipeline("token-classification", str(folder), device=device, **settings)
    truth, ours, theirs = [], [], []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Tokenizer does not support real words")
        for sentence, tags in zip(track(gold, "Tagging with the pipeline"), tagged, strict=True):
            text, _ = text_and_offsets(sentence)
            entities = tagger(text) if text.strip() else []
            truth.append(_by_character(sentence, scored_spans(sentence.tags or [], gold.plain)))
            ours.append(_by_character(sentence, scored_spans(tags, gold.plain)))
            theirs.append(_of_entities(sentence, entities, gold.plain))
    comparison = compare_counts(count(truth, ours, plain=False), count(truth, theirs, plain=False))
    return {"f1_lost": comparison["a"]["f1"] - comparison["b"]["f1"], **comparison}


def _by_character(sentence: Sentence, spans: Iterable[Span]) -> list[str]:
    text, offsets = text_and_offsets(sentence)
    return tags_of([(offsets[start][0], offsets[end - 1][1], name) for start, end, name in spans], len(text))


def _of_entities(sentence: Sentence, entities: list[dict[str, Any]], plain: bool) -> list[str]:
    text, offsets = text_and_offsets(sentence)
    tags = ["O"] * len(text)
    for entity in entities:
        word, end = text[entity["start"] : entity["end"]], entity["end"]
        start = end - len(word.lstrip())  # some tokenizers count the space before a word
        tags[start:end] = [f"{'I' if place else 'B'}-{entity['entity_group']}" for place in range(end - start)]
    if not plain:
        return tags
    # The pipeline joins neighbours that have the same plain tag.
    words = (Span(n, n + 1, tags[start][2:]) for n, (start, _) in enumerate(offsets) if tags[start] != "O")
    return _by_character(sentence, words)
