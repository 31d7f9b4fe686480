import json
import resource
import shutil
import signal
from pathlib import Path

import pytest

from tests.tiny import save_bert
from tests.training.runs import SMALL, TEST, assert_same, cases, killed, signalling
from xner_torch import InputError
from xner_torch.training import learner, objective, provenance, train
from xner_torch.training.resolve import resolve
from xner_torch.training.resuming import continued

LABELS = SMALL | {"train": TEST}


@pytest.fixture
def stop(monkeypatch):
    """Runs until a signal in some step, and gives the folder of the checkpoints."""

    def run(step, number=signal.SIGTERM, **settings):
        with monkeypatch.context() as patch, pytest.raises((SystemExit, KeyboardInterrupt)) as stopped:
            patch.setattr(learner.Learner, "step", signalling(step, number))
            train(output="out", resume=True, **settings)
        assert stopped.type is KeyboardInterrupt if number == signal.SIGINT else stopped.value.code == 143
        return Path("out/checkpoints")

    return run


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize(
    ("name", "changes", "number"),
    [
        ("mixed", {}, signal.SIGTERM),
        ("transformer", {"max_tokens": None, "max_pairs": 30, "epochs": 3}, signal.SIGINT),
        ("lbfgs", {"epochs": 3}, signal.SIGTERM),
    ],
)
def test_a_signal_saves_and_resuming_gives_the_same_weights(name, changes, number, given, stop, capsys):
    settings = cases(given)[name] | changes | {"dropout": True}
    whole = train(**settings)
    step = 2 * whole.metrics["training"]["steps"] // 3
    assert names(stop(step, number, **settings)) == [f"round-0-step-{step}.safetensors"]
    assert "add: --output out --resume" in capsys.readouterr().err
    resumed = train(output="out", resume=True, **settings)
    assert f"going on after step {step}" in capsys.readouterr().err
    assert_same(resumed.output, whole.output)
    assert not {"checkpoints", "rounds", ".lock"} & set(names(resumed.output))


def test_the_best_weights_outlive_a_stop(stop):
    Path("a.conll").write_text("vive O\nen O\nAna B-PER\n\n" * 30 + "vive O\nen O\nLima B-LOC\n")
    Path("dev.conll").write_text("come O\nen O\nLima B-PER\n")
    settings = {"train": "a.conll", "dev": "dev.conll", "encoder": "features", "epochs": 40, "learning_rate": 0.03}
    stop(39, **settings)
    run = train(output="out", resume=True, **settings)
    assert run.metrics["training"]["kept_step"] < 39
    assert run.tagger.tag_words([["come", "en", "Lima"]]) == [["O", "O", "B-PER"]]


@pytest.mark.parametrize(
    ("inside", "call"),
    [
        ("xner_torch.cache:_write", 6),
        ("xner_torch.training.checkpoints:save_file", 3),
        ("xner_torch.models.network:Network.save", 1),
        ("xner_torch.supervision.text:pseudo_labels", 1),
        ("xner_torch.training.output:write_card", 1),
    ],
)
def test_sigkill_in_any_part_of_a_run_loses_nothing(given, inside, call):
    settings = cases(given)["mixed"] | {"dropout": True, "save_every": 2, "resume": True}
    settings |= {"unlabeled": given / "raw.txt", "rounds": 1, "max_tokens": 4000, "pseudo_labels": "sampled"}
    killed(inside, call, **settings, output="out", cache_dir="cache")
    assert_same(
        train(**settings, output="out", cache_dir="cache").output, train(**settings, output=given / "whole").output
    )


def test_the_last_two_are_kept_and_a_damaged_one_leaves_the_other(stop):
    folder = stop(7, save_every=2, **LABELS)
    assert names(folder) == ["round-0-step-6.safetensors", "round-0-step-7.safetensors"]
    last = folder / "round-0-step-7.safetensors"
    good = last.read_bytes()
    for damaged in (good[: len(good) // 2], good[:-9] + bytes([good[-9] ^ 1]) + good[-8:], b""):
        last.write_bytes(damaged)
        with pytest.raises(InputError, match=r"step-7.* is damaged. Delete it, and --resume goes on from .*step-6"):
            train(output="out", resume=True, **LABELS)
    last.unlink()
    assert_same(train(output="out", resume=True, **LABELS).output, train(**LABELS).output)


@pytest.mark.parametrize(("save_every", "message"), [(1, "a checkpoint.*goes on from .*step-3"), (None, "the tagger")])
def test_a_full_disk_leaves_the_last_checkpoint(stop, save_every, message):
    folder = stop(3, **LABELS)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        with pytest.raises(InputError, match=f"Cannot save {message}"):
            train(output="out", resume=True, save_every=save_every, **LABELS)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert names(folder) == ["round-0-step-3.safetensors"]
    assert_same(train(output="out", resume=True, **LABELS).output, train(**LABELS).output)


def test_resuming_refuses_other_settings_data_and_models_with_the_differences(stop):
    shutil.copy(TEST, "a.conll")
    settings = {"train": "a.conll", "encoder": save_bert(Path("bert")), "max_tokens": 200, "threads": 1}
    stop(2, **settings)
    with pytest.raises(InputError, match="To continue that run, add --resume"):
        train(output="out", **settings)
    with pytest.raises(InputError, match=r"max_tokens was 200 and is 300; seed was 0 and is 1\."):
        train(output="out", resume=True, **settings | {"seed": 1, "max_tokens": 300})
    for path, message in ((Path("a.conll"), r"a\.conll changed"), (Path("bert/config.json"), "bert changed")):
        before = path.read_bytes()
        path.write_bytes(before + b"\n")
        with pytest.raises(InputError, match=message):
            train(output="out", resume=True, **settings)
        path.write_bytes(before)
    first = train(output="out", resume=True, accumulation=2, **settings)
    assert train(output="out", resume=True, **settings).metrics == first.metrics


def test_two_runs_cannot_share_a_folder(monkeypatch):
    def intrude(*_):
        train(output="out", resume=True, **LABELS)

    monkeypatch.setattr(learner.Learner, "step", intrude)
    with pytest.raises(InputError, match="Another run is writing to out"):
        train(output="out", **LABELS)


def test_resuming_never_takes_over_a_folder_that_is_not_a_runs():
    Path("out").mkdir()
    Path("out/config.yaml").write_text("mine")
    with pytest.raises(InputError, match="Name a new folder"):
        train(output="out", resume=True, **LABELS)
    assert Path("out/config.yaml").read_text() == "mine"


def test_a_loss_that_is_not_finite_names_its_batch_and_is_not_saved(monkeypatch):
    forward, calls = objective.Objective.forward, []

    def failing(self, batch):
        calls.append(None)
        return forward(self, batch) * (float("nan") if len(calls) == 4 else 1)

    monkeypatch.setattr(objective.Objective, "forward", failing)
    with pytest.raises(InputError, match=r"in step 4, on a batch of \d+ sentences from .*test.conll, the first being"):
        train(output="out", save_every=3, **LABELS)
    assert names(Path("out/checkpoints")) == ["round-0-step-3.safetensors"]


def test_a_run_records_its_log_and_what_it_was_made_from(given, unbroken):
    run = unbroken("mixed")
    record = json.loads((run.output / "run.json").read_text())
    assert {Path(path).name for path in record["data"]} == {
        "bitext.en",
        "bitext.es",
        "test.conll",
        "101.conll",
        "teacher",
    }
    assert "torch" in record["versions"]
    log = [json.loads(line) for line in (run.output / "log.jsonl").read_text().splitlines()]
    assert log[-1]["step"] == run.metrics["training"]["steps"]
    assert log[-1]["loss"] < log[0]["loss"]
    assert max(line.get("dev_f1", 0) for line in log) == run.metrics["dev"]["f1"]


def test_tensorboard_gets_the_curve_of_the_log():
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    folder = train(trackers="tensorboard", **LABELS).output
    points = EventAccumulator(str(folder / "tensorboard/xner-torch")).Reload().Scalars("loss")
    log = [json.loads(line) for line in (folder / "log.jsonl").read_text().splitlines()]
    assert [(point.step, point.value) for point in points] == [(x["step"], pytest.approx(x["loss"])) for x in log]


def test_a_tracker_that_is_not_installed_is_an_error(monkeypatch):
    monkeypatch.setattr("xner_torch.training.journal.find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install wandb"):
        train(trackers="wandb", **LABELS)


def test_a_cache_inside_the_output_is_no_obstacle_and_a_newer_record_is(stop):
    Path("out/cache/text").mkdir(parents=True)
    stop(2, cache_dir="out/cache", **LABELS)
    record = Path("out/run.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="newer xner-torch"):
        train(output="out", resume=True, **LABELS)


def test_a_run_goes_on_with_its_pins_and_with_the_pseudo_labels_of_format_1():
    for name in ("checkpoints/round-1-step-5.safetensors", "en/tagger.json"):
        Path(name).parent.mkdir()
        Path(name).touch()
    flags = {"bitext": "a", "unlabeled": "u", "encoder": "features", "aligner": "hmm"}
    began = resolve(**flags, teacher=[f"a/b@{'0' * 40}", "en/tagger.json"], pseudo_labels="weighted")
    Path("config.yaml").write_text(provenance.repeatable(began).to_yaml())
    bitext, text = continued(Path(), resolve(**flags, teacher=["a/b", "en/tagger.json"])).sources
    assert (bitext.teacher[0], text.pseudo_labels, text.threshold) == (f"a/b@{'0' * 40}", "weighted", 0.5)
