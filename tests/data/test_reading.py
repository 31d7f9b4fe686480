import gzip
import io
import random
import re
import subprocess
import sys
import tracemalloc
from collections import Counter
from contextlib import suppress
from itertools import chain
from pathlib import Path

import pytest

from tests.data.samples import CORPUS, FILES, entities, pairs, read, rows, save
from xner_torch.data import InputError, ReadOptions, convert, read_corpus, spans_of, stream_sentences
from xner_torch.data.reading import SentenceReader

pytestmark = pytest.mark.filterwarnings("ignore::xner_torch.data.InputWarning")

SAVED_AS = {
    "clean": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n\n", "\n \t\n\n") + "\n \n").encode(),
    "trailing spaces": lambda text: text.replace("\n", " \n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_however_it_was_saved(tmp_path, name):
    for way, encode in SAVED_AS.items():
        corpus = read(tmp_path, encode(FILES[name]), name)
        assert (pairs(corpus), corpus.repairs) == (CORPUS, []), way
        assert list(stream_sentences(tmp_path / name)) == list(corpus), way


@pytest.mark.parametrize("name", [name for name in FILES if name != "brat.ann"])
def test_every_format_from_standard_input_or_named_by_flag(tmp_path, monkeypatch, name):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FILES[name].encode())))
    corpus = read_corpus("-")
    assert pairs(corpus) == CORPUS
    assert read(tmp_path, FILES[name], format=corpus.detected["format"]) == corpus


@pytest.mark.parametrize("name", [name for name in FILES if "json" not in name and name != "enamex.txt"])
def test_a_title_above_the_data(tmp_path, name):
    corpus = read(tmp_path, "Spanish news, second batch\n\n" + FILES[name], name)
    assert (pairs(corpus), [repair.kind for repair in corpus.repairs]) == (CORPUS, ["title"])


@pytest.mark.parametrize(
    "text",
    [
        "Ana vive en Lima.",
        "Ana vive en Lima.\nLuis vive en Quito.\nEva vive en Cali.\nSol vive en Lima.\nJuan vive en Quito.\n",
        "Ana works at IBM\nEva works at NASA\n",
        "Ana vive en Lima .\nLuis vive en Quito .\n",
        "O João mora aqui.\nO Pedro não.\nO carro é novo.\n",
        "O João saiu\nO Pedro ficou\n",
        "I chose plan B\n",
        "Visit NASA\n",
        "We count letters, words, sentences, and more.\nThen we rest.\n",
        "Ich fahre U-Bahn\n",
        "Hello, world\nGoodbye, moon\n",
        "Ana sleeps\nEva runs\n",
        "Yes, Ana came.\nNo, Eva left.\n",
        "The text, the word, the label.\nAnd more of it.\n",
        "1 Ana came home.\n2 Eva left early.\n",
        "Ana lives here.\tAna vive aquí.\nIt rains now.\tLlueve ahora.\n",
        "王小明住在北京。\n他很好。\n",
        "สมชายอาศัยอยู่ที่กรุงเทพมหานคร\nเขาทำงานที่ธนาคารแห่งประเทศไทย\n",
        "[1] Ana came.\n{sic} Eva left.\n",
        "#MeToo reached Lima.\n",
        "I/O and/or TCP/IP\n",
        "",
    ],
)
def test_raw_text_is_not_taken_for_columns(tmp_path, text):
    with SentenceReader(save(tmp_path, text)) as reader:
        assert (reader.format, list(chain(*reader.line_batches()))) == ("text", text.splitlines())
    sentences = list(stream_sentences(tmp_path / "file.txt"))
    assert "".join(token for sentence in sentences for token in sentence.tokens) == "".join(text.split())
    with pytest.raises(InputError, match=r"found no tags|is empty"):
        read_corpus(tmp_path / "file.txt")


def test_a_table_of_ids_and_sentences_loses_no_word(tmp_path):
    path = save(tmp_path, "1\tAna lives in Lima.\n2\tEva left Quito today.\n", "news.tsv")
    with pytest.raises(InputError, match=r"2 columns.*--token-column"):
        SentenceReader(path, tags=False)
    sentences = stream_sentences(path, ReadOptions(token_column="2"))
    assert [sentence.text for sentence in sentences] == ["Ana lives in Lima.", "Eva left Quito today."]


def test_a_record_whose_text_is_null_is_counted(tmp_path):
    with pytest.warns(UserWarning, match="without a token, skipped: line 2"):
        assert len(list(stream_sentences(save(tmp_path, '{"text": "Ana left."}\n{"text": null}\n')))) == 1


def test_format_text_forces_raw_text(tmp_path):
    assert pairs(stream_sentences(save(tmp_path, "Ana B\n"), ReadOptions(format="text"))) == [(["Ana", "B"], None)]


@pytest.mark.parametrize("typed", ["Ana vive en Lima\n", "Ana vive en Lima.\nEva no vive.\n", "他很好。\n"])
def test_typed_lines_are_answered_before_the_next(monkeypatch, typed):
    lines = [typed.encode()]

    class Terminal(io.BytesIO):
        def read1(self, size):
            return lines.pop()

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Terminal()))
    assert next(stream_sentences("-")).text == typed.split("\n")[0]


def written_back(path):
    output = io.StringIO()
    with SentenceReader(path, tags=False) as reader, reader.write_back(output) as write:
        for sentence in list(reader):
            assert sentence.tags is None
            write(sentence, ["B-NEW"] * len(sentence.tokens))
    return output.getvalue()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-DOCSTART- X O\n\n# id = 1\n# X O \n\n\n# end\n", "-DOCSTART- X O O\n\n# id = 1\n# X O B-NEW\n\n\n# end\n"),
        ("Ana\nva\n\nSí", "Ana\tB-NEW\nva\tB-NEW\n\nSí\tB-NEW\n"),
        ("Ana 1\nva 0\n", "Ana 1 B-NEW\nva 0 B-NEW\n"),
        ('Title\nword,tag\n",",O\nva\n', 'Title\nword,tag,prediction\n",",O,B-NEW\nva,,B-NEW\n'),
        (
            "# global.columns = ID FORM\n1-2\tal\n1\ta\n2\tel\n",
            "# global.columns = ID FORM XNER:PREDICTION\n1-2\tal\t_\n1\ta\tB-NEW\n2\tel\tB-NEW\n",
        ),
    ],
)
def test_write_back_keeps_everything_and_adds_a_column(tmp_path, text, expected):
    assert written_back(save(tmp_path, text)) == expected


@pytest.mark.parametrize("name", list(FILES)[:6])
def test_what_is_written_back_has_the_new_tags_last(tmp_path, name):
    corpus = read(tmp_path, written_back(save(tmp_path, FILES[name], name)), name, tag_column="-1")
    assert pairs(corpus) == [(tokens, ["B-NEW"] * len(tokens)) for tokens, _ in CORPUS]


def mutated(data, generator):
    pieces = [*(bytes([byte]) for byte in b'\t\n\r ",;|#-_[]{}()<>=:019O\\\0\xff'), b"null", b"[]", b"{}", b"-1", b'""']
    for _ in range(generator.randint(1, 4)):
        parts = re.split(generator.choice([rb"(?<=\n)", rb"(\W)", rb'("[^"]*"|\d+|\[[^\[\]]*\])']), data)
        place = generator.randrange(len(parts))
        choices = [b"", generator.choice(pieces), generator.choice(parts), parts[place] + generator.choice(pieces)]
        parts[place] = generator.choice(choices)
        data = b"".join(parts[: place + 1] if generator.random() < 0.05 else parts)
    return data


@pytest.mark.parametrize("name", FILES)
def test_a_mutated_file_gives_a_corpus_or_our_error(tmp_path, name):
    generator = random.Random(name)
    readable = 0
    for _ in range(100):
        path = save(tmp_path, mutated(FILES[name].encode(), generator), name)
        with suppress(InputError):
            corpus = read_corpus(path)
            readable += 1
            for sentence in corpus:
                assert len(sentence.tokens) == len(sentence.tags) > 0 and all(sentence.tokens)
                assert corpus.plain or all(re.fullmatch("(?s)O|[BI]-.+", tag) for tag in sentence.tags)
            convert(path, tmp_path / "out", to=generator.choice(["conll", "conllu", "doccano"]), overwrite=True)
    assert readable


@pytest.mark.parametrize("text", [rows("{token} {tag}"), FILES["tokens.jsonl"]], ids=["conll", "jsonl"])
def test_ten_times_the_text_takes_no_more_memory(tmp_path, monkeypatch, text):
    monkeypatch.setattr("xner_torch.data.source._HEAD", 1000)
    monkeypatch.setattr("xner_torch.data.reading._SAMPLE", 100)
    monkeypatch.setattr("xner_torch.data.files._BLOCK", 1000)
    monkeypatch.setattr("xner_torch.data.files.TextFile.peek.__defaults__", (1000,))

    def peak(copies):
        path = save(tmp_path, text * copies)
        tracemalloc.start()
        try:
            assert convert(path, tmp_path / "out.jsonl", overwrite=True) == 3 * copies
            with SentenceReader(path, tags=False) as reader, (tmp_path / "out").open("w", encoding="utf-8") as file:
                if reader.has_columns:
                    with reader.write_back(file) as write:
                        for sentence in reader:
                            write(sentence, sentence.tokens)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert peak(1500) < 1.2 * peak(150)


def test_the_manual_s_examples_are_read(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    examples = re.findall(r"(?s)```text\n(.*?)```", manual.split("## Tagged text")[1].split("\n## ")[0])
    save(tmp_path, "Ana left Lima", "a.txt")
    assert len(examples) == 15
    for example in examples:
        corpus = read(tmp_path, example, "a.ann" if example.startswith("T1") else "example")
        assert (entities(corpus)[0], corpus.repairs) == (("Ana", "PER"), []), example


def test_importing_is_light():
    code = "import sys, xner_torch.data; print(*{'torch', 'datasets', 'transformers', 'pyarrow'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def counted(path, separator, tag):
    """Sentences, tokens and entities by type, counted without any of our code."""
    sentences, tokens, types = 0, 0, Counter()
    for block in re.split(r"\n\s*\n", path.read_text(encoding="utf-8")):
        lines = [line.split(separator) for line in block.split("\n") if line and not (tag == 2 and line[0] == "#")]
        tags = [row[tag] for row in lines if row[0] != "-DOCSTART-"]
        sentences, tokens = sentences + bool(tags), tokens + len(tags)
        for before, label in zip(["O", *tags], tags, strict=False):
            if label != "O" and (label[0] == "B" or before[2:] != label[2:]):
                types[label[2:]] += 1
    return sentences, tokens, types


@pytest.mark.parametrize(
    ("name", "separator", "tag"),
    [
        ("ner/conll2002/esp.testa", " ", -1),
        ("ner/conll2002/ned.testa", " ", -1),
        ("ner/germeval2014/NER-de-dev.tsv", "\t", 2),
        ("ner/uner/zh_gsdsimp-ud-dev.iob2", "\t", 2),
        ("ner/masakhaner2/hau/test.txt", " ", -1),
        ("ner/europarl/de-europarl.test.conll02", "\t", -1),
    ],
)
def test_public_corpora_agree_with_an_independent_count(shared_data, name, separator, tag):
    corpus = read_corpus(shared_data / name)
    types = Counter(span.type for sentence in corpus for span in spans_of(sentence.tags))
    assert (len(corpus), sum(len(it.tokens) for it in corpus), types) == counted(shared_data / name, separator, tag)


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("bioes-he.bmes", r" [BS]-"),
        ("bmes-chars-zh.bmes", r" [BS]-"),
        ("brat-en.ann", r"(?m)^T"),
        ("byte-offsets-am.jsonl", "start_byte"),
        ("conllu-plus-hu.conllup", r"\tB-"),
        ("doccano-tn.jsonl", r"\[\d+,\d+,"),
        ("enamex-crlf-id.txt", "<ENAMEX"),
        ("iob1-docstart-en.txt", r"(?:I-(\w+)\n)(?!\S+ I-\1)"),
        ("kaggle-en.csv", ",B-"),
        ("misc-bilou-ja.conllu", "NE=[BU]-"),
        ("prodigy-en.jsonl", "token_start"),
        ("ssf-hi.txt", "<ne="),
        ("suffix-tags-ko.tsv", r"-B\b"),
        ("tokens-ner-tags-ro.json", '"B-'),
        ("webanno-de.tsv", r"(?s)\t\*\t|\*\[(\d+)\](?!.*\*\[\1\])"),
        ("wikiann-sw.txt", " B-"),
        ("wnut17-en.conll", r"\tB-"),
    ],
)
def test_public_excerpts_lose_no_entity(shared_data, name, marks):
    path = shared_data / "formats" / "ner" / name
    corpus = read_corpus(path)
    found = sum(len(spans_of(sentence.tags)) for sentence in corpus)
    nested = sum(repair.kind == "overlap" for repair in corpus.repairs)
    assert found + nested == len(re.findall(marks, path.read_text(encoding="utf-8")))
