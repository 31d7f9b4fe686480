from itertools import product

import numpy as np
import pytest
import torch

from tests.training.runs import ENGLISH, EXACT, SMALL, TEST, assert_same, hidden, labelled
from xner_torch.cache import Cache
from xner_torch.chain import CRF
from xner_torch.data import Corpus, InputError, Sentence, read_corpus
from xner_torch.data.options import DETECT
from xner_torch.data.partial import members
from xner_torch.models.features import FeatureEncoder, FeatureOptions
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet
from xner_torch.supervision.streams import store_partial
from xner_torch.training import train
from xner_torch.training.batches import Examples
from xner_torch.training.objective import Objective
from xner_torch.training.share import Share


def share_of(tagger):
    tags = [tag for row in tagger.tag_words(read_corpus(ENGLISH)) for tag in row]
    return 1 - tags.count("O") / len(tags)


def test_the_loss_is_that_of_all_agreeing_paths(tmp_path):
    torch.manual_seed(0)
    tagset, labels = TagSet.of(["LOC", "MISC", "PER"]), ["?", "B-LOC|B-PER", "?", "O"]
    network = Network(FeatureEncoder(len(tagset), options=FeatureOptions(table_bits=10)), tagset).eval()
    network.encoder.table.weight.data.normal_(std=0.2)
    corpus = Corpus([Sentence(["a", "b", "c", "d"], labels)], partial=True)
    batch = Examples([labelled(corpus, Cache(tmp_path))], network).batch(np.array([0]))
    # The file has no MISC, so its O allows that too.
    allowed = [members(label) or tagset.tags for label in labels[:3]] + [["O", "B-MISC", "I-MISC"]]
    chain = network(batch.inputs)
    paths = (torch.tensor([[tagset.ids[tag] for tag in path]]) for path in product(*allowed))
    torch.testing.assert_close(Objective(network)(batch), -torch.cat(list(map(chain.log_prob, paths))).logsumexp(0))


def test_the_share_has_the_gradient_of_its_squared_error():
    torch.manual_seed(0)
    emissions, words = torch.randn(2, 5, 3, requires_grad=True), torch.ones(2, 5)
    crf, share = CRF(3, batch_first=True), Share(0.15, 7.0, torch.device("cpu"))
    share.loss(crf.chain(emissions), words, words > 0)
    share.advance(share.take())
    plain = 7.0 / 2 * 10 * ((1 - crf.marginals(emissions)[..., 0]).mean() - 0.15) ** 2
    loss = share.loss(crf.chain(emissions), words, words > 0)
    torch.testing.assert_close(
        (loss, torch.autograd.grad(loss, emissions)), (plain, torch.autograd.grad(plain, emissions))
    )


def test_whole_labels_train_as_under_the_ordinary_likelihood():
    assert_same(train(partial=TEST, loss="partial", **EXACT).output, train(train=TEST, **EXACT).output, 1e-6)


def test_entities_alone_do_not_make_everything_an_entity(tmp_path):
    path, settings = hidden(ENGLISH, tmp_path / "names"), SMALL | {"epochs": 6}
    assert 0.05 < share_of(train(partial=path, **settings).tagger) < 0.3
    assert share_of(train(partial=path, share_weight=1e-6, **settings).tagger) > 0.5
    with pytest.raises(InputError, match=r"No word in .*names is tagged O.*--entity-share"):
        train(partial=path, entity_share=None, **settings)


def test_an_o_that_means_not_annotated_still_ends_the_entity(tmp_path):
    (tmp_path / "shards").mkdir()
    for name in "ab":
        (tmp_path / "shards" / f"{name}.conll").write_text("Ana\tB-PER\nvive\tO\naquí\tO\n", encoding="utf-8")
    corpus = store_partial("shards", DETECT, True, False, frozenset(), Cache())
    examples = labelled(corpus, Cache()).examples
    assert len(examples) == 2 and examples[0]["weight"] == [1, 1, 0]
    assert (np.reshape(examples[0]["target"], (3, 3)) > 0).tolist() == [[0, 1, 0], [1, 1, 0], [1, 1, 1]]


def test_an_empty_shard_is_skipped_aloud(tmp_path):
    (tmp_path / "shards").mkdir()
    (tmp_path / "shards" / "1.partial").write_text("Ana\tB-PER\nvive\t?\n")
    (tmp_path / "shards" / "2.partial").write_text("")
    with pytest.warns(UserWarning, match="2.partial is empty"):
        assert len(store_partial("shards", DETECT, False, False, frozenset(), Cache())) == 1


@pytest.mark.parametrize("text", [{"partial": "raw.txt"}, {"unlabeled": "raw.txt", "rounds": 0}])
def test_a_gazetteer_and_raw_text_give_a_tagger(tmp_path, text):
    (tmp_path / "names.tsv").write_text("Lima\tLOC\nQuito\tLOC\nCali\tLOC\n")
    lines = (f"Ellos viven en {town} desde hace años.\n" for town in ["Lima", "Quito", "Cali", "Cusco"] * 10)
    (tmp_path / "raw.txt").write_text("".join(lines), encoding="utf-8")
    tagger = train(gazetteer="names.tsv", entity_share=0.125, **text, **SMALL | {"epochs": 30}).tagger
    assert [entity["word"] for entity in tagger("Ellos viven en Sucre desde hace años.")] == ["Sucre"]


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ({"loss": "partial", "train": TEST}, "Add --partial FILE"),
        ({"gazetteer": "names.tsv"}, "--gazetteer needs text"),
        ({"train": TEST, "o_is_unknown": True}, "needs --partial"),
        ({"partial": TEST, "optimizer": "lbfgs"}, "--entity-share None"),
        ({"partial": "raw.txt"}, "raw.txt: found no tags"),
        ({"partial": "raw.txt", "gazetteer": "names.tsv"}, "No name of names.tsv occurs"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, settings, error):
    (tmp_path / "names.tsv").write_text("Lima\tLOC\n")
    (tmp_path / "raw.txt").write_text("Llueve mucho hoy en la ciudad.\n")
    with pytest.raises(InputError, match=error):
        train(**settings, **SMALL)
