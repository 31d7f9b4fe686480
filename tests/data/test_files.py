import bz2
import gzip
import io
import lzma
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.samples import save
from xner_torch.data import InputError, files
from xner_torch.data.atomic import atomic_directory, atomic_write
from xner_torch.data.files import TextFile, read_lines

LINES = ["Ana “Díaz”", "", "año…"]
TEXT = "\n".join(LINES) + "\n"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"a/b.txt": data, "__MACOSX/._b.txt": b"x"})]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    assert list(read_lines(save(tmp_path, TEXT.replace("\n", end).encode(encoding)))) == LINES


def test_only_line_feeds_end_a_line(tmp_path):
    line = "a\rb\x85c\u2028d\x0be\x0cf\x1c"
    assert list(read_lines(save(tmp_path, f"{line}\nlast"))) == [line, "last"]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("aé語😀\x85 ", max_size=30), min_size=1), st.sampled_from(["\n", "\r\n"]), st.integers(4, 40))
def test_blocks_may_end_anywhere(tmp_path_factory, lines, end, size):
    path = save(tmp_path_factory.getbasetemp(), "".join(line + end for line in lines))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "_BLOCK", size)
        assert list(read_lines(path)) == lines


def test_damaged_utf_8_names_the_line(tmp_path):
    with pytest.raises(InputError, match="line 3: not valid utf-8"):
        list(read_lines(save(tmp_path, "añó\né\n".encode() + b"\xff\n")))


@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_told_from_the_content(tmp_path, pack):
    assert list(read_lines(save(tmp_path, pack(TEXT.encode("utf-16"))))) == LINES
    with pytest.raises(InputError, match="cannot be decompressed"):
        list(read_lines(save(tmp_path, pack(TEXT.encode())[:-9])))


@pytest.mark.parametrize("pack", PACKERS)
def test_a_bomb_is_refused_before_most_of_it_is_handed_on(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(files, "FREE_EXPANSION", 1 << 20)
    seen = 0
    with pytest.raises(InputError, match="200 times its size"):
        for block in TextFile(save(tmp_path, pack(b"\n" * (1 << 21)))).blocks():
            seen += len(block)
    assert seen < 1 << 19


def test_a_small_repetitive_file_is_no_bomb(tmp_path):
    assert len(list(read_lines(save(tmp_path, lzma.compress(b"a O\n" * 100_000))))) == 100_000


def test_the_line_limit(tmp_path):
    assert len(list(read_lines(save(tmp_path, b"a\n" + b"x" * files.MAX_LINE + b"\nb")))) == 3
    with pytest.raises(InputError, match="line 2: longer than 16,777,216"):
        list(read_lines(save(tmp_path, b"a\n" + b"x" * (files.MAX_LINE + 1) + b"\n")))


def test_a_file_of_carriage_returns_may_outgrow_the_line_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_LINE", 100_000)
    assert list(read_lines(save(tmp_path, b"word\r" * 60_000))) == ["word"] * 60_000


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a": b"1", "b": b"2"}), "holds 2 files"),
        (zipped({"[Content_Types].xml": b"", "xl/workbook.xml": b""}), "Save it as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "not a text file"),
    ],
)
def test_what_is_not_text(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        list(read_lines(save(tmp_path, content)))


def test_bad_arguments_fail_at_once(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_lines(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_lines(tmp_path)
    with pytest.raises(InputError, match="--encoding base64 is unknown"):
        read_lines(save(tmp_path, "a"), "base64")


def test_standard_input_loses_nothing_to_a_peek(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))))
    file = TextFile("-")
    assert file.peek(3).startswith("Ana")
    assert list(file.lines()) == LINES


def test_atomic_write(tmp_path):
    path = tmp_path / "new" / "out.txt.gz"
    with atomic_write(path) as file:
        file.write(TEXT)
        assert not path.exists()
    with pytest.raises(InputError, match="--overwrite"), atomic_write(path):
        pass
    with pytest.raises(KeyError), atomic_write(path, overwrite=True) as file:
        file.write("half")
        raise KeyError
    assert gzip.decompress(path.read_bytes()).decode() == TEXT
    assert list(path.parent.iterdir()) == [path]


def test_atomic_directory(tmp_path):
    path = tmp_path / "model"
    path.mkdir()
    with atomic_directory(path) as folder:
        save(folder, "1", "old")
    with pytest.raises(InputError, match="--overwrite"), atomic_directory(path, own=lambda _: ["*"]):
        pass
    with pytest.raises(KeyError), atomic_directory(path, True, lambda _: ["*"]):
        raise KeyError
    assert (path / "old").exists()
    with atomic_directory(path, True, lambda _: ["*"]) as folder:
        save(folder, "2", "new")
    assert sorted(tmp_path.rglob("*")) == [path, path / "new"]


@pytest.mark.parametrize("writer", [atomic_write, atomic_directory])
def test_a_file_in_the_way_is_named(tmp_path, writer):
    file = save(tmp_path, "1", "notes")
    with pytest.raises(InputError, match="notes is a file"), writer(file / "runs" / "out"):
        pass


def test_the_working_directory_is_never_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="working directory"), atomic_directory(".", overwrite=True):
        pass


@pytest.mark.parametrize("size", [7, 1 << 16])
def test_a_few_line_feeds_among_carriage_returns(tmp_path, monkeypatch, size):
    monkeypatch.setattr(files, "_BLOCK", size)
    file = TextFile(save(tmp_path, "a\rb\r\rc\rd\re\rf\r\ng\r\nh\ri\rj\n"))
    lines = ["a", "b", "", *"cdefghij"]
    assert list(read_lines(file.name)) == lines
    assert file.first_lines(100) == [*lines, ""]
    assert list(file.lines()) == lines


def test_a_name_that_ends_in_a_slash_does_not_become_a_file(tmp_path):
    with pytest.raises(InputError, match="is a folder"), atomic_write(f"{tmp_path}/new/"):
        pass
    assert not list(tmp_path.iterdir())
