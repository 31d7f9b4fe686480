"""What every learner has in common with the CRF."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from tests.learners.cases import ENGLISH, LEARNERS, cases, watched
from tests.tiny import BITEXT
from tests.training.runs import assert_same
from xner_torch import InputError, Tagger
from xner_torch.cli.train import parse
from xner_torch.data import read_corpus
from xner_torch.scoring.scores import score
from xner_torch.training import train
from xner_torch.training.resolve import resolve

pytestmark = pytest.mark.filterwarnings("ignore::xner_torch.errors.InputWarning")
each_learner = pytest.mark.parametrize("name", LEARNERS)


def small(name):
    return {"learner": name} | ({"table_bits": 12, "epochs": 4, "known_margin": 10} if name == "perceptron" else {})


@each_learner
def test_the_saved_tagger_gives_the_best_development_score(name, alone, halves, monkeypatch):
    run, dev = alone(name)[0], read_corpus(halves / "dev.conll")
    monkeypatch.setitem(sys.modules, "sklearn.svm", None)
    tags = Tagger.from_pretrained(run.output).tag_words(dev)
    logged = [json.loads(line).get("dev_f1", 0) for line in (run.output / "log.jsonl").read_text().splitlines()]
    assert score([sentence.tags for sentence in dev], tags)["f1"] == run.metrics["dev"]["f1"] == max(logged) > 0.25


@each_learner
def test_a_stopped_run_resumes_to_the_same_weights(name, alone, halves, capsys):
    with watched(name, signal_in=2), pytest.raises(SystemExit, match="143"):
        train(output="run", **cases(halves)[name])
    train(output="run", resume=True, **cases(halves)[name])
    assert "going on after step 2" in capsys.readouterr().err
    assert_same("run", alone(name)[0].output)


@each_learner
def test_a_source_that_lacks_a_type_does_not_teach_that_it_is_o(name, written):
    both = written("both.conll", *["Ana/B-PER left/O Lima/B-LOC"] * 4)
    people = written("people.conll", *["Ana/B-PER left/O Lima/O"] * 12)
    tagger = train(train=[both, people], **small(name)).tagger
    assert tagger.tag_words([["Ana", "left", "Lima"]]) == [["B-PER", "O", "B-LOC"]]


@each_learner
def test_it_reads_a_column(name, written):
    corpus = read_corpus(file := written("pos.conll", *["so/RB/O x/DT/O is/VB/O", "so/RB/O x/NN/B-PER is/VB/O"] * 20))
    tagger = Tagger.from_pretrained(train(train=file, pos="column", **small(name)).output)
    assert tagger.tag_words(corpus)[:2] == [["O", "O", "O"], ["O", "B-PER", "O"]]


@each_learner
def test_it_learns_plain_and_io_tags(name, written):
    plain = train(train=written("plain.conll", *["the/DT dog/NN"] * 9), scheme="plain", **small(name)).tagger
    assert plain.tag_words([["the", "dog"]]) == [["DT", "NN"]]
    io = train(train=written("io.conll", *["Ana/B-PER Ruiz/I-PER left/O"] * 9), io_tags=True, **small(name)).tagger
    assert [entity["word"] for entity in io("Ana Ruiz left")] == ["Ana Ruiz"]


def test_one_teaches_another_through_a_bitext_and_self_training(alone):
    teacher = alone("svm")[0].output
    settings = {"bitext": BITEXT, "aligner": "hmm", "max_pairs": 120, "unlabeled": BITEXT[1], "rounds": 1}
    run = train(learner="hmm", teacher=teacher, sentence_threshold=0.1, **settings)
    assert "loss: project" in (run.output / "config.yaml").read_text()
    assert run.metrics["rounds"][1]["pseudo_labelled"] > 0
    assert any(run.tagger(BITEXT[1].read_text(encoding="utf-8").splitlines()[:50]))


@pytest.mark.parametrize("name", ["hmm", "perceptron"])
def test_labels_without_any_o_are_refused(name, halves):
    with pytest.raises(InputError, match="No word is labelled O"):
        train(partial=halves / "partial.conll", **small(name))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--svm-cost 2", "--svm-cost has no effect: it needs --learner svm"),
        ("--learner hmm --no-previous-pos", "--no-previous-pos has no effect: it needs --learner svm"),
        ("--learner svm --no-previous-pos", "needs --pos"),
        ("--learner svm --known-margin 1", "needs --learner perceptron"),
        ("--learner svm --epochs 3", "--epochs has no effect"),
        ("--learner svm --partial x", "no use for --partial"),
        ("--learner hmm --table-bits 10", "--table-bits has no effect"),
        ("--learner hmm --interpolation 0.5", "needs --partial"),
        ("--learner hmm --partial x --interpolation 2", "--interpolation cannot be"),
        ("--learner hmm --partial x --entity-share 0.2", "--entity-share has no effect"),
        ("--learner perceptron --learning-rate 0.1", "--learning-rate has no effect"),
        ("--learner perceptron --init x", "--init has no effect"),
        ("--learner perceptron --encoder clusters", "--encoder has no effect"),
        ("--learner perceptron --bitext a b --loss ge_soft", "Use --loss project"),
        ("--learner hmm --unlabeled x --pseudo-labels soft", "not from --pseudo-labels soft"),
    ],
)
def test_flags_that_do_not_suit_the_learner_are_refused(flags, message):
    with pytest.raises(InputError, match=message):
        resolve(**parse(["--train", "x", *flags.split()]))


def test_the_crf_cannot_go_on_from_an_hmm(alone, xner):
    status, _, error = xner("train", "--train", ENGLISH, "--init", alone("hmm")[0].output)
    assert (status, "--init cannot go on from an HMM" in error) == (2, True)


def test_without_scikit_learn_the_error_names_the_extra(monkeypatch):
    monkeypatch.setattr("xner_torch.training.stage.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"xner-torch\[svm\]"):
        train(learner="svm", train=ENGLISH)


@pytest.mark.parametrize("name", ["hmm", "svm"])
def test_a_tagger_of_version_1_says_what_it_said(name, tmp_path):
    shutil.unpack_archive(Path(__file__).parent / "taggers-v1.zip", tmp_path)
    said = json.loads((tmp_path / f"{name}.json").read_text(encoding="utf-8"))
    expected = [[entity | {"score": pytest.approx(entity["score"], abs=1e-4)} for entity in e] for e in said.values()]
    assert any(expected)
    assert Tagger.from_pretrained(tmp_path / name)(list(said)) == expected
