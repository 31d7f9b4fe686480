"""No output destroys an input, or a file that this package did not write."""

import errno
import os
import resource
import shutil
import zipfile
from pathlib import Path

import pytest
from pandas import DataFrame

from xner_torch import InputError, Tagger
from xner_torch.training import train

GOLD = "Ana\tB-PER\nvive\tO\nen\tO\nLima\tB-LOC\n\n"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    (folder / "train.conll").write_text(GOLD * 5)
    (folder / "test.conll").write_text(GOLD.replace("vive", "canta"))
    files = {"train": [str(folder / "train.conll")], "test": str(folder / "test.conll")}
    train(**files, encoder="features", epochs=1, threads=1, output=folder / "run")
    (folder / "soft.conll").symlink_to(folder / "test.conll")
    (folder / "hard.conll").hardlink_to(folder / "test.conll")
    (folder / "weights").hardlink_to(folder / "run/model.safetensors")
    (folder / "alias").symlink_to(folder / "run")
    (folder / "doc.txt").write_text("Ana vive")
    (folder / "doc.ann").write_text("T1\tPER 0 3\tAna\n")
    return folder


@pytest.fixture
def run(trained, tmp_path):
    return shutil.copytree(trained / "run", tmp_path / "run")


@pytest.mark.parametrize(
    "command",
    [
        *(f"tag run test.conll --output {name}" for name in ("test.conll", "soft.conll", "hard.conll", "weights")),
        *(f"tag run test.conll --output {name}" for name in ("run/model.safetensors", "alias/run.json")),
        *(f"report run --output {name}" for name in ("test.conll", "train.conll", "hard.conll", "run/tagger.json")),
        "convert test.conll soft.conll",
        "convert doc.ann doc.txt",
        "export run alias",
    ],
)
def test_overwrite_does_not_reach_an_input(xner, trained, monkeypatch, command):
    monkeypatch.chdir(trained)
    before = contents(trained)
    status, _, err = xner(*command.split(), "--overwrite")
    assert (status, "another of this command's files" in err) == (2, True)
    assert contents(trained) == before


def test_a_redirected_stream_is_seen_through(trained, monkeypatch):
    tagger, gold = Tagger.from_pretrained(trained / "run"), trained / "test.conll"
    with gold.open("r+") as stream, monkeypatch.context() as patch:
        patch.setattr("sys.stdin", stream)
        patch.setattr("sys.stdout", stream)
        for source, output in ("-", gold), (gold, "-"):
            with pytest.raises(InputError, match="another of this"):
                tagger.tag_file(source, output, overwrite=True)


def test_a_report_or_predictions_may_be_kept_in_a_run_and_made_again(xner, run, trained):
    for command, name in ("report", "report.html"), ("tag", "predicted.conll"):
        arguments = command, run, trained / "test.conll", "--output", run / name, "--overwrite"
        assert [xner(*arguments)[0] for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("name", ["notes.txt", "encoder/notes.txt", ".git/HEAD"])
def test_saving_never_deletes_a_foreign_file(run, name):
    (run / name).parent.mkdir(exist_ok=True)
    (run / name).write_text("mine")
    before = contents(run)
    with pytest.raises(InputError, match=f"holds {name}, which would be lost"):
        Tagger.from_pretrained(run).save_pretrained(run, overwrite=True)
    assert contents(run) == before


def test_a_folder_that_only_shares_our_file_names_is_not_replaced(run, tmp_path):
    (tmp_path / "theirs").mkdir()
    for name in "README.md", "model.safetensors":
        (tmp_path / "theirs" / name).write_text("theirs")
    tagger = Tagger.from_pretrained(run)
    for write in tagger.save_pretrained, tagger.export:
        with pytest.raises(InputError, match="would be lost"):
            write(tmp_path / "theirs", overwrite=True)


def test_a_tagger_saved_over_its_own_run_keeps_the_record(run):
    tagger, before = Tagger.from_pretrained(run), contents(run)
    tagger.card += "Edited."
    tagger.save_pretrained(run, overwrite=True)
    assert contents(run).keys() == before.keys()
    assert (run / "README.md").read_text().endswith("Edited.")


@pytest.mark.parametrize(("archive", "name"), [("fixtures/runs-v1", "transformer"), ("translation/tagger-v1", "")])
def test_a_tagger_of_the_first_release_can_be_replaced(run, tmp_path, archive, name):
    zipfile.ZipFile(Path(__file__).parents[1] / f"{archive}.zip").extractall(tmp_path / "old")
    Tagger.from_pretrained(run).save_pretrained(tmp_path / "old" / name, overwrite=True)
    assert (tmp_path / "old" / name / "tagger.json").read_text() == (run / "tagger.json").read_text()


def test_a_full_disk_is_named_and_what_was_there_stays(run, trained, tmp_path):
    tagger, old = Tagger.from_pretrained(run), tmp_path / "old.conll"
    old.write_text("old")
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    writes = {
        20: lambda: tagger.tag_file(trained / "train.conll", old, overwrite=True),
        (run / "model.safetensors").stat().st_size - 1: lambda: tagger.save_pretrained(run, overwrite=True),
    }
    for room, write in writes.items():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            with pytest.raises(InputError, match=r"Cannot write to .* Free some space"):
                write()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("number", [errno.EROFS, errno.EACCES])
def test_a_read_only_folder_is_named(xner, trained, tmp_path, monkeypatch, number):
    def refuse(path, *_, **__):
        raise OSError(number, os.strerror(number), str(path))

    monkeypatch.setattr(Path, "mkdir", refuse)
    status, _, err = xner("tag", trained / "run", trained / "test.conll", "--output", tmp_path / "new/out.conll")
    assert (status, f"{tmp_path}/new/out.conll ({os.strerror(number)}). Make its folder writable" in err) == (2, True)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("tag run test.conll --precision bf16", "Leave out --precision"),
        ("tag run test.conll --map-types PER=O", "--map-types has no effect"),
        ("tag run test.conll --scheme bioes", "--scheme has no effect"),
        ("export run plain --json", "--test"),
        ("export run plain --tag-column 2", "--test"),
        ("report test.conll --pairs 3", "Only a run"),
        ("report test.conll --device cpu", "loads no tagger"),
    ],
)
def test_a_setting_that_could_have_no_effect_is_refused(xner, trained, monkeypatch, command, message):
    monkeypatch.chdir(trained)
    status, out, err = xner(*command.split())
    assert (status, out, message in err) == (2, "", True)


def test_the_keys_of_a_record_are_never_tagged(run):
    tagger, record = Tagger.from_pretrained(run), {"id": 1, "text": "Ana vive en Lima"}
    for call, given in (
        (tagger, record),
        (tagger, [record]),
        (tagger, DataFrame([record])),
        (tagger.tag_words, [record]),
    ):
        with pytest.raises(TypeError, match=r'record\["t'):
            call(given)
    assert tagger(DataFrame([record])["text"]) == [tagger(record["text"])]
