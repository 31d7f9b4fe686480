import json
import shutil
import zipfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
import torch

from tests.tiny import save_teacher
from tests.translation.toys import PEOPLE, PLACES, foreign, sentences, write_lines, write_tagged
from xner_torch import InputError, InputWarning, Tagger
from xner_torch.align import AlignOptions, Link
from xner_torch.cache import Cache
from xner_torch.data import Sentence
from xner_torch.models.tagset import TagSet
from xner_torch.models.templates import USUAL, FeatureOptions, choose_templates
from xner_torch.teachers.teacher import Prediction
from xner_torch.training import train
from xner_torch.translation.evidence import column_names, column_values
from xner_torch.translation.linker import Linker
from xner_torch.translation.ready import ReadyTranslator

FAST = {"encoder": "features", "table_bits": 14, "epochs": 8, "threads": 1}
TEXT, TAGS = foreign("the house Karina sees Manila and").split(), ["O", "O", "B-PER", "O", "B-LOC", "O"]


def test_flags_are_joined_by_or_and_the_other_columns_follow_the_links():
    tagset = TagSet(("LOC", "PER"))
    prediction = Prediction(["B-PER", "O", "B-LOC"], np.array([[0, 0, 1], [1, 0, 0], [0.3, 0.7, 0]], np.float32))
    links = [Link(0, 0, 0.9), Link(0, 2, 0.2), Link(1, 2, 0.1), Link(2, 2, 0.5)]
    values = column_values(["a", "b", "c"], ["Ana", "likes", "Lima"], prediction, links, tagset, "all")
    assert dict(zip(column_names(tagset, "all"), values, strict=True)) == {
        "mt_is_LOC": ["0", "0", "1"],
        "mt_is_PER": ["1", "0", "1"],
        "mt_p_LOC": ["0", "0", "2"],
        "mt_p_PER": ["4", "0", "2"],
        "mt_tag": ["B-PER", "O", "B-LOC"],
        "mt_link": ["4-PER", "0", "3-LOC"],
        "mt_word": ["Ana", "-", "Lima"],
    }


def test_a_teacher_of_seven_types_gives_seven_flags_whatever_their_names():
    names = column_names(TagSet.of(["PER", "LOC", "ORG", "MONEY", "DATE", "TIME:1", "PER CENT"]), "flags")
    assert len(set(names)) == 7
    assert {f"{name}[0]" for name in names} <= set(choose_templates(names, USUAL))


@pytest.mark.parametrize(
    "settings",
    [FAST, FAST | {"translation_features": "flags"}, {"learner": "svm"}],
    ids=["crf", "flags", "svm"],
)
def test_features_tell_the_types_of_names_that_training_never_saw(aligner, teacher, labels, tmp_path, settings):
    usual = {name: value for name, value in settings.items() if name != "translation_features"}
    plain = train(**labels, **usual, output=tmp_path / "plain")
    helped = train(**labels, **settings, translator=aligner, teacher=teacher, output=tmp_path / "helped")
    assert plain.metrics["test"]["f1"] < 0.8 < 0.95 < helped.metrics["test"]["f1"]


def test_a_delexicalised_tagger_does_not_read_the_translated_word():
    templates = choose_templates(["mt_tag", "mt_word"], FeatureOptions(delexicalize=True))
    assert "mt_tag[0]" in templates
    assert not any("mt_word" in template for template in templates)


def test_an_english_file_is_not_glossed(aligner, teacher, labels, tmp_path):
    files = [labels["train"], write_tagged(tmp_path / "en.conll", sentences(20, 0))]
    with pytest.raises(InputError, match=r"en\.conll is not in the target language"):
        train(train=files, **FAST, translator=aligner, teacher=teacher, output=tmp_path / "run")


def test_a_saved_tagger_needs_nothing_else_and_writes_no_cache(aligner, labels, tmp_path, monkeypatch):
    lexicon = {None: "O", "Ana": "B-PERSON", "Lima": "B-LOC"}
    teacher = save_teacher(tmp_path / "teacher", ["O", "B-PERSON", "B-LOC"], lexicon)
    own = shutil.copytree(aligner, tmp_path / "aligner")
    run = train(**labels, **FAST, translator=own, teacher=teacher, map_types="PERSON=PER", output=tmp_path / "run")
    text = [Sentence(foreign("the Ana sees Lima").split())] * 30
    before = run.tagger._network.columns.of(text)
    for folder in (own, teacher):
        shutil.rmtree(folder)
    monkeypatch.setenv("XNER_CACHE", str(tmp_path / "cache"))
    columns = Tagger.from_pretrained(run.output.rename(tmp_path / "moved"))._network.columns
    assert columns.of(text) == before
    assert before["mt_is_PER"][0] == ["0", "1", "0", "0"]
    assert not (tmp_path / "cache").exists()
    assert columns.of([Sentence(["the", "Lima"])], "en")["mt_tag"] == [["O", "B-LOC"]]
    assert columns.of([Sentence(["la", "Lima"])], "es")["mt_tag"] == [["", ""]]


def test_a_transformer_takes_the_columns(aligner, teacher, tiny_bert, tmp_path):
    labels = write_tagged(tmp_path / "en.conll", sentences(10, 0))
    languages = {"train_languages": "en", "target_language": "ru"}
    run = train(
        train=labels,
        **languages,
        encoder=tiny_bert,
        max_tokens=100,
        threads=1,
        translator=aligner,
        teacher=teacher,
        output=tmp_path / "r",
    )
    tagger = Tagger.from_pretrained(run.output)
    assert "mt_is_PER" in tagger._network.encoder.beside.columns
    assert tagger.tag_words([TEXT]) == run.tagger.tag_words([TEXT])


def test_ready_translations_are_aligned_and_can_be_added_to(teacher, labels, tmp_path):
    english = [" ".join(words) for words, _ in sentences(120, 3, PEOPLE[:5], PLACES[:4])]
    settings = FAST | {"train": labels["train"], "teacher": teacher, "aligner": "hmm", "output": tmp_path / "run"}
    with pytest.raises(InputError, match="has 119 lines, but there are 120 sentences"):
        train(**settings, translator=write_lines(tmp_path / "short.txt", english[1:]))
    with pytest.raises(InputError, match="has no translation of"):
        train(**settings, translator=write_lines(tmp_path / "a.tsv", [f"{foreign(e)}\t{e}" for e in english[1:]]))
    with pytest.warns(InputWarning, match="sentences with an empty translation"):
        run = train(**settings, translator=write_lines(tmp_path / "all.txt", ["", *english[1:]]))
    with pytest.raises(InputError, match=r"translations\.tsv has no translation of"):
        Tagger.from_pretrained(run.output).tag_words([TEXT])
    with (run.output / "columns/translation/translations.tsv").open("a", encoding="utf-8") as file:
        file.write(" ".join(TEXT) + "\tthe house Karina sees Manila and\n")
    assert Tagger.from_pretrained(run.output).tag_words([TEXT, []]) == [TAGS, []]


def test_a_saved_tagger_holds_no_held_out_word(teacher, labels, tmp_path):
    english = [
        words for words, _ in (*sentences(120, 3, PEOPLE[:5], PLACES[:4]), *sentences(40, 4, PEOPLE[5:], PLACES[4:]))
    ]
    ready = write_lines(tmp_path / "all.txt", map(" ".join, english))
    run = train(**labels, **FAST, teacher=teacher, aligner="hmm", translator=ready, output=tmp_path / "run")
    assert run.metrics["test"]["f1"] > 0.5
    files = [path for path in run.output.rglob("*") if path.is_file()]
    stored = "".join(
        json.dumps(json.loads(path.read_bytes()), ensure_ascii=False)
        if path.suffix == ".json"
        else path.read_text("utf-8", "ignore")
        for path in files
    ).lower()
    assert foreign(PEOPLE[0]) in stored  # The aligner lists the words of the training text.
    assert not [word for name in PEOPLE[5:] for word in (name.lower(), foreign(name)) if word in stored]


def test_a_tagger_of_format_1_keeps_its_ready_translations_until_it_is_saved_again(tmp_path):
    zipfile.ZipFile(Path(__file__).parent / "ready-v1.zip").extractall(tmp_path / "old")
    said = json.loads((tmp_path / "old/said.json").read_bytes())
    tagger = Tagger.from_pretrained(tmp_path / "old")
    with pytest.warns(InputWarning, match="sentences with no translation"):
        assert tagger.tag_words(said["words"]) == said["tags"]
    tagger.save_pretrained(tmp_path / "new")
    assert not list((tmp_path / "new").rglob("*.tsv"))


def test_the_models_of_a_saved_tagger_take_its_device_and_precision(tmp_path, monkeypatch):
    zipfile.ZipFile(Path(__file__).parent / "tagger-v1.zip").extractall(tmp_path)
    used = []
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr("xner_torch.tagging.tagger.autocast", lambda *how: nullcontext(used.append(how)))
    assert Tagger.from_pretrained(tmp_path, device="cpu", precision="bf16").tag_words([TEXT]) == [TAGS]
    assert used == [(torch.device("cpu"), "bf16")] * 2


def test_cached_links_follow_the_weights_of_the_alignment_model(tiny_bert, tmp_path):
    folder = shutil.copytree(tiny_bert, tmp_path / "encoder")
    settings = AlignOptions("embedding", str(folder)), ReadyTranslator([], "none"), list, Cache(tmp_path)
    before = Linker.build(*settings).key
    assert Linker.build(*settings).key == before
    save_teacher(folder, ["O"], {None: "O"})
    assert Linker.build(*settings).key != before


@pytest.mark.parametrize("part", ["gloss.json", "teacher"])
def test_a_damaged_tagger_is_called_so(tmp_path, part):
    zipfile.ZipFile(Path(__file__).parent / "tagger-v1.zip").extractall(tmp_path)
    path = tmp_path / "columns/translation" / part
    shutil.rmtree(path) if path.is_dir() else path.write_text("{")
    with pytest.raises(InputError, match="is damaged"):
        Tagger.from_pretrained(tmp_path)


def test_the_stored_format_opens_and_a_newer_one_is_refused(tmp_path):
    zipfile.ZipFile(Path(__file__).parent / "tagger-v1.zip").extractall(tmp_path)
    assert Tagger.from_pretrained(tmp_path).tag_words([TEXT]) == [TAGS]
    manifest = json.loads((tmp_path / "tagger.json").read_text())
    manifest["columns"]["translation"]["format_version"] += 1
    (tmp_path / "tagger.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="newer xner-torch"):
        Tagger.from_pretrained(tmp_path)
