"""Training beside a transformers Trainer with pytorch-crf, and tagging beside the transformers pipeline.

    python benchmarks/speed.py DATA [--encoder NAME] [--sentences N] [--only training|tagging]

DATA holds ner/conll2002. All take the same encoder, sentences and precision, and loading a model is not timed.
Trainer keeps its defaults (8 sentences a step), and our steps hold as many subwords on average.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
import torchcrf
from accelerate import Accelerator
from accelerate.state import AcceleratorState
from transformers import (
    AutoModelForTokenClassification,
    AutoTokenizer,
    PrinterCallback,
    Trainer,
    TrainingArguments,
    pipeline,
)

from xner_torch import Tagger
from xner_torch.cache import Cache
from xner_torch.data import Corpus, read_corpus
from xner_torch.hardware import DTYPES, choose_device, choose_precision
from xner_torch.models.network import Network
from xner_torch.models.transformer import TransformerEncoder
from xner_torch.supervision.tagged import examples_of, tagset_of
from xner_torch.targets import TargetSet
from xner_torch.training.batches import Examples
from xner_torch.training.learner import Learner
from xner_torch.training.loop import fit
from xner_torch.training.stage import Stage

DEVICE = choose_device()
PRECISION = choose_precision(DEVICE)
SENTENCES_A_STEP = 8
TAGGING_ROUNDS = 2
"""The taggers take turns, and the best time of each counts."""


class Plain(torch.nn.Module):
    """The usual model: a token classifier, read at each word's first subword, under pytorch-crf."""

    def __init__(self, encoder: str, tags: int) -> None:
        super().__init__()
        self.classifier = AutoModelForTokenClassification.from_pretrained(encoder, num_labels=tags)
        self.crf = torchcrf.CRF(tags, batch_first=True)

    def forward(self, first: torch.Tensor, labels: torch.Tensor, **encoded: torch.Tensor) -> dict[str, torch.Tensor]:
        logits = self.classifier(encoded["input_ids"], encoded["attention_mask"]).logits.float()
        emissions = logits[torch.arange(len(first))[:, None], first]
        return {"loss": -self.crf(emissions, labels.clamp(min=0), labels >= 0, reduction="token_mean")}


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    if DEVICE.type == "cuda":
        torch.cuda.synchronize()
    return time.perf_counter() - start


def train_plain(encoder: str, corpus: Corpus, folder: str, freeze: bool) -> float:
    tagset, tokenizer = tagset_of(corpus), AutoTokenizer.from_pretrained(encoder, add_prefix_space=True)
    model = Plain(encoder, len(tagset))
    if freeze:
        base = model.classifier.base_model
        for part in (base.embeddings, base.encoder.layer[: len(base.encoder.layer) // 4]):
            part.requires_grad_(False)

    def collate(numbers: list[int]) -> dict[str, torch.Tensor]:
        batch = [corpus[number] for number in numbers]
        words = [sentence.tokens for sentence in batch]
        encoded = tokenizer(words, is_split_into_words=True, padding=True, return_tensors="pt")
        first = [[encoded.word_to_tokens(row, n).start for n in range(len(each))] for row, each in enumerate(words)]
        labels = [[tagset.ids[tag] for tag in sentence.tags or ()] for sentence in batch]
        first, labels = (
            torch.nn.utils.rnn.pad_sequence(list(map(torch.tensor, rows)), True, padding)
            for rows, padding in ((first, 0), (labels, -1))
        )
        return {**encoded, "first": first, "labels": labels}

    precision = {"bf16": PRECISION == "bf16", "fp16": PRECISION == "fp16", "use_cpu": DEVICE.type == "cpu"}
    quiet = {"save_strategy": "no", "report_to": "none", "disable_tqdm": True, "remove_unused_columns": False}
    arguments = TrainingArguments(folder, num_train_epochs=1, **precision, **quiet)
    trainer = Trainer(model, arguments, collate, list(range(len(corpus))))
    trainer.remove_callback(PrinterCallback)
    return seconds(trainer.train)


def train_ours(network: Network, corpus: Corpus, folder: str) -> float:
    AcceleratorState._reset_state(True)
    accelerator = Accelerator(cpu=DEVICE.type == "cpu", mixed_precision=PRECISION.replace("fp32", "no"))

    def work() -> None:
        tagset = tagset_of(corpus)
        examples = Examples(
            [TargetSet(corpus.name, examples_of(corpus, Cache(folder), tagset), tagset, "likelihood")], network
        )
        options = Stage(epochs=1, batch_tokens=round(SENTENCES_A_STEP * examples.costs.mean()))
        fit(Learner(examples, options, accelerator, seed=0))

    return seconds(work)


def compare_training(encoder: str, network: Network, corpus: Corpus) -> dict[str, float]:
    network(network.prepare([corpus[0].tokens])).log_partition.sum().backward()  # loads the kernels
    network.zero_grad()
    with tempfile.TemporaryDirectory() as folder:
        return {
            "ours": train_ours(network, corpus, folder),
            "Trainer": train_plain(encoder, corpus, folder, freeze=False),
            "Trainer, with the same layers frozen": train_plain(encoder, corpus, folder, freeze=True),
        }


def compare_tagging(encoder: str, network: Network, corpus: Corpus) -> dict[str, float]:
    tagger, texts = Tagger(network), [" ".join(sentence.tokens) for sentence in corpus]
    labels, tokenizer = dict(enumerate(network.tagset.tags)), AutoTokenizer.from_pretrained(encoder)
    model = AutoModelForTokenClassification.from_pretrained(encoder, id2label=labels, dtype=DTYPES[PRECISION])
    peer = pipeline("token-classification", model, tokenizer=tokenizer, aggregation_strategy="first", device=DEVICE)
    runs = {
        "ours": lambda: tagger(texts),
        "pipeline": lambda: peer(texts),
        "pipeline, batch_size=8": lambda: peer(texts, batch_size=8),
    }
    rounds = [{name: seconds(run) for name, run in runs.items()} for _ in range(TAGGING_ROUNDS)]
    return {name: min(times[name] for times in rounds) for name in runs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--encoder", default="FacebookAI/xlm-roberta-base")
    parser.add_argument("--sentences", type=int, default=160)
    parser.add_argument("--only", choices=["training", "tagging"])
    args = parser.parse_args()
    corpus = read_corpus(args.data / "ner/conll2002/esp.train")
    fitting = [sentence for sentence in corpus if len(sentence.tokens) <= 200]  # the peers cannot take longer ones
    corpus.sentences = fitting[:: len(fitting) // args.sentences][: args.sentences]
    words, tagset = sum(len(sentence.tokens) for sentence in corpus), tagset_of(corpus)
    print(f"{args.encoder}, {words:,} words, {PRECISION} on {DEVICE}, {torch.get_num_threads()} threads")

    network = Network(TransformerEncoder.from_name(args.encoder, len(tagset)), tagset).to(DEVICE)
    for task, compare in (("training", compare_training), ("tagging", compare_tagging)):
        if args.only in (None, task):
            times = compare(args.encoder, network, corpus)
            for name, taken in times.items():
                ratio = f"ours is {taken / times['ours']:.2f} times as fast"
                print(f"{task:10}{name:40}{words / taken:8,.0f} words a second; {ratio}", flush=True)


if __name__ == "__main__":
    main()
