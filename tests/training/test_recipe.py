import json

import pytest
import torch

from tests.tiny import BITEXT
from tests.training.runs import EXACT, TEST, assert_same, labelled
from xner_torch import InputError, InputWarning
from xner_torch.cache import Cache
from xner_torch.cli.train import parse
from xner_torch.data import Corpus, Sentence, read_corpus
from xner_torch.evaluation import score
from xner_torch.models.transformer import TransformerEncoder
from xner_torch.pretrained import DEFAULT_ENCODER
from xner_torch.supervision.held_out import split
from xner_torch.teachers.conventions import Conventions
from xner_torch.training import prepare, stages, train
from xner_torch.training.options import LoopOptions
from xner_torch.training.resolve import resolve
from xner_torch.training.updates import peak_rate


@pytest.fixture
def pairs(given):
    return EXACT | {"bitext": BITEXT, "teacher": given / "teacher", "aligner": "hmm"}


@pytest.fixture
def trained_on(monkeypatch):
    """The sources of each call of the loop."""
    calls, fit = [], stages.fit
    monkeypatch.setattr(
        stages, "fit", lambda one, *rest, **more: calls.append(one.examples.sources) or fit(one, *rest, **more)
    )
    return calls


def unaligned(pairs):
    return {name: value for name, value in pairs.items() if name != "aligner"}


def nameless(source):
    tags = len(source.tagset)
    return sum(bool((torch.tensor(row).view(-1, tags).argmax(1) == 0).all()) for row in source.examples["target"])


def test_the_best_recipe_is_the_default_but_for_its_size_and_its_encoder():
    assert resolve("best", max_pairs=None, encoder=DEFAULT_ENCODER) == resolve()


@pytest.mark.parametrize(("encoder", "loss"), [("a/transformer", "ge_kl"), ("features", "ge_soft")])
def test_the_default_loss_suits_the_encoder(encoder, loss):
    assert resolve(encoder=encoder).sources[0].loss == loss


@pytest.mark.parametrize(("loss", "own"), [("ge_kl", "likelihood"), ("ge_soft", "squared")])
def test_the_recipe_mixes_sides_and_the_baselines_do_not(pairs, given, trained_on, monkeypatch, loss, own):
    monkeypatch.setattr("xner_torch.supervision.bitext.FEW_PAIRS", 500)
    transformer = {"encoder": given / "bert", "max_tokens": 100}
    train(**{name: value for name, value in (pairs | transformer).items() if name != "table_bits"}, loss=loss)
    for settings in ({"config": "cliper"}, {"loss": "project"}):
        train(**pairs, **settings)
    train(**unaligned(pairs), loss="transfer")
    (target, source), (every,), (_,), (english,) = trained_on
    assert (source.language, target.language, source.loss) == ("en", None, own)
    assert 0.4 < len(source.examples) / len(english.examples) < 0.6
    assert set(map(tuple, source.examples["tokens"])) < set(map(tuple, english.examples["tokens"]))
    assert len(every.examples) == 500 > len(target.examples)


def test_names_are_guessed_for_a_transformer_or_on_request(pairs, monkeypatch, tmp_path):
    assert [resolve(loss=loss).sources[0].guess_names for loss in ("ge_kl", "ge_soft", "project")] == [1, 1, 0]
    calls = []
    monkeypatch.setattr(Conventions, "guess_names", lambda self, words, raw, tidy: calls.append(words) or tidy)
    for loss, asked, guessed in (("ge_soft", None, False), ("project", True, True)):
        calls.clear()
        prepare(**pairs | {"cache_dir": tmp_path}, loss=loss, guess_names=asked)
        assert bool(calls) == guessed
    with pytest.raises(InputError, match="--guess-names"):
        prepare(**pairs, projection="word", guess_names=True)


@pytest.mark.parametrize(("flags", "value"), [([], None), (["--guess-names"], True), (["--no-guess-names"], False)])
def test_guessing_names_is_a_switch(flags, value):
    assert parse(flags).get("guess_names") is value


def test_only_pairs_without_a_name_are_thinned_out(pairs, trained_on):
    for share in (1, 0.5, 0):
        train(**unaligned(pairs), loss="transfer", nameless_share=share)
    [every], [half], [none] = trained_on
    assert nameless(every) > nameless(half) > nameless(none) == 0
    assert len({len(each.examples) - nameless(each) for each in (every, half, none)}) == 1


def test_held_out_sentences_leave_training_and_keep_their_targets(tmp_path):
    corpus = Corpus([Sentence([f"w{n}", "x"], ["B-PER", "?"]) for n in range(305)], partial=True)
    source = labelled(corpus, Cache(tmp_path))
    rest, held = split(source, 30)
    words = [[sentence.tokens[0] for sentence in held], [tokens[0] for tokens in rest.examples["tokens"]]]
    assert sorted(words[0] + words[1]) == sorted(sentence.tokens[0] for sentence in corpus)
    assert (len(held), words[0][::10], held[0].tags) == (30, ["w0", "w101", "w203"], ["B-PER", "?"])
    assert [len(split(source, size).held_out) for size in (0, 60, 61)] == [0, 30, 0]


def test_without_labels_the_weights_that_fit_best_are_kept_and_no_score_is_shown(pairs, monkeypatch, capsys):
    scores, found = stages.Stages.scores, []
    monkeypatch.setattr(stages.Stages, "scores", lambda *given: found.append(scores(*given)) or found[-1])
    run = train(**pairs | {"epochs": 5}, held_out_pairs=30)
    fits, record = [each["f1"] for each in found], run.metrics["training"]
    assert len(fits) == 5 and fits[5 * record["kept_step"] // record["steps"] - 1] == max(fits) > 0.3
    shown = capsys.readouterr().err + json.dumps(run.metrics) + (run.output / "log.jsonl").read_text()
    assert "f1" not in shown.lower() and "agree" not in shown
    assert_same(run.output, train(**pairs | {"epochs": 5}, held_out_pairs=30, test=TEST).output)


def test_asking_for_too_many_held_out_pairs_is_not_silent(pairs, recwarn):
    train(**pairs)
    assert not [each for each in recwarn if "--held-out-pairs" in str(each.message)]
    with pytest.warns(InputWarning, match="--held-out-pairs 500 is too many for 500 examples"):
        assert "kept_step" not in train(**pairs, held_out_pairs=500).metrics["training"]


@pytest.mark.parametrize(
    ("options", "steps", "rate"),
    [
        ({}, 10, 1e-4),
        ({}, 312, 8e-5),
        ({}, 10**6, 5e-5),
        ({"steady_rate": True}, 10, 5e-5),
        ({"learning_rate": 1}, 9, 1),
    ],
)
def test_a_short_run_gets_a_higher_rate(options, steps, rate):
    assert peak_rate(LoopOptions(**options), TransformerEncoder.defaults, steps) == pytest.approx(rate, rel=0.01)


def test_a_distilled_tagger_repeats_its_teacher(sample_run):
    run = train(distill=sample_run.output, unlabeled=BITEXT[1], **EXACT | {"epochs": 6})
    text = read_corpus(TEST)
    assert score(sample_run.tagger.tag_words(text), run.tagger.tag_words(text))["f1"] > 0.8
    assert "rounds" not in run.metrics and "| Distilled from | a local model |" in run.tagger.card
    assert "| Loss | ge_kl |" in run.tagger.card
    with pytest.raises(InputError, match="Add --unlabeled"):
        train(distill=sample_run.output, **EXACT)
