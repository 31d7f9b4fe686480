"""Runs of several sources and stages, through `train` and the documented interface of a source."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.tiny import BITEXT, write_conll
from tests.training.runs import ENGLISH, SMALL, TEST, assert_same, killed, signalling
from xner_torch import InputError, InputWarning, cache
from xner_torch.data import Corpus, Sentence, read_corpus
from xner_torch.models.network import read_tagset
from xner_torch.models.transformer import TransformerEncoder
from xner_torch.supervision import Source
from xner_torch.training import learner, prepare, provenance, train

TWO_STAGES = """\
encoder: features
table_bits: 14
epochs: 3
aligner: hmm
save_every: 5
threads: 1
stages:
  - name: english
    sources:
      - {kind: labels, files: [english.conll]}
  - init: english
    sources:
      - {kind: bitext, files: [bitext.en, bitext.es], teacher: english, max_pairs: 200}
      - {kind: bitext, files: [bitext.en, bitext.xx], teacher: english, max_pairs: 200, weight: 2}
      - {kind: text, files: [raw.es], teacher: english, weight: 0.1}
test: [test.es, test.xx]
"""
OTHER = str.maketrans("aeiouAEIOU", "uoaeiUOAEI")


@pytest.fixture
def two_stages():
    """The language xx is Spanish with other vowels."""
    for path in (ENGLISH, *BITEXT):
        shutil.copy(path, path.name)
    spanish = BITEXT[1].read_text(encoding="utf-8")
    Path("bitext.xx").write_text(spanish.translate(OTHER), encoding="utf-8")
    Path("raw.es").write_text("\n".join(spanish.splitlines()[1::5]), encoding="utf-8")
    for name, table in ("test.es", {}), ("test.xx", OTHER):
        rows = (zip(each.tokens, each.tags, strict=True) for each in read_corpus(TEST))
        text = "\n".join("".join(f"{word.translate(table)}\t{tag}\n" for word, tag in row) for row in rows)
        Path(name).write_text(text, encoding="utf-8")
    Path("run.yaml").write_text(TWO_STAGES)
    return "run.yaml"


def english_then(*sources, **settings):
    first = {"name": "english", "sources": [{"kind": "labels", "files": ENGLISH}]}
    return {"stages": [first, {"sources": list(sources), **settings}], **SMALL}


def test_two_stages_give_one_tagger_for_two_languages_and_survive_a_kill_in_each(two_stages, capsys):
    assert len(TWO_STAGES.splitlines()) < 25
    whole = train(two_stages, cache_dir="other")
    assert [record["stage"] for record in whole.metrics["rounds"]] == ["english", None]
    assert list(whole.metrics["test_files"]) == ["test.es", "test.xx"]
    assert all(scores["f1"] > 0.6 for scores in whole.metrics["test_files"].values())

    settings = {"config": two_stages, "output": "out", "resume": True, "cache_dir": "cache"}
    step = "xner_torch.training.learner:Learner.step"
    killed(step, 12, **settings)
    assert Path("out/checkpoints/round-0-step-10.safetensors").exists()
    killed(step, whole.metrics["rounds"][0]["steps"] - 10 + 17, **settings)
    capsys.readouterr()
    assert_same(train(**settings).output, whole.output)
    assert "going on after step 15" in capsys.readouterr().err
    assert_same(train("out/config.yaml").output, whole.output)


def test_a_finished_stage_serves_runs_for_other_languages_but_not_other_code(two_stages, monkeypatch):
    def cached(language, **settings):
        source = {"kind": "bitext", "files": ["bitext.en", f"bitext.{language}"], "teacher": "english"}
        own = {"aligner": "hmm", "max_pairs": 60, "test": f"test.{language}", "target_language": language}
        run = train(**english_then(source, init="english") | own | settings, cache_dir="cache")
        return run.metrics["rounds"][0].get("cached", False)

    assert [cached("es"), cached("xx"), cached("xx", seed=1)] == [False, True, False]
    monkeypatch.setattr(cache, "code_key", lambda: "other code")
    assert not cached("es")


def test_prepare_leaves_only_what_a_stage_teaches(two_stages, monkeypatch):
    prepare(two_stages, cache_dir="cache")
    monkeypatch.setattr("xner_torch.teachers.linking.build_aligner", pytest.fail)
    assert train(two_stages, cache_dir="cache").metrics["test"]["f1"] > 0.6


def test_a_missing_file_of_a_later_stage_stops_the_run_before_the_first(monkeypatch):
    monkeypatch.setattr(learner.Learner, "step", pytest.fail)
    with pytest.raises(InputError, match=r"absent\.txt"):
        train(**english_then({"kind": "text", "files": "absent.txt", "teacher": "english"}))


def test_going_on_from_a_tagger_can_add_a_type():
    days = write_conll(Path("days.conll"), "It opens on monday/B-DATE .", "We met Luis/B-PER on friday/B-DATE .")
    run = train(**english_then({"kind": "labels", "files": days}, init="english", epochs=30) | {"epochs": None})
    assert run.tagger.types == ("DATE", "LOC", "MISC", "ORG", "PER")
    found = {each["word"]: each["entity_group"] for each in run.tagger("The minister Ana Ruiz was in Lima on friday.")}
    assert {"Lima": "LOC", "friday": "DATE"}.items() <= found.items()


@dataclass(frozen=True, kw_only=True)
class Digits(Source):
    """A new kind of source, as the manual describes one."""

    kind = "digits"
    type: str = "NUMBER"

    def open(self, context):
        text = context.text(self.files, self.reading)
        tagged = [Sentence(s.tokens, [f"B-{self.type}" if w.isdigit() else "O" for w in s.tokens]) for s in text]
        return [self.supply_of(Corpus(tagged, self.files[0]), context)]


def test_a_new_kind_of_source_trains_beside_the_others_and_is_saved_with_its_settings():
    Path("years.txt").write_text("".join(f"It was built in {year} , they say .\n" for year in range(1950, 1999)))
    sources = [{"kind": "digits", "files": "years.txt", "type": "YEAR"}]
    run = train(sources=sources, train=ENGLISH, **SMALL | {"epochs": 6})
    assert [each["entity_group"] for each in run.tagger("He met Ana Ruiz in 1987.")] == ["PER", "YEAR"]
    assert_same(train(run.output / "config.yaml").output, run.output)


def test_labelled_english_is_projected_as_it_is():
    write_conll(Path("en.conll"), "We take aspirin/B-DRUG .", "It's raining .")
    Path("xx.txt").write_text("aspirina tomamos .\nllueve hoy .\n")
    Path("links").write_text("0-1 1-1 2-0 3-2\n1-0 2-2\n")
    run = train(bitext=["en.conll", "xx.txt"], teacher="en.conll", alignments="links", **SMALL | {"epochs": 30})
    assert run.tagger.tag_words([["aspirina", "tomamos", "."]]) == [["B-DRUG", "O", "O"]]


def test_several_teachers_bring_their_types():
    for name, others in ("people", ["LOC=O"]), ("places", ["PER=O"]):
        train(train=ENGLISH, map_types=[*others, "ORG=O", "MISC=O"], output=name, encoder="features")
    run = train(bitext=BITEXT, teacher=["people", "places"], aligner="hmm", encoder="features")
    found = run.tagger("La ministra Ana Ruiz vive en Lima.")
    assert [(each["entity_group"], each["word"]) for each in found] == [("PER", "Ana Ruiz"), ("LOC", "Lima")]


@pytest.mark.parametrize("flag", ["train", "partial"])
@pytest.mark.parametrize("scored", ["dev", "test"])
def test_no_source_trains_on_a_sentence_that_is_scored(flag, scored):
    Path("both.conll").write_text(
        ENGLISH.read_text(encoding="utf-8") + "\n" + TEST.read_text(encoding="utf-8"), "utf-8"
    )
    with pytest.warns(InputWarning, match="both.conll: left out 80 sentences"):
        run = train(**{flag: "both.conll", scored: TEST}, **SMALL)
    assert_same(run.output, train(**{flag: ENGLISH, scored: TEST}, **SMALL).output)


def test_a_new_commit_on_the_hub_changes_neither_a_resumed_nor_a_repeated_run(tiny_bert, monkeypatch):
    commit, loaded, load = "old", [], TransformerEncoder.from_name
    monkeypatch.setattr(provenance, "pinned", lambda name, role: name if "@" in name else f"{name}@{commit}")
    monkeypatch.setattr(
        TransformerEncoder, "from_name", lambda name, *rest: loaded.append(name) or load(tiny_bert, *rest)
    )
    settings = {"train": TEST, "encoder": "ana/bert", "max_tokens": 200, "threads": 1, "output": "out", "resume": True}
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(learner.Learner, "step", signalling(1))
        train(**settings)
    commit = "new"
    train(**settings)
    train("out/config.yaml")
    assert loaded == ["ana/bert@old"] * 3
    assert json.loads(Path("out/metrics.json").read_text())["training"]["words"] > 0


def test_sources_that_read_one_file_keep_the_types_of_each():
    write_conll(Path("a.conll"), "Ana/B-PER left Lima/B-LOC .")
    sources = [{"kind": "labels", "files": "a.conll", "map_types": [f"{name}=O"]} for name in ("PER", "LOC")]
    assert read_tagset(train(sources=sources, **SMALL).output).types == ("LOC", "PER")


def test_no_stage_trains_on_the_development_sentences_of_a_later_one():
    write_conll(Path("dev.conll"), "Ana/B-PER left .")
    write_conll(Path("a.conll"), "Ana/B-PER left .", "Luis/B-PER came .")
    first = {"name": "first", "sources": {"kind": "labels", "files": "a.conll"}}
    second = {"init": "first", "dev": "dev.conll", "sources": {"kind": "labels", "files": TEST}}
    with pytest.warns(InputWarning, match=r"a\.conll: left out 1 sentences"):
        prepare(stages=[first, second], **SMALL)
