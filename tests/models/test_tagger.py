import itertools
import json
import shutil
import subprocess
import sys
import unicodedata

import pytest
import torch

from xner_torch import InputError, Tagger
from xner_torch.data import spans_of
from xner_torch.models.features import FeatureEncoder, FeatureOptions
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet


@pytest.fixture(scope="module")
def tagger(sample_run):
    return Tagger.from_pretrained(sample_run.output, device="cpu")


@pytest.fixture(scope="module", params=["bio", "io"])
def random_network(request):
    tagset = TagSet(("LOC", "PER"), request.param)
    torch.manual_seed(1)
    network = Network(FeatureEncoder(len(tagset), options=FeatureOptions(table_bits=8)), tagset).eval()
    torch.nn.init.normal_(network.encoder.table.weight, std=0.3)
    return network


def test_entities_of_raw_text(tagger):
    entities = tagger("La ministra Ana Ruiz vive en Lima.")
    assert [(e["entity_group"], e["word"], e["start"], e["end"]) for e in entities] == [
        ("PER", "Ana Ruiz", 12, 20),
        ("LOC", "Lima", 29, 33),
    ]
    assert json.loads(json.dumps(entities)) == entities


def test_a_list_gives_a_list_for_each_text(tagger):
    texts = ["Llegó a Lima.", "", "  \n", "Llueve. Vive en Madrid.\nY en Quito."]
    assert [[e["word"] for e in found] for found in tagger(texts)] == [["Lima"], [], [], ["Madrid", "Quito"]]
    assert tagger([]) == []
    assert tagger.tag_words([[], ["en", "Lima"]]) == [[], ["O", "B-LOC"]]


def test_words_and_texts_are_not_mixed_up(tagger):
    with pytest.raises(TypeError, match="tag_words"):
        tagger([["Ana", "vive"]])
    with pytest.raises(TypeError, match="list of words"):
        tagger.tag_words(["Ana vive"])


@pytest.mark.parametrize(
    "text", ["Ana  Ruiz 👩‍👩‍👧 vive\u00a0en  Bogota\u0301.", "😀 李明住在北京。他很好", "a " * 2000 + "Z"]
)
def test_offsets_index_the_original_text(random_network, text):
    entities = Tagger(random_network)(text)
    assert entities
    assert all(text[e["start"] : e["end"]] == e["word"] for e in entities)


def test_both_unicode_forms_get_the_same_tags(random_network):
    texts = [unicodedata.normalize(form, "Ọbásanjọ́ lọ sí Ọ̀yọ́ àti Èkó lánàá.") for form in ("NFC", "NFD")]
    composed, decomposed = (
        [(unicodedata.normalize("NFC", e["word"]), e["entity_group"]) for e in found]
        for found in Tagger(random_network)(texts)
    )
    assert composed == decomposed != []


def test_a_score_is_the_probability_of_exactly_that_span(random_network):
    words = list("abcde")
    paths = torch.tensor(list(itertools.product(range(len(random_network.tagset)), repeat=5)))
    probabilities = random_network(random_network.prepare([words] * len(paths))).log_prob(paths).exp().tolist()
    spans = [spans_of(random_network.tagset.tags[tag] for tag in path) for path in paths.tolist()]
    entities = Tagger(random_network)(" ".join(words))
    assert entities
    for e in entities:
        span = (e["start"] // 2, e["end"] // 2 + 1, e["entity_group"])
        assert e["score"] == pytest.approx(
            sum(p for p, s in zip(probabilities, spans, strict=True) if span in s), abs=1e-4
        )


def test_saving_refuses_to_overwrite(tagger, tmp_path):
    tagger.save_pretrained(tmp_path / "copy")
    assert Tagger.from_pretrained(tmp_path / "copy")("Vive en Lima.") == tagger("Vive en Lima.")
    with pytest.raises(InputError, match="exists"):
        tagger.save_pretrained(tmp_path / "copy")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("tagger.json", None, "has no tagger.json"),
        ("tagger.json", "{", "damaged"),
        ("tagger.json", '{"format_version": 99}', "newer xner-torch"),
        ("model.safetensors", None, "damaged"),
        ("model.safetensors", "cut", "damaged"),
    ],
)
def test_a_damaged_folder_gets_a_short_error(sample_run, tmp_path, name, content, message):
    folder = shutil.copytree(sample_run.output, tmp_path / "run")
    (folder / name).unlink()
    if content:
        (folder / name).write_text(content)
    with pytest.raises(InputError, match=message):
        Tagger.from_pretrained(folder)


def test_a_feature_tagger_does_not_wait_for_transformers():
    code = "import sys; from xner_torch import CRF, Tagger; print({'transformers', 'datasets'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
