import pytest

from xner_torch.models.tagset import TagSet
from xner_torch.supervision.drift import drift, watched


def text(people, places):
    return [["B-PER"]] * people + [["B-LOC"]] * places + [["O"]] * (1000 - people - places)


@pytest.mark.parametrize(
    ("people", "places", "reason"),
    [
        (50, 50, None),
        (48, 52, None),
        (150, 150, None),
        (49, 50, "it finds 99 entities where the starting tagger finds 100"),
        (90, 20, "it tags 20 words as LOC where the starting tagger tags 50"),
        (200, 200, "it puts 400 of 1,000 words in entities where the starting tagger puts 100"),
    ],
)
def test_losing_entities_losing_a_type_and_flooding_are_drift(people, places, reason):
    assert drift(text(50, 50), text(people, places), TagSet.of(["PER", "LOC"])) == reason


def test_a_text_full_of_names_and_a_rare_type_are_no_drift():
    assert drift(text(600, 5), text(650, 1), TagSet.of(["PER", "LOC"])) is None


def test_plain_tags_drift_when_one_gives_way():
    tagset, start = TagSet.of(["NOUN", "VERB"], plain=True), [["NOUN", "VERB"]] * 30
    assert drift(start, start, tagset) is None
    assert "0 words as VERB" in drift(start, [["NOUN", "NOUN"]] * 30, tagset)


def test_a_fifth_of_a_short_text_is_watched_and_a_thousand_sentences_of_a_long_one():
    assert list(watched(12)) == [4, 9]
    assert (len(watched(1_000_000)), watched(1_000_000)[-1]) == (1000, 999_999)
