"""Parquet files, saved `datasets` folders and data sets on the hub."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from xner_torch.data.corpus import Sentence
from xner_torch.data.files import FREE_EXPANSION, MAX_EXPANSION, require_file
from xner_torch.data.formats import records
from xner_torch.data.parsing import parse_json
from xner_torch.data.source import Source, shorten
from xner_torch.errors import InputError

_BATCH = 1000
_HUB_NAME = re.compile(r"(?P<repository>\w[\w.-]*/[\w.-]+)(:(?P<config>[\w.-]+))?:(?P<split>\w+)")


def is_parquet(path: str) -> bool:
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return file.read(5) == b"PAR1\x15" or path.lower().endswith(".parquet")


def is_dataset(path: str) -> bool:
    folder = Path(path)
    if folder.is_dir():
        return (folder / "state.json").is_file() or (folder / "dataset_dict.json").is_file()
    return not folder.exists() and bool(_HUB_NAME.fullmatch(path))


def read_parquet(source: Source) -> Iterator[Sentence]:
    return records.read(source, enumerate(parquet_rows(source.path), 1))


def parquet_rows(path: str) -> Iterator[Any]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    require_file(path)
    try:
        with pq.ParquetFile(path) as file:
            groups = [file.metadata.row_group(n) for n in range(file.metadata.num_row_groups)]
            chunks = [group.column(n) for group in groups for n in range(group.num_columns)]
            size = sum(max(chunk.total_uncompressed_size, chunk.num_values) for chunk in chunks)
            if size > max(FREE_EXPANSION, MAX_EXPANSION * Path(path).stat().st_size):
                raise InputError(f"{path} expands to over {MAX_EXPANSION} times its size. Save it as JSONL.")
            stored = (file.schema_arrow.metadata or {}).get(b"huggingface", b"{}").decode(errors="replace")
            yield from _rows(file.iter_batches(_BATCH), _lookup(parse_json(stored, path), "info", "features"))
    except (pa.ArrowException, OSError, UnicodeDecodeError, OverflowError) as error:
        raise InputError(f"{path} is not valid Parquet ({shorten(error)}). Fetch or export it again.") from None


def read_dataset(source: Source) -> Iterator[Sentence]:
    import datasets

    hub = None if Path(source.path).exists() else _HUB_NAME.fullmatch(source.path)
    if not hub and not Path(source.path).is_dir():
        raise InputError(f"{source.name} is neither a folder nor a hub name such as owner/name:train.")
    try:
        if hub:
            dataset = datasets.load_dataset(hub["repository"], hub["config"], split=hub["split"])
        else:
            dataset = datasets.load_from_disk(source.path)
    except Exception as error:  # datasets passes on whatever its file systems, its parsers and the network raise
        cure = "Check owner/name[:config]:split and the network." if hub else "Save it again."
        raise InputError(f"{source.name} cannot be loaded ({shorten(error, 300)}). {cure}") from None
    if isinstance(dataset, dict):
        if len(dataset) != 1:
            choices = ", ".join(str(Path(source.path) / split) for split in dataset)
            raise InputError(f"{source.name} has {len(dataset)} splits. Name one: {choices}.")
        [dataset] = dataset.values()
    rows = _rows(dataset.with_format("arrow").iter(_BATCH), dataset.features.to_dict())
    yield from records.read(source, enumerate(rows, 1))


def _rows(batches: Iterable[Any], features: Any) -> Iterator[Any]:
    return (_named(record, features) for batch in batches for record in batch.to_pylist())


def _lookup(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _named(value: Any, feature: Any) -> Any:
    """The value with each integer of a ClassLabel replaced by its name."""
    if isinstance(feature, list) and feature:
        feature = feature[0]
    while isinstance(feature, dict) and "feature" in feature and "_type" in feature:
        feature = feature["feature"]
    if not isinstance(feature, dict) or feature.get("_type") == "Value":
        return value
    if isinstance(value, list):
        return [_named(item, feature) for item in value]
    if isinstance(value, dict):
        return {key: _named(item, feature.get(key)) for key, item in value.items()}
    labels = feature.get("names")
    return labels[value] if isinstance(labels, list) and type(value) is int and 0 <= value < len(labels) else value
