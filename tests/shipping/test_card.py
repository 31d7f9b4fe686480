import shutil

import pytest
from huggingface_hub import ModelCard

from tests.tiny import write_conll
from xner_torch import Tagger
from xner_torch.models.tagset import TagSet
from xner_torch.tagging.shipping.card import export_card, read_card, tagger_card, write_card
from xner_torch.training import train
from xner_torch.training.resolve import resolve
from xner_torch.training.summary import card


def test_a_runs_card_has_its_scores_and_goes_with_the_tagger(sample_run, tmp_path):
    card = ModelCard.load(sample_run.output / "README.md")
    assert (card.data.library_name, card.data.pipeline_tag) == ("xner-torch", "token-classification")
    assert f"| {100 * sample_run.metrics['test']['f1']:.1f} | 116 |" in card.text
    assert "model-labelled" in card.text
    assert f"| Words in all epochs | {sample_run.metrics['training']['words']:,} |" in card.text
    tagger = Tagger.from_pretrained(sample_run.output)
    tagger.card += "For the north."
    tagger.save_pretrained(tmp_path / "copy")
    assert Tagger.from_pretrained(tmp_path / "copy").card == tagger.card


@pytest.mark.filterwarnings("ignore::xner_torch.InputWarning")
def test_nothing_that_is_shipped_names_a_local_path(tiny_bert, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(tiny_bert, "secret/bert")
    labels = write_conll(tmp_path / "secret/secret.conll", "Ana/B-PER vive en Lima/B-LOC")
    run = train(
        train=labels,
        test=write_conll(tmp_path / "secret/test.conll", "Ana/B-PER vive"),
        encoder="secret/bert",
        target_language="no",
        epochs=1,
        output="secret/run",
    )
    tagger = Tagger.from_pretrained(run.output)
    tagger.save_pretrained("out/saved")
    tagger.export("out/exported", labels)
    for path in (tmp_path / "out").rglob("*.*"):
        assert b"secret" not in path.read_bytes(), path
    assert "| Encoder | a local model |" in tagger.card
    assert ModelCard.load("out/exported/README.md").data.language == "no"


def test_a_model_from_the_hub_is_named():
    made = card(resolve(encoder="ana/bert@0a1b"), TagSet(("PER",)), {})
    assert ModelCard(made).data.base_model == "ana/bert" and "| Encoder | ana/bert |" in made


def test_types_stay_text():
    assert r"&lt;script&gt;, A\|B" in tagger_card(TagSet(("<script>", "A|B")))


def test_a_card_that_is_uploaded_again_loads_the_new_repository(tmp_path):
    note = 'Made from `Tagger.from_pretrained("ana/es")`.'
    write_card(tmp_path, tagger_card(TagSet(("PER",))) + note, "ana/es")
    write_card(tmp_path, read_card(tmp_path), "bo/es")
    assert read_card(tmp_path) == tagger_card(TagSet(("PER",))).replace("FOLDER_OR_HUB_NAME", "bo/es") + note


def test_an_export_keeps_a_licence_of_ones_own():
    licence = "license: other\nlicense_name: mine\nlicense_link: https://example.org/terms\n"
    assert licence in export_card(TagSet(("PER",)), f"---\n{licence}---\n", None)
