import pytest

from xner_torch import InputError
from xner_torch.cli.train import parse
from xner_torch.training.config import RECIPES, Config


@pytest.mark.parametrize("recipe", sorted(RECIPES.glob("*.yaml")), ids=lambda path: path.stem)
def test_recipes_load_by_name_and_hold_no_data(recipe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = Config.from_yaml(recipe.stem)
    assert config == Config.from_yaml(f"configs/{recipe.name}") == Config.from_yaml(recipe) != Config()
    assert config.updated({"max_pairs": None}).data == Config().data


def test_flags_win_over_the_file(tmp_path):
    (tmp_path / "run.yaml").write_text("max-pairs: 5\nseed: 3\nlearning_rate: 1e-4\ntrain: a.conll\n")
    config = parse(["--seed", "4", "--config", str(tmp_path / "run.yaml"), "--bitext", "a", "b", "--tokenized"])
    assert (config.data.max_pairs, config.run.seed, config.loop.learning_rate) == (5, 4, 1e-4)
    assert (config.data.train, config.data.bitext, config.data.tokenized) == (("a.conll",), ("a", "b"), True)


def test_yaml_round_trip(tmp_path):
    config = Config().updated({"target_language": "no", "train": ["ñ.txt"], "map_types": ["*deriv=O"], "clip": 2})
    (tmp_path / "run.yaml").write_text(config.to_yaml(), encoding="utf-8")
    assert Config.from_yaml(tmp_path / "run.yaml") == config


def test_norwegian_is_not_false(tmp_path):
    (tmp_path / "run.yaml").write_text("target_language: no\ntokenized: no\ntest: 2024\n")
    data = Config.from_yaml(tmp_path / "run.yaml").data
    assert (data.target_language, data.tokenized, data.test) == ("no", False, "2024")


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
        ("format_version: 2", "newer xner-torch"),
        ("seed: !!python/object/apply:os.getpid []", "--seed cannot be|not YAML"),
    ],
)
def test_a_wrong_file_is_named_with_the_cure(tmp_path, text, message):
    (tmp_path / "run.yaml").write_text(text)
    with pytest.raises(InputError, match=f"run.yaml.*({message})"):
        Config.from_yaml(tmp_path / "run.yaml")
