from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from tests.training.runs import SMALL, TEST, assert_same
from xner_torch import InputError
from xner_torch.cli.train import parse
from xner_torch.settings import defaults_of
from xner_torch.supervision.source import KINDS
from xner_torch.supervision.translation_columns import TranslationColumns
from xner_torch.training import provenance, train
from xner_torch.training.config import RECIPES, Config
from xner_torch.training.flags import GROUPS, DataFlags
from xner_torch.training.resolve import resolve
from xner_torch.training.stage import Stage

LABELS = {"kind": "labels", "files": "a"}


def written(text):
    Path("run.yaml").write_text(text, encoding="utf-8")
    return "run.yaml"


def kinds(config):
    return [(source.kind, *source.files) for source in config.sources]


@pytest.mark.parametrize("recipe", sorted(RECIPES.glob("*.yaml")), ids=lambda path: path.stem)
def test_recipes_load_by_name_hold_no_data_and_suit_labels_alone(recipe):
    config = resolve(recipe.stem)
    assert config == resolve(f"configs/{recipe.name}") == resolve(recipe) != resolve()
    assert config.sample and kinds(resolve(recipe.stem, train="a")) == [("labels", "a")]


def test_flags_win_over_a_source_which_wins_over_the_top_of_the_file():
    text = "max-pairs: 5\nseed: 3\nprojection: word\nsources: {kind: bitext, files: a, max_pairs: 6, tokenized: no}"
    config = resolve(**parse(["--seed", "4", "--config", written(text), "--bitext", "a", "b", "--tokenized"]))
    (bitext,) = config.sources
    assert (config.seed, bitext.projection, bitext.max_pairs) == (4, "word", 6)
    assert (bitext.files, bitext.tokenized) == (("a", "b"), True)


@pytest.mark.parametrize(
    ("flags", "sources"),
    [
        (
            {"unlabeled": "u", "bitext": "p", "train": ["a", "b"]},
            [("labels", "a"), ("labels", "b"), ("bitext", "p"), ("text", "u")],
        ),
        ({"partial": "a", "gazetteer": "g"}, [("gazetteer", "a")]),
        ({"bitext": "p", "gazetteer": "g"}, [("bitext", "p"), ("gazetteer",)]),
        ({"distill": "a/b", "unlabeled": "u", "rounds": 2}, [("text", "u"), ("text", "u")]),
        ({"translate_text": "t", "translator": "x.tsv"}, [("translated_text", "t")]),
    ],
)
def test_flags_are_a_list_of_sources_and_the_saved_form_says_the_same(flags, sources):
    config = resolve(**flags, target_language="no", map_types=["*deriv=O"], clip=2)
    assert kinds(config) == sources
    assert resolve(written(config.to_yaml())) == config


def test_every_flag_has_an_owner():
    owners = Config, Stage, TranslationColumns, *KINDS.values()
    owned = {name for owner in owners for name in owner.flag_names().values()}
    assert GROUPS.keys() - owned <= defaults_of(DataFlags).keys()


@pytest.mark.parametrize(
    "flag",
    [
        *("--teacher a/b", "--aligner hmm", "--max-pairs 5", "--bitext-weight 2", "--pseudo-labels soft"),
        *("--transductive", "--translation-features flags", "--held-out-pairs 5", "--partial-weight 2", "--l2 3"),
        *("--encoder features --precision bf16", "--no-capitalization", "--source-language de", "--base 1"),
    ],
)
def test_a_setting_that_nothing_uses_is_refused(flag):
    name = [word for word in flag.split() if word.startswith("--")][-1]
    with pytest.raises(InputError, match=f"^{name} has no effect"):
        resolve(**parse(["--train", "a", *flag.split()]))


def test_norwegian_is_not_false():
    config = resolve(written("target_language: no\nbitext: a\ntokenized: no\ntest: 2024\n"))
    assert (config.target_language, config.sources[0].tokenized, config.test) == ("no", False, ("2024",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("epoch: 3", "no setting 'epoch'. Did you mean epochs"),
        ("loss: soft", "--loss cannot be 'soft'.*ge_soft"),
        ("epochs: 0", "--epochs cannot be .*greater than 0"),
        ("learning_rate: .nan", "--learning-rate cannot be"),
        ("seed: 1\nloss: [", "line 2: not YAML"),
        ("seed: 1\nseed: 2", "line 2: .*seed.* twice"),
        ("- a", "holds no settings"),
        ("format_version: 3", "newer xner-torch"),
        ("seed: !!python/object/apply:os.getpid []", "--seed cannot be|not YAML"),
        ("train: a\naligner: hmm", "--aligner has no effect: it needs --bitext"),
        ("sources: [{kind: labels, files: a, aligner: hmm}]", "no setting 'aligner' in a source of the kind labels"),
        ("sources: [{kind: bitext, files: a, loss: transfer, aligner: hmm}]", "`aligner` has no effect"),
        ("sources: [a.conll]", "each source must be settings"),
    ],
)
def test_a_wrong_file_is_named_with_the_cure(text, message):
    with pytest.raises(InputError, match=f"run.yaml.*({message})"):
        resolve(written(text))


@pytest.mark.parametrize(
    ("stages", "message"),
    [
        ([{"sources": {"kind": "label"}}], "Choose from: .*labels"),
        ([{"sources": LABELS}, {"sources": LABELS}], "No later stage uses stage 1"),
        ([{"name": "a", "init": "b", "sources": LABELS}, {"name": "b", "sources": LABELS}], "b is not trained yet"),
        ([{"name": "a", "sources": LABELS}] * 2, "Two stages are called a"),
        ([{"name": "a", "sources": LABELS}, {"sources": {"kind": "text", "files": "u"}}], "needs a `teacher`"),
    ],
)
def test_stages_that_do_not_fit_together_are_refused(stages, message):
    with pytest.raises(InputError, match=message):
        resolve(stages=stages)


def test_the_saved_config_holds_what_the_run_chose_and_other_flags_choose_again():
    run = train(train=TEST, **SMALL | {"epochs": None, "batch_tokens": None})
    saved = run.output / "config.yaml"
    chosen = yaml.safe_load(saved.read_text())["stages"][0]["chosen"]
    assert chosen == {"learning_rate": 0.15, "respelled_share": 0.15} | {
        name: run.metrics["training"][name] for name in ("epochs", "batch_tokens")
    }
    assert resolve(saved, output="again").stages[0].epochs == chosen["epochs"]
    assert resolve(saved, encoder="a/transformer").stages[0].learning_rate is None
    assert_same(train(saved).output, run.output)


def test_hub_models_are_pinned_and_a_config_of_format_1_takes_its_pins_from_the_record(monkeypatch):
    monkeypatch.setattr(provenance, "pinned", lambda name, role: name if "@" in name else f"{name}@new")
    config = provenance.with_pins(resolve(encoder="a/encoder", teacher=["a/teacher", "sample"], aligner="hmm"))
    assert (config.stages[0].encoder, config.sources[0].teacher) == ("a/encoder@new", ("a/teacher@new", "sample"))
    assert replace(config.sources[0], teacher=()) == replace(resolve(aligner="hmm").sources[0], teacher=())
    Path("run.json").write_text('{"models": {"encoder": "a/encoder@old"}}')
    assert resolve(written("format_version: 1\nencoder: a/encoder")).stages[0].encoder == "a/encoder@old"


def test_no_files_are_dropped_in_silence():
    with pytest.raises(InputError, match="both `train` and a source of the kind labels"):
        resolve(sources=[LABELS], train="b")
    with pytest.raises(InputError, match=r"run\.yaml: both `bitext` and a source"):
        resolve(written("bitext: a\nsources: {kind: bitext, files: b}"))
    stages = "stages: [{name: en, sources: {kind: labels, files: a}}, {init: en, sources: {kind: labels, files: b}}]"
    with pytest.raises(InputError, match="--train could replace any of several"):
        resolve(written(stages), train="c")


def test_the_saved_config_of_the_sample_takes_other_data():
    saved = written(provenance.repeatable(resolve("offline")).to_yaml())
    assert resolve(saved).sample and kinds(resolve(saved, train="a")) == [("labels", "a")]


def test_a_bitext_needs_a_teacher():
    with pytest.raises(InputError, match="needs a --teacher"):
        resolve(bitext="a", teacher=None)


def test_the_settings_of_self_training_leave_distillation_alone():
    flags = {"distill": "a/b", "unlabeled": "u", "pseudo_labels": "sampled", "token_threshold": 0.7}

    def targets(config):
        return [(source.pseudo_labels, source.token_threshold) for source in config.sources]

    assert targets(resolve(**flags, rounds=2)) == [("soft", 0), ("sampled", 0.7)]
    assert targets(resolve(written(yaml.safe_dump(flags | {"format_version": 1})))) == [("soft", 0)]
