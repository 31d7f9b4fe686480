"""A plain transformers model that is trained on the output of `xner project`, beside our own `--loss project`.

    python benchmarks/projected_data.py DATA [--pairs N] [--epochs N]

DATA is that of results.py. Both systems fine-tune XLM-R base on the same Spanish pairs, for as many epochs at the same
rate and with the same layers frozen. They are scored on about 12,000 words of the development set.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import torch
from common import data_parser, stored
from datasets import load_dataset
from results_data import LANGUAGES
from results_recipe import QUICK, development
from transformers import (
    AutoModelForTokenClassification,
    AutoTokenizer,
    DataCollatorForTokenClassification,
    Trainer,
    TrainingArguments,
    set_seed,
)

from xner_torch.evaluation import compare_counts, count
from xner_torch.hardware import choose_device, choose_precision
from xner_torch.pretrained import DEFAULT_ENCODER
from xner_torch.training import project, train

RATE, FROZEN, SENTENCES_IN_A_STEP, UNSCORED = 1e-4, 3, 8, -100


def with_transformers(file: Path, text: list[list[str]], epochs: int) -> list[list[str]]:
    """The tags of `text`, from a token classifier that reads each word at its first subword."""
    rows = load_dataset("json", data_files=str(file), cache_dir=str(file.parent), split="train")
    names = sorted({tag for tags in rows["ner_tags"] for tag in tags})
    tokenizer = AutoTokenizer.from_pretrained(DEFAULT_ENCODER)

    def encoded(words: list[str], tags: list[str]) -> dict[str, Any]:
        pieces = tokenizer(words, is_split_into_words=True, truncation=True)
        labels = [UNSCORED] * len(pieces["input_ids"])
        for number, tag in enumerate(tags):
            if span := pieces.word_to_tokens(number):
                labels[span.start] = names.index(tag)
        return {**pieces, "labels": labels}

    set_seed(0)
    model = AutoModelForTokenClassification.from_pretrained(DEFAULT_ENCODER, num_labels=len(names))
    for part in (model.base_model.embeddings, model.base_model.encoder.layer[:FROZEN]):
        part.requires_grad_(False)
    device = choose_device()
    settings = TrainingArguments(
        str(file.parent),
        num_train_epochs=epochs,
        learning_rate=RATE,
        warmup_steps=0.1,
        per_device_train_batch_size=SENTENCES_IN_A_STEP,
        bf16=choose_precision(device) == "bf16",
        use_cpu=device.type == "cpu",
        save_strategy="no",
        report_to="none",
    )
    examples = [encoded(row["tokens"], row["ner_tags"]) for row in rows]
    Trainer(model, settings, DataCollatorForTokenClassification(tokenizer), examples).train()

    @torch.inference_mode()
    def tagged(words: list[str]) -> list[str]:
        pieces = tokenizer(words, is_split_into_words=True, truncation=True, return_tensors="pt").to(device)
        best = model.eval()(**pieces).logits[0].argmax(1).tolist()
        return [names[best[span.start]] if span else "O" for span in map(pieces.word_to_tokens, range(len(words)))]

    return list(map(tagged, text))


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--pairs", type=int, default=1000)
    parser.add_argument("--epochs", type=int, default=3)
    args = parser.parse_args()
    gold = development(args.data, "Spanish")
    pairs = {"bitext": LANGUAGES["Spanish"].bitext(args.data), "max_pairs": args.pairs, **QUICK}

    def measure() -> dict[str, Any]:
        with TemporaryDirectory() as folder:
            project(file := Path(folder, "projected.jsonl"), **pairs)
            own = {"loss": "project", "learning_rate": RATE, "frozen_layers": FROZEN, "held_out_pairs": 0}
            ours = train(output=Path(folder, "run"), epochs=args.epochs, **pairs, **own).tagger.tag_words(gold)
            theirs = with_transformers(file, [each.tokens for each in gold], args.epochs)
        return compare_counts(*(count([each.tags for each in gold], tags) for tags in (ours, theirs)))

    found = stored(f"projected-data-{args.pairs}-{args.epochs}", measure)
    ours, theirs, gain = (100 * found[key]["f1"] for key in ("a", "b", "difference"))
    low, high = (100 * found["difference"][key] for key in ("low", "high"))
    print(f"--loss project {ours:.1f}, transformers {theirs:.1f}: {gain:+.1f} [{low:+.1f}, {high:+.1f}]")


if __name__ == "__main__":
    main()
