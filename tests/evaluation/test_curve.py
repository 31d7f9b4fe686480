import json
from pathlib import Path

import pytest

from xner_torch.data import InputError, InputWarning, read_corpus
from xner_torch.evaluation import curve as module
from xner_torch.evaluation import curve_store
from xner_torch.evaluation.curve import learning_curve, sample
from xner_torch.training import SAMPLE, train
from xner_torch.training.stage import Stage

pytestmark = pytest.mark.filterwarnings("ignore::xner_torch.errors.InputWarning")
QUICK = {"encoder": "features", "table_bits": 12, "threads": 1}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """In the source, a name follows "to". In the target it follows "a", and nothing else gives it away."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("xner_torch.training.schedule.FEWEST_STEPS", 1)
    for name, cue, numbers in ("source", "to", range(20)), ("labels", "a", range(20, 40)), ("test", "a", range(40, 50)):
        rows = (f"{cue} O\nw{n} B-LOC\n. O\n\n" if n % 2 else f"de O\nw{n} O\n. O\n\n" for n in numbers)
        (tmp_path / f"{name}.conll").write_text("".join(rows))


@pytest.fixture
def runs(monkeypatch):
    """The config and the labels of each run, none of which trains."""
    seen = []
    monkeypatch.setattr(module, "_f1", lambda *run: seen.append((run[0], run[2])) or 0.5)
    return seen


def curve(**settings):
    return learning_curve("labels.conll", "test.conll", **{"sizes": [30], "seeds": 1, **QUICK, **settings})


def test_samples_are_nested_near_their_size_and_differ_by_seed():
    pool = read_corpus(SAMPLE / "english.conll")
    small, large = sample(pool, 125, 0).sentences, sample(pool, 1000, 0).sentences
    assert large[: len(small)] == small != sample(pool, 125, 1).sentences
    assert abs(sum(len(each.tokens) for each in large) - 1000) <= max(len(each.tokens) for each in pool) / 2
    assert (len(sample(pool, 0, 0)), len(sample(pool, 1, 0))) == (0, 1)


def test_the_command_prints_a_table_and_draws_a_plot(xner, tmp_path):
    flags = "--labels labels.conll --test test.conll --output out --train source.conll --sizes 3 30 --seeds 1 --seed 4"
    status, out, _ = xner("curve", *flags.split(), "--encoder", "features", "--table-bits", "12", "--threads", "1")
    assert status == 0 and "The transfer is worth" in out
    points = json.loads((tmp_path / "out/curve.json").read_text())["points"]
    scores = {(point["transfer"], point["tokens"]): point["f1"] for point in points}
    assert {point["seed"] for point in points} == {4} and len(scores) == 5
    assert scores[True, 30] == scores[False, 30] == 1
    assert scores[True, 0] == train(train="source.conll", test="test.conll", seed=4, **QUICK).metrics["test"]["f1"]
    assert (tmp_path / "out/curve.png").read_bytes().startswith(b"\x89PNG")


def test_labels_alone_get_no_source_and_none_of_the_transfers_limits(runs):
    curve(train="source.conll", unlabeled="source.conll", delexicalize=True, epochs=1, labels_weight=5, seeds=2)
    assert [(config.seed, len(config.sources), len(labels)) for config, labels in runs] == [
        (seed, *run) for seed in (0, 1) for run in ((3, 0), (1, 10), (3, 10))
    ]
    (alone, labels), (joined, same) = ((config.stages[0], labels) for config, labels in runs[1:3])
    assert labels == same
    assert (alone.epochs, alone.delexicalize, alone.table_bits) == (None, False, 12)
    assert (joined.epochs, joined.delexicalize, [each.weight for each in joined.sources]) == (1, True, [1, 5, 1])


def test_a_saved_tagger_can_be_the_transfer():
    run = train(train="source.conll", test="test.conll", output="saved", **QUICK)
    found = learning_curve("labels.conll", "test.conll", sizes=[30], seeds=1, init="saved", threads=1)
    assert found.scores(True) == {0: [run.metrics["test"]["f1"]], 30: [1]} and found.scores(False) == {30: [1]}


def test_a_second_call_runs_only_what_is_missing_and_refuses_other_data(runs, tmp_path):
    assert curve(output="out").worth is None
    assert len(curve(output="out", sizes=[6, 30], seeds=2).points) == len(runs) == 4
    (tmp_path / "test.conll").write_text("a O\nLima B-LOC\n")
    with pytest.raises(InputError, match="other settings or data"):
        curve(output="out")


def test_a_curve_outlives_a_new_setting(runs, monkeypatch):
    curve(output="out")
    in_use, defaults = Stage.in_use, curve_store.defaults_of
    monkeypatch.setattr(Stage, "in_use", lambda *given: in_use(*given) | {"new": 3})
    monkeypatch.setattr(curve_store, "defaults_of", lambda group: defaults(group) | {"new": 3})
    assert len(curve(output="out").points) == len(runs) == 1


def test_format_1_opens_for_its_own_settings_and_a_newer_one_asks_for_an_upgrade(runs, monkeypatch):
    """The stored curve has its files by the names that they have here, not by whole paths."""
    monkeypatch.setattr(curve_store, "_whole", lambda value: value)
    stored = Path(__file__).with_name("curve-1.json").read_text()
    Path("out").mkdir()
    Path("out/curve.json").write_text(stored)
    settings = {"output": "out", "train": "source.conll", "unlabeled": "source.conll", "rounds": 1}
    assert [point._asdict() for point in curve(**settings).points] == json.loads(stored)["points"] and not runs
    with pytest.raises(InputError, match="other settings or data"):
        curve(**settings, epochs=2)
    Path("out/curve.json").write_text(stored.replace('"format_version": 1', '"format_version": 3'))
    with pytest.raises(InputError, match="Upgrade"):
        curve(**settings)


def test_the_curve_ends_where_the_labels_do(runs):
    with pytest.warns(InputWarning, match="only 60 tokens"):
        assert list(curve(sizes=[30, 100, 200]).scores(False)) == [30, 60]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sizes": [0]}, "--sizes"),
        ({"seeds": 0}, "--seeds"),
        ({"labels_weight": 0}, "--labels-weight"),
        ({"dev": "test.conll"}, "does not count"),
        ({"unlabeled": "test.conll"}, "there is none"),
        ({"init": "."}, "no tagger.json"),
        ({"output": "."}, "not an empty folder"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        curve(**settings)


@pytest.mark.parametrize("pairs", [0, 30])
def test_the_run_without_labels_holds_out_the_pairs_that_were_asked_for(runs, pairs):
    curve(bitext=[SAMPLE / "bitext.en", SAMPLE / "bitext.es"], teacher="sample", aligner="hmm", held_out_pairs=pairs)
    assert runs[0][0].stages[0].held_out_pairs == pairs


@pytest.mark.parametrize("setting", [{"trackers": "wandb"}, {"save_every": 5}])
def test_the_settings_of_a_log_and_of_checkpoints_are_refused(setting):
    with pytest.raises(InputError, match="has no effect"):
        curve(**setting)
