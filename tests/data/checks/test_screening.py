import gzip
import random
import re
from dataclasses import replace
from importlib.resources import files

import pytest

from tests.align.languages import write
from xner_torch import InputError
from xner_torch.data import Bitext, read_bitext
from xner_torch.data.bitext import Pair
from xner_torch.data.checks import screen, screened, screening

SAMPLE = read_bitext([str(files("xner_torch") / "sample" / f"bitext.{side}") for side in ("en", "es")])
EN, ES = SAMPLE.sources, SAMPLE.targets
BROKEN = {
    "missing line": (EN, [*ES[:50], *ES[51:], ES[0]], "shifted", 51),
    "extra line": (EN, [*ES[:50], ES[-1], *ES[50:-1]], "shifted", 51),
    "shift near the end": (EN, [*ES[:470], *ES[471:], ES[0]], "shifted", 471),
    "far shift": (EN, ES[:200] + ES[300:] + ES[200:300], "do not translate", 201),
    "shuffled": (EN, random.Random(0).sample(ES, len(ES)), "do not translate", 1),
    "swapped": (ES, EN, "swapped", 1),
    "swapped early": (EN[:50] + ES[50:], ES[:50] + EN[50:], "swapped", 51),
    "swapped late": (EN[:350] + ES[350:], ES[:350] + EN[350:], "swapped", 351),
}


def left_out(reasons):
    return {number for number, reason in enumerate(reasons) if reason}


def named_line(error):
    return int(re.search(r"line (\d+)", str(error))[1])


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_bitext_is_refused_with_its_name_and_line(fault):
    sources, targets, cause, line = BROKEN[fault]
    with pytest.raises(InputError, match=rf"^a\.txt \+ b\.txt: .*{cause}") as caught:
        screen(Bitext(sources, targets, "a.txt + b.txt"))
    assert abs(named_line(caught.value) - line) <= 3


def test_isolated_bad_pairs_are_left_out():
    sources, targets = EN.copy(), ES.copy()
    targets[10] = sources[10]
    sources[20], targets[20] = targets[20], sources[20]
    targets[100:130] = ES[101:131]
    wrong = range(200, 500, 10)
    for number in wrong:
        targets[number] = ES[number - 155]
    reasons = screen(Bitext(sources, targets))
    assert (reasons[10], reasons[20], reasons[115]) == (screening.COPIED, screening.SWAPPED, screening.SLIPPED)
    assert len(left_out(reasons) & {*wrong}) >= 0.6 * len(wrong)
    assert len(left_out(reasons) - {10, 20, *range(100, 130), *wrong}) <= 5


@pytest.mark.parametrize("pairs", [0, 1, 5, 30, 500])
def test_the_sample_passes(pairs):
    assert screen(Bitext(EN[:pairs], ES[:pairs])) == [""] * pairs


def test_a_stream_is_screened_in_blocks_as_the_whole_is(monkeypatch):
    monkeypatch.setattr(screening, "BLOCK", 150)
    monkeypatch.setattr(screening, "_OVERLAP", 100)

    def streamed(targets):
        pairs = ((Pair(*sides, n + 1, None), n) for n, sides in enumerate(zip(EN, targets, strict=True)))
        return [(number, reason) for _, number, reason in screened(pairs, SAMPLE)]

    targets = [*ES[:160], EN[160], *ES[161:]]
    assert streamed(targets) == list(enumerate(screen(replace(SAMPLE, targets=targets))))
    with pytest.raises(InputError, match="shifted") as caught:
        streamed([*ES[:290], *ES[291:], ES[0]])
    assert abs(named_line(caught.value) - 291) <= 3


@pytest.mark.parametrize("command", ["check", "align", "train --config offline --output run --bitext"])
def test_files_of_unequal_length_are_refused_with_the_line_where_they_part(xner, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    status, _, err = xner(*command.split(), *write(tmp_path / "text", EN, ES[:50] + ES[51:]))
    assert status == 2
    assert re.search(r"has 500 lines but .* has 499\. .* part at about line 5\d\.", err)


@pytest.mark.parametrize("fault", ["missing line", "swapped"])
def test_training_stops_and_check_gives_the_same_message(xner, tmp_path, fault):
    paths = write(tmp_path / "text", *BROKEN[fault][:2])
    status, _, err = xner("train", "--config", "offline", "--bitext", *paths, "--output", tmp_path / "run")
    assert status == 2
    assert BROKEN[fault][2] in (message := err.rpartition("error: ")[2])
    assert message in xner("check", *paths)[2]


@pytest.mark.parametrize("name", ["en-yo/news.yo", "en-ha/news.ha", "en-zh/news.zh", "en-el/europarl.el"])
def test_real_bitexts_pass(shared_data, name):
    target = shared_data / "bitext" / name
    sides = (path.read_text("utf-8").split("\n")[:3000] for path in (target.with_suffix(".en"), target))
    assert len(left_out(screen(Bitext(*(list(map(str.split, side)) for side in sides))))) < 150


def test_names_that_are_no_language_do_not_make_a_swap():
    assert not any(screen(replace(SAMPLE, source_language="first", target_language="second")))


def test_a_sorted_word_list_passes_though_neighbours_begin_alike(shared_data):
    titles = gzip.decompress((shared_data / "wikipedia" / "titles" / "de-en.tsv.gz").read_bytes()).decode()
    entries = sorted(re.findall(r"(?m)^([^\s_]+)\t([^\s_]+)$", titles), key=lambda entry: entry[1])
    german, english = ([[word] for word in side] for side in zip(*entries, strict=True))
    assert len(english) > 20_000
    assert not any(screen(Bitext(english, german)))
