import shutil

import pytest

from tests.tiny import BITEXT
from tests.training.runs import ENGLISH, TEST, assert_same
from xner_torch import InputError
from xner_torch.evaluation.projections import projections
from xner_torch.pretrained import DEFAULT_ENCODER
from xner_torch.supervision import opinion
from xner_torch.training import glance, plan, prepare, train
from xner_torch.training.options import LoopOptions
from xner_torch.training.resolve import resolve

RAW = BITEXT[1]
EVERYTHING = {"train": [TEST, ENGLISH], "bitext": BITEXT, "unlabeled": RAW}


def outline(**flags):
    stages = resolve(**flags).stages
    return [(each.name, each.init, *(source.kind for source in each.sources)) for each in stages]


def test_english_labels_come_first_and_the_languages_own_last():
    assert outline(**EVERYTHING) == [
        ("english", None, "labels"),
        ("features", None, "bitext"),
        ("projected", "english", "bitext"),
        ("raw", "projected", "text"),
        ("labelled", "raw", "labels"),
    ]
    english, _, pairs, text, own = resolve(**EVERYTHING, max_pairs=100).sources
    assert (english.files, own.files) == ((str(ENGLISH),), (str(TEST),))
    assert (pairs.second_opinion, pairs.like, pairs.guess_names) == ("english", (str(RAW),), False)
    assert (text.teacher, text.pseudo_labels) == (("english", "features", "projected"), "soft")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ({"bitext": BITEXT}, [(None, None, "bitext")]),
        ({"unlabeled": RAW}, [("english", None, "bitext"), ("raw", "english", "text")]),
        ({"train": ENGLISH, "unlabeled": RAW}, [("english", None, "labels"), ("raw", "english", "text")]),
        ({"train": TEST, "unlabeled": RAW}, [(None, None, "labels", "text")]),
        ({"train": [ENGLISH, TEST]}, [(None, None, "labels", "labels")]),
        (
            EVERYTHING | {"encoder": "features"},
            [("projected", None, "labels", "bitext", "text"), ("labelled", "projected", "labels")],
        ),
        (
            {"train": ENGLISH, "bitext": BITEXT, "train_languages": "xx", "target_language": "xx"},
            [("projected", None, "bitext"), ("labelled", "projected", "labels")],
        ),
        ({"train": TEST, "bitext": BITEXT, "bitext_weight": 1}, [(None, None, "labels", "bitext")]),
        ({"train": TEST, "bitext": BITEXT, "learner": "perceptron"}, [(None, None, "labels", "bitext")]),
        ({"sources": [{"kind": "labels", "files": TEST}], "bitext": BITEXT}, [(None, None, "labels", "bitext")]),
    ],
)
def test_the_stages_follow_from_what_there_is(flags, expected):
    assert outline(**flags) == expected


def test_enough_raw_text_takes_the_place_of_the_translations(given, monkeypatch):
    flags = {"bitext": BITEXT, "unlabeled": RAW}
    monkeypatch.setattr(plan, "SENTENCES", 30)
    _, features, last = resolve(train=ENGLISH, loss="ge_kl", **flags).stages
    assert (features.init, features.sources[0].loss) == (None, "ge_kl")
    assert (last.init, last.sources[0].teacher) == ("english", ("english", "features"))
    for other in ({}, {"train": ENGLISH, "loss": "project"}, {"train": ENGLISH, "max_sentences": 29}):
        assert [name for name, *_ in outline(**flags, **other)][-2:] == ["projected", "raw"]

    quick = {"max_tokens": 300, "threads": 1}
    english = train(train=ENGLISH, encoder=given / "bert", **quick).output
    flags |= {"teacher": given / "teacher", "aligner": "hmm", "max_pairs": 60, "max_sentences": 40}
    run = train(init=english, **flags, **quick)
    assert [each["stage"] for each in run.metrics["rounds"]] == ["features", "raw"]
    assert projections(run.output, 1)


def test_a_saved_english_tagger_is_treated_as_the_english_stage_is(given):
    english = train(train=ENGLISH, encoder=given / "bert", max_tokens=50, threads=1).output
    (alone,), (_, second) = resolve(init=english, bitext=BITEXT).stages, resolve(train=ENGLISH, bitext=BITEXT).stages
    assert alone.steady_rate and alone.part(LoopOptions) == second.part(LoopOptions)


def test_flags_for_the_transformer_leave_the_feature_tagger_alone():
    flags = {"encoder": "some/model", "learning_rate": 1e-5, "epochs": 2, "loss": "ge_kl"}
    features, projected, _ = resolve(bitext=BITEXT, unlabeled=RAW, **flags).stages
    assert (features.encoder, features.learning_rate, features.sources[0].loss) == ("features", None, "ge_soft")
    assert (projected.encoder, projected.learning_rate, projected.epochs) == ("some/model", 1e-5, 2)
    with pytest.raises(InputError, match="--table-bits has no effect"):
        resolve(bitext=BITEXT, unlabeled=RAW, table_bits=12)


def test_a_saved_plan_takes_other_flags_as_the_first_run_would_have(tmp_path):
    (saved := tmp_path / "config.yaml").write_text(resolve(bitext=BITEXT, unlabeled=RAW, max_pairs=9).to_yaml())
    features, projected, _ = resolve(saved, encoder="some/model", learning_rate=1e-5, unlabeled=TEST).stages
    assert (features.encoder, features.learning_rate, projected.encoder) == ("features", None, "some/model")
    assert projected.sources[0].like == (str(TEST),)


def test_transductive_text_does_not_choose_the_pairs():
    assert resolve(bitext=BITEXT, unlabeled=RAW, max_pairs=9, transductive=True).sources[0].like == ()


@pytest.mark.parametrize(("own", "target", "first"), [("spa", "es-MX", "projected"), ("en", None, "english")])
def test_a_language_that_is_named_wins_over_the_words(own, target, first):
    labels = ENGLISH if first == "projected" else TEST
    assert outline(train=labels, bitext=BITEXT, train_languages=own, target_language=target)[0][0] == first


def test_a_config_of_format_1_keeps_its_method(tmp_path):
    old = f"format_version: 1\nbitext: [{BITEXT[0]}, {RAW}]\ntrain: [{ENGLISH}]\nloss: ge_soft\nsource_share: null\n"
    (path := tmp_path / "config.yaml").write_text(old)
    (tmp_path / "run.json").write_text("{}")
    for config in (resolve(path), resolve(bitext=BITEXT, train=ENGLISH, loss="ge_soft", output=tmp_path, resume=True)):
        (stage,) = config.stages
        assert (stage.respelled_share, stage.sources[1].source_share, stage.sources[1].guess_names) == (0, 0, False)


def test_the_recipe_holds_under_ge_soft():
    source = resolve(train=ENGLISH, bitext=BITEXT, loss="ge_soft").sources[1]
    assert (source.loss, source.second_opinion) == ("ge_soft", "english")


@pytest.mark.parametrize(("pieces", "encoder"), [(11, DEFAULT_ENCODER), (16, glance.WIDER_ENCODER)])
def test_the_encoder_is_chosen_by_how_it_cuts_the_target_side(monkeypatch, pieces, encoder):
    class Vocabulary:
        def __init__(self, name, role):
            self.size = pieces if name == DEFAULT_ENCODER else 10

        def lengths(self, text):
            assert "the" not in text[0] + text[1]
            return [self.size] * len(text)

    monkeypatch.setattr(glance, "load_subwords", Vocabulary)
    english, projected = resolve("best", train=ENGLISH, bitext=BITEXT).stages
    assert english.encoder == projected.student.encoder == projected.sources[0].alignment_model == encoder
    assert resolve("best", bitext=BITEXT, encoder="features").stages[0].encoder == "features"


def test_all_stages_train_and_the_saved_config_repeats_them(given, monkeypatch):
    shares, mixed = set(), opinion.mixed
    monkeypatch.setattr(opinion, "AGREEMENTS", (-1, 1))
    monkeypatch.setattr(opinion, "mixed", lambda *rest: shares.add(rest[-1]) or mixed(*rest))
    flags = {"encoder": given / "bert", "teacher": given / "teacher", "aligner": "hmm", "threads": 1}
    flags |= {"max_pairs": 60, "max_sentences": 40, "max_tokens": 600, "learning_rate": 1e-2, "cache_dir": "cache"}
    prepare(**EVERYTHING, **flags)
    run = train(**EVERYTHING, **flags)
    rounds = run.metrics["rounds"]
    assert [each["stage"] for each in rounds] == ["english", "features", "projected", "raw", "labelled"]
    assert len(shares) == 1 and shares.pop() >= opinion.SHARES[1] / 2
    assert projections(run.output, 1)
    shutil.rmtree("cache")
    assert_same(run.output, train(run.output / "config.yaml").output)
