import pytest

from xner_torch.data import InputError, InputWarning, ReadOptions, Sentence
from xner_torch.data.name_list import NameList

NAMES = [("Ana", "PER"), ("Ana Ruiz", "PER"), ("Lima", "LOC"), ("Lima", "ORG"), ("Lunes", "O"), ("EE. UU.", "LOC")]


def gazetteer(tmp_path, text, options=ReadOptions()):  # noqa: B008
    (tmp_path / "names").write_text(text, encoding="utf-8")
    return NameList.read(tmp_path / "names", options)


@pytest.mark.parametrize("row", ["{0}\t{1}\n", "{1}\t{0}\r\n", '"{0}",{1}\n', "{0};B-{1}\n"])
@pytest.mark.parametrize("header", [False, True])
def test_the_longest_name_matches_in_any_layout(tmp_path, row, header):
    rows = [("name", "type")] * header + NAMES
    names = gazetteer(
        tmp_path, "".join(row.format(*cells) for cells in rows).replace("B-O\n", "O\n").replace("B-t", "t")
    )
    tags = names.label(Sentence(["Lunes", "Ana", "Ruiz", "Lima", "ana", "Anaconda", "EE.UU", ".", "Ana"])).tags
    assert tags == ["O", "B-PER", "I-PER", "B-LOC|B-ORG", "?", "?", "B-LOC", "I-LOC", "B-PER"]


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ("Label\tORG\nAna\tPER\n", "B-ORG B-PER ? ?"),
        ("NATO\tOrg\nUN\tPlace\n", "? ? B-Org ?"),
        ("person\tAna\nplace\tLima\n", "? B-person ? ?"),
        ("club\tAna\nclub\tNATO\nclub\tLima\n", "? B-club B-club ?"),
        ('"Ana"\t"PER"\n', "? B-PER ? ?"),
        ("sep=;\nEntity type;Entity\n#people\nPER | ORG;Ana\n0;Label\n", "O B-ORG|B-PER ? ?"),
        ("Ana;PER\nWashington, D.C.;LOC\n", "? B-PER ? ?"),
        ("O’Neil\tPER\n", "? ? ? B-PER"),
    ],
)
def test_lists_as_people_write_them(tmp_path, text, tags):
    assert gazetteer(tmp_path, text).label(Sentence(["Label", "Ana", "NATO", "O'Neil"])).tags == tags.split()


@pytest.mark.parametrize("top", ["nombre\ttipo", "Nombres de 2020"])
def test_a_title_or_a_header_in_any_language_is_skipped_aloud(tmp_path, top):
    with pytest.warns(InputWarning, match="line 1: .* skipped"):
        names = gazetteer(tmp_path, f"{top}\nAna\tPER\nLima\tLOC\n")
    assert names.label(Sentence(["nombre", "Ana"])).tags == ["?", "B-PER"]


def test_known_tags_stand_and_types_are_mapped(tmp_path):
    names = gazetteer(tmp_path, "北京大学\tSCHOOL\nAna\tPER\n", ReadOptions(map_types=("SCHOOL=ORG",)))
    sentence = Sentence(["北京", "大学", "Ana", "Ana", "S.A."], ["?", "?", "O", "?", "I-ORG"])
    assert names.label(sentence).tags == ["B-ORG", "I-ORG", "O", "?", "I-ORG"]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("Ana\tPER\nLima\n", "line 2: not a name and its type"),
        ("", "lists no entity"),
        ("a\tb c\n", "line 1: the type"),
        ("Lima\tLOC\nAna\t?\n", "line 2: the type"),
        ("Lima\tLOC.\n", "line 1: the type"),
        ("Lima\tLOC,ORG\n", "line 1: the type"),
        ('{"label":"PER","pattern":"Ana"}\n', "line 1: the type"),
        ("Ana\tPER\nLuis\tper\n", "line 2: the type per is also written PER"),
        ("Lima LOC\n", "line 1: not a name and its type"),
        ("".join(f"Ruiz{n}, Ana{n}\n" for n in range(30)), "30 types in 30 rows"),
    ],
)
def test_bad_rows_are_named(tmp_path, text, error):
    with pytest.raises(InputError, match=error):
        gazetteer(tmp_path, text)
