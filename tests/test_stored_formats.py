"""What earlier releases stored must still open. Add a fixture for each new version, and never change an old one."""

import json
import shutil
from pathlib import Path

import pytest

from xner_torch import Tagger
from xner_torch.training import train
from xner_torch.training.resolve import resolve


@pytest.fixture
def version_1(tmp_path):
    """Two taggers with what they said of some texts, and a run on the sample that was stopped in step 140."""
    shutil.unpack_archive(Path(__file__).parent / "fixtures" / "runs-v1.zip", tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["features", "transformer"])
def test_a_tagger_says_what_it_said(version_1, name):
    said = json.loads((version_1 / f"{name}.json").read_text(encoding="utf-8"))
    expected = [[entity | {"score": pytest.approx(entity["score"], abs=1e-4)} for entity in e] for e in said.values()]
    assert any(expected)
    assert Tagger.from_pretrained(version_1 / name, device="cpu", precision="fp32")(list(said)) == expected


def test_a_config_opens_whole_and_its_checkpoint_resumes(version_1, capsys):
    folder = version_1 / "stopped"
    assert resolve(folder / "config.yaml").stages[0].table_bits == 10
    run = train(folder / "config.yaml", output=folder, resume=True)
    assert "going on after step 140" in capsys.readouterr().err
    assert run.tagger.tag_words([["He", "met", "Ana", "Ruiz", "."]]) == [["O", "O", "B-PER", "I-PER", "O"]]
