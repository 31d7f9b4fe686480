import json
import re
import subprocess
import sys

import pytest

from tests.tiny import BITEXT
from xner_torch.cli import COMMANDS, LIST_FLAGS
from xner_torch.training import SAMPLE
from xner_torch.training.config import PACKAGE


def test_the_launcher_runs_the_offline_recipe_from_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    command = [sys.executable, "-m", "accelerate.commands.launch", PACKAGE.parent / "train.py", "--config", "offline"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "uses the English-Spanish sample" in done.stderr
    assert all(part in done.stdout for part in ("model-labelled", "]PER", "xner tag runs/", "xner train --bitext"))
    (folder,) = (tmp_path / "runs").iterdir()
    assert json.loads((folder / "metrics.json").read_text())["test"]["f1"] > 0.75


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--bitext", BITEXT[0], "absent.es"], "absent.es"),
        (["--bitext", *BITEXT, "--test", "absent.conll"], "absent.conll"),
        (["--bitext", BITEXT[0], "short.es"], "500"),
        (["--loss", "soft"], "ge_soft"),
        (["--aligner", "magic"], "embedding"),
        (["--epochs", "0"], "greater than 0"),
        (["--config", "absent"], "offline"),
        (["--output", "earlier"], "holds an earlier run"),
        (["--output", "short.es/run"], "Cannot write"),
        (["--loss", "nll"], "cannot use a bitext"),
        (["--test", SAMPLE / "test.conll"], "nothing to train on"),
        (["--train", SAMPLE / "test.conll", "--loss", "ge_soft"], "needs --bitext"),
        (["--teacher", "earlier/absent"], "no such folder"),
        (["--encoder", "short.es"], "no such folder"),
        (["--distill", "earlier/absent", "--unlabeled", "short.es"], "no such folder"),
        (["--teacher", "nobody/nothing"], "Cannot load the teacher"),
        (["--encoder", "nobody/nothing"], "Cannot load the encoder"),
        (["--aligner", "embedding", "--alignment-model", "nobody/nothing"], "Cannot load the alignment model"),
        (["--map-types", "MISC=O", "--map_types=ORG=O"], "--map-types is given 2 times"),
        (["--loss", "nll", "--train", "names.conll"], "No word in names.conll is tagged O"),
        (["--bitext", *BITEXT, "--train", "names.conll"], "--map-types per=PER"),
        (["--pos", "column"], "part-of-speech tagger"),
        (["--frozen-layers", "2"], "needs a transformer"),
        (["--encoder", "t5"], "has a decoder"),
        (["--encoder", "earlier"], "save_pretrained"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_stops_with_its_cure_before_long_work(xner, tmp_path, monkeypatch, sample_run, flags, message):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    monkeypatch.setattr("xner_torch.supervision.bitext.projected_examples", pytest.fail)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.es").write_text("Hola.\nAdiós.\n", encoding="utf-8")
    (tmp_path / "names.conll").write_text("Ana B-per\nRuiz I-per\n\nLuis B-per\n")
    (tmp_path / "t5").mkdir()
    (tmp_path / "t5" / "config.json").write_text('{"model_type": "t5"}')
    (tmp_path / "earlier").mkdir()
    (tmp_path / "earlier" / "config.yaml").write_text("kept")
    projects = "--bitext" in flags or not {"--train", "--distill"} & set(flags)
    teacher = ["--teacher", sample_run.output] * (projects and "--teacher" not in flags)
    status, out, err = xner("train", "--config", "offline", *teacher, *flags)
    assert (status, out) == (2, "")
    assert message in err
    assert (tmp_path / "earlier" / "config.yaml").read_text() == "kept"
    assert not list(tmp_path.glob("runs/*"))


def test_a_script_that_the_encoder_lacks_stops_before_training(xner, tmp_path, tiny_bert):
    (tmp_path / "am.conll").write_text("አዲስ B-LOC\nአበባ I-LOC\nናት O\n", encoding="utf-8")
    status, _, err = xner(
        "train", "--train", tmp_path / "am.conll", "--encoder", tiny_bert, "--output", tmp_path / "out"
    )
    assert (status, "--encoder features" in err, "Training" in err) == (2, True, False)


def test_every_flag_that_takes_a_list_is_guarded_against_repeats(xner):
    helps = "".join(xner(command, "--help")[1] for command in COMMANDS)
    assert set(re.findall(r"(--[a-z][a-z-]+)[\s│]+\[\S+[\s│]+\[(?:\S+[\s│]+)?\.\.\.\]\]", helps)) == LIST_FLAGS


def test_the_help_opens_with_ten_flags_and_examples(xner):
    opening, _, rest = xner("train", "--help")[1].partition("usage:")
    flags = re.findall(r"^  (--\S+)", opening, re.MULTILINE)
    assert len(flags) == 10 and all(flag in rest for flag in flags) and "xner train --config best" in opening
