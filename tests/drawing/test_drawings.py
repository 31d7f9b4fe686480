import copy
import json
import pickle
import random
from xml.etree import ElementTree

import pytest

from xner_torch import InputError
from xner_torch.align import Link
from xner_torch.drawing import AlignedPair
from xner_torch.drawing.curves import curves, read_log
from xner_torch.drawing.text import Mark, highlighted

SVG = "{http://www.w3.org/2000/svg}"


def test_a_taggers_result_draws_itself_and_stays_a_list(sample_run):
    text = "La ministra Ana Ruiz vive en Lima. <script>"
    entities = sample_run.tagger(text)
    plain = json.loads(json.dumps(entities))
    assert (entities == plain, repr(entities), {type(each) for each in entities}) == (True, repr(plain), {dict})
    drawn = ElementTree.fromstring(entities._repr_html_())
    assert [each.text for each in drawn.iter("bdi")][:2] == ["Ana Ruiz", "Lima"]
    assert "<script" in "".join(drawn.itertext()) and drawn.find(".//script") is None
    for twin in copy.deepcopy(entities), pickle.loads(pickle.dumps(entities)):
        assert twin._repr_html_() == entities._repr_html_()
    entities += sample_run.tagger("Vive en Madrid.")
    assert entities._repr_html_() is None


def test_of_many_texts_the_first_are_drawn(sample_run):
    drawn = sample_run.tagger(["Vive en Lima."] * 53)._repr_html_()
    assert (drawn.count("<mark"), "3 more" in drawn) == (50, True)


@pytest.mark.parametrize("seed", range(20))
def test_highlighting_keeps_the_text_whatever_it_is(seed):
    rng = random.Random(seed)
    text = "".join(rng.choices(["<b>", "&amp;", '"', " ", "\n", "שלום", "北京", "{{ 1 }}"], k=12))
    marks = [Mark(*sorted(rng.sample(range(len(text)), 2)), "<i>") for _ in range(3)]
    drawn = ElementTree.fromstring(highlighted(text, marks))
    assert {each.tag for each in drawn.iter()} == {"div", "mark", "bdi", "small"}
    for label in drawn.iter("small"):
        label.text = ""
    assert "".join(drawn.itertext()) == text


def test_direction_follows_most_letters_and_not_the_first():
    assert highlighted("BBC قالت إن الوزير وصل", []).startswith('<div dir="rtl"')
    assert highlighted("دبي is a large city", []).startswith('<div dir="ltr"')


def test_links_join_their_words_and_a_side_is_laid_out_as_it_is_read():
    pair = AlignedPair(["Dana", "<script>", "sings"], ["דנה", "שרה"], [Link(0, 0, 0.9), (2, 1)])
    picture = ElementTree.fromstring(pair.svg())
    x = {each.text: int(each.get("x")) for each in picture.iter(f"{SVG}text")}
    assert 0 < x["Dana"] < x["<script>"] < x["sings"] < int(picture.get("width"))
    assert x["דנה"] > x["שרה"] > 0
    ends = [(points[0], points[-2]) for points in (each.get("d")[1:].split() for each in picture.iter(f"{SVG}path"))]
    assert ends == [(str(x["Dana"]), str(x["דנה"])), (str(x["sings"]), str(x["שרה"]))]


def test_a_word_shows_the_probability_of_its_type_or_that_it_has_no_target():
    projected = [{"O": 0.4, "B-LOC": 0.35, "I-LOC": 0.25}, {"O": 1.0}]
    pair = AlignedPair(["Rome"], ["Roma", "ya"], [(0, 0)], [{"O": 0.3, "LOC": 0.7}], projected, [0.8, 0.0])
    texts = [each.text for each in ElementTree.fromstring(pair.svg()).iter(f"{SVG}text")]
    assert texts[4:] == ["LOC", "0.70", "Rome", "B-LOC", "0.60", "Roma", "0.80", "?", "ya", "0"]


def test_a_link_outside_the_pair_is_refused():
    with pytest.raises(InputError, match="1-1"):
        AlignedPair(["a"], ["b"], [(1, 1)])


def test_a_log_that_was_cut_and_resumed(tmp_path):
    lines = [json.dumps({"round": 0, "step": step, "time": 0, "loss": loss}) for step, loss in ((1, 3), (2, 9), (2, 2))]
    (tmp_path / "log").write_text("\n".join([*lines[:2], '{"round": 0, "st', lines[2]]))
    assert read_log(tmp_path / "log") == {"loss": {(0, 1): 3, (0, 2): 2}}
    assert curves(read_log(tmp_path / "absent")) is None


def test_agreement_with_a_teacher_is_not_drawn_beside_the_scores():
    line = {(0, 1): 0.5, (0, 2): 0.6}
    drawn = curves({"loss": line, "dev_f1": line, "agreement_f1": line})
    assert ("Development F1" in drawn, "greement" in drawn) == (True, False)
