import json
import random

import numpy as np
import pytest
from scipy import stats

from tests.tiny import write_conll
from xner_torch import InputError, InputWarning
from xner_torch.evaluation import compare, compare_counts, count, evaluate, intervals, score

BIO = ["O", "O", "O", "B-PER", "I-PER", "B-LOC", "I-LOC"]


def sentences(number, tags=BIO, seed=0):
    rng = random.Random(seed)
    return [rng.choices(tags, k=rng.randrange(9)) for _ in range(number)]


def spoiled(gold, share, seed, tags=BIO):
    rng = random.Random(seed)
    return [[rng.choice(tags) if rng.random() < share else tag for tag in row] for row in gold]


@pytest.mark.parametrize("tags", [BIO, [*BIO, "E-PER", "S-LOC", "U-A-B"], ["NOUN", "VERB", "ADJ"]])
@pytest.mark.parametrize("seed", range(5))
def test_counts_give_the_figures_of_score(tags, seed):
    gold = sentences(40, tags, seed)
    guess = spoiled(gold, 0.3, seed, [*tags, "B-ORG"])
    scores, found = score(gold, guess), intervals(json.loads(json.dumps(count(gold, guess))), samples=100)
    assert found["low"] < found["f1"] == scores["f1"] < found["high"]
    assert {t: row["f1"] for t, row in found["types"].items()} == {t: row["f1"] for t, row in scores["types"].items()}


def test_the_intervals_are_those_of_drawing_sentence_by_sentence():
    gold = sentences(150)
    a, b = count(gold, spoiled(gold, 0.22, 1)), count(gold, spoiled(gold, 0.18, 2))

    def gain(*rows, axis):
        right_a, found_a, support, right_b, found_b, _ = (row.sum(axis) for row in rows)
        return 2 * right_b / (found_b + support) - 2 * right_a / (found_a + support)

    ours = compare_counts(a, b)
    for row, types in (ours, ["LOC", "PER"]), (ours["types"]["PER"], ["PER"]):
        rows = [each for counts in (a, b) for each in np.sum([counts[name] for name in types], 0)]
        plain = stats.bootstrap(rows, gain, paired=True, method="percentile", n_resamples=5000, random_state=0)
        drawn, found = plain.bootstrap_distribution, row["difference"]
        assert (found["low"], found["high"]) == pytest.approx(plain.confidence_interval, abs=0.006)
        assert found["p"] == pytest.approx(2 * min((drawn <= 0).mean(), (drawn >= 0).mean()), abs=0.04)


def test_equally_good_taggers_are_seldom_called_different():
    gold, alarms = sentences(80), 0
    for seed in range(200):
        a, b = (count(gold, spoiled(gold, 0.2, 2 * seed + n)) for n in (0, 1))
        alarms += compare_counts(a, b, samples=200, seed=seed)["difference"]["p"] < 0.05
    assert 2 <= alarms <= 20


def test_a_tagger_does_not_differ_from_itself_and_a_seed_repeats():
    gold = sentences(50)
    counts = count(gold, spoiled(gold, 0.3, 1))
    same = compare_counts(counts, counts)
    assert same["difference"] == {"f1": 0, "low": 0, "high": 0, "p": 1}
    assert same == compare_counts(counts, counts)
    assert same["a"] != compare_counts(counts, counts, seed=1)["a"]
    assert compare_counts({}, {})["difference"]["p"] == 1


def test_counts_of_other_sentences_are_refused():
    one, other, short = (count(gold, gold) for gold in (sentences(30), sentences(30, seed=1), sentences(29)))
    with pytest.raises(InputError, match="different gold"):
        compare_counts(one, other)
    with pytest.raises(InputError, match="29 and of 30"):
        compare_counts(one, short)
    with pytest.raises(InputError, match="Sentence 1"):
        count([["O"]], [["O", "O"]])


def test_files_with_other_sentence_breaks_score_as_in_evaluate(tmp_path):
    gold = write_conll(tmp_path / "gold", *["vive en Lima/B-LOC", "Ana/B-PER llega a Quito/B-LOC"] * 10)
    a = write_conll(tmp_path / "a", *["vive en Lima/B-PER Ana/I-PER llega", "a Quito/B-LOC"] * 10)
    with pytest.warns(InputWarning, match="break sentences"):
        assert compare(gold, a, a)["a"]["f1"] == evaluate(gold, a)["f1"] == 0.4


def test_too_few_sentences_get_no_verdict(tmp_path):
    gold, a = (write_conll(tmp_path / n, f"Ana/B-{x} Lima/B-{y}") for n, x, y in (("g", "P", "L"), ("a", "L", "P")))
    with pytest.raises(InputError, match="has only 1"):
        compare(gold, a, a)


def test_the_command(xner, tmp_path):
    right, wrong = "Ana/B-PER vive en Lima/B-LOC", "Ana/B-PER vive en Lima/B-PER"
    gold, a, b = (write_conll(tmp_path / str(n), *[wrong] * n, *[right] * (40 - n)) for n in (0, 20, 2))
    found = json.loads(xner("compare", gold, a, b, "--json")[1])
    assert (found["a"]["f1"], found["b"]["f1"], found["types"]["LOC"]["support"]) == (0.75, 0.975, 40)
    perfect = write_conll(tmp_path / "perfect", *[right] * 40)
    for files, verdict in ((a, b), "B is better"), ((b, a), "A is better"), ((perfect, b), "not significant"):
        assert verdict in xner("compare", gold, *files)[1]
    other = write_conll(tmp_path / "other", "Eva/B-PER vive")
    counts = [((a, b, "--samples", samples), "--samples") for samples in (0, 1_000_001)]
    for arguments, message in ((a, other), "tokens differ"), *counts, ("--", "input"):
        status, out, err = xner("compare", gold, *arguments)
        assert (status, out, message in err) == (2, "", True)
