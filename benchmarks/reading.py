"""How fast tagged text loads, whether the time is linear, and whether streaming needs more memory for more text.

    python benchmarks/reading.py DATA/ner/conll2002/esp.train

The corpus is repeated to each size. The peer is a bare loop that splits lines and checks nothing.
"""

import argparse
import gc
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from pathlib import Path

from xner_torch.data import Corpus, InputWarning, ReadOptions, Sentence, read_corpus, stream_sentences, write_sentences
from xner_torch.data.writing import OutputFormat

TOKENS: dict[OutputFormat, int] = {
    "conll": 1_000_000,
    "conllu": 200_000,
    "jsonl": 200_000,
    "doccano": 200_000,
    "label-studio": 200_000,
}


def repeated(corpus: Corpus, tokens: int) -> Iterator[Sentence]:
    for sentence in cycle(corpus):
        if tokens <= 0:
            return
        tokens -= len(sentence.tokens)
        yield sentence


def bare_loop(path: Path) -> list[tuple[list[str], list[str]]]:
    sentences: list[tuple[list[str], list[str]]] = [([], [])]
    gc.disable()  # as read_corpus does
    with path.open(encoding="utf-8") as file:
        for line in file:
            if row := line.split():
                sentences[-1][0].append(row[0])
                sentences[-1][1].append(row[-1])
            else:
                sentences.append(([], []))
    gc.enable()
    return sentences


def seconds(read: Callable[[Path], object], path: Path, runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        result = read(path)
        times.append(time.process_time() - start)
        del result
    return min(times)


def streaming_peak(path: Path) -> float:
    """Megabytes that Python allocates at the most."""
    tracemalloc.start()
    for _ in stream_sentences(path):
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", help="tagged text in any format")
    parser.add_argument("--runs", type=int, default=2, help="the best of this many is reported")
    parser.add_argument("--columns-only", action="store_true", help="leave out the formats other than conll")
    args = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    corpus = read_corpus(args.corpus)

    print("| Format | Tokens | Seconds | Against a tenth of the tokens |\n|---|---|---|---|")
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        for to, tokens in TOKENS.items():
            small, large = Path(folder, f"small-{to}"), Path(folder, f"large-{to}")
            write_sentences(repeated(corpus, tokens // 10), small, to)
            write_sentences(repeated(corpus, tokens), large, to)
            read = partial(
                read_corpus, options=ReadOptions(tag_column="predictions" if to == "label-studio" else "auto")
            )
            short, long = seconds(read, small, args.runs), seconds(read, large, args.runs)
            times[to] = long
            print(f"| {to} | {tokens:,} | {long:.2f} | {long / short:.1f} times |", flush=True)
            if args.columns_only:
                break
        small, large = Path(folder, "small-conll"), Path(folder, "large-conll")
        ours, peer = times["conll"], seconds(bare_loop, large, args.runs)
        print(f"\nconll: {ours / peer:.2f} times as long as the bare loop, which takes {peer:.2f} s")
        print(f"Peak when streaming: {streaming_peak(large):.1f} MB, and {streaming_peak(small):.1f} MB for a tenth")


if __name__ == "__main__":
    main()
