"""A small bitext, in each format."""

import csv
import io
import json
from xml.sax.saxutils import escape

PAIRS = [
    ("Ana lives in Lima, the capital.", "Ana vive en Lima, la capital."),
    ('"No," said Mr. Obi.', '"No", dijo el Sr. Obi.'),
    ("NA", "null"),
    ("Tom & Eva; they left for Peru.", "Tom & Eva; se fueron a Perú."),
    ('"It is late."', '"Es tarde."'),
]
SOURCES = [
    line.split()
    for line in [
        "Ana lives in Lima , the capital .",
        '" No , " said Mr. Obi .',
        "NA",
        "Tom & Eva ; they left for Peru .",
        '" It is late . "',
    ]
]
TARGETS = [
    line.split()
    for line in [
        "Ana vive en Lima , la capital .",
        '" No " , dijo el Sr. Obi .',
        "null",
        "Tom & Eva ; se fueron a Perú .",
        '" Es tarde . "',
    ]
]


def table(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


def lines(pattern, pairs=PAIRS):
    return "".join(pattern.format(s=source, t=target, n=n) + "\n" for n, (source, target) in enumerate(pairs, 1))


def jsonl(record, pairs=PAIRS):
    return "".join(json.dumps(record(source, target)) + "\n" for source, target in pairs)


def tmx(units, source="en"):
    prolog = '<?xml version="1.0"?>\n<!DOCTYPE tmx SYSTEM "tmx14.dtd">\n'
    return f'{prolog}<tmx><header srclang="{source}"/><body>\n{units}</body></tmx>'


def unit(**texts):
    variants = (f'<tuv xml:lang="{code.replace("_", "-")}"><seg>{text}</seg></tuv>' for code, text in texts.items())
    return f"<tu>{''.join(variants)}</tu>\n"


FILES = {
    "bars.txt": lines("{s} ||| {t}"),
    "plain.tsv": lines("{s}\t{t}"),
    "header.csv": table([("English", "Spanish"), *PAIRS]),
    "translation.jsonl": jsonl(lambda s, t: {"translation": {"es": t, "en": s}}),
    "memory.tmx": tmx("".join(unit(es_ES=escape(t), EN_US=escape(s)) for s, t in PAIRS)),
}
