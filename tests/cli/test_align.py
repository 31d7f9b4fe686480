import json
import shutil
from pathlib import Path

import pytest

from tests.align.languages import bitext, lexicon, write
from xner_torch.data.alignments import read_alignments

SOURCES, TARGETS, GOLD = bitext("en", "sv", 150)


def pharaoh(gold, base=0):
    return [[f"{i + base}-{j + base}" for i, j in sorted(links)] for links in gold]


@pytest.fixture
def files(tmp_path):
    return write(tmp_path / "text", SOURCES, TARGETS)


@pytest.fixture
def align(xner):
    return lambda *arguments: xner("align", *arguments, *([] if "--aligner" in arguments else ["--aligner", "hmm"]))


def test_prints_a_line_of_links_for_each_pair(align, files):
    status, out, _ = align(*files)
    assert status == 0
    assert [line.split() for line in out.splitlines()] == pharaoh(GOLD)


def test_awkward_lines_keep_their_place(align, tmp_path):
    odd = (
        [[], ["a", "|||", "b"], ["a\rb"], ["word"] * 1000, ["a"]],
        [["a"], ["a", "|||", "b"], ["c"], ["ord"] * 900, []],
    )
    status, out, err = align(*write(tmp_path / "text", odd[0] + SOURCES, odd[1] + TARGETS), "--tokenized")
    lines = [line.split() for line in out.splitlines()]
    assert status == 0
    assert lines[5:] == pharaoh(GOLD)
    assert (lines[0], lines[1], lines[4]) == ([], ["0-0", "1-1", "2-2"], [])
    assert "does not train on 3 of" in err


def test_different_line_counts_are_both_named(align, tmp_path):
    status, out, err = align(*write(tmp_path / "text", SOURCES, TARGETS[:149]))
    assert (status, out) == (2, "")
    assert "150" in err
    assert "149" in err


def test_shifted_sides_stop_before_any_link_is_written(align, tmp_path):
    status, out, err = align(*write(tmp_path / "text", SOURCES[1:], TARGETS[:-1]))
    assert (status, out) == (2, "")
    assert "text.1: the sides are shifted from about line 1:" in err


@pytest.mark.parametrize(("flags", "stops"), [((), False), (("--source-language", "en"), True), (("--save",), True)])
def test_swapped_sides_stop_where_the_order_matters(align, tmp_path, flags, stops):
    sample = Path(__file__).parents[2] / "xner_torch" / "sample"
    files = [shutil.copy(sample / f"bitext.{side}", tmp_path / name) for side, name in (("es", "a"), ("en", "b"))]
    status, _, err = align(*files, *flags, *([tmp_path / "saved"] if "--save" in flags else []))
    assert (status, "the sides are swapped from line 1" in err) == (2 * stops, stops)


def test_a_saved_aligner_links_one_new_pair_of_raw_text(align, files, tmp_path):
    align(*files, "--save", tmp_path / "saved")
    new = write(tmp_path / "new", [[*SOURCES[0], "(Lima)."]], [[*TARGETS[0], "(Lima)."]])
    links, tokens = tmp_path / "links", tmp_path / "tokens"
    flags = "--output", links, "--tokens", tokens, "--probabilities", "--no-tokenized"
    assert align(*new, "--aligner", tmp_path / "saved", *flags)[:2] == (0, "")
    assert tokens.read_text() == f"{' '.join(SOURCES[0])} ( Lima ) .\t{' '.join(TARGETS[0])} ( Lima ) .\n"
    assert read_alignments(links)[0].sure == GOLD[0] | {(len(SOURCES[0]) + k,) * 2 for k in range(4)}
    assert all(0.4 <= float(item.split(":")[1]) <= 1 for item in links.read_text().split())


@pytest.mark.parametrize("base", [0, 1])
def test_gold_for_the_first_pairs_is_scored(align, files, tmp_path, base):
    status, out, _ = align(*files, "--gold", *write(tmp_path / "gold", pharaoh(GOLD[:20], base)))
    assert (status, json.loads(out)) == (0, {"pairs": 20, "precision": 1, "recall": 1, "aer": 0})


def test_gold_counts_the_words_of_raw_text_by_spaces(align, tmp_path):
    sources, targets = (
        [[f'"{words[0]}', *words[1:-1], f'{words[-1]}."'] for words in side] for side in (SOURCES, TARGETS)
    )
    _, out, _ = align(*write(tmp_path / "text", sources, targets), "--gold", *write(tmp_path / "gold", pharaoh(GOLD)))
    assert json.loads(out)["aer"] < 0.1


def test_a_giza_file_is_both_text_and_gold(align, tmp_path):
    path = tmp_path / "A3.final"
    header = "# Sentence pair (1) source length 2 target length 2 alignment score : 0.1"
    path.write_text(f"{header}\nLima Peru\nNULL ({{ }}) Lima ({{ 1 }}) Peru ({{ 2 }})\n")
    assert json.loads(align(path, "--gold", path)[1])["aer"] == 0


def test_gold_beside_its_sentences_follows_the_languages(align, tmp_path):
    rows = zip(TARGETS, SOURCES, pharaoh([{(j, i) for i, j in links} for links in GOLD]), strict=True)
    lines = ["sv\ten\tlinks", *("\t".join(map(" ".join, row)) for row in rows)]
    for name, kept in ("all.tsv", lines), ("gold.tsv", lines[:21]):
        (tmp_path / name).write_text("\n".join(kept) + "\n")
    flags = "--source-language", "sv", "--target-language", "en", "--gold", tmp_path / "gold.tsv"
    assert json.loads(align(tmp_path / "all.tsv", *flags)[1])["aer"] == 0


def test_gold_past_the_end_of_a_sentence_names_the_line(align, files, tmp_path):
    status, _, err = align(*files, "--gold", *write(tmp_path / "gold", pharaoh([*GOLD[:2], {(0, 50)}])))
    assert status == 2
    assert "line 3" in err


def test_transfer_flags(align, tmp_path):
    bridge = write(tmp_path / "bridge", *bitext("en", "da", 150)[:2])
    dictionary = write(tmp_path / "dictionary", *bitext("da", "sv", 150)[:2])
    text = write(tmp_path / "text", SOURCES[:3], TARGETS[:3])
    _, out, _ = align(*text, "--bridge", *bridge, "--dictionary", *dictionary, "--transfer", "glosses-l")
    assert [line.split() for line in out.splitlines()] == pharaoh(GOLD[:3])


def test_xner_train_projects_plain_tags_through_a_bridge(xner, tmp_path):
    def tagged(name, language, sentences):
        tags = {word: ("NOUN", "VERB", "ADJ")[k % 3] for k, word in enumerate(lexicon(language))}
        (tmp_path / name).write_text("".join("".join(f"{w} {tags[w]}\n" for w in words) + "\n" for words in sentences))
        return tmp_path / name

    common = "--encoder", "features", "--scheme", "plain", "--threads", "1"
    assert xner("train", "--train", tagged("en.conll", "en", SOURCES), "--output", tmp_path / "en", *common)[0] == 0
    status, _, err = xner(
        *("train", "--bitext", *write(tmp_path / "text", SOURCES[:8], TARGETS[:8]), "--aligner", "hmm"),
        *("--bridge", *write(tmp_path / "bridge", *bitext("en", "da", 150)[:2]), "--transfer", "param-l"),
        *("--dictionary", *write(tmp_path / "dictionary", *bitext("da", "sv", 150)[:2])),
        *("--teacher", tmp_path / "en", "--test", tagged("sv.conll", "sv", [words[::-1] for words in TARGETS[:8]])),
        *("--loss", "project", "--output", tmp_path / "sv", *common),
    )
    assert status == 0, err
    assert json.loads((tmp_path / "sv" / "metrics.json").read_text())["test"]["accuracy"] > 0.95


def test_nothing_is_overwritten_unasked_and_no_input_ever(align, files, tmp_path):
    output = tmp_path / "links"
    output.write_text("mine")
    assert align(*files, "--output", output)[0] == 2
    assert align(*files, "--output", output, "--tokens", output, "--overwrite")[0] == 2
    assert output.read_text() == "mine"
    assert align(*files, "--output", files[0], "--overwrite")[0] == 2
    assert align(*files, "--save", tmp_path / "new", "--output", tmp_path / "new" / "links")[0] == 2
    assert not (tmp_path / "new").exists()
    assert align(*files, "--output", output, "--overwrite")[0] == 0
    assert len(output.read_text().splitlines()) == 150


def test_a_copied_pair_is_left_out_of_training_but_gets_links(align, tmp_path):
    text = write(tmp_path / "text", [*SOURCES, SOURCES[0]], [*TARGETS, SOURCES[0]])
    _, out, err = align(*text, "--save", tmp_path / "saved")
    assert "left out of training: 1 with the same text on both sides: line 151" in err
    assert len(out.splitlines()) == 151
    assert align(*text, "--aligner", tmp_path / "saved") == (0, out, "")


def test_a_saved_aligner_is_an_input_too(align, files, tmp_path):
    saved = tmp_path / "saved"
    links = align(*files, "--save", saved)[1]
    assert align(*files, "--aligner", saved, "--output", saved / "model.json", "--overwrite")[0] == 2
    assert align(*files, "--aligner", saved, "--output", saved / "links")[0] == 0
    assert (saved / "links").read_text() == links


def test_an_encoder_that_cannot_be_loaded_is_named(align, files, tmp_path):
    status, _, err = align(*files, "--aligner", "ensemble", "--alignment-model", tmp_path)
    assert status == 2
    assert f"Cannot load the alignment model {str(tmp_path)!r}" in err


@pytest.mark.parametrize(("precision", "dtype"), [("fp32", "torch.float32"), ("bf16", "torch.bfloat16")])
def test_the_encoder_runs_with_the_given_threads_and_precision(align, tmp_path, tiny_bert, precision, dtype):
    import torch

    seen = set()

    def record(module, _, output):
        if isinstance(module, torch.nn.Linear):
            seen.add((torch.get_num_threads(), str(output.dtype)))

    text = write(tmp_path / "text", SOURCES[:1], TARGETS[:1])
    flags = "--alignment-model", tiny_bert, "--threads", "3", "--precision", precision
    with torch.nn.modules.module.register_module_forward_hook(record):
        assert align(*text, "--aligner", "ensemble", *flags)[0] == 0
    assert seen == {(3, dtype)}


@pytest.mark.parametrize("flags", ["--device cpu", "--precision bf16", "--alignment-model other", "--separator tab"])
def test_a_setting_without_effect_is_refused(align, files, flags):
    status, _, err = align(*files, *flags.split())
    assert status == 2
    assert f"{flags.split()[0]} has no effect" in err


def test_probabilities_need_an_output(align, files, tmp_path):
    gold = write(tmp_path / "gold", pharaoh(GOLD))
    assert "--probabilities has no effect" in align(*files, "--gold", *gold, "--probabilities")[2]


def test_a_threshold_takes_effect_even_at_its_default_value(align, tmp_path):
    flags = *write(tmp_path / "text", SOURCES[:12], TARGETS[:12]), "--aligner", "ibm1"
    posterior = align(*flags, "--symmetrize", "posterior")[1]
    assert align(*flags, "--link-threshold", "0.4")[1] == posterior != align(*flags)[1]


def test_saving_again_deletes_no_file_of_the_user(align, files, tmp_path):
    align(*files, "--save", tmp_path / "saved")
    (tmp_path / "saved" / "notes.txt").write_text("mine")
    assert align(*files, "--save", tmp_path / "saved", "--overwrite")[0] == 2
    assert (tmp_path / "saved" / "notes.txt").read_text() == "mine"


def test_base_without_gold_is_refused(align, files):
    status, _, err = align(*files, "--base", "1")
    assert status == 2
    assert "always written from 0" in err


def test_the_swedish_gold_alone_beats_the_paper(align, shared_data):
    source, target, gold = (shared_data / "alignment" / "en-sv" / f"test.{name}.naacl" for name in ("en", "sv", "ensv"))
    assert json.loads(align(source, target, "--gold", gold)[1])["aer"] < 0.33
