import copy
import json

import numpy as np
import pytest
import torch

from xner_torch.clusters.spelling import outline
from xner_torch.data import read_corpus
from xner_torch.training import train
from xner_torch.training.learners.svm import SHARPNESS


def plain_features(words, place, before):
    word = words[place]
    found = {f"w{o}": words[place + o] if 0 <= place + o < len(words) else "<edge>" for o in range(-2, 3)}
    found |= {f"p{n}": word.lower()[:n] for n in range(1, 5)} | {f"s{n}": word.lower()[-n:] for n in range(1, 5)}
    return found | {"bias": "", "outline": outline(word), "t1": before[-1], "t2": before[-2]}


def test_it_is_scikit_learn_on_plain_features_from_left_to_right(alone, halves):
    from sklearn.feature_extraction import DictVectorizer
    from sklearn.svm import LinearSVC

    (run, fitter), text, vectorizer = alone("svm"), read_corpus(halves / "labelled.conll"), DictVectorizer()
    rows = [plain_features(s.tokens, t, ["", "", *s.tags[:t]]) for s in text for t in range(len(s.tokens))]
    features = vectorizer.fit_transform(rows)
    features.indices, features.indptr = features.indices.astype(np.int32), features.indptr.astype(np.int32)
    machine = LinearSVC(C=0.3, fit_intercept=False).fit(features, [tag for s in text for tag in s.tags])
    columns = [fitter.network.tagset.ids[tag] for tag in machine.classes_]

    sentences = [sentence.tokens for sentence in read_corpus(halves / "dev.conll")][:25]
    for words, tags in zip(sentences, run.tagger.tag_words(sentences), strict=True):
        rows = [plain_features(words, t, ["", "", *tags[:t]]) for t in range(len(words))]
        margins = machine.decision_function(vectorizer.transform(rows))
        ours = fitter.network.encoder(*fitter.network.encoder.prepare([words], {}))[0, :, columns] / SHARPNESS
        for row, own, tag, last in zip(margins, ours.numpy(), tags, ["O", *tags], strict=False):
            legal = np.array([name[0] != "I" or name[2:] == last[2:] for name in machine.classes_])
            assert own[legal] == pytest.approx(row[legal], abs=0.02)
            assert tag == machine.classes_[legal][own[legal].argmax()]


def test_an_illegal_favourite_does_not_change_earlier_tags(alone):
    network = copy.deepcopy(alone("svm")[1].network)
    generator, words = torch.Generator().manual_seed(0), [["a", "b", "c", "d", "e", "f"][:n] for n in range(1, 7)]
    for _ in range(20):
        network.encoder.history.normal_(0, 20, generator=generator)
        inputs = network.prepare(words)
        greedy = network.encoder(*inputs.encoded).argmax(2).masked_fill(~inputs.mask, -1)
        assert torch.equal(network(inputs).argmax, greedy)


@pytest.mark.filterwarnings("ignore::xner_torch.errors.InputWarning")
@pytest.mark.parametrize("previous_pos", [False, True])
def test_only_the_second_baseline_reads_the_part_of_speech_before(previous_pos, written):
    sentences = [f"x/{pos}/O y/NN/{tag}" for pos, tag in (("DT", "O"), ("IN", "B-LOC"))] * 10
    file = written("pos.conll", *sentences)
    run = train(learner="svm", train=file, pos="column", previous_pos=previous_pos)
    corpus = read_corpus(file)
    assert (run.tagger.tag_words(corpus) == [sentence.tags for sentence in corpus]) == previous_pos
    assert "pos[0]" in json.loads((run.output / "tagger.json").read_text())["encoder"]["templates"]
