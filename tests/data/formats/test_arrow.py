import datasets
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.data.samples import CORPUS, SPANS, TEXTS, pairs, save
from xner_torch.data import InputError, ReadOptions, read_corpus
from xner_torch.data.formats import arrow

NAMES = ["O", "B-PER", "I-PER", "B-LOC", "B-ORG", "I-ORG"]
NUMBERED = {"tokens": [tokens for tokens, _ in CORPUS], "ner_tags": [list(map(NAMES.index, it)) for _, it in CORPUS]}


@pytest.fixture
def dataset():
    features = {"tokens": datasets.Value("string"), "ner_tags": datasets.ClassLabel(names=NAMES)}
    return datasets.Dataset.from_dict(NUMBERED, datasets.Features({k: datasets.List(v) for k, v in features.items()}))


def parquet(folder, columns):
    pq.write_table(pa.table(columns), folder / "file")
    return folder / "file"


def test_parquet_takes_the_names_that_datasets_stored(tmp_path, dataset):
    dataset.to_parquet(tmp_path / "a.parquet")
    assert pairs(read_corpus(tmp_path / "a.parquet")) == CORPUS


def test_parquet_without_names(tmp_path):
    with pytest.raises(InputError, match=r"row 1: .*--tag-names"):
        read_corpus(parquet(tmp_path, NUMBERED))
    assert pairs(read_corpus(tmp_path / "file", ReadOptions(tag_names=NAMES))) == CORPUS


def test_parquet_of_spans(tmp_path):
    spans = [[dict(zip(("start", "end", "label"), span, strict=True)) for span in row] for row in SPANS]
    assert pairs(read_corpus(parquet(tmp_path, {"text": TEXTS, "spans": spans}))) == CORPUS


def test_damaged_or_explosive_parquet(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="not valid Parquet"):
        read_corpus(save(tmp_path, parquet(tmp_path, NUMBERED).read_bytes()[:-20]))
    monkeypatch.setattr(arrow, "FREE_EXPANSION", 1000)
    with pytest.raises(InputError, match="200 times its size"):
        read_corpus(parquet(tmp_path, {"tokens": [["a"] * 1_000_000]}))


def test_saved_folders(tmp_path, dataset):
    datasets.DatasetDict(train=dataset, test=dataset.select([2])).save_to_disk(tmp_path)
    with pytest.raises(InputError, match=r"2 splits. Name one: .*train"):
        read_corpus(tmp_path)
    assert pairs(read_corpus(tmp_path / "train")) == CORPUS


def test_hub_names(tmp_path, monkeypatch, dataset):
    def load_dataset(*name, split):
        if (*name, split) != ("owner/name", "es", "test"):
            raise FileNotFoundError("no such data set")
        return dataset

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(datasets, "load_dataset", load_dataset)
    assert pairs(read_corpus("owner/name:es:test")) == CORPUS
    with pytest.raises(InputError, match="no such data set"):
        read_corpus("owner/other:test")
    with pytest.raises(InputError, match="add the split: owner/name:train"):
        read_corpus("owner/name")
