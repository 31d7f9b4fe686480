import random
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array

import xner_torch
from xner_torch.align import Link
from xner_torch.clusters import ClusterOptions, Clusters, cluster_files
from xner_torch.clusters.counts import BINDING, Links, Text, Vocabulary
from xner_torch.clusters.learning import linked_order, project
from xner_torch.data import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::xner_torch.errors.InputWarning")
SAMPLE = Path(xner_torch.__file__).parent / "sample"
FOUR = ClusterOptions(classes=4)
RAW = ReadOptions(format="text")
"""Lines that all have four words would pass for a table."""
KINDS = {
    "en": ["Ann Bob Eve Tom", "sees likes leaves seeks", "old new big hot", "town road park lake"],
    "es": ["Ana Luis Eva Juan", "ve ama deja busca", "viejo nuevo grande caliente", "pueblo camino parque lago"],
}


def sentence(language, choices):
    """Spanish puts the adjective last."""
    words = [kind.split()[choice] for kind, choice in zip(KINDS[language], choices, strict=True)]
    return " ".join(words[n] for n in ((0, 1, 2, 3) if language == "en" else (0, 1, 3, 2)))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """The last word of each kind is in no sentence pair, only in more.es."""
    monkeypatch.chdir(tmp_path)
    draw = random.Random(0).choices
    pairs, more = ([draw(range(words), k=4) for _ in range(150)] for words in (3, 4))
    for name, rows in ("a.en", pairs), ("a.es", pairs), ("more.es", more):
        Path(name).write_text("".join(sentence(name[-2:], row) + "\n" for row in rows))
    Path("a.tsv").write_text("".join(f"{sentence('en', row)}\t{sentence('es', row)}\n" for row in pairs))
    Path("a.links").write_text("0-0 1-1 2-3 3-2\n" * len(pairs))
    Path("empty.txt").write_text("\n")


def by_kind(clusters, language, words=4):
    return [set(row) for row in clusters.classes([kind.split()[:words] for kind in KINDS[language]], language)]


def test_one_language_gets_its_word_classes():
    clusters = cluster_files("more.es", FOUR, reading=RAW).clusters
    assert clusters.languages == ("es",)
    assert sorted(map(sorted, by_kind(clusters, "es"))) == [["0"], ["1"], ["2"], ["3"]]


@pytest.mark.parametrize("bitext", [["a.en", "a.es"], ["en,es=a.tsv"]])
def test_translations_share_classes_and_unlinked_words_follow(bitext):
    clusters, stages = cluster_files("more.es", FOUR, bitext=bitext, alignments="a.links", reading=RAW)
    assert by_kind(clusters, "es") == by_kind(clusters, "en", 3)
    assert sorted(map(sorted, by_kind(clusters, "es"))) == [["0"], ["1"], ["2"], ["3"]]
    assert [stage[:2] for stage in stages] == [("en", 0), ("es", 12), ("en", 12), ("es", 12)]


def test_on_real_sentences_the_likelihood_never_falls_and_translations_meet():
    options = ClusterOptions(classes=40)
    clusters, stages = cluster_files((), options, bitext=[SAMPLE / "bitext.en", SAMPLE / "bitext.es"], threads=1)
    assert all(before <= after for stage in stages for before, after in pairwise(stage.log_likelihoods))
    assert stages[0].log_likelihoods[-1] > stages[0].log_likelihoods[0] + 0.3
    assert clusters.classes([["and", "in", "with"]], "en") == clusters.classes([["y", "en", "con"]], "es")


def test_projection_follows_the_weight_and_holds_only_strong_links():
    votes = csr_array(np.array([[0, 3, 1], [0, 0, 0], [0, 0, 0.3], [2, 3, 2]]))
    classes, held = project(votes, np.array([0, 2, 0, 0]))
    assert (classes.tolist(), held.tolist()) == ([1, 2, 2, 1], [True, False, False, False])


@pytest.mark.parametrize(("words", "bound"), [("Ann Bob Eve", True), ("Ann roof wall", False)])
def test_rare_names_share_a_class_unless_they_are_nouns(words, bound):
    source, target, links = Text(), Text(), Links()
    links.add(source.add(words.split()), target.add(["Anna", "Dach", "Wand"]), [Link(n, n) for n in range(3)])
    english, german = Vocabulary(source, 2), Vocabulary(target, 2)
    weight = links.weights(english, german)[english.index["<rare Xx>"], german.index["<rare Xx>"]]
    assert (weight >= BINDING) == bound


def test_a_language_follows_one_that_it_is_joined_to():
    assert linked_order(["sv", "da", "en"], [("en", "el"), ("sv", "da"), ("da", "en")]) == ["en", "el", "da", "sv"]


def test_the_log_says_how_a_file_was_read(capsys):
    cluster_files("more.es", FOUR)
    assert "more.es is read as conll" in capsys.readouterr().err


def test_excluded_sentences_leave_no_trace():
    Path("test.conll").write_text("Zoe B-PER\ncanta O\n")
    Path("b.es").write_text("Zoe canta.\n")
    options = ClusterOptions(classes=4, min_count=1)
    found = [cluster_files(["more.es", "b.es"], options, exclude=files).clusters for files in ((), "test.conll")]
    assert ["Zoe" in str(clusters.samples(99)) for clusters in found] == [True, False]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("empty.txt", "has no words to cluster"),
        ("more.es --format text", "16 different words that occur 2 times or more, fewer than the 256 classes"),
        ("", "no text to cluster"),
        ("missing.txt", "does not exist"),
        ("a.en a.es", "No bitext joins es to en"),
        ("empty.txt --bitext a.en a.es", "as in es=empty.txt"),
        ("--bitext a.en", "needs two languages"),
        ("--bitext a.es more.es", "needs two languages"),
        ("--bitext a.en a.es --alignments a.links a.links", "2 files for 1 bitexts"),
        ("more.es --classes 1", "--classes is 1"),
        ("more.es --contexts shape", "--contexts takes"),
        ("more.es --show a.tsv", "--show only"),
        ("more.es --output more.es --overwrite", "another of this command's files"),
        ("more.es --exclude es=a.es --output a.es --overwrite", "another of this command's files"),
        ("more.es --bridge a.tsv --transfer l --output a.tsv --overwrite", "another of this command's files"),
        ("more.es --output a.tsv", "exists"),
        ("more.es --aligner ibm1", "--aligner has no effect"),
        ("more.es --rounds 3", "--rounds has no effect"),
        ("more.es --map-types A=B", "--map-types has no effect"),
        ("--bitext a.en a.es --alignments a.links --threads 1", "--threads has no effect"),
        ("--bitext a.en a.es --alignment-model other", "--alignment-model has no effect"),
        ("--bitext a.en a.es --token-column 2", "--token-column has no effect"),
        ("--show a.tsv --classes 4", "Leave out --classes"),
    ],
)
def test_bad_input_gets_a_clear_message_and_leaves_no_file(xner, flags, message):
    before = set(Path().iterdir())
    status, out, err = xner("cluster", *flags.split(), *([] if "--output" in flags else ["--output", "out.json"]))
    assert (status, out) == (2, "") and message in err
    assert set(Path().iterdir()) == before


def test_the_command_saves_classes_and_shows_them_by_language(xner):
    flags = "more.es --format text --bitext a.en a.es --alignments a.links --classes 4 --output out.json"
    status, out, err = xner("cluster", *flags.split())
    lines = [line.split() for line in out.splitlines()]
    assert status == 0 and "log-likelihood" in err and Clusters.load("out.json").languages == ("en", "es")
    assert [line[:2] for line in lines[::2]] == [[name, "en"] for name in "0123"]
    assert {frozenset(line[1:]) for line in lines[1::2]} == {frozenset(kind.split()) for kind in KINDS["es"]}
    assert xner("cluster", "--show", "out.json")[1] == out


def test_the_separator_reaches_a_bitext():
    Path("b.txt").write_text(Path("a.tsv").read_text().replace("\t", " <=> "))
    given = cluster_files((), FOUR, bitext="en,es=b.txt", alignments="a.links", reading=ReadOptions(separator="<=>"))
    usual = cluster_files((), FOUR, bitext="en,es=a.tsv", alignments="a.links")
    assert given.clusters.samples() == usual.clusters.samples()


def test_escape_codes_in_words_and_classes_are_spelled_out(xner):
    Clusters({"es": {"\x1b[2Ja": "\x9b1"}}).save("odd.json")
    assert xner("cluster", "--show", "odd.json")[1].split() == [r"\x9b1", "es", r"\x1b[2Ja"]
