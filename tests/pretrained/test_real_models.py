"""The default models. These tests download 1.5 GB, so they run only with XNER_TEST_DOWNLOADS=1."""

import os

import pytest

from tests.tiny import BITEXT
from xner_torch.align.embedding import EmbeddingAligner
from xner_torch.cache import Cache
from xner_torch.data import TypeMap
from xner_torch.hardware import choose_device
from xner_torch.pretrained import DEFAULT_TEACHER
from xner_torch.teachers.teacher import Teacher

pytestmark = pytest.mark.skipif(not os.environ.get("XNER_TEST_DOWNLOADS"), reason="set XNER_TEST_DOWNLOADS=1")

ENGLISH = ["Marta", "Ruiz", "visited", "the", "Bank", "of", "Spain", "in", "London", "."]
SPANISH = ["En", "Londres", ",", "Marta", "Ruiz", "visitó", "el", "Banco", "de", "España", "."]


def test_the_default_teacher_tags_english():
    teacher = Teacher.load(DEFAULT_TEACHER, (), TypeMap(), choose_device())
    (prediction,) = teacher.predictions([ENGLISH], Cache())
    assert prediction.tags == ["B-PER", "I-PER", "O", "O", "B-ORG", "I-ORG", "I-ORG", "O", "B-LOC", "O"]


def test_the_default_alignment_model_follows_reordering():
    (links,) = EmbeddingAligner().align([ENGLISH], [SPANISH])
    pairs = {(ENGLISH[link.source], SPANISH[link.target]) for link in links}
    assert pairs >= {("Marta", "Marta"), ("visited", "visitó"), ("Bank", "Banco"), ("London", "Londres")}
    assert len(links) <= len(SPANISH)


def test_the_defaults_train_save_and_load(xner, tmp_path):
    status, _, _ = xner(
        "train", "--bitext", *BITEXT, "--max-pairs", 20, "--max-tokens", 300, "--output", tmp_path / "run"
    )
    assert status == 0
    (tmp_path / "tokens.conll").write_text("".join(f"{word} O\n" for word in SPANISH), encoding="utf-8")
    status, out, _ = xner("tag", tmp_path / "run", tmp_path / "tokens.conll")
    assert (status, [line.split()[0] for line in out.splitlines()]) == (0, SPANISH)
    (tmp_path / "run" / "model.safetensors").unlink()
