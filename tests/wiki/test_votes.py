import pytest

from tests.tiny import save_teacher
from tests.wiki.wikis import build, found_types, write_dump, write_table
from xner_torch.data import InputError
from xner_torch.teachers.teacher import Teacher
from xner_torch.wiki.votes import decide, vote_of

ITALIAN = {"Pagina": "qui [[Città]], [[Donna]], [[Mista]], [[Cosa]], [[Rara]] e [[Larga]]."}
LINKS = {"Città": "Lima", "Donna": "Ana (poet)", "Mista": "Mixed", "Cosa": "The", "Rara": "Ruiz", "Larga": "Wide"}


@pytest.fixture(scope="module")
def teacher(tmp_path_factory):
    lexicon = {None: "O", "Ana": "B-PER", "Ruiz": "B-PER", "Lima": "B-LOC"}
    return save_teacher(tmp_path_factory.mktemp("teacher"), ["O", "B-PER", "I-PER", "B-LOC", "I-LOC"], lexicon)


@pytest.fixture
def tagged(monkeypatch):
    """Every sentence that the teacher is asked about."""
    seen, predictions = [], Teacher.predictions
    monkeypatch.setattr(Teacher, "predictions", lambda *given: (seen.extend(given[1]), predictions(*given))[1])
    return seen


@pytest.fixture
def flags(tmp_path, teacher):
    anchors = ["[[Old Lima|Lima]]"] * 20 + ["[[Ana (poet)|Ana]]", "[[the]]", "[[Wide|Ana de Lima]]"] * 3
    anchors += ["[[Mixed|Ana]]", "[[Mixed|Lima]]"] * 2 + ["[[Ruiz]]"] + ["[[Unwanted|Ana]]"] * 3
    english = {"Page": "\n\n".join(f"{n} in {anchor} ." for n, anchor in enumerate(anchors)), "Old Lima": ">Lima"}
    source, links = write_dump(tmp_path / "en.xml", english, "en"), write_table(tmp_path / "links.tsv", LINKS)
    return {"source": source, "links": links, "teacher": teacher, "min_votes": 3}


@pytest.mark.parametrize(
    ("votes", "kind"),
    [
        ({"LOC": 1391, "PER": 31, "ORG": 16, "MISC": 8}, "LOC"),
        ({"LOC": 2, "PER": 4, "ORG": 2, "MISC": 5}, None),
        ({"LOC": 33, "PER": 10, "ORG": 74}, "?"),
        ({"LOC": 50, "ORG": 20}, "LOC"),
        ({"LOC": 30, "O": 30}, "LOC"),
        ({"LOC": 29, "O": 30}, "O"),
        ({"LOC": 29}, None),
    ],
)
def test_the_papers_thresholds(votes, kind):
    assert decide(votes, 30, 0.4) == kind


def test_only_an_exact_match_votes():
    tags = ["O", "B-MISC", "O", "B-LOC", "I-LOC"]
    assert [vote_of(tags, *span) for span in [(1, 2), (1, 5), (3, 4), (3, 5), (2, 3)]] == [
        "MISC",
        None,
        None,
        "LOC",
        "O",
    ]


def test_stopping_early_gives_the_types_of_the_full_vote_from_fewer_sentences(tmp_path, flags, tagged):
    expected = {"Città": "LOC", "Donna": "PER", "Mista": "?", "Cosa": "O"}
    sentences, statistics = build(tmp_path, ITALIAN, **flags)
    assert sentences == ["qui Città/B-LOC , Donna/B-PER , Mista/? , Cosa , Rara/? e Larga/? ."]
    assert statistics["typed_articles"] == {"LOC": 1, "PER": 1, "O": 1, "ambiguous": 1}
    assert (found_types(tmp_path), len(tagged)) == (expected, 3 + 3 + 3 + 4)
    tagged.clear()
    build(tmp_path, ITALIAN, **flags, all_votes=True)
    assert (found_types(tmp_path), len(tagged)) == (expected, 20 + 3 + 3 + 4)


def test_titles_type_what_the_anchors_left_and_the_users_table_wins(tmp_path, flags):
    build(tmp_path, ITALIAN, {"Città": "ORG"}, **flags, types_from=["anchors", "titles"], map_types=["PER=HUMAN"])
    expected = {"Città": "ORG", "Donna": "HUMAN", "Mista": "?", "Cosa": "O", "Rara": "HUMAN", "Larga": "O"}
    assert found_types(tmp_path) == expected


def test_links_alone_type_by_titles(tmp_path, flags):
    build(tmp_path, ITALIAN, **flags | {"source": (), "min_votes": 30})
    assert found_types(tmp_path).items() >= {"Città": "LOC", "Donna": "PER"}.items()


def test_an_english_wiki_is_its_own_source(tmp_path, flags):
    sentences, _ = build(tmp_path, flags["source"], teacher=flags["teacher"], min_votes=20)
    assert (len(sentences), sentences[0]) == (20, "0 in Lima/B-LOC .")


def test_too_few_votes_is_an_error_with_its_cure(tmp_path, flags):
    with pytest.raises(InputError, match="Lower --min-votes"):
        build(tmp_path, ITALIAN, **flags | {"min_votes": 30})
    assert not (tmp_path / "out").exists()
