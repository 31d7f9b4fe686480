"""Tagging on one CPU core in int8, beside float32 and the transformers pipeline.

    python -m benchmarks.int8 DATA TAGGER

DATA holds ner/conll2002, and TAGGER is a Spanish one with a transformer. The systems take turns on the same text. The
clock counts this process's CPU time, so that other work on the machine matters little.
"""

import time
from collections import Counter
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import torch
from transformers import pipeline

from benchmarks.common import data_parser, print_table
from xner_torch import Tagger
from xner_torch.batching import chunks
from xner_torch.data import read_corpus
from xner_torch.evaluation import compare_counts, count
from xner_torch.stored import spread


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("tagger", type=Path)
    parser.add_argument("--timed", type=int, default=160, help="sentences on which speed is measured")
    parser.add_argument("--scored", type=int, default=640, help="sentences on which F1 is measured")
    args = parser.parse_args()
    torch.set_num_threads(1)
    whole = read_corpus(args.data / "ner/conll2002/esp.testa")
    taggers = {each: Tagger.from_pretrained(args.tagger, device="cpu", precision=each) for each in ("fp32", "int8")}

    texts = [" ".join(sentence.tokens) for sentence in spread(whole, args.timed)]
    words, seconds = sum(len(text.split()) for text in texts), Counter[str]()
    with TemporaryDirectory() as folder:
        taggers["fp32"].export(Path(folder, "export"))
        peer = pipeline("token-classification", f"{folder}/export", aggregation_strategy="first", device="cpu")
        systems = {"pipeline": peer, "pipeline, batch_size=8": partial(peer, batch_size=8), **taggers}
        for system in systems.values():
            system(texts[:2])
        for chunk in chunks(texts, 80):
            for name, system in systems.items():
                start = time.process_time()
                system(chunk)
                seconds[name] += time.process_time() - start
    fastest_peer = min(taken for name, taken in seconds.items() if name not in taggers)
    rows = [(name, round(words / taken), f"{fastest_peer / taken:.2f}") for name, taken in seconds.items()]
    print_table([f"On {words:,} words", "Words a second", "Times the faster pipeline"], rows)

    scored = spread(whole, args.scored)
    result = compare_counts(*(count([s.tags for s in scored], each.tag_words(scored)) for each in taggers.values()))
    low, high = (100 * result["difference"][end] for end in ("low", "high"))
    print(f"On {sum(len(each.tokens) for each in scored):,} words with {result['support']:,} entities:", end=" ")
    print(f"F1 {100 * result['a']['f1']:.2f} in fp32, {100 * result['b']['f1']:.2f} in int8 [{low:+.2f}, {high:+.2f}]")


if __name__ == "__main__":
    main()
