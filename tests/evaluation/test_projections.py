import shutil

import pytest

from tests.tiny import save_teacher
from xner_torch import InputError, InputWarning
from xner_torch.evaluation.projections import projections
from xner_torch.teachers import teacher
from xner_torch.training import train

PAIRS = {
    "the la ||| el la": "0-0 1-1",
    "Ana lives in Lima ||| en Lima vive Ana": "0-3 1-2 2-0 3-1",
    "Ana lives ||| Ana vive": "0-0 1-1",
    "Lima lives ||| Ana vive": "0-0 1-1",
}


@pytest.mark.filterwarnings("ignore::xner_torch.InputWarning")
def test_the_pairs_are_the_runs_own_from_the_cache_or_anew(tmp_path, monkeypatch):
    (tmp_path / "pairs").write_text("\n".join(PAIRS))
    (tmp_path / "links").write_text("\n".join(PAIRS.values()))
    model = save_teacher(tmp_path / "teacher", ["O", "B-PER", "B-LOC"], {None: "O", "Ana": "B-PER", "Lima": "B-LOC"})
    files = {"bitext": tmp_path / "pairs", "alignments": tmp_path / "links", "cache_dir": tmp_path / "cache"}
    run = train(**files, teacher=model, encoder="features", loss="ge_hard", epochs=1, output=tmp_path / "run")
    with monkeypatch.context() as patch:
        patch.delattr(teacher, "load_model")
        (pair,) = projections(run.output)
    assert [max(row, key=row.get) for row in pair.teacher] == ["PER", "O", "O", "LOC"]
    assert [link[:2] for link in pair.links] == [(0, 3), (1, 2), (2, 0), (3, 1)]
    assert [tag for row in pair.projected for tag, p in row.items() if p == 1] == ["O", "B-LOC", "O", "B-PER"]

    shutil.rmtree(tmp_path / "cache")
    with pytest.warns(InputWarning, match="made anew"):
        assert projections(run.output) == [pair]
    (tmp_path / "links").write_text("\n".join(PAIRS.values()).replace("0-3 ", ""))
    with pytest.warns(InputWarning, match="links changed"):
        projections(run.output)
    with pytest.raises(InputError, match="no config"):
        projections(tmp_path)
