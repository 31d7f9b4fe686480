import re
from itertools import product

import pytest
import torch

from xner_torch.chain import Constraints


def legal(constraints, path):
    path = torch.tensor(path)
    return bool(
        constraints.start[path[0]] & constraints.transitions[path[:-1], path[1:]].all() & constraints.end[path[-1]]
    )


@pytest.mark.parametrize(
    ("prefixes", "entity"),
    [
        ("BI", "B-{0} (I-{0} )*"),
        ("BIES", "S-{0} |B-{0} (I-{0} )*E-{0} "),
        ("BILU", "U-{0} |B-{0} (I-{0} )*L-{0} "),
        ("BMES", "S-{0} |B-{0} (M-{0} )*E-{0} "),
    ],
)
def test_legal_paths_are_the_grammar_of_the_scheme(prefixes, entity):
    kinds = ["PER", "WORK-OF-ART"]
    tags = [f"{prefix}-{kind}" for prefix in prefixes for kind in kinds] + ["O"]
    grammar = re.compile(f"(O |{'|'.join(entity.format(kind) for kind in kinds)})*")
    constraints = Constraints.from_tags(tags)
    for length in (1, 2, 3):
        for path in product(range(len(tags)), repeat=length):
            assert legal(constraints, path) == bool(grammar.fullmatch("".join(f"{tags[tag]} " for tag in path)))


@pytest.mark.parametrize("tags", [["O", "I-PER", "I-LOC"], ["NOUN", "VERB"], ["O"], ["A", "B", "E", "L", "NOUN"]])
def test_io_and_plain_tags_are_free(tags):
    constraints = Constraints.from_tags(tags)
    assert constraints.start.all() and constraints.transitions.all() and constraints.end.all()


def test_tags_without_a_type():
    assert Constraints.from_tags(["O", "B", "I"]).start.tolist() == [True, True, False]
    assert Constraints.from_tags(["B", "M", "E", "S"]).end.tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("tags", "message"),
    [
        (["O", "B-PER", "I-PER", "I-LOC"], "reach the tag 'I-LOC'"),
        (["O", "B-PER", "E-PER", "B-LOC"], "leave the tag 'B-LOC'"),
        ([], "at least one"),
    ],
)
def test_a_tag_that_no_path_can_use_is_named(tags, message):
    with pytest.raises(ValueError, match=message):
        Constraints.from_tags(tags)


def test_shapes_and_types_are_checked():
    row = torch.ones(2).bool()
    with pytest.raises(ValueError, match="shapes"):
        Constraints(row, row, row)
    with pytest.raises(ValueError, match="boolean"):
        Constraints(row, torch.zeros(2, 2), row)


@pytest.mark.parametrize("tags", [{"B-X": 1, "O": 0}, {0: "O", 1: "B-X"}, {"O", "B-X"}, "BIO"])
def test_names_whose_order_need_not_be_that_of_their_ids_are_refused(tags):
    with pytest.raises(TypeError, match="in the order of their ids"):
        Constraints.from_tags(tags)
