"""One small corpus, spelt out in every format that is read."""

import json
import warnings

from xner_torch.data import InputWarning, ReadOptions, read_corpus, spans_of

CORPUS = [
    (["Ana", "Díaz", "vive", "en", "Lima", "."], ["B-PER", "I-PER", "O", "O", "B-LOC", "O"]),
    (["Luis", "Eva", "y", "el", "Banco", "de", "España"], ["B-PER", "B-PER", "O", "O", "B-ORG", "I-ORG", "I-ORG"]),
    (["Llueve", "."], ["O", "O"]),
]
POS = {"Ana": "NP", "Díaz": "NP", "vive": "VM", "en": "SP", "Lima": "NP", ".": "Fp", "y": "CC", "el": "DA", "de": "SP"}
TEXTS = ["Ana Díaz vive en Lima.", "Luis Eva y el Banco de España", "Llueve."]
SPANS = [[(0, 8, "PER"), (17, 21, "LOC")], [(0, 4, "PER"), (5, 8, "PER"), (14, 29, "ORG")], []]


def rows(template, *, above="", before="", after="\n"):
    """The corpus with a line a token. The templates may use s and n (numbers from 1), token, pos, tag and first."""
    lines = [above]
    for s, (tokens, tags) in enumerate(CORPUS, 1):
        lines.append(before.format(s=s, text=TEXTS[s - 1]))
        for n, (token, tag) in enumerate(zip(tokens, tags, strict=True), 1):
            first = f"Sentence: {s}" if n == 1 else ""
            lines.append(template.format(s=s, n=n, token=token, pos=POS.get(token, "NC"), tag=tag, first=first) + "\n")
        lines.append(after)
    return "".join(lines)


def jsonl(records):
    return "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)


def with_spans(record):
    return [record(text, spans) for text, spans in zip(TEXTS, SPANS, strict=True)]


def task(text, spans):
    values = [{"start": start, "end": end, "text": text[start:end], "labels": [kind]} for start, end, kind in spans]
    results = [{"value": value, "from_name": "label", "to_name": "text", "type": "labels"} for value in values]
    results.append({"value": {"choices": ["news"]}, "type": "choices"})
    return {"id": 1, "annotations": [{"result": results, "was_cancelled": False}], "data": {"text": text}}


WEBANNO = """#FORMAT=WebAnno TSV 3.3
#T_SP=de.tudarmstadt.ukp.dkpro.core.api.ner.type.NamedEntity|identifier|value


#Text=Ana Díaz vive en Lima.
1-1 0-3 Ana *[1] PER[1]
1-2 4-8 Díaz *[1] PER[1]
1-3 9-13 vive _ _
1-4 14-16 en _ _
1-5 17-21 Lima Q2868 LOC
1-6 21-22 . _ _

#Text=Luis Eva y el Banco de España
2-1 23-27 Luis * PER
2-2 28-31 Eva * PER
2-3 32-33 y _ _
2-4 34-36 el _ _
2-5 37-42 Banco *[2] ORG[2]
2-6 43-45 de *[2] ORG[2]
2-7 46-52 España *[2] ORG[2]

#Text=Llueve.
3-1 53-59 Llueve _ _
3-2 59-60 . _ _
"""
WEBANNO = "".join(line if line[0] == "#" else line.replace(" ", "\t") for line in WEBANNO.splitlines(keepends=True))

SSF = """<Story id="1">
<Sentence id="1">
0|((|SSF
1|((|NP|<ne=PER>
1.1|Ana
1.2|Díaz
|))
2|vive
3|en
4|((|NP|<fs af='Lima,n' ne='LOC'>
4.1|Lima
|))
5|.
|))
</Sentence>
<Sentence id="2">
1|((|NP
1.1|Luis||<fs ne=PER>
1.2|Eva||<fs ne=PER>
|))
2|y
3|el
4|((|NP|<ne=ORG>
4.1|Banco
4.2|((|PP
4.2.1|de
4.2.2|España
|))
|))
</Sentence>
<Sentence id="3">
1|Llueve
2|.
</Sentence>
</Story>
""".replace("|", "\t")

ENAMEX = """<ENAMEX TYPE="PER">Ana Díaz</ENAMEX> vive en <ENAMEX TYPE="LOC">Lima</ENAMEX>.
<ENAMEX TYPE="PER">Luis</ENAMEX> <ENAMEX TYPE="PER">Eva</ENAMEX> y el <ENAMEX TYPE="ORG">Banco de España</ENAMEX>
Llueve.
"""

BRAT_TEXT = "\n".join(TEXTS) + "\n"
BRAT = (
    "T1\tPER 0 8\tAna Díaz\nT2\tLOC 17 21\tLima\nR1\tLivesIn Arg1:T1 Arg2:T2\n#1\tAnnotatorNotes T1\tsure\n"
    "T3\tPER 23 27\tLuis\nT4\tPER 28 31\tEva\nT5\tORG 37 52\tBanco de España\n"
)

FILES = {
    "spaces.conll": rows("{token} {pos} {tag}"),
    "tabs.tsv": rows("{token}\t{tag}"),
    "numbered.iob2": rows("{n}\t{token}\t{tag}\t-\t-", before="# sent_id = {s}\n# text = {text}\n"),
    "first-row.csv": rows("{first},{token},{pos},{tag}", above="Sentence #,Word,POS,Tag\n", after=""),
    "misc.conllu": rows("{n}\t{token}\t_\t{pos}\t_\t_\t0\troot\t_\tNE={tag}", before="# text = {text}\n"),
    "plus.conllup": rows("{token}\t{pos}\t{tag}", above="# global.columns = FORM UPOS CONLL:NER\n"),
    "sentences.tsv": "".join(f"{' '.join(tokens)}\t{' '.join(tags)}\n" for tokens, tags in CORPUS),
    "slashes.txt": "".join(" ".join(map("/".join, zip(*sentence, strict=True))) + "\n" for sentence in CORPUS),
    "lists.csv": "tokens,ner_tags\n" + "".join(f'"{tokens}","{tags}"\n' for tokens, tags in CORPUS),
    "tokens.jsonl": jsonl({"tokens": tokens, "ner_tags": tags} for tokens, tags in CORPUS),
    "doccano.jsonl": jsonl(with_spans(lambda text, spans: {"id": 7, "text": text, "label": spans})),
    "label-studio.json": json.dumps(with_spans(task), indent=1, ensure_ascii=False),
    "webanno.tsv": WEBANNO,
    "shakti.txt": SSF,
    "enamex.txt": ENAMEX,
    "brat.ann": BRAT,
}


def save(folder, content, name="file.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    if name == "brat.ann":
        (folder / "brat.txt").write_bytes(BRAT_TEXT.encode())
    return path


def read(folder, content, name="file.txt", **options):
    """The corpus in a file with this content. Its repairs say what the warnings would."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return read_corpus(save(folder, content, name), ReadOptions(**options))


def pairs(sentences):
    return [(sentence.tokens, sentence.tags) for sentence in sentences]


def entities(sentences):
    return [(" ".join(it.tokens[start:end]), kind) for it in sentences for start, end, kind in spans_of(it.tags)]


def repairs(corpus):
    return [(repair.line, repair.kind) for repair in corpus.repairs]
