import random
from collections import Counter

import pytest

from tests.data.samples import FILES, rows, save
from xner_torch.data import InputError, InputWarning, ReadOptions, convert
from xner_torch.data.reading import SentenceReader
from xner_torch.scoring.scores import evaluate, format_scores, score


def conlleval(gold, predicted):
    """Counts of right, guessed and true chunks by type, from one pass over pairs of tags, as conlleval makes it."""

    def starts(before, tag):
        return tag != "O" and (tag[0] in "BS" or before[0] in "OES" or before[2:] != tag[2:])

    def ends(before, tag):
        return before != "O" and (tag == "O" or starts(before, tag))

    right, guessed, true = Counter(), Counter(), Counter()
    for truth, guess in zip(gold, predicted, strict=True):
        last_gold, last_guess, matching = "O", "O", False
        for one, other in zip([*truth, "O"], [*guess, "O"], strict=True):
            if matching and (ends(last_gold, one) or ends(last_guess, other)):
                right[last_gold[2:]] += ends(last_gold, one) and ends(last_guess, other)
                matching = False
            matching = matching or (starts(last_gold, one) and starts(last_guess, other) and one[2:] == other[2:])
            true[one[2:]] += starts(last_gold, one)
            guessed[other[2:]] += starts(last_guess, other)
            last_gold, last_guess = one, other
    return right, guessed, true


@pytest.mark.parametrize("prefixes", ["BI", "BIES"])
def test_scores_agree_with_conlleval(prefixes):
    generator = random.Random(0)
    tags = ["O"] * 4 + [f"{prefix}-{kind}" for prefix in prefixes for kind in ("PER", "creative-work")]
    gold = [generator.choices(tags, k=generator.randrange(9)) for _ in range(500)]
    predicted = [[tag if generator.random() < 0.7 else generator.choice(tags) for tag in row] for row in gold]
    right, guessed, true = conlleval(gold, predicted)
    scores = score(gold, predicted)
    for row, counts in [
        (scores, (right.total(), guessed.total(), true.total())),
        *((row, (right[kind], guessed[kind], true[kind])) for kind, row in scores["types"].items()),
    ]:
        precision, recall = counts[0] / counts[1], counts[0] / counts[2]
        expected = [precision, recall, 2 * precision * recall / (precision + recall), counts[2]]
        assert [row[key] for key in ("precision", "recall", "f1", "support")] == pytest.approx(expected)


def test_types_that_cannot_be_predicted_count_and_are_named():
    scores = score([["B-PER", "B-DATE"]], [["U-PER", "O"]], known_types=["PER", "LOC"])
    assert (scores["precision"], scores["recall"], scores["unpredictable_types"]) == (1, 0.5, ["DATE"])
    assert format_scores(scores).splitlines() == [
        "type  precision  recall      f1  support",
        "DATE       0.00    0.00    0.00        1",
        "PER      100.00  100.00  100.00        1",
        "all      100.00   50.00   66.67        2",
        "Cannot be predicted, and counted as missed: DATE. Rename or ignore with --map-types, as in DATE=O.",
    ]


def test_nothing_to_find():
    assert score([["O"]], [["O"]]) == {"precision": 0, "recall": 0, "f1": 0, "support": 0, "types": {}}


def test_plain_tags_are_scored_by_token():
    scores = score([["NOUN", "NOUN", "VERB", "X"]], [["NOUN", "VERB", "VERB", "X"]])
    assert scores["accuracy"] == scores["f1"] == 0.75
    assert scores["types"]["VERB"] == {"precision": 0.5, "recall": 1, "f1": 2 / 3, "support": 1}


def test_unequal_lengths():
    with pytest.raises(InputError, match="Sentence 2 has 1 gold tags, but 2"):
        score([["O"], ["O"]], [["O"], ["O", "O"]])
    with pytest.raises(InputError, match="1 gold sentences, but 0"):
        score([["O"]], [])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text.replace("vive", "vivo"), r"gold, line 3, has 'vive' where .*guess, line 3, has 'vivo'"),
        (lambda text: text.replace("Eva B-PER\n", ""), r"line 9, has 'Eva' where .*line 9, has 'y'"),
        (lambda text: text.split("Llueve")[0], r"line 16, has 'Llueve' where .*guess has ended"),
        (lambda text: text + "más O\n", r"gold has ended where .*line 19, has 'más'"),
    ],
)
def test_a_different_token_is_an_error(tmp_path, edit, message):
    text = rows("{token} {tag}")
    with pytest.raises(InputError, match=message):
        evaluate(save(tmp_path, text, "gold"), save(tmp_path, edit(text), "guess"))


def test_composed_and_decomposed_accents_are_the_same_token(tmp_path):
    assert (
        evaluate(save(tmp_path, "Ọ̀yọ́ B-LOC\n", "gold"), save(tmp_path, "O\u0323\u0300yo\u0323\u0301 B-LOC\n"))["f1"]
        == 1
    )


def test_the_gold_file_s_encoding_does_not_spoil_predictions_in_utf_8(tmp_path):
    gold = save(tmp_path, "Анна B-PER\n".encode("cp1251"), "gold")
    for guess in save(tmp_path, gold.read_bytes(), "copy"), save(tmp_path, "Анна B-PER\n"):
        assert evaluate(gold, guess, ReadOptions(encoding="cp1251"))["f1"] == 1


def test_formats_and_sentence_breaks_may_differ(tmp_path):
    gold = save(tmp_path, FILES["doccano.jsonl"], "gold")
    with pytest.warns(InputWarning, match="break sentences at different places"):
        assert evaluate(gold, save(tmp_path, rows("{token} {tag}", after="")))["f1"] == 1


@pytest.mark.filterwarnings("ignore::xner_torch.data.InputWarning")
@pytest.mark.parametrize(
    ("text", "column"),
    [
        (FILES["spaces.conll"], "3"),
        (FILES["first-row.csv"], "Tag"),
        (FILES["misc.conllu"], "NE"),
        (FILES["plus.conllup"], "3"),
        (rows("{n}\t{token}\t{tag}\tO"), "3"),
        (rows("{n}\t{token}\t{tag}").replace("-PER\n", "-PER\t-\tx\n"), "3"),
        (rows("{n}\t{token}\t{tag}\t-\tx").replace("-PER\t-\tx", "-PER"), "3"),
    ],
    ids=["spaces", "csv", "misc", "plus", "two levels", "some rows wider", "some rows narrower"],
)
@pytest.mark.parametrize(("found", "recall"), [({"Lima": "B-LOC"}, 0.2), ({}, 0)])
def test_the_added_column_is_scored_however_little_it_finds(tmp_path, text, column, found, recall):
    gold = save(tmp_path, text, "gold")
    output = (tmp_path / "guess").open("w", encoding="utf-8")
    with output, SentenceReader(gold, tags=False) as reader, reader.write_back(output) as write:
        for sentence in reader:
            write(sentence, [found.get(token, "O") for token in sentence.tokens])
    for options in ReadOptions(), ReadOptions(tag_column=column):
        assert evaluate(gold, tmp_path / "guess", options)["recall"] == recall


def test_a_type_in_one_file_only_is_named_until_it_is_mapped(tmp_path):
    gold, guess = save(tmp_path, "Ana B-PER\nhoy B-DATE\n", "gold"), save(tmp_path, "Ana B-PER\nhoy O\n", "guess")
    with pytest.warns(InputWarning, match=r"gold has DATE, but .*--map-types"):
        assert evaluate(gold, guess)["recall"] == 0.5
    assert evaluate(gold, guess, ReadOptions(map_types=("DATE=O",)))["recall"] == 1


@pytest.mark.filterwarnings("ignore::xner_torch.data.InputWarning")
def test_predictions_in_conlleval_s_layout_or_in_two_columns(tmp_path):
    gold = save(tmp_path, FILES["spaces.conll"], "gold")
    assert evaluate(gold, save(tmp_path, rows("{token} {tag} O")))["recall"] == 0
    assert evaluate(gold, save(tmp_path, rows("{token} {tag}")), ReadOptions(tag_column="3"))["recall"] == 1


@pytest.mark.parametrize(
    "predicted",
    [
        '{"tokens": ["Ana", "Eva"], "ner_tags": ["B-PER", "B-PER"], "predictions": ["B-PER", "O"]}',
        "token,pred,gold\nAna,B-PER,B-PER\nEva,O,B-PER\n",
    ],
)
def test_a_copy_of_the_gold_tags_is_not_what_is_scored(tmp_path, predicted):
    assert evaluate(save(tmp_path, "Ana B-PER\nEva B-PER\n", "gold"), save(tmp_path, predicted))["recall"] == 0.5


def test_ignoring_a_type_leaves_the_tokens_as_they_were(tmp_path):
    gold = save(tmp_path, '{"text": "Ana won in 1990-91.", "label": [[0, 3, "PER"], [11, 15, "DATE"]]}')
    with pytest.warns(InputWarning, match="split there"):
        convert(gold, tmp_path / "out.conll")
        assert evaluate(gold, tmp_path / "out.conll", ReadOptions(map_types=("DATE=O",)))["f1"] == 1
