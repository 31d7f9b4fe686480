import pytest

from tests.align.languages import bitext, error_rate, write
from xner_torch import InputError
from xner_torch.align import AlignOptions, build_aligner, save_aligner
from xner_torch.align.transfer import transfer

SOURCES, TARGETS, GOLD = bitext("en", "sv", 8)
BRIDGE, DICTIONARY = bitext("en", "da", 150)[:2], bitext("da", "sv", 150)[:2]


def options(folder, aligner, method, bridge=BRIDGE, dictionary=DICTIONARY):
    words = () if method in ("cat-l", "l") else write(folder / "dictionary", *dictionary)
    return AlignOptions(aligner=aligner, bridge=write(folder / "bridge", *bridge), dictionary=words, transfer=method)


@pytest.fixture(params=["ibm1", "hmm", "ibm4"])
def name(request):
    if request.param == "ibm4":
        pytest.importorskip("thot")
    return request.param


@pytest.mark.parametrize("method", ["tr-l", "l-tr", "glosses-l", "param-l"])
def test_a_dictionary_carries_the_bridge_over_and_is_saved_with_it(tmp_path, name, method):
    assert error_rate(build_aligner(AlignOptions(aligner=name), SOURCES, TARGETS), SOURCES, TARGETS, GOLD) > 0.1
    aligner = build_aligner(options(tmp_path, name, method), SOURCES, TARGETS)
    assert error_rate(aligner, SOURCES, TARGETS, GOLD) < 0.03
    save_aligner(aligner, tmp_path / "saved")
    assert error_rate(build_aligner(AlignOptions(aligner=str(tmp_path / "saved"))), *bitext("en", "sv", 20, 1)) < 0.03


@pytest.mark.parametrize("method", ["cat-l", "l"])
def test_without_a_dictionary_the_bridge_helps_a_dialect(tmp_path, name, method):
    sources, targets, gold = bitext("en", "da", 8, seed=1)
    assert error_rate(build_aligner(options(tmp_path, name, method), sources, targets), sources, targets, gold) < 0.03


class Recorder:
    def __init__(self, sources, targets):
        self.text = [" ".join(words) for words in sources], [" ".join(words) for words in targets]
        self.dictionary = None

    def translated(self, dictionary):
        self.dictionary = dictionary
        return self


@pytest.mark.parametrize(
    ("method", "sources", "targets", "glossed"),
    [
        ("cat-l", ["not Ann", "not Bo"], ["Inte Ann", "ikke Bo"], False),
        ("tr-l", ["not Ann", "not Bo"], ["Inte Ann", "inte Bo"], False),
        ("l-tr", ["not Ann", "not Bo"], ["ikke Ann", "ikke Bo"], True),
        ("l", ["not Bo"], ["ikke Bo"], False),
        ("glosses-l", ["not Bo"], ["ikke Bo"], True),
        ("param-l", ["not Bo"], ["ikke Bo"], False),
    ],
)
def test_each_method_trains_on_what_table_1_says(method, sources, targets, glossed):
    to_target, to_bridge = {"ikke": {"ej": 0.2, "inte": 0.8}}, {"inte": {"ikke": 1.0}}
    pairs, bridge = ([["not", "Ann"]], [["Inte", "Ann"]]), ([["not", "Bo"]], [["ikke", "Bo"]])
    model, glosses = transfer(method, Recorder, pairs, bridge, to_target, to_bridge)
    assert model.text == (sources, targets)
    assert glosses == ({"inte": "ikke"} if glossed else {})
    assert model.dictionary == (to_target if method == "param-l" else None)


def test_translated_parameters_are_shared_out():
    model = build_aligner(AlignOptions(aligner="hmm"), [["not", "Bo"]] * 9, [["ikke", "Bo"]] * 9).model
    old, new = (m.directions[0].lexicon for m in (model, model.translated({"ikke": {"ej": 0.25, "inte": 0.75}})))
    assert new.target.words == ["ej", "inte", "bo"]
    assert new.counts.toarray()[0, :2] == pytest.approx([0.25 * old.counts[0, 0], 0.75 * old.counts[0, 0]])
    assert new.counts[1, 2] == old.counts[1, 1]


@pytest.mark.parametrize("flag", ["bridge", "dictionary"])
def test_swapped_files_are_refused(tmp_path, flag):
    swapped = {flag: {"bridge": BRIDGE, "dictionary": DICTIONARY}[flag][::-1]}
    with pytest.raises(InputError, match=f"sides of --{flag} are swapped"):
        build_aligner(options(tmp_path, "hmm", "l-tr", **swapped), SOURCES, TARGETS)


def test_a_shifted_bridge_is_refused(tmp_path):
    sources, targets, _ = bitext("en", "da", 400)
    with pytest.raises(InputError, match=r"bridge\.1: the sides are shifted from about line 1:"):
        build_aligner(options(tmp_path, "hmm", "l", (sources[1:], targets[:-1])), SOURCES, TARGETS)
