"""Pages a second of `xner wiki` beside wikiextractor, and its memory as the dump grows.

    pip install wikiextractor psutil
    python benchmarks/wikipedia_speed.py DATA [--copies 1 10]

DATA holds wikipedia/dumps/it and wikipedia/titles. A dump is that many copies of the Italian one, as a multistream
file. Each copy has titles of its own, and its letters are permuted so that it has words of its own too. Every linked
title with a capital and a language link is typed, in place of a teacher. Each run has one process and an empty cache.
"""

import bz2
import gzip
import json
import re
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil
from common import data_parser, stored

from xner_torch.batching import chunks

PAPER_TOKENS = 1_205_137_774
PARSE = """
import sys
from xner_torch.cache import Cache
from xner_torch.wiki.articles import ParsedPart
from xner_torch.wiki.dumps import split_dumps
cache = Cache(sys.argv[2])
for part in split_dumps([sys.argv[1]], cache):
    ParsedPart(part, cache, 10.0).table()
"""
# Long words outside tags and links' prefixes: markup keeps its meaning.
WORD = re.compile(r"(?<![<&/\w])(?<!&lt;)[^\W\d_]{7,}+(?![:=>])")
CONSONANTS = "bcdfglmnprstvz"


def write_dump(data: Path, copies: int, folder: Path) -> tuple[Path, Path, int]:
    """The dump, its table of types, and its number of pages."""
    xml = bz2.decompress((data / "wikipedia/dumps/it/itwiki-small-dump.xml.bz2").read_bytes()).decode()
    header, body = xml[: xml.index("<page>")], xml[xml.index("<page>") : xml.rindex("</mediawiki>")]
    with gzip.open(data / "wikipedia/titles/it-en.tsv.gz", "rt", encoding="utf-8") as table:
        names = {line.split("\t")[0] for line in table} & set(re.findall(r"\[\[([A-Z][^]|\n#]*)", body))
    dump, types = folder / "dump.xml.bz2", set()
    with dump.open("wb") as file:
        file.write(bz2.compress(header.encode()))
        for copy in range(copies):
            letters = str.maketrans(CONSONANTS, CONSONANTS[copy % 14 :] + CONSONANTS[: copy % 14])

            def permuted(text: str, letters: dict[int, int] = letters) -> str:
                return WORD.sub(lambda word: word[0].translate(letters), text)

            text = re.sub(r"(<title>|<text[^>]*>)([^<]+)", lambda found: found[1] + permuted(found[2]), body)
            pages = re.findall(r"<page>.*?</page>\s*", text, re.DOTALL)
            file.writelines(bz2.compress("".join(hundred).encode()) for hundred in chunks(pages, 100))
            types.update(map(permuted, names))
        file.write(bz2.compress(b"</mediawiki>\n"))
    (folder / "types.tsv").write_text("".join(f"{name}\tLOC\n" for name in sorted(types)), encoding="utf-8")
    return dump, folder / "types.tsv", copies * len(pages)


def measure(*arguments: str | Path) -> tuple[dict[str, float], bytes]:
    """Processor time with start-up and child processes, the main process's private memory, and what it printed."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    process = psutil.Popen([sys.executable, *arguments], stdout=subprocess.PIPE)
    private = 0
    while process.poll() is None:
        memory = process.memory_info()
        private = max(private, memory.rss - memory.shared)
        time.sleep(0.05)
    if process.returncode:
        sys.exit(process.returncode)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return {"seconds": seconds, "MB": private / 1e6}, process.stdout.read()


def compare(data: Path, copies: int) -> dict[str, dict[str, float]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        dump, types, pages = write_dump(data, copies, folder)
        peer = ["-m", "wikiextractor.WikiExtractor", dump, "--links", "--quiet", "--processes", "1"]
        ours = ["-m", "xner_torch.cli", "wiki", dump, "--types", types, "--processes", "1", "--json"]
        commands = {
            "wikiextractor --no-templates": [*peer, "--no-templates", "-o", folder / "bare"],
            "text and links only": ["-c", PARSE, dump, folder / "parsed"],
            "xner wiki": [*ours, "--cache-dir", folder / "cache", "--output", folder / "some"],
            "xner wiki --keep all": [*ours, "--keep", "all", "--cache-dir", folder / "new", "--output", folder / "all"],
            "wikiextractor": [*peer, "-o", folder / "peer"],
        }
        rows = {}
        for row, command in commands.items():
            figures, printed = measure(*command)
            print(row, figures, file=sys.stderr)
            rows[row] = figures | {"pages": pages} | ({"tokens": json.loads(printed)["tokens"]} if printed else {})
        return rows


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10])
    args = parser.parse_args()
    for copies in args.copies:
        rows = stored(f"wikipedia/speed-{copies}", partial(compare, args.data, copies))
        tokens = rows["xner wiki --keep all"]["tokens"]
        print(f"{copies} copies, {tokens:,} tokens")
        for name, row in rows.items():
            speed, hours = row["pages"] / row["seconds"], PAPER_TOKENS / tokens * row["seconds"] / 3600
            memory = "" if name.startswith("wikiextractor") else f", {row['MB']:.0f} MB"
            print(f"  {name:30}{speed:5.0f} pages/s, {hours:.1f} core hours for the paper's corpus{memory}", flush=True)


if __name__ == "__main__":
    main()
