"""A SentencePiece vocabulary as WordPiece, the only kind in which the pipeline can tell where a word ends.

With any other it takes all between two spaces for one word, so that names keep their commas and lose to their brackets.
"""

from typing import Any

import regex
from tokenizers import Regex, Tokenizer, decoders, models, pre_tokenizers
from transformers import PreTrainedTokenizerFast

from xner_torch.data.tokenize.words import UNSPACED

SPACE = "▁"
EDGE_PUNCTUATION = r"^\p{P}|\p{P}(?=\p{P}*$)"


def is_sentencepiece(tokenizer: Any) -> bool:
    return tokenizer.is_fast and isinstance(tokenizer.backend_tokenizer.model, models.Unigram)


def as_wordpiece(tokenizer: Any, rows: int) -> tuple[Any, list[int]]:
    """The new tokenizer, and for each of its ids the one of the model's `rows` of embeddings that it stands for.

    It cuts a word at its longest known pieces and not at its likeliest, which is mostly the same.
    """
    old, special = tokenizer.backend_tokenizer, set(tokenizer.all_special_tokens)
    pieces = sorted(old.get_vocab().items(), key=lambda item: item[1])
    vocabulary = {piece: number for piece, number in pieces if piece in special}
    for piece, number in pieces:
        if piece not in special:
            vocabulary.setdefault(piece[1:] if piece.startswith(SPACE) and piece != SPACE else f"##{piece}", number)
    # Any character can start a word, and so can any piece of an unspaced script, though few have a space before them.
    origins = list(range(rows))
    for piece, number in pieces:
        if piece not in vocabulary and (len(piece) == 1 or regex.match(UNSPACED, piece)):
            vocabulary[piece] = len(origins)
            origins.append(number)

    new = Tokenizer(models.WordPiece(vocabulary, unk_token=tokenizer.unk_token))
    new.normalizer, new.post_processor = old.normalizer, old.post_processor
    edges = pre_tokenizers.Split(Regex(EDGE_PUNCTUATION), "isolated")
    new.pre_tokenizer = pre_tokenizers.Sequence([pre_tokenizers.WhitespaceSplit(), edges, edges])
    new.decoder = decoders.WordPiece()
    names = tokenizer.model_input_names
    return PreTrainedTokenizerFast(
        tokenizer_object=new, model_input_names=names, **tokenizer.special_tokens_map
    ), origins
