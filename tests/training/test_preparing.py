"""Preparation in shards: ahead of a run, in pieces, and for a corpus larger than a section."""

from pathlib import Path

import pytest

from tests.tiny import BITEXT
from tests.training.runs import assert_same, cases
from xner_torch import InputWarning, Tagger, stored
from xner_torch.data.checks import screening
from xner_torch.supervision import pairs
from xner_torch.teachers import linking, teacher
from xner_torch.training import train


@pytest.fixture
def settings(given, monkeypatch):
    """Five shards."""
    monkeypatch.setattr(stored, "SENTENCES_AT_ONCE", 25)
    return cases(given)["ge_soft"] | {"cache_dir": "cache"}


def test_after_prepare_a_run_reads_tags_and_aligns_nothing(xner, settings, monkeypatch):
    flags = ["--bitext", *BITEXT, "--teacher", settings["teacher"], "--aligner", "hmm", "--max-pairs", 120]
    status, out, _ = xner("prepare", *flags, "--encoder", "features", "--cache-dir", "cache")
    assert (status, "are in cache" in out, Path("runs").exists()) == (0, True, False)
    for owner, name in ((linking, "build_aligner"), (Tagger, "from_pretrained"), (pairs, "BitextStream")):
        monkeypatch.setattr(owner, name, pytest.fail)
    assert train(**settings).metrics["training"]["words"] > 2000


def test_a_stopped_preparation_keeps_its_finished_shards(settings, monkeypatch):
    posteriors, calls = teacher.posteriors, []

    def stopping(*arguments):
        calls.append(None)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return posteriors(*arguments)

    monkeypatch.setattr(teacher, "posteriors", stopping)
    with pytest.raises(KeyboardInterrupt):
        train(**settings)
    resumed = train(**settings)
    assert len(calls) == 5 + 1
    monkeypatch.setattr(stored, "SENTENCES_AT_ONCE", 1000)
    assert_same(resumed.output, train(**settings | {"cache_dir": "one-shard"}).output, 1e-4)


def test_an_aligner_never_holds_more_than_a_section_and_some_of_the_pairs_left_out(settings, monkeypatch):
    build, sizes = linking.build_aligner, []
    monkeypatch.setattr(linking, "SECTION", 75)
    monkeypatch.setattr("xner_torch.supervision.pairs.ENOUGH_TO_ALIGN", 125)
    monkeypatch.setattr(
        linking, "build_aligner", lambda *given, **more: sizes.append(len(given[1])) or build(*given, **more)
    )
    assert train(**settings).tagger("La ministra Ana Ruiz vive en Lima.")[0]["word"] == "Ana Ruiz"
    assert sizes[0] - 75 == sizes[1] - 45 and 50 < sizes[0] - 75 < 125


def test_every_block_is_checked_and_a_cached_corpus_still_warns(settings, monkeypatch):
    monkeypatch.setattr(screening, "BLOCK", 200)
    monkeypatch.setattr(screening, "_OVERLAP", 100)
    lines = BITEXT[1].read_text(encoding="utf-8").splitlines()
    Path("gap.es").write_text(
        "\n".join([*lines[:450], BITEXT[0].read_text(encoding="utf-8").splitlines()[450], *lines[451:]]) + "\n",
        encoding="utf-8",
    )
    for _ in range(2):
        with pytest.warns(InputWarning, match="1 with the same text on both sides"):
            train(**settings | {"bitext": [BITEXT[0], "gap.es"], "epochs": 1, "max_pairs": None})
