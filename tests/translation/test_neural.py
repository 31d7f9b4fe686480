import os
import shutil
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
import torch

from tests.translation.toys import save_translator, write_lines
from xner_torch import InputError, InputWarning
from xner_torch.translation import neural, translate_file
from xner_torch.translation.loading import restore_translator
from xner_torch.translation.neural import NeuralTranslator

pytestmark = pytest.mark.filterwarnings("ignore:Recommended")
FAMILIES = {
    "marian": ("marian",),
    "romance": ("marian", [">>fra<<", ">>spa<<"]),
    "m2m100": ("m2m100",),
    "nllb": ("nllb",),
    "t5": ("t5",),
    "madlad": ("t5", ["<2de>", "<2es>"]),
}


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("translators")
    return {name: save_translator(folder / name, *how) for name, how in FAMILIES.items()}


@pytest.fixture
def echo(monkeypatch):
    """Puts a model that repeats its input in place of Marian's, and gives the batches that it was asked for."""
    batches = []

    def generate(input_ids, **_):
        batches.append(input_ids)
        return torch.nn.functional.pad(input_ids, (1, 0), value=1)

    model = SimpleNamespace(generate=generate)
    monkeypatch.setattr(neural, "load_model", lambda *_: SimpleNamespace(to=lambda _: model))
    return batches


@pytest.mark.parametrize(
    ("name", "target", "opening", "first"),
    [
        ("marian", "deu", "▁", None),
        ("romance", "es", ">>spa<<", None),
        ("m2m100", "hin", "__en__", "__hi__"),
        ("nllb", "hi", "eng_Latn", "hin_Deva"),
        ("nllb", "zh-Hant", "eng_Latn", "zho_Hant"),
        ("nllb", "yue", "eng_Latn", "yue_Hant"),
        ("nllb", "sw", "eng_Latn", "swh_Latn"),
        ("nllb", "zho_Hant", "eng_Latn", "zho_Hant"),
        ("t5", "German", "▁translate", None),
        ("madlad", "es", "▁<2es>", None),
    ],
)
def test_each_family_is_told_the_languages_in_its_own_way(models, monkeypatch, name, target, opening, first):
    translator, seen = NeuralTranslator(models[name], "en", target), {}
    generate, tokens = translator.model.generate, translator._tokenizer.convert_ids_to_tokens

    def spy(**arguments):
        seen.update(given=arguments["input_ids"][0].tolist(), made=(made := generate(**arguments))[0].tolist())
        return made

    monkeypatch.setattr(translator.model, "generate", spy)
    found = translator.translate(["", "Ana sees Lima", " "])
    assert [each.text for each in found[::2]] == ["", ""]
    assert "".join(tokens(seen["given"])).startswith(opening)
    assert first is None or (tokens(seen["made"])[1] == first and not found[1].text.startswith(first))


@pytest.mark.parametrize(
    ("name", "source", "target", "message"),
    [
        ("marian", "hi", "de", "does not translate from hi, only en"),
        ("marian", "en", "fr", "does not translate into fr, only de"),
        ("romance", "en", "de", "does not translate into de, only fra, spa"),
        ("m2m100", "en", "kw", "does not translate into kw"),
        ("m2m100", "en", "yue", "does not translate into yue, only zh, "),
        ("nllb", "no", "en", "several codes for no.*nno_Latn, nob_Latn"),
        ("nllb", "kw", "en", "does not translate from kw"),
        ("nllb", "zh", "en", "several codes for zh.*zho_Hans, zho_Hant"),
        ("t5", "de", "en", "translates only en to de, not de to en"),
    ],
)
def test_a_language_that_the_model_lacks_is_refused(models, name, source, target, message):
    with pytest.raises(InputError, match=message):
        NeuralTranslator(models[name], source, target)


def test_an_encoder_alone_is_refused(tiny_bert):
    with pytest.raises(InputError, match="is no translation model"):
        NeuralTranslator(tiny_bert, "en", "de")


def test_a_long_sentence_is_translated_whole_in_pieces_and_no_line_shifts(models, echo, tmp_path):
    lines = ["Ana sees Lima. Rita likes Oslo.", "", "Boris and Marta " * 40 + "sees", "a" * 100, "Ivan"]
    with pytest.warns(InputWarning, match="2 texts too long for the model.*first being line 3"):
        languages = {"source_language": "en", "target_language": "de"}
        translate_file(write_lines(tmp_path / "in", lines), tmp_path / "out", translator=models["marian"], **languages)
    written = (tmp_path / "out").read_text().split("\n")
    assert written == [*lines[:3], " ".join(["a" * 25] * 4), "Ivan", ""]
    assert max(batch.shape[1] for batch in echo) <= 32


def test_a_stopped_run_goes_on_from_the_cache(models, echo, tmp_path, monkeypatch):
    lines = ["Ana " + "a" * (number % 20) for number in range(300)]
    path, translate = write_lines(tmp_path / "in", lines), NeuralTranslator.translate
    settings = {"translator": models["marian"], "source_language": "en", "target_language": "de", "cache_dir": tmp_path}

    def stopping(self, texts):
        if len(texts) < 250:
            raise KeyboardInterrupt
        return translate(self, texts)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(NeuralTranslator, "translate", stopping)
        translate_file(path, tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()
    echo.clear()
    translate_file(path, tmp_path / "out", **settings)
    assert sum(map(len, echo)) == 50
    assert (tmp_path / "out").read_text().splitlines() == [line.strip() for line in lines]


def test_an_endless_translation_and_an_unknown_script_are_noted(models):
    found = NeuralTranslator(models["nllb"], "en", "de").translate(["Ana sees Lima", "видит домик"])
    assert [set(each.notes) for each in found] == [{neural.UNFINISHED}, {neural.UNFINISHED, neural.UNREADABLE}]


@pytest.mark.parametrize("name", ["m2m100", "marian", "nllb", "t5"])
def test_a_model_in_a_folder_is_copied_without_the_data_beside_it(models, tmp_path, name):
    source = shutil.copytree(models[name], tmp_path / "model")
    for file in "test.txt", "predictions.json":
        (source / file).write_text("Ana")
    translator = NeuralTranslator(str(source), "en", "de")
    settings = translator.save(tmp_path)
    assert not {"test.txt", "predictions.json"} & {path.name for path in (tmp_path / "translator").iterdir()}
    expected = translator.translate(["Ana sees"])
    shutil.rmtree(source)
    assert restore_translator(tmp_path, settings, "cpu", "auto").translate(["Ana sees"]) == expected


def test_each_precision_has_its_own_cached_translations(models):
    assert len({NeuralTranslator(models["t5"], "en", "de", "cpu", each).key for each in ("fp32", "bf16")}) == 2


def test_t5_never_runs_in_float16(models, monkeypatch):
    used = []
    monkeypatch.setattr(neural, "choose_precision", lambda *_: "fp16")
    monkeypatch.setattr(neural, "autocast", lambda _, precision: nullcontext(used.append(precision)))
    NeuralTranslator(models["t5"], "en", "de").translate(["Ana"])
    assert used == ["fp32"]
    with pytest.raises(InputError, match="overflow in float16"):
        NeuralTranslator(models["t5"], "en", "de", precision="fp16")


@pytest.mark.skipif(not os.environ.get("XNER_TEST_DOWNLOADS"), reason="downloads a model; set XNER_TEST_DOWNLOADS=1")
def test_t5_translates():
    texts = ["Anna lives in Berlin.", "", ["The", "house", "is", "small", "."]]
    found = NeuralTranslator("google-t5/t5-small", "en", "de").translate(texts)
    assert [each.text for each in found] == ["Anna lebt in Berlin.", "", "Das Haus ist klein."]


def test_a_translation_does_not_replace_its_text(models, tmp_path):
    path = write_lines(tmp_path / "in", ["Ana sees Lima."])
    with pytest.raises(InputError, match="another of this"):
        translate_file(path, path, translator=models["marian"], source_language="de", overwrite=True)
