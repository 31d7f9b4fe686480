import subprocess
import sys
import unicodedata
from dataclasses import replace
from importlib.resources import files

import pytest

from tests.align.languages import bitext, error_rate, write
from xner_torch import InputError, InputWarning
from xner_torch.align import AlignOptions, aligner_fingerprint, build_aligner, em, save_aligner, statistical
from xner_torch.data.bitext import read_bitext

SOURCES, TARGETS, GOLD = bitext("en", "sv", 150)
HMM = AlignOptions(aligner="hmm")


@pytest.fixture(scope="module")
def hmm():
    return build_aligner(HMM, SOURCES, TARGETS)


@pytest.fixture(scope="module", params=["ibm1", "hmm", "ibm4"])
def aligner(request):
    if request.param == "ibm4":
        pytest.importorskip("thot")
    return build_aligner(AlignOptions(aligner=request.param), SOURCES, TARGETS)


def positions(aligner, source, target):
    (links,) = aligner.align([source], [target])
    return [link[:2] for link in links]


def test_finds_the_links_of_seen_and_new_pairs(aligner):
    assert error_rate(aligner, SOURCES, TARGETS, GOLD) < 0.03
    assert error_rate(aligner, *bitext("en", "sv", 30, seed=1)) < 0.03
    for links in aligner.align(SOURCES, TARGETS):
        assert links == sorted(links)
        assert all(0 < link.probability <= 1 for link in links)


def test_empty_sides_keep_their_place(aligner):
    links = list(aligner.align([[], SOURCES[0], ["a"], []], [["b"], TARGETS[0], [], []]))
    assert links == [[], *aligner.align(SOURCES[:1], TARGETS[:1]), [], []]
    assert list(aligner.align([[]], [[]])) == [[]]
    assert list(aligner.align([], [])) == []


def test_a_word_never_seen_is_linked_by_its_place(hmm):
    source, target = [*SOURCES[0], "qqq", *SOURCES[1]], [*TARGETS[0], "zzz", *TARGETS[1]]
    assert (len(SOURCES[0]), len(TARGETS[0])) in positions(hmm, source, target)


def test_new_names_are_linked_by_spelling_against_the_word_order():
    some_far_jumps = [words if k % 4 else words[::-1] for k, words in enumerate(TARGETS)]
    hmm = build_aligner(HMM, SOURCES, some_far_jumps)
    source, target = ["Buhari", "Okonjo", *SOURCES[0], "1984"], ["1984", *TARGETS[0], "Оконджо", "Buhariya"]
    assert {(0, len(target) - 1), (1, len(target) - 2), (len(source) - 1, 0)} <= {*positions(hmm, source, target)}


def test_names_link_in_three_hundred_pairs_of_real_language():
    sample = read_bitext([str(files("xner_torch") / "sample" / f"bitext.{side}") for side in ("en", "es")])
    sources, targets = sample.sources[:300], sample.targets[:300]
    found = []
    for source, target, links in zip(
        sources, targets, build_aligner(HMM, sources, targets).align(sources, targets), strict=True
    ):
        names = [word for word in source if word.istitle() and source.count(word) == target.count(word) == 1]
        found += [(source.index(name), target.index(name)) in {link[:2] for link in links} for name in names]
    assert len(found) > 100
    assert sum(found) > 0.98 * len(found)


def test_case_and_unicode_form_make_no_difference():
    targets = [[word.replace("a", "ẹ́") for word in words] for words in TARGETS]
    aligner = build_aligner(HMM, SOURCES, targets)
    other = [[unicodedata.normalize("NFD", word).upper() for word in words] for words in targets]
    assert list(aligner.align(SOURCES, other)) == list(aligner.align(SOURCES, targets))


def test_links_depend_neither_on_threads_nor_on_other_pairs(monkeypatch):
    monkeypatch.setattr(em, "CELLS_PER_BATCH", 300)
    monkeypatch.setattr(statistical, "CELLS_PER_BLOCK", 1000)
    one, three = (build_aligner(HMM, SOURCES, TARGETS, threads) for threads in (1, 3))
    links = list(one.align(SOURCES, TARGETS))
    assert links == list(three.align(SOURCES, TARGETS))
    assert links[70:71] == list(one.align(SOURCES[70:71], TARGETS[70:71]))


def test_long_and_lopsided_pairs_are_counted_and_not_trained_on_but_aligned(hmm):
    long_source, long_target = ([word for words in side for word in words] * 2 for side in (SOURCES, TARGETS))
    sources, targets = [*SOURCES, long_source, ["a"], []], [*TARGETS, long_target, ["b"] * 40, ["c"]]
    with pytest.warns(InputWarning, match="does not train on 3 of the sentence pairs, the first being pair 151"):
        aligner = build_aligner(HMM, sources, targets)
    links = list(aligner.align(sources, targets))
    assert links[:150] == list(hmm.align(SOURCES, TARGETS))
    assert len(long_source) > 1900
    assert sum(abs(i - j) <= 1 for i, j, _ in links[150]) > 0.95 * len(long_source)


def test_a_pair_beyond_the_model_gets_a_warning_and_no_links(aligner):
    words = ["a"] * (aligner.model.max_words + 1)
    with pytest.warns(InputWarning, match="1 of 2 pairs, the first being pair 1, get no links"):
        first, second = aligner.align([words, SOURCES[0]], [words, TARGETS[0]])
    assert first == []
    assert second == next(aligner.align(SOURCES[:1], TARGETS[:1]))


def test_a_trained_aligner_refuses_swapped_sides(hmm):
    with pytest.raises(InputError, match="are swapped"):
        list(hmm.align(TARGETS, SOURCES))


def test_symmetrisations_and_thresholds_are_ordered():
    sources, targets = SOURCES[:12], TARGETS[:12]

    def links(**flags):
        found = build_aligner(AlignOptions(aligner="ibm1", **flags), sources, targets).align(sources, targets)
        return {(pair, *link[:2]) for pair, links in enumerate(found) for link in links}

    assert links(symmetrize="intersection") < links(symmetrize="grow-diag-final-and") < links(symmetrize="union")
    assert links(link_threshold=0.8) < links(symmetrize="posterior") < links(link_threshold=0.1)


@pytest.mark.parametrize(
    ("sources", "targets", "message"),
    [
        (SOURCES, TARGETS[1:], "150 source sentences but 149"),
        (["a b"], ["c d"], "list of words"),
        ([], [], "No sentence pair"),
        ([["a"]], [[]], "No sentence pair"),
    ],
)
def test_unusable_pairs_are_refused(sources, targets, message):
    with pytest.raises(InputError, match=message):
        build_aligner(HMM, sources, targets)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"aligner": "giza"}, "neither a folder"),
        ({"symmetrize": "grow"}, "Choose from"),
        ({"link_threshold": 0}, "above 0"),
        ({"link_threshold": float("nan")}, "above 0"),
        ({"link_threshold": 0.5, "symmetrize": "union"}, "no use for --link-threshold"),
        ({"aligner": "embedding", "symmetrize": "union"}, "takes no --symmetrize"),
        ({"aligner": "ensemble", "symmetrize": "union"}, "Drop --symmetrize, or use --aligner hmm"),
        ({"transfer": "cat-l"}, "Add --bridge"),
        ({"dictionary": (__file__,)}, "Add --bridge"),
        ({"bridge": (__file__,)}, "needs --dictionary"),
        ({"bridge": (__file__,), "dictionary": (__file__,), "transfer": "l"}, "uses no --dictionary"),
        ({"bridge": (__file__,), "transfer": "l", "aligner": "embedding"}, "Use --aligner hmm"),
        ({"bridge": (__file__,) * 3, "transfer": "l"}, "not 3"),
        ({"bridge": (__file__, "absent.da"), "transfer": "l"}, "absent.da does not exist"),
        ({"bridge": ("-",), "transfer": "l"}, "does not exist"),
    ],
)
def test_bad_options_are_refused(flags, message):
    with pytest.raises(InputError, match=message):
        replace(HMM, **flags).check()


def test_ibm4_without_its_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "thot", None)
    with pytest.raises(InputError, match=r"xner-torch\[ibm4\]"):
        AlignOptions(aligner="ibm4").check()


def test_the_fingerprint_follows_options_files_and_folders(tmp_path, hmm):
    bridged = replace(HMM, bridge=write(tmp_path / "bridge", SOURCES, TARGETS), transfer="l")
    saved = AlignOptions(aligner=str(tmp_path / "saved"))
    save_aligner(hmm, saved.aligner)
    every = [HMM, replace(HMM, aligner="ibm1"), replace(HMM, link_threshold=0.5), bridged, saved]
    before = list(map(aligner_fingerprint, every))
    write(tmp_path / "bridge", SOURCES[1:], TARGETS[1:])
    save_aligner(build_aligner(HMM, SOURCES[1:], TARGETS[1:]), saved.aligner, overwrite=True)
    after = list(map(aligner_fingerprint, every))
    assert before[:3] == after[:3]
    assert len({*before, *after}) == 7


def test_statistical_aligners_do_not_import_torch():
    code = "import sys, xner_torch.cli.align; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
