import gc
import shutil

import pytest
import torch

from tests.tiny import BITEXT
from tests.training.runs import ENGLISH, TEST, assert_same
from xner_torch import InputError, InputWarning
from xner_torch.evaluation.projections import projections
from xner_torch.models.transformer import TransformerEncoder
from xner_torch.pretrained import DEFAULT_ENCODER
from xner_torch.supervision import opinion
from xner_torch.training import glance, plan, prepare, stages, train
from xner_torch.training.build import Build
from xner_torch.training.options import LoopOptions
from xner_torch.training.resolve import resolve

RAW = BITEXT[1]
EVERYTHING = {"train": [TEST, ENGLISH], "bitext": BITEXT, "unlabeled": RAW}


def outline(**flags):
    return [(each.name, each.init, *(source.kind for source in each.sources)) for each in resolve(**flags).stages]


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
        (
            {"train": [ENGLISH, TEST], "unlabeled": RAW},
            [("english", None, "labels"), ("raw", "english", "text"), ("labelled", "raw", "labels")],
        ),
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


@pytest.fixture(scope="module")
def english(given, tmp_path_factory):
    place = tmp_path_factory.mktemp("english")
    flags = {"output": place / "run", "cache_dir": place / "cache", "max_tokens": 50, "threads": 1}
    return str(train(train=ENGLISH, encoder=given / "bert", **flags).output)


@pytest.mark.parametrize("own", [[], [TEST]])
@pytest.mark.parametrize("data", [{"bitext": BITEXT}, {"unlabeled": RAW}, {"bitext": BITEXT, "unlabeled": RAW}])
def test_a_saved_english_tagger_is_treated_as_the_english_stage_is(english, data, own):
    def method(stages):
        return [
            (stage.part(LoopOptions), source.kind, source.loss, [name.replace(english, "english") for name in teachers])
            for stage in stages
            for source in stage.sources
            for teachers in [source.teachers]
        ]

    saved = resolve(init=english, train=own, **data).stages
    assert method(saved) == method(resolve(train=[ENGLISH, *own], **data).stages[1:])
    assert saved[-1 - len(own)].steady_rate


def test_another_init_also_replaces_the_first_one_as_a_teacher(english, tmp_path):
    other = str(shutil.copytree(english, tmp_path / "other"))
    (saved := tmp_path / "config.yaml").write_text(resolve(init=english, bitext=BITEXT, unlabeled=RAW).to_yaml())
    _, projected, raw = resolve(saved, init=other).stages
    assert projected.init == projected.sources[0].second_opinion == other
    assert raw.sources[0].teacher == (other, "features", "projected")


def test_a_type_that_init_keeps_against_the_map_is_named(english):
    with pytest.warns(InputWarning, match="will still find ORG"):
        prepare(init=english, train=TEST, map_types=["ORG=O"])


def test_the_raw_text_of_all_files_counts(monkeypatch):
    monkeypatch.setattr(plan, "SENTENCES", 501)
    text = {"kind": "text", "files": [RAW]}
    assert not plan._is_enough(text, {}) and plan._is_enough(text | {"files": [RAW, TEST]}, {})


def test_only_the_tagger_that_is_trained_stays_in_memory(given, monkeypatch):
    def transformers():
        gc.collect()
        return sum(type(each) is TransformerEncoder for each in gc.get_objects())

    before, alive, fit = transformers(), [], stages.fit
    monkeypatch.setattr(stages, "fit", lambda *a, **k: alive.append(transformers() - before) or fit(*a, **k))
    flags = {"encoder": given / "bert", "teacher": given / "teacher", "aligner": "hmm", "threads": 1}
    train(**EVERYTHING, **flags, max_pairs=60, max_sentences=40, max_tokens=100, cache_dir="cache")
    assert alive == [1, 0, 1, 1, 1]


def test_a_test_sentence_that_raw_text_cuts_in_two_is_not_trained_on(tmp_path):
    line = "Ana Ruiz llegó ayer a Lima. Luego habló con Eva Sanz. Sí."
    words = line.replace(".", " .").split()
    (test := tmp_path / "test.conll").write_text("".join(f"{w} {'B-LOC' if w == 'Lima' else 'O'}\n" for w in words))
    (raw := tmp_path / "raw.txt").write_text(f"{line}\nLlueve, dijo.\n")
    config = resolve(train=ENGLISH, unlabeled=raw, test=test)
    with pytest.warns(InputWarning, match="left out 2 sentences"):
        build = Build(config, tmp_path / "run", torch.device("cpu"))
    assert [each.tokens[0] for each in build.stages[-1][-1].supplies[-1].text] == ["Sí", "Llueve"]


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
def test_the_encoder_is_chosen_by_how_it_cuts_the_target_side(monkeypatch, english, pieces, encoder):
    class Vocabulary:
        def __init__(self, name, role):
            self.size = pieces if name == DEFAULT_ENCODER else 10

        def lengths(self, text):
            assert "the" not in text[0] + text[1]
            return [self.size] * len(text)

    monkeypatch.setattr(glance, "load_subwords", Vocabulary)
    assert resolve("best", init=english, bitext=BITEXT).sources[0].alignment_model == encoder
    first, projected = resolve("best", train=ENGLISH, bitext=BITEXT).stages
    assert first.encoder == projected.student.encoder == projected.sources[0].alignment_model == encoder
    assert resolve("best", bitext=BITEXT, encoder="features").stages[0].encoder == "features"


@pytest.mark.parametrize("files", [[ENGLISH, TEST], [TEST, ENGLISH]])
def test_any_file_of_labels_may_call_for_the_wider_encoder(monkeypatch, files):
    def choice(text):
        return DEFAULT_ENCODER if any("the" in words for words in text) else glance.WIDER_ENCODER

    monkeypatch.setattr(plan, "encoder_for", choice)
    assert resolve("best", train=files).stages[0].encoder == glance.WIDER_ENCODER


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
