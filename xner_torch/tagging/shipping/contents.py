"""The names of the files that this package writes into a folder. No other file is ever replaced."""

from pathlib import Path

from xner_torch.models.network import COLUMNS_FOLDER, ENCODER_FOLDER, MANIFEST, WEIGHTS, is_tagger
from xner_torch.tagging.shipping.card import CARD, EXPORTED, read_card

TRANSFORMER_FILES = (
    *("config.json", "tokenizer.json", "tokenizer_config.json", "special_tokens_map.json", "added_tokens.json"),
    *("vocab.txt", "vocab.json", "merges.txt", "bpe.codes", "*.model", "chat_template.jinja"),
)
TAGGER_FILES = (
    *(MANIFEST, WEIGHTS, CARD),
    *(f"{ENCODER_FOLDER}/{name}" for name in TRANSFORMER_FILES),
    *(f"{COLUMNS_FOLDER}/{name}" for name in ("*.json", "pos/*", "translation/*")),
)
RUN_FILES = ("config.yaml", "run.json", "metrics.json", "log.jsonl")
"""What `xner train` leaves beside its tagger."""


def is_run(folder: Path) -> bool:
    """Whether `xner train` wrote this folder, finished or not."""
    return (folder / "config.yaml").is_file() and (folder / "run.json").is_file()


def tagger_files(folder: Path) -> tuple[str, ...]:
    """What saving a tagger may replace in this folder."""
    if not is_tagger(folder):
        return ()
    return TAGGER_FILES + RUN_FILES if is_run(folder) else TAGGER_FILES


def model_files(folder: Path | None) -> list[Path]:
    """What no output may replace in the folder of a tagger: its own files, its run's, and the folders within."""
    entries = folder.glob("*") if folder else ()
    return [entry for entry in entries if entry.is_dir() or entry.name in TAGGER_FILES + RUN_FILES]


def export_files(folder: Path) -> tuple[str, ...]:
    """What an export may replace in this folder. Only the card tells an export from anyone else's model."""
    if is_tagger(folder) or EXPORTED not in (read_card(folder) or ""):
        return ()
    return (
        CARD,
        WEIGHTS,
        "crf_pipeline.py",
        "folding.py",
        *TRANSFORMER_FILES,
        *(f"crf_tokenizer/{name}" for name in TRANSFORMER_FILES),
    )
