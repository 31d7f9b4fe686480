import json
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.labelling.person import accept, offered
from tests.tiny import write_conll
from xner_torch import InputWarning, Tagger
from xner_torch.data import read_corpus, write_sentences
from xner_torch.labelling import draw_sample, select
from xner_torch.tagging.tagger import posteriors, uncertainty
from xner_torch.training import SAMPLE, train

NAMES = ["round.json", "round.conll", "round.tsv", "round.jsonl"]


@pytest.mark.parametrize("name", NAMES)
def test_only_what_a_person_has_checked_is_read_as_labels(xner, sample_run, raw, tmp_path, name):
    status, out, _ = xner("select", sample_run.output, raw, "--words", 300, "--output", tmp_path / name)
    sentences = offered(tmp_path / name)
    assert (status, out, 290 <= sum(map(len, sentences)) <= 300) == (0, "", True)

    for flag in "--train", "--partial":
        status, _, err = xner("train", "--init", sample_run.output, flag, tmp_path / name, "--output", tmp_path / "run")
        assert (status, "nobody has checked" in err or "no record that a person submitted" in err) == (2, True)

    with pytest.warns(InputWarning, match=f"left out: {len(sentences) - 3} times"):
        corpus = read_corpus(accept(tmp_path / name, first=3))
    assert [tuple(each.tokens) for each in corpus] == sentences[:3]
    assert [each.tags for each in corpus] == sample_run.tagger.tag_words(corpus)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: "".join(f"{line}\n" if "\t" in line else f"{line}\t\n" for line in text.splitlines()).encode(),
        lambda text: "".join(f'"{it}"\t\n' if it[:1] == "#" else f"{it}\n" for it in text.splitlines()).encode(),
        lambda text: text.replace("\t", " ").replace("= no", "= No ").encode(),
        lambda text: ("token\ttag\n" + text).encode(),
    ],
)
def test_an_editor_or_a_spreadsheet_does_not_turn_suggestions_into_labels(sample_run, raw, tmp_path, saved):
    chosen = select(sample_run.tagger, raw, 200, path := tmp_path / "round.tsv")
    path.write_bytes(saved(accept(path, first=2).read_text("utf-8")))
    with pytest.warns(InputWarning, match="not marked as checked"):
        corpus = read_corpus(path)
    assert [each.tokens for each in corpus] == [each.tokens for each in chosen[:2]]
    assert [each.tags for each in corpus] == sample_run.tagger.tag_words(corpus)


def test_a_sentence_that_is_joined_to_an_unchecked_one_is_unchecked(tmp_path):
    (tmp_path / "a.conll").write_text("# checked = no\nAna\tB-PER\n# checked = yes\nvive\tO\n\nLima\tB-LOC\n")
    with pytest.warns(InputWarning, match="not marked as checked"):
        assert [each.tokens for each in read_corpus(tmp_path / "a.conll")] == [["Lima"]]


def test_tasks_have_scores_and_a_labelling_config(sample_run, raw, tmp_path):
    select(sample_run.tagger, raw, 200, tmp_path / "round.json")
    config = ElementTree.parse(tmp_path / "round.xml")
    assert tuple(label.get("value") for label in config.iter("Label")) == sample_run.tagger.types
    for task in json.loads((tmp_path / "round.json").read_bytes()):
        found = [(it["value"]["text"], it["score"]) for it in task["predictions"][0]["result"]]
        assert found == [(it["word"], round(it["score"], 2)) for it in sample_run.tagger(task["data"]["text"])]


def test_corrections_go_back_into_training_with_a_new_type(sample_run, raw, tmp_path):
    select(sample_run.tagger, raw, 400, path := tmp_path / "round.conll")
    path.write_text(accept(path).read_text("utf-8").replace("\nde\tO", "\nde\tB-WORD"), "utf-8")
    run = train(init=sample_run.output, train=path, epochs=10, threads=1, output=tmp_path / "run")
    assert run.tagger.tag_words([["una", "taza", "de", "leche"]]) == [["O", "O", "B-WORD", "O"]]


@pytest.mark.parametrize("name", [*NAMES, "round.conll.gz"])
def test_a_second_round_offers_other_sentences_and_a_replaced_one_the_same(sample_run, raw, tmp_path, name):
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8\0\0\0\0")
    first = select(sample_run.tagger, raw, 200, tmp_path / name)
    assert select(sample_run.tagger, raw, 200, tmp_path / name, overwrite=True) == first
    assert not [each for each in select(sample_run.tagger, raw, 200, tmp_path / "next.conll") if each in first]


def test_what_was_trained_on_or_is_excluded_is_not_offered_in_another_folder(sample_run, raw, tmp_path):
    rounds, tagger, init = [], sample_run.tagger, sample_run.output
    for number in range(2):
        rounds += select(tagger, raw, 200, path := tmp_path / f"{number}/round.conll")
        write_sentences(read_corpus(accept(path)), labels := tmp_path / f"labels-{number}.conll")
        run = train(init=init, train=labels, epochs=1, threads=1, output=tmp_path / f"run-{number}")
        tagger, init = run.tagger, run.output
    rounds += select(tagger, raw, 200, other := tmp_path / "other/round.json")
    with pytest.warns(InputWarning, match="all of them are taken"):
        rest = select(Tagger.from_pretrained(init), raw, 10**6, tmp_path / "last/round.conll", exclude=[other])
    with pytest.warns(InputWarning, match="all of them are taken"):
        everything = select(sample_run.tagger, raw, 10**6, tmp_path / "all/round.conll")
    assert sorted(each.tokens for each in rounds + rest) == sorted(each.tokens for each in everything)


def test_what_a_run_of_the_first_release_was_trained_on_is_not_offered(sample_run, raw, tmp_path):
    first = select(sample_run.tagger, raw, 200, path := tmp_path / "first/round.conll")
    write_sentences(read_corpus(accept(path)), labels := tmp_path / "labels.conll")
    folder = shutil.copytree(sample_run.output, tmp_path / "old")
    (folder / "config.yaml").write_text(json.dumps({"format_version": 1, "train": [str(labels)]}))
    assert not [
        each for each in select(Tagger.from_pretrained(folder), raw, 200, tmp_path / "a.conll") if each in first
    ]


def test_selection_leaves_a_later_sample_as_it_would_have_been(sample_run, tmp_path):
    before = draw_sample(sample_run.tagger, SAMPLE / "bitext.es", tmp_path / "a/sample.json", sentences=30)
    select(sample_run.tagger, SAMPLE / "bitext.es", 4000, tmp_path / "b/round.json")
    assert draw_sample(sample_run.tagger, SAMPLE / "bitext.es", tmp_path / "b/sample.json", sentences=30) == before


def test_doubtful_sentences_come_first_and_a_doubtful_name_is_not_repeated(tmp_path):
    tagger = train("offline", respelled_share=0, threads=1, output=tmp_path / "run").tagger  # sure of lower case
    easy = [f"hoy no es el día {n} de la semana ." for n in range(20)]
    same = [f"hoy habla Xq Zork Blip con {n} de ellos ." for n in range(20)]
    (tmp_path / "raw.txt").write_text(
        "\n".join([*easy, *same, *(f"hoy no habla Yv con {n} de los otros ." for n in range(5))])
    )
    chosen = select(tagger, tmp_path / "raw.txt", 70, tmp_path / "round.conll")
    assert {each.tokens[3] for each in chosen} == {"Zork", "Yv"}


def test_the_doubts_of_a_sentence_add_up_to_the_entropy_of_all_its_paths(sample_run):
    tagger, sentences = sample_run.tagger, [["Xq"], [], ["Xq", "Zork", "Blip"]]
    one, none, three = uncertainty(tagger, sentences)
    marginals = [each.marginals for each in posteriors(tagger, sentences)]
    words = [-(row * np.log(row.clip(1e-30))).sum(-1) for row in marginals]
    assert (one.sum(), len(none)) == (pytest.approx(words[0].sum(), abs=1e-4), 0)
    assert words[2].max() < three.sum() < words[2].sum() - 0.01  # the tags of neighbours depend on each other


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--words 0 --output a.json", "--words cannot be 0"),
        ("--words 1 --output a.json", "Give more words"),
        ("--words 50 --output a.csv", "name a .json file"),
        ("--words 50 --output taken.json", "taken.xml exists"),
        ("--words 50 --output raw.conll --overwrite", "another of this command's files"),
        ("--words 50 --output a.json --exclude raw.conll", "no sentence that was not offered"),
        ("--words 50 --output a.json --exclude missing.conll", "missing.conll does not exist"),
    ],
)
def test_a_mistake_stops_it_and_leaves_no_file(xner, sample_run, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    write_conll(tmp_path / "raw.conll", "Ana/B-PER vive en Lima/B-LOC")
    (tmp_path / "taken.xml").write_text("mine")
    status, _, err = xner("select", sample_run.output, "raw.conll", *arguments.split())
    assert (status, message in err) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["raw.conll", "taken.xml"]


def test_corrections_that_remove_a_whole_type_teach_that_it_is_not_there(sample_run, raw, tmp_path):
    chosen = select(sample_run.tagger, raw, 600, path := tmp_path / "round.conll")
    path.write_text(re.sub(r"\t[BI]-LOC", "\tO", accept(path).read_text("utf-8")), "utf-8")
    run = train(init=sample_run.output, train=path, threads=1, output=tmp_path / "run")
    before, after = (sum(tags.count("B-LOC") for tags in each.tagger.tag_words(chosen)) for each in (sample_run, run))
    assert (before > 5, after) == (True, 0)
