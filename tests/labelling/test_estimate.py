import json

import numpy as np
import pytest
from datasets import Dataset
from scipy.stats import binomtest

from tests.labelling.person import accept, offered
from xner_torch import InputError, InputWarning
from xner_torch.data import read_corpus, write_sentences
from xner_torch.evaluation import evaluate
from xner_torch.labelling import draw_sample, estimate, select
from xner_torch.labelling.estimation import intervals_of
from xner_torch.training import SAMPLE, train


@pytest.mark.parametrize("name", ["sample.json", "sample.conll", "sample.jsonl"])
def test_a_sample_is_scored_only_once_it_is_corrected_and_is_never_trained_on(xner, sample_run, raw, tmp_path, name):
    assert xner("estimate", sample_run.output, raw, "--sentences", 30, "--output", tmp_path / name)[0] == 0
    assert len(offered(tmp_path / name)) == 30
    assert xner("estimate", sample_run.output, tmp_path / name)[:2] == (2, "")
    corrected = accept(tmp_path / name, first=25)
    scores = json.loads(xner("estimate", sample_run.output, corrected, "--json")[1])
    assert (scores["sentences"], scores["f1"]) == (25, 1)
    assert 0.8 < scores["intervals"]["f1"][0] < 0.99
    status, _, err = xner("train", "--init", sample_run.output, "--train", corrected, "--output", tmp_path / "run")
    assert (status, "xner estimate" in err) == (2, True)
    with pytest.warns(InputWarning), pytest.raises(InputError, match="xner estimate"):
        train(init=sample_run.output, train=read_corpus(corrected), output=tmp_path / "run")


def test_the_scores_are_those_of_evaluate(xner, sample_run):
    scores, plain = (
        estimate(sample_run.tagger, SAMPLE / "test.conll"),
        evaluate(SAMPLE / "test.conll", sample_run.tagger),
    )
    for row, expected in zip([scores, *scores["types"].values()], [plain, *plain["types"].values()], strict=True):
        for key, (low, high) in row["intervals"].items():
            assert low - 1e-9 <= row[key] == expected[key] <= high + 1e-9
    low, high = scores["intervals"]["f1"]
    cell = f"{100 * scores['f1']:.1f} [{100 * low:.1f}, {100 * high:.1f}]"
    assert cell in xner("estimate", sample_run.output, SAMPLE / "test.conll")[1]


def test_one_export_of_a_sample_and_a_round_gives_each_command_its_own_part(sample_run, raw, tmp_path):
    sample = draw_sample(sample_run.tagger, raw, tmp_path / "sample.json", sentences=25)
    chosen = select(sample_run.tagger, raw, 300, tmp_path / "round.json")
    tasks = [
        task for name in ("sample.json", "round.json") for task in json.loads(accept(tmp_path / name).read_bytes())
    ]
    (both := tmp_path / "both.json").write_text(json.dumps(tasks))
    with pytest.warns(InputWarning, match=f"left out {len(sample)} sentences"):
        run = train(init=sample_run.output, train=both, epochs=1, threads=1, output=tmp_path / "run")
    assert run.metrics["training"]["words"] == sum(len(each.tokens) for each in chosen)
    for tagger in sample_run.tagger, run.tagger:
        with pytest.warns(InputWarning, match=f"left out {len(chosen)} sentences"):
            assert estimate(tagger, both)["sentences"] == len(sample)


def test_sentences_that_were_trained_on_are_not_scored_even_without_their_mark(sample_run, gold, tmp_path):
    write_sentences(gold[:25], held_out := tmp_path / "test.conll")
    settings = {"train": SAMPLE / "test.conll", "test": held_out, "epochs": 1, "threads": 1}
    with pytest.warns(InputWarning, match="left out 25"):
        run = train(init=sample_run.output, output=tmp_path / "run", **settings)
    with pytest.warns(InputWarning, match=f"left out {len(gold) - 25} sentences"):
        assert estimate(run.tagger, SAMPLE / "test.conll") == estimate(run.tagger, held_out)


def test_too_few_sentences_give_no_estimate(sample_run, gold, tmp_path):
    write_sentences(gold[:19], tmp_path / "few.conll")
    with pytest.raises(InputError, match="has 19 corrected sentences"):
        estimate(sample_run.tagger, tmp_path / "few.conll")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "add --output FILE"),
        ("--sentences 50", "--sentences has no effect"),
        ("--output a.json --json", "--json has no effect"),
        ("--output a.json --sentences 5", "too few"),
    ],
)
def test_a_mistake_names_its_cure(xner, sample_run, raw, arguments, message):
    status, _, err = xner("estimate", sample_run.output, raw, *arguments.split())
    assert (status, message in err) == (2, True)


@pytest.mark.parametrize("right", [0, 7, 20])
def test_with_an_entity_a_sentence_the_interval_is_that_of_wilson(right):
    hits, expected = [1] * right + [0] * (20 - right), binomtest(right, 20).proportion_ci(method="wilson")
    for each in 1, 3:  # Three entities that share their fate tell no more than one.
        counts = {"PER": (each * np.array([hits, [1] * 20, [1] * 20])).tolist()}
        assert intervals_of(counts)["recall"] == pytest.approx(list(expected), abs=1e-9)


def test_the_interval_holds_the_true_f1_when_errors_come_together():
    random = np.random.default_rng(0)
    gold = random.poisson(random.gamma(1, 1.5, 20_000))
    right = random.binomial(gold, random.beta(0.6, 0.4, len(gold)))
    counts = np.array([right, right + random.binomial(gold - right, 0.7), gold])
    f1 = 2 * counts[0].sum() / counts[1:].sum()
    drawn = (intervals_of({"PER": counts[:, random.choice(len(gold), 150)].tolist()})["f1"] for _ in range(500))
    assert 0.92 < np.mean([low <= f1 <= high for low, high in drawn]) < 0.98


def test_a_sample_among_the_labels_is_kept_out_of_the_raw_text_too(sample_run, raw, tmp_path):
    sample = draw_sample(sample_run.tagger, raw, first := tmp_path / "sample.conll", sentences=25)
    select(sample_run.tagger, raw, 300, second := tmp_path / "round.conll")
    (both := tmp_path / "both.conll").write_bytes(accept(first).read_bytes() + accept(second).read_bytes())
    settings = {"unlabeled": raw, "rounds": 1, "epochs": 1, "threads": 1}
    with pytest.warns(InputWarning) as caught:
        train(init=sample_run.output, train=both, output=tmp_path / "run", **settings)
    assert any(str(each.message).startswith(f"{raw}: left out {len(sample)} sentences") for each in caught)


def test_training_text_is_known_from_a_saved_data_set_and_through_a_tagger_in_memory(sample_run, gold, tmp_path):
    Dataset.from_list([{"tokens": each.tokens, "ner_tags": each.tags} for each in gold[:20]]).save_to_disk(
        tmp_path / "first"
    )
    first = train(init=sample_run.output, train=tmp_path / "first", epochs=1, output=tmp_path / "a").tagger
    second = train(init=first, train=list(gold[20:35]), epochs=1, output=tmp_path / "b").tagger
    with pytest.warns(InputWarning, match="left out 35 sentences"):
        estimate(second, SAMPLE / "test.conll")


def test_sentences_in_memory_are_refused_with_the_cure(sample_run, gold):
    for call in (lambda: estimate(sample_run.tagger, list(gold)), lambda: evaluate(list(gold), sample_run.tagger)):
        with pytest.raises(InputError, match="give its path"):
            call()
