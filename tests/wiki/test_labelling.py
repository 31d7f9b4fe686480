import pytest

from tests.wiki.wikis import build

TYPES = {"Roma": "LOC", "Ada Neri": "PER", "Medioevo": "O", "Storia di Roma": "O", "Barnet": "LOC|ORG", "Po": "?"}


def label(folder, text, title="Pagina", **options):
    return build(folder, {title: text}, TYPES, **options)[0]


def test_the_papers_labels_are_anchors_alone(tmp_path):
    text = "Nel [[Medioevo]] va a [[Roma|la capitale]] o a Roma. Poi torna."
    assert label(tmp_path, text, outside=False, mentions=False, keep="all") == [
        "Nel/? Medioevo/? va/? a/? la/B-LOC capitale/I-LOC o/? a/? Roma/? ./?",
        "Poi/? torna/? ./?",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("nel [[Medioevo]] a [[Roma]] vive 1 re.", "nel Medioevo a Roma/B-LOC vive 1 re ."),
        ("un re [[Roma|romano]] di [[Roma]]", "un re romano di Roma/B-LOC"),
        ("a [[Roma]] la Lega araba va", "a Roma/B-LOC la Lega/? araba/? va"),
        ("a [[Roma]] la Casa de la Paz, oggi", "a Roma/B-LOC la Casa/? de/? la/? Paz/? , oggi"),
        ("a [[Roma]] il [[Po]] va", "a Roma/B-LOC il Po/? va"),
        ("a [[Roma]] la [[Storia di Roma]] va", "a Roma/B-LOC la Storia/? di/? Roma/? va"),
        ("a [[Roma|Roma, Italia]] e [[Roma]]", "a Roma/? ,/? Italia/? e Roma/B-LOC"),
        ("un anti-[[Roma]] a [[Roma]]", "un anti-Roma/? a Roma/B-LOC"),
        ("va a [[Barnet|New Barnet]]", "va a New/B-LOC|B-ORG Barnet/I-LOC|I-ORG"),
        ("Poi va e poi torna a [[Roma]]", "Poi va e poi torna a Roma/B-LOC"),
        ("Ugo va e poi torna a [[Roma]]", "Ugo/? va/? e poi torna a Roma/B-LOC"),
        ("वह [[Roma|रोम]] गया।", "वह/? रोम/B-LOC गया/? ।"),
        ("ის [[Roma|რომი]] არის", "ის/? რომი/B-LOC არის/?"),
    ],
)
def test_o_is_only_for_what_can_be_no_name(tmp_path, text, expected):
    assert label(tmp_path, text) == [expected]


def test_a_capital_marks_some_entity_where_every_name_has_a_type_and_nouns_have_none(tmp_path):
    pages = {"Pagina": "Ugo va a [[Roma]] con Eva Bo e Lia.\n\n[[A]] [[B]] [[C]]"}
    types = {"Roma": "LOC", "A": "PER", "B": "ORG", "C": "MISC"}
    first, inner = "B-LOC|B-MISC|B-ORG|B-PER", "I-LOC|I-MISC|I-ORG|I-PER"
    assert build(tmp_path, pages, types)[0] == [
        f"Ugo/? va/? a Roma/B-LOC con Eva/{first} Bo/{inner} e/? Lia/{first}|{inner} ."
    ]
    for options in ({"capitals": False}, {"target_language": "de"}, {"map_types": "MISC=O"}):
        assert "Eva/? Bo/?" in build(tmp_path, pages, types, **options)[0][0]
    assert "Eva/B-LOC|B-PER" in build(tmp_path, pages, {"Roma": "LOC", "A": "PER"}, capitals=True)[0][0]


def test_later_mentions(tmp_path):
    text = "a Roma no, ma [[Ada Neri]] a [[Roma]]: da Roma, Neri e Ada Neri, non Romano, Nuova Roma, Banca di Roma"
    assert label(tmp_path, text) == [
        "a Roma/? no/? , ma Ada/B-PER Neri/I-PER a Roma/B-LOC : da Roma/B-LOC , Neri/B-PER e Ada/B-PER Neri/I-PER , "
        "non Romano/? , Nuova/? Roma/? , Banca/? di/? Roma/?"
    ]
    assert "Neri/B-PER" not in label(tmp_path, text, mentions=False)[0]


def test_an_article_mentions_its_subject_and_only_its_own_links(tmp_path):
    pages = {"Ada Neri": "'''Ada Neri''' vive a [[Roma]].", "Altra": "lei vive a Roma con Ada Neri."}
    assert build(tmp_path, pages, TYPES)[0] == ["Ada/B-PER Neri/I-PER vive a Roma/B-LOC ."]


def test_which_sentences_are_kept(tmp_path):
    text = "va a [[Roma]].\n\nva a [[Roma]] con Ugo.\n\nva via.\n* [[Roma]]"
    assert [len(label(tmp_path, text, keep=keep)) for keep in ("all", "entities", "complete")] == [4, 2, 1]
