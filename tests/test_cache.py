import pyarrow as pa
import pytest
from filelock import FileLock

from xner_torch import InputError
from xner_torch.cache import Cache

SCHEMA = pa.schema({"n": pa.int32()})


def rows():
    return ({"n": n} for n in range(2500))


def test_a_stored_table_is_not_made_again(tmp_path):
    Cache(tmp_path).table("kind", "key", SCHEMA, rows)
    assert Cache(tmp_path).table("kind", "key", SCHEMA, pytest.fail)["n"][:] == list(range(2500))


@pytest.mark.parametrize("cut", [8, 100, 10_000, 10**6])
def test_a_table_that_was_cut_short_is_made_again(tmp_path, cut):
    Cache(tmp_path).table("kind", "key", SCHEMA, rows)
    (path,) = (tmp_path / "kind").iterdir()
    path.write_bytes(path.read_bytes()[:-cut])
    assert Cache(tmp_path).table("kind", "key", SCHEMA, rows)["n"][:] == list(range(2500))


def test_a_folder_that_cannot_be_written_stops_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="--cache-dir"):
        Cache(tmp_path / "file").table("kind", "key", SCHEMA, pytest.fail)


def test_a_failure_leaves_no_file(tmp_path):
    with pytest.raises(ZeroDivisionError):
        Cache(tmp_path).table("kind", "key", SCHEMA, lambda: ({"n": 1 // (2000 - n)} for n in range(2500)))
    assert not [*tmp_path.glob("kind/*"), *tmp_path.glob("drafts/*")]


def test_the_draft_of_a_killed_run_goes_once_its_table_is_made(tmp_path):
    (tmp_path / "drafts").mkdir()
    for name in ("kind-key.0f", "kind-other.0f"):
        (tmp_path / "drafts" / name).touch()
    Cache(tmp_path).table("kind", "key", SCHEMA, rows)
    assert [path.name for path in tmp_path.glob("drafts/*")] == ["kind-other.0f"]


def test_a_process_starts_at_its_own_shard_and_passes_one_that_another_is_making(tmp_path, monkeypatch):
    monkeypatch.setenv("RANK", "1")
    monkeypatch.setenv("WORLD_SIZE", "2")
    other, made = FileLock(tmp_path / "locks" / "kind-d"), []

    def shard(number):
        made.append(number)
        if number == 1:
            other.release()  # as when its process dies
        return [{"n": number}]

    other.acquire()
    assert Cache(tmp_path).shards("kind", "abcd", SCHEMA, shard, "")["n"][:] == [0, 1, 2, 3]
    assert made == [2, 0, 1, 3]
