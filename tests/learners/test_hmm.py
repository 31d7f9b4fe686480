import json
from itertools import pairwise, product

import pytest
import torch

from tests.learners.cases import fitted
from xner_torch.training.learners.hmm import LABELLED, PARTIAL

WHOLE = "Ana/B-PER Ruiz/I-PER sings/O", "in/O Lima/B-LOC", "Ana/B-PER sings/O in/O Lima/B-LOC"
PARTLY = "Eva/B-PER sings/? here/?", "in/? Quito/B-LOC|B-PER", "Ana/? Gil/? dances/O well/?", "no/? label/?"


@pytest.fixture
def files(written):
    return {"learner": "hmm", "train": written("whole.conll", *WHOLE), "partial": written("partly.conll", *PARTLY)}


def enumerated(hmm, sentences, model):
    """Expected counts from every path that agrees with the labels."""
    tags, encoder = hmm.network.tagset.tags, hmm.network.encoder
    counts, (table, moves) = torch.zeros_like(hmm.counts[0]), model
    for sentence in sentences:
        words, labels = zip(*(part.split("/") for part in sentence.split()), strict=True)
        rows = encoder.rows(*encoder.prepare([words], {}))[0]
        paths = list(product(*([i for i, t in enumerate(tags) if x == "?" or t in x.split("|")] for x in labels)))
        steps = [list(pairwise([-1, *path, -1])) for path in paths]
        scores = [
            table[rows, torch.tensor(path)[:, None]].sum() + sum(moves[step] for step in made)
            for path, made in zip(paths, steps, strict=True)
        ]
        for path, made, chance in zip(paths, steps, torch.stack(scores).softmax(0), strict=True):
            for row, tag in zip(rows, path, strict=True):
                counts[row, tag] += chance
            for step in made:
                counts[-len(moves) :][step] += chance
    return counts


def test_the_counts_of_an_iteration_match_enumeration(files):
    _, hmm = fitted(epochs=1, partial_weight=0.5, **files)
    labelled, partial = hmm.counts.clone()
    hmm.counts[PARTIAL] = 0
    torch.testing.assert_close(labelled, enumerated(hmm, WHOLE, hmm.model()))
    torch.testing.assert_close(partial, 0.5 * enumerated(hmm, PARTLY, hmm.model()))


def test_the_model_is_the_interpolation_of_two_that_sum_to_one(files):
    _, hmm = fitted(interpolation=0.25, **files)
    (table, moves), counts, ends = hmm.model(), hmm.counts.clone(), []
    for other in (PARTIAL, LABELLED):
        hmm.counts = counts.index_fill(0, torch.tensor(other), 0)
        ends.append(hmm.model())
    for mixed, labelled, partial in zip((table, moves), *ends, strict=True):
        assert not torch.allclose(labelled, partial)
        torch.testing.assert_close(mixed.exp(), 0.75 * labelled.exp() + 0.25 * partial.exp())
    assert moves.exp().sum(1).tolist() == pytest.approx([1] * len(moves))

    # The capitalised words of both files, and one that stands for all others.
    encoder, words = hmm.network.encoder, ["Ana", "Ruiz", "Lima", "Eva", "Quito", "Gil", "Unseen"]
    forms = encoder.rows(*encoder.prepare([words], {}))[0, :, 1]
    outlines = encoder.rows(*encoder.prepare([["Ana", "sings", "1984"]], {}))[0, :, 0]
    for rows in (forms, outlines):
        assert table[rows].exp().sum(0).tolist() == pytest.approx([1] * hmm.tags)


def test_baum_welch_raises_the_likelihood(written):
    run, _ = fitted(learner="hmm", partial=written("mixed.conll", *WHOLE, *PARTLY), epochs=3)
    lines = (run.output / "log.jsonl").read_text().splitlines()
    losses = [json.loads(line)["loss"] for line in lines]
    assert losses[0] > losses[1] > losses[2]


def test_whole_labels_need_one_pass(files):
    assert fitted(learner="hmm", train=files["train"])[0].metrics["training"]["epochs"] == 1


def test_the_interpolation_follows_the_amount_of_partly_labelled_text_unless_it_is_given(files):
    assert fitted(**files)[1].interpolation == pytest.approx(11 / 20 / 3)
    assert fitted(interpolation=0, **files)[1].interpolation == 0


def test_a_type_that_the_labelled_text_lacks_is_learned_from_the_partly_labelled(written):
    people = written("people.conll", *["Ana/B-PER sings/O in/O town/O", "Eva/B-PER dances/O at/O home/O"] * 20)
    places = written("places.conll", "Ana/? sings/? in/? Lima/B-LOC", "Eva/? dances/? in/? Quito/B-LOC")
    run, hmm = fitted(learner="hmm", train=people, partial=places)
    assert list(run.tagger.tag_words([["Eva", "sings", "in", "Lima"]])) == [["B-PER", "O", "O", "B-LOC"]]
    table, moves = hmm.model()
    assert moves.exp().sum(1).tolist() == pytest.approx([1] * len(moves))
    hmm.counts[LABELLED] = 0
    place = hmm.network.tagset.ids["B-LOC"]
    torch.testing.assert_close(table[:, place], hmm.model()[0][:, place])
