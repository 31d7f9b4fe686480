import json
import shutil

import pytest
import torch

from tests.tiny import BITEXT, write_conll
from tests.training.runs import ENGLISH, TEST, weights
from xner_torch import InputError, InputWarning, Tagger
from xner_torch.data import read_corpus
from xner_torch.evaluation import score
from xner_torch.pretrained.loading import revision
from xner_torch.teachers import linking
from xner_torch.teachers.teacher import Teacher
from xner_torch.training import objective, train


@pytest.fixture(scope="module")
def english(tmp_path_factory):
    """A teacher with types of its own."""
    rules = ["PER=WHO", "LOC=WHERE", "ORG=O", "MISC=O"]
    return train(train=ENGLISH, encoder="features", map_types=rules, output=tmp_path_factory.mktemp("en"), threads=1)


def offline(**settings):
    return train("offline", threads=1, **settings)


@pytest.mark.parametrize(
    "settings",
    [{"loss": "ge_hard"}, {"loss": "ge_kl"}, {"loss": "project"}, {"projection": "word"}, {"noise_model": TEST}],
    ids=str,
)
def test_each_way_of_projecting_learns_spanish(settings, sample_run):
    run = offline(**settings)
    assert run.metrics["test"]["f1"] > 0.75
    assert not torch.equal(weights(run.output)["crf.transitions"], weights(sample_run.output)["crf.transitions"])


def test_transfer_needs_no_aligner_and_is_behind_with_features(monkeypatch, sample_run):
    monkeypatch.setattr(linking, "build_aligner", pytest.fail)
    assert 0.1 < offline(loss="transfer").metrics["test"]["f1"] < sample_run.metrics["test"]["f1"] - 0.1


def test_a_users_own_types_reach_the_target_language(english):
    run = offline(bitext=BITEXT, teacher=english.output)
    found = run.tagger("La ministra Ana Ruiz vive en Lima.")
    assert [(entity["entity_group"], entity["word"]) for entity in found] == [("WHO", "Ana Ruiz"), ("WHERE", "Lima")]


def test_a_source_that_lacks_a_type_does_not_teach_o(english, tmp_path):
    days = write_conll(tmp_path / "days.conll", "Llega el lunes/B-DATE .", "Sale el martes/B-DATE .")
    tagger = offline(bitext=BITEXT, teacher=english.output, train=days, train_weights=[5]).tagger
    assert tagger.types == ("DATE", "WHERE", "WHO")
    assert tagger.tag_words([["Llega", "a", "Lima", "el", "martes", "."]]) == [
        ["O", "O", "B-WHERE", "O", "B-DATE", "O"]
    ]


def test_a_second_run_reads_its_targets_from_the_cache(english, monkeypatch):
    first = offline(bitext=BITEXT, teacher=english.output, max_pairs=100, epochs=1)
    monkeypatch.setattr(linking, "build_aligner", pytest.fail)
    monkeypatch.setattr(Tagger, "from_pretrained", pytest.fail)
    second = offline(bitext=BITEXT, teacher=english.output, max_pairs=100, epochs=1, loss="ge_hard")
    assert first.output != second.output
    assert first.output.parent.name == "runs"


def test_the_stored_config_repeats_the_run_from_another_folder(tmp_path, monkeypatch):
    write_conll(tmp_path / "a.conll", "Ana/B-PER vive en Lima/B-LOC", "Hoy llueve")
    folder = train(train="a.conll", encoder="features", seed=7, epochs=20).output.absolute()
    monkeypatch.chdir(folder.parent)
    torch.testing.assert_close(weights(train(folder / "config.yaml").output), weights(folder), rtol=0, atol=0)


def test_ready_made_links_replace_the_aligner(english, tmp_path, monkeypatch):
    monkeypatch.setattr(linking, "build_aligner", pytest.fail)
    (tmp_path / "pairs").write_text("Rain fell in Lima . ||| lima aa bb .\nIt rained . ||| cc dd .\n")
    (tmp_path / "links").write_text("0-2 2-1 3-0 4-3\n\n")
    with pytest.raises(InputError, match="--aligner has no effect: --alignments gives the links"):
        offline(bitext="pairs", alignments="links", teacher=english.output, aligner="ibm1")
    tagger = offline(bitext="pairs", alignments="links", teacher=english.output).tagger
    assert tagger.tag_words([["lima", "aa", "bb", "."]]) == [["B-WHERE", "O", "O", "O"]]


def test_unfit_pairs_and_test_sentences_are_left_out_and_counted(english, tmp_path):
    extra = [
        ("", "Hola."),
        ("word " * 1000, "palabra " * 1000),
        ("Yes.", "sí " * 40),
        ("It is a trap.", "Eso, es LIMA."),
    ]
    for side, path in enumerate(BITEXT):
        lines = path.read_text(encoding="utf-8").splitlines()[:60] + [pair[side] for pair in extra]
        (tmp_path / path.name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    test = write_conll(tmp_path / "test.conll", "Eso , es Lima/B-WHERE .")
    with pytest.warns(
        InputWarning, match="1 with an empty side, 1 of over 300 words, 1 with sides.*1 with a sentence of"
    ):
        run = offline(bitext=["bitext.en", "bitext.es"], teacher=english.output, test=test, epochs=1)
    assert run.metrics["training"]["words"] < 60 * 20


def test_the_best_weights_on_dev_are_kept(tmp_path):
    # The more it learns that Lima is a place, the worse it does on this file.
    data = write_conll(tmp_path / "a.conll", *["vive en Ana/B-PER"] * 30, "vive en Lima/B-LOC")
    dev = write_conll(tmp_path / "dev.conll", "come en Lima/B-PER")
    settings = {"train": data, "encoder": "features", "epochs": 40, "learning_rate": 0.03}
    assert train(test=dev, **settings).metrics["test"]["f1"] == 0
    run = train(dev=dev, **settings)
    assert run.metrics["dev"]["f1"] == 1
    assert run.metrics["training"]["kept_step"] < run.metrics["training"]["steps"]
    assert Tagger.from_pretrained(run.output).tag_words([["come", "en", "Lima"]]) == [["O", "O", "B-PER"]]


def test_the_token_budget_holds():
    assert 4700 < offline(max_tokens=5000).metrics["training"]["words"] <= 5000


def test_a_transformer_learns_and_its_scores_are_those_of_the_saved_tagger(tiny_bert):
    run = offline(encoder=tiny_bert, learning_rate=3e-3, frozen_layers=-1, epochs=2)
    gold = read_corpus(TEST)
    predicted = Tagger.from_pretrained(run.output).tag_words(sentence.tokens for sentence in gold)
    stored = json.loads((run.output / "metrics.json").read_text())
    assert stored["test"] == score([sentence.tags for sentence in gold], predicted)
    assert stored["test"]["f1"] > 0.1


def test_plain_tags_are_learned_projected_and_scored_by_accuracy(tmp_path):
    source = write_conll(tmp_path / "en.conll", "the/DET red/ADJ house/NOUN", "a/DET dog/NOUN")
    target = write_conll(tmp_path / "es.conll", "la/DET casa/NOUN", "una/DET roja/ADJ")
    (tmp_path / "pairs").write_text("the red house ||| la casa roja\na dog ||| una perra\n")
    (tmp_path / "links").write_text("0-0 1-2 2-1\n0-0 1-1\n")
    teacher = train(train=source, encoder="features", scheme="plain").output
    run = offline(bitext="pairs", alignments="links", teacher=teacher, test=target, scheme="plain")
    assert run.metrics["test"]["accuracy"] == 1
    assert [entity["entity_group"] for entity in run.tagger("la casa roja")] == ["DET", "NOUN", "ADJ"]


def test_a_type_that_nothing_teaches_is_named(english):
    with pytest.warns(InputWarning, match="MISC, ORG, which no source teaches.*--map-types"):
        run = offline(bitext=BITEXT, teacher=english.output, test=TEST, map_types=["PER=WHO", "LOC=WHERE"], epochs=1)
    assert run.metrics["test"]["unpredictable_types"] == ["MISC", "ORG"]


def test_a_tagger_that_finds_nothing_is_warned_of(tmp_path):
    data = write_conll(tmp_path / "a.conll", *["a b c"] * 50, "a b/B-PER c")
    with pytest.warns(InputWarning, match="finds no entity"):
        train(train=data, encoder="features", epochs=3)


@pytest.mark.parametrize(
    ("fault", "message"), [(torch.OutOfMemoryError(), "Lower --batch-tokens"), (float("nan"), "not finite")]
)
def test_a_run_that_fails_says_why_and_leaves_no_folder(monkeypatch, tmp_path, fault, message):
    def forward(self, batch):
        if isinstance(fault, Exception):
            raise fault
        return self.network.crf.transitions.sum() * fault

    monkeypatch.setattr(objective.Objective, "forward", forward)
    with pytest.raises(InputError, match=message):
        train(train=ENGLISH, encoder="features", output="out")
    assert not list(tmp_path.iterdir())


def test_large_batches_get_more_epochs_and_one_epoch_is_evaluated_along_the_way():
    assert train(train=TEST, encoder="features", batch_tokens=16384).metrics["training"]["steps"] == 120
    run = train(train=ENGLISH, dev=TEST, encoder="features", epochs=1)
    assert (run.output / "log.jsonl").read_text().count("dev_f1") == 4


def test_init_refuses_another_encoder_and_may_hold_the_output(english, tiny_bert, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="--encoder has no effect: --init keeps"):
        train(init=english.output, encoder=tiny_bert, train=TEST)
    monkeypatch.setenv("HOME", str(tmp_path))
    english.tagger.save_pretrained("en")
    before = revision("en", "init")
    train(init="~/en", unlabeled=BITEXT[0], rounds=1, epochs=1, output="~/en/tuned")
    assert (revision("en", "init"), (tmp_path / "en/tuned/tagger.json").exists()) == (before, True)


def test_an_alignment_model_without_weights_stops_before_the_teacher(english, tiny_bert, monkeypatch):
    shutil.copytree(tiny_bert, "hollow", ignore=shutil.ignore_patterns("*.safetensors"))
    monkeypatch.setattr(Teacher, "predictions", pytest.fail)
    with pytest.raises(InputError, match="Cannot load the alignment model"):
        offline(bitext=BITEXT, teacher=english.output, aligner="ensemble", alignment_model="hollow")
