import random
import tracemalloc
import warnings
from contextlib import suppress

import pytest

from xner_torch.data import Bitext, InputError, InputWarning, read_bitext
from xner_torch.data.alignments import AlignedStream, Alignment, read_aligned_bitext, read_alignments

BITEXT = Bitext([["red", "car"], ["yes"], ["#", "one"]], [["el", "coche", "rojo"], ["sí"], ["#", "uno"]])
LINKS = [Alignment({(0, 2), (1, 1)}, {(1, 0)}), Alignment(), Alignment({(0, 0), (1, 1)})]
GIZA = """\
# Sentence pair (1) source length 2 target length 3 alignment score : 1e-05
el coche rojo
NULL ({ 1 }) red ({ 3 }) car ({ 2 })
# Sentence pair (2) source length 1 target length 1 alignment score : 0.1
sí
NULL ({ 1 }) yes ({ })
# Sentence pair (3) source length 2 target length 2 alignment score : 0.1
# uno
NULL ({ }) # ({ 1 }) one ({ 2 })
"""
FILES = {
    "from 0": "0-2 1-1 1?0\n\n0-0 1-1\n",
    "from 1": "1-3 2-2 2p1\n\n1-1 2-2\n",
    "also possible": "0-2 1-1 0?2 1?0\n\n0-0 1-1 1-1\n",
    "suffixes": "0-2-S 1-1:0.9 1-0-P\n\n0s0\t1-1\n",
    "tsinghua": "1:3/1 2:2/1 2:1/0\n\n1:1/1 2:2/1\n",
    "windows": "\ufeff0-2, 1-1, 1P0 \r\n \r\n0-0 1-1\r\n\r\n\r\n",
    "numbered": "0\t0-2 1-1 1p0\n1\t\n2\t0-0 1-1\n",
    "numbered with bars": "1 ||| 0-2 1-1 1?0\n2 |||\n3 ||| 0-0 1-1\n",
    "naacl": "1 1 3\n1 2 2 S\n1 2 1 P\n2 0 1\n2 1 0\n3 1 1\n3 2 2\n",
    "naacl in any order": "sentence\ten\tes\n0003\t2\t2\t0.9\n0001\t1\t3\ts\t1\n\n1 2 2\n1 2 1 p 0.5\n3 1 1",
    "three columns": "red car\tel coche rojo\t0-2 1-1 1?0\nyes\tsí\t\n# one\t# uno\t0-0 1-1\n",
    "links first": "0-2 1-1 1?0\tred car\tel coche rojo\n\tyes\tsí\n0-0 1-1\t# one\t# uno\n",
    "bars": "red car ||| el coche rojo ||| 1-3 2-2 2p1\nyes ||| sí |||\n# one ||| # uno ||| 1-1 2-2\n",
    "english second": "es,en,links\nel coche rojo,red car,2-0 1-1 0?1\nsí,yes,\n# uno,# one,0-0 1-1\n",
}


@pytest.fixture
def save(tmp_path):
    def write(text, name="links"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return write


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_every_notation_gives_the_same_links(save, name):
    assert read_alignments(save(FILES[name]), BITEXT) == LINKS


@pytest.mark.parametrize("text", [GIZA, GIZA.replace("\n", " \r\n\r\n"), FILES["three columns"]])
def test_a_file_with_sentences_and_links_is_read_as_both(save, text):
    assert read_bitext(save(text)) == BITEXT
    assert [links.sure for links in read_alignments(save(text))] == [links.sure for links in LINKS]
    assert read_bitext(save(text), sides=("2", "1")).sources == BITEXT.targets
    assert read_alignments(save(text), sides=("2", "1"))[0].sure == {(2, 0), (1, 1)}


def test_the_base_is_told_without_sentences(save):
    assert read_alignments(save("1-2 2-1\n" * 10))[0].sure == {(0, 1), (1, 0)}
    assert read_alignments(save("1-2 2-1\n" * 10 + "3-0\n"))[0].sure == {(1, 2), (2, 1)}
    with pytest.raises(InputError, match="--base 0 or --base 1"):
        read_alignments(save("1-2\n"))


def test_a_base_that_cannot_be_told_is_asked_for(save):
    with pytest.raises(InputError, match="--base 0 or --base 1"):
        read_alignments(save("1-1\n\n1-1\n"), BITEXT)
    assert read_alignments(save("1-1\n\n1-1\n"), BITEXT, base=0)[0].sure == {(1, 1)}
    assert read_alignments(save("1-1 0-2\n\n1-1\n"), BITEXT, base=1)[0].sure == {(0, 0)}


def test_naacl_links_find_their_sentences_by_number(save):
    bitext = read_bitext([save("<s snum=101> a </s>\n<s snum=205> b c </s>\n", name) for name in "ab"])
    assert read_alignments(save("205 2 1\n"), bitext) == [Alignment(), Alignment({(1, 0)})]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0-0\n0-0\n0-7\n", r"line 3: the link 0-7, counted from 0, is past the end of a pair of 2 and 2 words"),
        ("2-0\n0-0\n0-0\n", "line 1: .* swap the sides"),
        ("2-3 0-1\n1-1\n2-2\n", "line 1: .* --base 1"),
        ("0-0\n0-0\n", "links for 2 pairs but bitext has 3"),
        ("0-0\n0-0\n0-0\n0-0\n", "links for 4 pairs but bitext has 3"),
        ("0-0\n0-0 1_1\n0-0\n", "line 2: '1_1' is not a link"),
        ("1 1 1\n1 2 2\n4 1 1\n", "line 3: sentence 4 is not among the 3"),
        ("1 1 1\n1 2 2\n2 1\n", "line 3: expected a sentence number"),
        ("1 1 1\n1 1 9\n", "line 2: the link 1-9, counted from 1"),
        ("red car\tel coche\n", "holds no links"),
        (GIZA.replace("({ 3 })", "({ 4 })"), "line 3: a link to word 4"),
        (GIZA.replace("yes ({ })", "yes"), "line 6: expected word"),
        (GIZA + "# Sentence pair (4)\nhola\n", "ends in the middle of a pair"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_line(save, text, message):
    with pytest.raises(InputError, match=message):
        read_alignments(save(text), BITEXT)


def test_links_that_clearly_give_the_target_first_are_turned_round(save):
    bitext = Bitext([["a"]] * 5, [["b"] * n for n in range(2, 7)])
    with pytest.warns(InputWarning, match="target first"):
        found = read_alignments(save("".join(f"{n}-0\n" for n in range(1, 6))), bitext)
    assert [links.sure for links in found] == [{(0, n)} for n in range(1, 6)]


def test_a_huge_sentence_number_is_refused(save):
    with pytest.raises(InputError, match="line 2: sentence 999999999"):
        read_alignments(save("1 1 1\n999999999 1 1\n"))


def test_links_decide_how_raw_text_is_tokenised(save):
    text = save("Well, Ana left. ||| Bueno, Ana salió.\n", "pairs")
    for links in "0-0 1-1 2-2\n", "0-0 1-1 2-2 3-3 4-4\n":
        bitext, [alignment] = read_aligned_bitext(text, save(links))
        assert len(bitext.sources[0]) == len(alignment.sure)


@pytest.mark.filterwarnings("ignore::xner_torch.errors.InputWarning")
@pytest.mark.parametrize("text", [*FILES.values(), GIZA], ids=[*FILES, "giza"])
def test_a_mutated_file_gives_links_within_range_or_our_error(save, text):
    chance = random.Random(text)
    for _ in range(30):
        start = chance.randrange(len(text))
        piece = chance.choice([*text, "9" * 5000, "²", "-", ""])
        with suppress(InputError):
            found = read_alignments(save(text[:start] + piece + text[start + chance.choice([0, 1, 9]) :]), BITEXT)
            for links, source, target in zip(found, BITEXT.sources, BITEXT.targets, strict=True):
                assert all(0 <= i < len(source) and 0 <= j < len(target) for i, j in links.sure | links.possible)


def outcome(read, *arguments):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", InputWarning)
        try:
            return read(*arguments), [str(warning.message) for warning in heard]
        except InputError as error:
            return str(error)


def at_once(paths, links):
    bitext, alignments = read_aligned_bitext(paths, links)
    return len(bitext), list(zip(bitext.sources, bitext.targets, alignments, strict=True))


def streamed(paths, links):
    stream = AlignedStream(paths, links)
    return len(stream), [(pair.source, pair.target, alignment) for pair, alignment in stream]


@pytest.mark.parametrize("text", [*FILES.values(), GIZA], ids=[*FILES, "giza"])
def test_the_stream_gives_the_same_pairs_warnings_and_errors(save, text):
    chance, source = random.Random(text), save("red car\nyes\n# one\n", "en")
    for target in "el coche rojo\nsí\n# uno\n\n", "el coche,rojo\nsí\n# uno\n", "el coche rojo\nsí\n":
        paths = [source, save(target, "es")]
        for cut in [0] + [1] * 6:
            start = chance.randrange(len(text))
            links = save(text[:start] + cut * chance.choice("039\nx") + text[start + cut :])
            assert outcome(streamed, paths, links) == outcome(at_once, paths, links)


def test_the_stream_turns_links_round_and_can_be_read_again(save):
    pairs = save("".join(f"a ||| {'b ' * n}\n" for n in range(2, 7)), "pairs")
    with pytest.warns(InputWarning, match="target first"):
        stream = AlignedStream(pairs, save("".join(f"{n}-0\n" for n in range(1, 6))))
    for _ in range(2):
        assert [links.sure for _, links in stream] == [{(0, n)} for n in range(1, 6)]
    with pytest.raises(InputError, match="Save it to a file"):
        AlignedStream(pairs, "-")


def test_the_stream_takes_no_more_memory_for_more_pairs(save):
    def peak(pairs):
        sides = [save(("long" * 25 + " word\n") * pairs, name) for name in ("en", "es")]
        links = save(("0-0 1-1".ljust(100) + "\n") * pairs)
        tracemalloc.start()
        try:
            assert sum(len(alignment.sure) for _, alignment in AlignedStream(sides, links)) == 2 * pairs
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(8000) < 1.2 * peak(2000)


def test_links_beside_sentences_follow_the_languages_asked_for(save):
    path = save(FILES["english second"])
    bitext, alignments = read_aligned_bitext(path, path, source_language="es")
    assert (bitext.sources, alignments[0].sure) == (BITEXT.targets, {(2, 0), (1, 1)})
    assert read_alignments(path, bitext) == alignments


def test_the_english_swedish_gold_has_its_published_counts(shared_data):
    folder = shared_data / "alignment" / "en-sv"
    _, gold = read_aligned_bitext([folder / "test.en.naacl", folder / "test.sv.naacl"], folder / "test.ensv.naacl")
    assert (len(gold), sum(len(a.sure) for a in gold), sum(len(a.possible) for a in gold)) == (192, 3340, 1237)


def test_a_title_above_links(save):
    with pytest.warns(InputWarning, match="'Gold links' above the links"):
        assert read_alignments(save("Gold links\n\n" + FILES["from 0"]), BITEXT) == LINKS
