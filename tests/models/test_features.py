import unicodedata

import pytest
import torch

from xner_torch.data import InputError
from xner_torch.models import features
from xner_torch.models.features import FeatureEncoder, FeatureOptions
from xner_torch.models.hashing import SILENT


def rows(words, columns=None, **options):
    encoder = FeatureEncoder(3, list(columns or {}), FeatureOptions(table_bits=16, **options))
    return encoder.prepare([words.split()], {name: [values] for name, values in (columns or {}).items()})[0][0]


def test_unicode_forms_and_apostrophes_give_the_same_features():
    text = "Ọ̀yọ́ àti Èkó ‘yan"
    assert torch.equal(rows(text), rows(unicodedata.normalize("NFD", text).replace("‘", "'")))


def test_delexicalised_features_tell_words_apart_only_by_shape_and_columns():
    def read(text, classes, **options):
        return rows(text, {"cluster": list(classes)}, **options)

    assert torch.equal(read("Ann left", "12", delexicalize=True), read("Eva sale", "12", delexicalize=True))
    assert not torch.equal(read("Ann left", "12", delexicalize=True), read("Eva sale", "13", delexicalize=True))
    assert not torch.equal(read("Ann left", "12"), read("Eva sale", "12"))


def test_without_capitalisation_no_feature_reads_case():
    assert torch.equal(rows("Das HAUS B-52", capitalization=False), rows("das Haus b-52", capitalization=False))
    assert not torch.equal(rows("Das Haus"), rows("das Haus"))


@pytest.mark.parametrize("name", ["native", "pos", "gazetteer"])
def test_an_empty_column_fires_nothing(name):
    silent, plain, speaking = rows("a b c", {name: [""] * 3}), rows("a b c"), rows("a b c", {name: list("xyz")})
    assert torch.equal(silent[silent != SILENT].view(3, -1), plain)
    assert speaking.shape[1] > plain.shape[1] and (speaking != SILENT).all()


def test_without_capitalisation_the_lower_case_column_is_not_read():
    def read(values, **options):
        return rows("a b", {"cluster": ["1", "2"], "cluster_lower": list(values)}, **options)

    assert torch.equal(read("?=", capitalization=False), read("7=", capitalization=False))
    assert not torch.equal(read("?="), read("7="))


def test_own_templates_replace_or_join_the_usual_ones():
    def templates(*own):
        return FeatureEncoder(3, ["native"], FeatureOptions(templates=own, table_bits=8)).templates

    assert templates("word[-1]  native:4[+1]") == ["", "word[-1] native:4[1]"]
    assert templates("usual", "native:4[0]") == [*templates(), "native:4[0]"]


def test_a_prefix_of_a_brown_path_is_a_coarser_class():
    found = rows("a b c", {"native": ["0010", "0011", "0111"]}, templates=("native:3[0]",))[:, 1]
    assert found[0] == found[1] != found[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"templates": ("word",)}, r"NAME\[OFFSET\]"),
        ({"templates": ("word[10]",)}, "from -9 to 9"),
        ({"templates": ("pos[0]",)}, "names 'pos'"),
        ({"templates": ("word[0]",), "delexicalize": True}, "--delexicalize"),
    ],
)
def test_bad_templates(options, message):
    with pytest.raises(InputError, match=message):
        FeatureEncoder(3, options=FeatureOptions(table_bits=8, **options))


def test_a_restored_encoder_reads_the_same_features(tmp_path):
    encoder = FeatureEncoder(3, ["pos"], FeatureOptions(delexicalize=True, capitalization=False, table_bits=9))
    batch = [["Ana", "vive"]], {"pos": [["N", "V"]]}
    restored = FeatureEncoder.restore(tmp_path, encoder.save(tmp_path), 3)
    assert torch.equal(*restored.prepare(*batch), *encoder.prepare(*batch))


def test_dropout_is_unbiased_and_only_for_training():
    torch.manual_seed(0)
    encoder = FeatureEncoder(1, options=FeatureOptions(table_bits=8))
    torch.nn.init.ones_(encoder.table.weight)
    batch, count = encoder.prepare([["a"] * 2000]), len(encoder.templates)
    assert encoder(*batch).std() > 0
    assert encoder(*batch).mean().item() == pytest.approx(count, rel=0.02)
    assert (encoder.eval()(*batch) == count).all()


def test_a_view_is_hidden_whole(monkeypatch):
    monkeypatch.setattr(features, "DROPOUT", 0)
    torch.manual_seed(0)
    options = FeatureOptions(templates=("pos[0]", "pos[1]", "pos[0] shape[0]"), table_bits=8)
    encoder = FeatureEncoder(1, ["pos"], options)
    torch.nn.init.ones_(encoder.table.weight)
    assert encoder(*encoder.prepare([["a"] * 100], {"pos": [["N"] * 100]})).unique().tolist() == [1, 4]
