import itertools
import random

import numpy as np
import pytest

from xner_torch.data import Bitext
from xner_torch.data.checks import check_bitext
from xner_torch.data.checks.shifts import CHANGE, best_path
from xner_torch.data.tokenize import split_words

WORDS = {
    "en": "the mayor and that bridge opened with children in winter",
    "nl": "de burgemeester is in was brug of kinderen met winter",
    "hi": "महापौर और वह पुल खुला बच्चों के साथ सर्दी में",
    "zh": "的 市长 和 那 桥 开 与 孩子 在 冬天",
}


def text(language, pairs=300):
    """Sentences whose lengths agree, roughly, with those in the other languages."""
    lengths, chance = random.Random(0), random.Random(language)
    sizes = (lengths.lognormvariate(2.8, 0.6) * chance.uniform(0.85, 1.15) for _ in range(pairs))
    return [chance.choices(WORDS[language].split(), k=2 + int(size)) for size in sizes]


def faults(sources, targets, **options):
    return check_bitext(Bitext(sources, targets, **options)).facts["side_faults"]


@pytest.mark.parametrize("language", ["nl", "hi", "zh"])
def test_swapped_sides(language):
    english, other = text("en"), text(language)
    assert check_bitext(Bitext(english, other)).warnings == []
    assert "swapped" in check_bitext(Bitext(other, english)).warnings[0]
    assert faults(other, english, source_language=language) == faults(other, english, target_language="en") == []
    assert faults(english, other, target_language="en") == ["swapped"]
    assert faults(english, other, source_language=language) == ["swapped"]
    assert faults(english[:200] + other[200:], other[:200] + english[200:]) == ["swapped"]


def test_swapped_sides_without_english():
    dutch, hindi = text("nl"), text("hi")
    assert faults(dutch, hindi) == faults(hindi, dutch, source_language="hi") == []
    assert faults(dutch, hindi, source_language="hin") == faults(hindi, dutch, target_language="hi") == ["swapped"]
    assert faults(dutch, dutch[:], name="a.sv + a.da", source_language="da") == ["swapped"]
    assert faults(dutch, dutch[:], name="a.da + a.sv", source_language="da") == []


@pytest.mark.parametrize("language", ["hi", "zh"])
@pytest.mark.parametrize(("start", "offset"), [(0, 1), (0, -1), (150, 1), (150, -1), (270, -1), (100, -12)])
def test_shifted_sides(language, start, offset):
    sources, targets = text("en"), text(language)
    longer = sources if offset < 0 else targets
    longer[start:start] = [["extra"]] * abs(offset)
    report = check_bitext(Bitext(sources[:300], targets[:300]))
    [shift] = report.facts["shifts"]
    assert shift["offset"] == offset
    assert abs(shift["first_line"] - start) <= 5 + abs(offset)
    assert "shifted" in report.warnings[0]


def test_unrelated_sides():
    assert faults(text("en"), text("hi")[::-1]) == ["unrelated"]


def test_text_sorted_by_length_is_not_shifted():
    pairs = sorted(zip(text("en", 3000), text("zh", 3000), strict=True), key=lambda pair: len("".join(pair[0])))
    assert faults(*map(list, zip(*pairs, strict=True))) == []


def test_the_best_path_is_the_best_of_all_paths():
    scores = np.random.default_rng(0).normal(scale=9, size=(6, 3))

    def total(path):
        changes = sum(a != b for a, b in itertools.pairwise(path)) + (path[0] != 0) / 2
        return scores[range(6), path].sum() - CHANGE * changes

    best = max(itertools.product(range(3), repeat=6), key=total)
    assert len(set(best)) > 1
    assert tuple(best_path(scores)) == best


def test_faulty_pairs_are_counted_with_their_lines():
    sources, targets = text("en", 60), text("hi", 60)
    targets[1], sources[3], targets[5] = [], ["the"] * 1000, sources[5]
    sources[9], targets[9] = sources[8], targets[8]
    report = check_bitext(Bitext(sources, targets))
    assert {4, 6} <= set(report.facts["lines"].pop("left_out"))
    assert report.facts["lines"] == {
        "empty": [2],
        "long": [4],
        "odd_ratio": [4],
        "untranslated": [6],
        "duplicates": [10],
    }
    assert [warning.split(": ")[-1] for warning in report.warnings] == ["line 2.", "line 4.", "line 4."]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pairs", [0, 1, 40])
def test_a_side_without_text(pairs):
    assert check_bitext(Bitext(text("en", pairs), [[]] * pairs)).facts["empty"] == pairs


@pytest.mark.parametrize("language", ["es", "de", "ha", "hi", "sw", "zh"])
def test_real_bitexts(shared_data, language):
    english, other = (
        list(
            map(
                split_words,
                (shared_data / "bitext" / f"en-{language}" / f"news.{side}").read_text("utf-8").split("\n")[:300],
            )
        )
        for side in ("en", language)
    )
    assert faults(english, other) == []
    assert faults(other, english) == ["swapped"]
    assert faults(english[:-1], other[1:]) == faults(english[:-1], other[:200] + other[201:]) == ["shifted"]
