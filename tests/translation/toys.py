"""A toy language in small Cyrillic letters, and translation models that are small enough to build in a test."""

import io
import json
import random

import torch

PEOPLE = ["Ana", "Boris", "Marta", "Nadia", "Ivan", "Rita", "Timur", "Damir", "Karina", "Semir"]
PLACES = ["Lima", "Oslo", "Minsk", "Dakar", "Turin", "Berlin", "Kabul", "Manila"]
WORDS = {"sees": "видит", "likes": "любит", "and": "и", "of": "от", "to": "до", "the": "тот", "house": "домик"}
LETTERS = str.maketrans("abdeiklmnorstuv", "абдеиклмнорстув")


def foreign(english):
    return " ".join(WORDS.get(word) or word.lower().translate(LETTERS) for word in english.split())


def sentences(count, seed, people=PEOPLE, places=PLACES):
    """English words and their tags. Only the name itself tells a person from a place."""
    draw = random.Random(seed)
    names = [(name, "B-PER") for name in people] + [(name, "B-LOC") for name in places]
    for _ in range(count):
        others = [(word, "O") for word in draw.sample(sorted(WORDS), 4)]
        pairs = [*others[:2], draw.choice(names), others[2], draw.choice(names), others[3]]
        yield [word for word, _ in pairs], [tag for _, tag in pairs]


def write_tagged(path, tagged, spell=str):
    blocks = ("".join(f"{spell(word)}\t{tag}\n" for word, tag in zip(*each, strict=True)) for each in tagged)
    path.write_text("\n".join(blocks), encoding="utf-8")
    return path


def write_lines(path, lines):
    path.write_text("".join(line + "\n" for line in lines), encoding="utf-8")
    return path


def _pieces(folder):
    import sentencepiece

    model = io.BytesIO()
    text = (" ".join(words) + " ." for words, _ in sentences(50, 0))
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=text, model_writer=model, model_type="char", num_threads=1, minloglevel=2
    )
    folder.mkdir()
    (folder / "made.spm").write_bytes(model.getvalue())
    made = sentencepiece.SentencePieceProcessor(model_proto=model.getvalue())
    pieces = ["<s>", "<pad>", "</s>", "<unk>", *map(made.id_to_piece, range(3, made.get_piece_size()))]
    return str(folder / "made.spm"), pieces


def save_translator(folder, family, marks=()):
    """Random weights, and 64 positions."""
    import transformers as hf

    spm, pieces = _pieces(folder)
    vocabulary = {piece: number for number, piece in enumerate([*pieces, *marks])}
    (folder / "made.json").write_text(json.dumps(vocabulary))
    sizes = {"d_model": 16, "max_position_embeddings": 64, "pad_token_id": 1, "eos_token_id": 2}
    for side in ("encoder", "decoder"):
        sizes |= {f"{side}_layers": 1, f"{side}_attention_heads": 2, f"{side}_ffn_dim": 16}
    if family == "marian":
        languages = {"source_lang": "en", "target_lang": "ROMANCE" if marks else "de"}
        tokenizer = hf.MarianTokenizer(spm, spm, str(folder / "made.json"), **languages)
        config = hf.MarianConfig(vocab_size=len(vocabulary), decoder_start_token_id=1, **sizes)
    elif family == "t5":
        order = ["<pad>", "</s>", "<unk>", *pieces[4:], *marks]
        tokenizer = hf.T5Tokenizer(vocab=[(piece, -1.0) for piece in order], extra_ids=0, model_max_length=200)
        tasks = {"translation_en_to_de": {"prefix": "translate English to German: "}}
        small = {"d_model": 16, "d_kv": 8, "d_ff": 16, "num_layers": 1, "num_heads": 2, "decoder_start_token_id": 0}
        config = hf.T5Config(vocab_size=len(tokenizer), task_specific_params=tasks, **small)
    else:
        if family == "m2m100":
            tokenizer = hf.M2M100Tokenizer(str(folder / "made.json"), spm)
        else:
            tokenizer = hf.NllbTokenizer(vocab=vocabulary, merges=[])
        config = hf.M2M100Config(vocab_size=len(vocabulary) + 210, init_std=0.5, **sizes)
    torch.manual_seed(0)
    hf.AutoModelForSeq2SeqLM.from_config(config).save_pretrained(folder)
    tokenizer.save_pretrained(folder)
    return str(folder)
