import json
import shutil
from pathlib import Path

import pytest
from safetensors.numpy import load_file, save_file

from tests.align.languages import bitext
from xner_torch import InputError
from xner_torch.align import AlignOptions, build_aligner, save_aligner
from xner_torch.align.storage import file_hash

SOURCES, TARGETS, _ = bitext("en", "sv", 40)
ODD = ["NULL", "UNKNOWN_WORD", "a b", "\n", "", "100%", "\u2028", "\ud800"]


@pytest.fixture
def folder(tmp_path):
    save_aligner(build_aligner(AlignOptions(aligner="hmm"), SOURCES, TARGETS), tmp_path / "saved")
    return tmp_path / "saved"


def load(folder):
    return build_aligner(AlignOptions(aligner=str(folder)))


def edit(folder, **changes):
    path = folder / "aligner.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize("name", ["ibm1", "hmm", "ibm4"])
def test_a_loaded_aligner_gives_the_same_links(tmp_path, name):
    if name == "ibm4":
        pytest.importorskip("thot")
    sources, targets = [*SOURCES, ODD], [*TARGETS, ODD]
    aligner = build_aligner(AlignOptions(aligner=name), sources, targets)
    save_aligner(aligner, tmp_path / "saved")
    new = bitext("en", "sv", 10, seed=1)
    sources, targets = sources + new[0], targets + new[1]
    assert list(load(tmp_path / "saved").align(sources, targets)) == list(aligner.align(sources, targets))


@pytest.mark.parametrize(("name", "probabilities"), [("hmm", [0.987, 0.578, 0.714]), ("ibm4", [1, 1, 1])])
def test_a_folder_of_version_1_still_opens(tmp_path, name, probabilities):
    """Each was trained on six pairs with --transfer glosses-l, so these target words are known only as glosses."""
    if name == "ibm4":
        pytest.importorskip("thot")
    shutil.unpack_archive(Path(__file__).parent / "fixtures" / f"{name}-v1.zip", tmp_path)
    (links,) = load(tmp_path).align([["a", "red", "book"]], [["ett", "skrift", "mörk"]])
    assert [link[:2] for link in links] == [(0, 0), (1, 2), (2, 1)]
    assert [link.probability for link in links] == pytest.approx(probabilities, abs=1e-3)


def test_only_an_aligner_is_overwritten_and_only_on_request(folder):
    aligner = load(folder)
    with pytest.raises(InputError, match="--overwrite"):
        save_aligner(aligner, folder)
    with pytest.raises(InputError, match="holds no aligner"):
        save_aligner(aligner, folder.parent, overwrite=True)
    save_aligner(aligner, folder, overwrite=True)
    assert list(load(folder).align(SOURCES, TARGETS)) == list(aligner.align(SOURCES, TARGETS))


@pytest.mark.parametrize("name", ["aligner.json", "model.json", "model.safetensors"])
def test_a_file_cut_short_is_named(folder, name):
    (folder / name).write_bytes((folder / name).read_bytes()[:-20])
    with pytest.raises(InputError, match=f"damaged.*{name}"):
        load(folder)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "has version 2"),
        ({"format_version": "1"}, "no valid 'format_version'"),
        ({"format": "x"}, "something else"),
        ({"glosses": 3}, "no valid 'glosses'"),
    ],
)
def test_another_format_is_refused(folder, changes, message):
    edit(folder, **changes)
    with pytest.raises(InputError, match=message):
        load(folder)


@pytest.mark.parametrize(
    ("name", "change"),
    [("forward.counts.indices", lambda array: array + 1000), ("backward.jumps", lambda array: array[:3])],
)
def test_arrays_that_do_not_fit_never_reach_the_kernels(folder, name, change):
    path = folder / "model.safetensors"
    arrays = load_file(path)
    save_file(arrays | {name: change(arrays[name])}, path)
    edit(folder, files={path.name: file_hash(path)})
    with pytest.raises(InputError, match="damaged"):
        load(folder)
