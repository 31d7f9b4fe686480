import itertools
import json
from collections import Counter

import pytest
import torch

from xner_torch import InputError, Tagger
from xner_torch.data import spans_of
from xner_torch.models.features import FeatureEncoder, FeatureOptions
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet

WORDS = list("abcde")


def random_network(tagset, seed):
    torch.manual_seed(seed)
    network = Network(FeatureEncoder(len(tagset), options=FeatureOptions(table_bits=8)), tagset).eval()
    torch.nn.init.normal_(network.encoder.table.weight, std=0.3)
    return network


@pytest.fixture(scope="module", params=itertools.product(["bio", "io"], [1, 2]))
def case(request):
    """A tagger, and the entities and the probability of every path over the words."""
    network = random_network(TagSet(("LOC", "PER"), request.param[0]), request.param[1])
    paths = torch.tensor(list(itertools.product(range(len(network.tagset)), repeat=len(WORDS))))
    probabilities = network(network.prepare([WORDS] * len(paths))).log_prob(paths).exp().tolist()
    spans = [spans_of(network.tagset.tags[tag] for tag in path) for path in paths.tolist()]
    return Tagger(network), list(zip(spans, probabilities, strict=True))


def found(tagger):
    entities = tagger([" ".join(WORDS), "x y z w v u t"])[0]  # The longer text gives the batch its padding.
    scores = {(e["start"] // 2, e["end"] // 2 + 1, e["entity_group"]): e["score"] for e in entities}
    assert spans_of(tagger.tag_words([WORDS])[0]) == list(scores)
    return scores


def exact(paths):
    scores, total = Counter(), sum(probability for _, probability in paths)
    for spans, probability in paths:
        scores.update(dict.fromkeys(spans, probability / total))
    return scores


@pytest.mark.parametrize("threshold", [0.01, 0.1, 0.3, 0.5, 0.9])
def test_a_threshold_gives_the_likeliest_spans_that_reach_it(case, threshold):
    tagger, paths = case
    expected = {}
    for span, score in exact(paths).most_common():
        if score >= threshold and all(span.end <= other.start or other.end <= span.start for other in expected):
            expected[span] = score
    assert found(tagger.using(threshold=threshold)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("name", "span"), [("a", (0, 1, "PER")), ("b c", (1, 3, "PER")), ("e", (4, 5, "LOC"))])
def test_a_listed_name_is_found_and_the_rest_is_scored_given_it(case, name, span):
    tagger, paths = case
    before, fitting = found(tagger), [path for path in paths if span in path[0]]
    best, scores = max(fitting, key=lambda path: path[1])[0], exact(fitting)
    assert found(tagger.using(names={name: span[2]})) == pytest.approx({s: scores[s] for s in best}, abs=1e-4)
    assert found(tagger) == before


def test_a_name_of_two_types_survives_any_threshold_and_o_is_no_entity(case):
    spans = found(case[0].using(names={"b c": "LOC|PER", "e": "O"}, threshold=0.999))
    assert any(start == 1 for start, _, _ in spans)
    assert all(end < 5 for _, end, _ in found(case[0].using(names={"e": "O"}, threshold=0.01)))


def test_settings_that_cannot_work_are_refused(case):
    for settings, message in ({"threshold": 50}, "probability"), ({"names": {"a": "CITY"}}, "CITY.*LOC, PER"):
        with pytest.raises(InputError, match=message):
            case[0].using(**settings)
    with pytest.raises(InputError, match="plain tag"):
        Tagger(random_network(TagSet(("NOUN", "VERB"), "plain"), 0)).using(threshold=0.5)


def test_the_command_takes_both(xner, sample_run, tmp_path):
    text, names = tmp_path / "text.txt", tmp_path / "names.csv"
    text.write_text("La ministra Ana Ruiz vive en Lima y lee el diario.\n")
    names.write_text("name,type\nel diario,ORG\n")
    flags = "--names", names, "--threshold", 0.99999
    entities = json.loads(xner("tag", sample_run.output, *flags, text)[1])["entities"]
    assert [(e["word"], e["entity_group"], e["score"]) for e in entities] == [("el diario", "ORG", pytest.approx(1))]
    assert xner("tag", sample_run.output, text, *flags, "--output", names, "--overwrite")[0] == 2


def test_a_listed_name_is_found_in_a_hashtag(sample_run):
    tagger = sample_run.tagger.using(names={"Quito": "ORG", "#Lima": "PER", "Lima": "O"})
    assert tagger.tag_words([["en", "#Quito", "y", "#Lima", "o", "Lima"]]) == [["O", "B-ORG", "O", "B-PER", "O", "O"]]
