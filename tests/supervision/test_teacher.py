import numpy as np
import pytest
import torch

from tests.tiny import save_teacher
from xner_torch import InputError
from xner_torch.cache import Cache
from xner_torch.data import Corpus, Sentence, TypeMap
from xner_torch.models.tagset import TagSet
from xner_torch.teachers.noise import confusion
from xner_torch.teachers.teacher import Prediction, Teacher

WORDS = ["Ana", "Ruiz", "\u200b", "lives", "in", "Lima"]
TAGS = ["B-PER", "I-PER", "O", "O", "O", "B-LOC"]


def load(name, labels=(), rules=()):
    return Teacher.load(str(name), labels, TypeMap.parse(rules), torch.device("cpu"))


def teacher_with(folder, labels, ana, ruiz, lima, other="O"):
    return save_teacher(folder, labels, {"Ana": ana, "Ruiz": ruiz, "Lima": lima, None: other})


@pytest.mark.parametrize(
    "labels",
    [("B-PER", "I-PER", "B-LOC"), ("B-PER", "L-PER", "U-LOC"), ("PER-B", "PER-E", "LOC-S"), ("PER", "PER", "LOC")],
)
def test_labels_are_matched_by_name_in_any_scheme_and_order(tmp_path, labels):
    teacher = load(teacher_with(tmp_path, sorted({*labels, "O"}, reverse=True), *labels))
    prediction, empty = teacher.predictions([WORDS, []], Cache())
    assert teacher.tagset.types == ("LOC", "PER")
    assert prediction.tags == TAGS
    assert prediction.probabilities.argmax(1).tolist() == [2, 2, 0, 0, 0, 1]
    np.testing.assert_allclose(prediction.probabilities.sum(1), 1, atol=1e-5)
    assert (empty.tags, empty.probabilities.shape) == ([], (0, 3))


def test_unnamed_labels_ask_for_a_mapping(tmp_path):
    labels = [f"LABEL_{n}" for n in range(4)]
    name = teacher_with(tmp_path, labels, *labels[1:], other=labels[0])
    with pytest.raises(InputError, match="--teacher-labels O B-PER"):
        load(name)
    with pytest.raises(InputError, match="names 2 labels"):
        load(name, ["O", "B-PER"])
    assert load(name, ["O", "B-PER", "I-PER", "B-LOC"]).predictions([WORDS], Cache())[0].tags == TAGS


def test_types_are_merged_and_ignored_without_joining_neighbours(tmp_path):
    name = teacher_with(tmp_path, ["O", "NAME", "CITY", "LAND"], "NAME", "CITY", "LAND")
    teacher = load(name, rules=["NAME=O", "CITY=LOC", "LAND=LOC"])
    (prediction,) = teacher.predictions([["Ana", "Ruiz", "Lima"]], Cache())
    assert (teacher.tagset.types, prediction.tags) == (("LOC",), ["O", "B-LOC", "B-LOC"])
    assert prediction.probabilities.argmax(1).tolist() == [0, 1, 1]


def test_every_word_of_a_long_sentence_is_tagged(tmp_path):
    teacher = load(teacher_with(tmp_path, ["O", "B-PER", "I-PER", "B-LOC"], "B-PER", "I-PER", "B-LOC"))
    assert teacher.predictions([WORDS * 400], Cache())[0].tags == TAGS * 400


def test_a_teacher_that_changed_in_place_is_not_read_from_the_cache(tmp_path):
    for tag in ("B-PER", "B-LOC"):
        teacher = load(teacher_with(tmp_path, ["O", "B-PER", "B-LOC"], tag, "O", "O"))
        assert teacher.predictions([["Ana"]], Cache())[0].tags == [tag]


def test_a_model_without_a_tagging_head_is_refused(tiny_bert):
    with pytest.raises(InputError, match="no token classifier"):
        load(tiny_bert)


def test_our_tagger_teaches_through_its_marginals(sample_run):
    (prediction,) = load(sample_run.output).predictions([["Vive", "en", "Lima", "."]], Cache())
    assert prediction.tags == ["O", "O", "B-LOC", "O"]
    assert 0.5 < prediction.probabilities[2, 1] < 1


def test_the_noise_model_is_the_true_class_given_the_teachers():
    gold = Corpus([Sentence(list("abcdef"), ["B-PER", "B-LOC", "B-LOC", "O", "O", "B-DATE"])])
    said = Prediction(["B-PER", "B-PER", "I-PER", "B-MISC", "O", "O"], np.empty(0))
    matrix = confusion(gold, [said], TagSet.of(["LOC", "MISC", "PER"]))
    # Each class starts with one count for itself. The gold has no MISC and the teacher no DATE.
    np.testing.assert_allclose(matrix, [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0.5, 0, 0.5]])
