import random
import re
import shutil
from html.parser import HTMLParser

import pytest

from tests.tiny import BITEXT, write_conll
from xner_torch.data import Sentence, spans_of
from xner_torch.evaluation import report, score
from xner_torch.evaluation.errors import Tagged, analysis
from xner_torch.training import SAMPLE
from xner_torch.training.resolve import resolve


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.parts = set(), set(), []
        self.feed(html)
        self.text = " ".join(" ".join(self.parts).split())
        self.sections = re.findall(r'<section id="(\w+)"', html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(attributes)

    def handle_data(self, data):
        self.parts.append(data)


@pytest.fixture
def page(xner):
    def run(*arguments):
        status, out, err = xner("report", *arguments, "--output", "-")
        assert status == 0, err
        return Page(out)

    return run


def test_a_run_gets_every_section_and_needs_nothing_else(page, sample_run):
    found = page(sample_run.output)
    assert found.sections == ["scores", "confusions", "calibration", "training", "alignments", "errors"]
    assert f"F1 {100 * sample_run.metrics['test']['f1']:.1f} 95% interval" in found.text
    assert "model-labelled" in found.text
    assert not found.tags & {"script", "link", "img", "iframe"}
    assert all(value.startswith("#") for name, value in found.attributes if name.endswith(("href", "src")))
    assert str(sample_run.output.parent) not in found.text


def test_raw_text_shows_what_was_found_and_doubted(sample_run, tmp_path):
    (tmp_path / "raw.txt").write_text("La ministra Ana Ruiz vive en Lima.\nHoy llueve en Lima.\n")
    report(sample_run.tagger, tmp_path / "raw.txt", tmp_path / "page.html")
    found = Page((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert (found.sections, "Lima 2" in found.text, "The least sure" in found.text) == (["found"], True, True)
    assert not re.search(r"\d\.\d", found.text.partition("What was found")[2].partition("From all over")[0])


def test_tokens_and_types_stay_text(page, tmp_path):
    gold = write_conll(tmp_path / "<i>", *["<script>/B-<img> زار الوزير/B-PER مدينة دبي/B-LOC"] * 2)
    predicted = write_conll(tmp_path / "<video>", *["<script> زار/B-PER الوزير/I-PER مدينة/B-<img> دبي/B-PER"] * 2)
    for found in page(gold, predicted), page(gold):
        assert not found.tags & {"script", "img", "video"}
        assert "<script>" in found.text
        assert ("dir", "rtl") in found.attributes
    assert "1 missed, 1 with wrong edges, 1 spurious, 1 of the wrong type" in page(gold, predicted).text


@pytest.mark.parametrize("seed", range(10))
def test_the_confusions_add_up_to_the_scores(seed):
    rng, tags = random.Random(seed), ["O", "O", "B-PER", "I-PER", "B-LOC"]
    gold, guess = ([rng.choices(tags, k=6) for _ in range(30)] for _ in range(2))
    tagged = [
        Tagged(Sentence(list("abcdef")), dict.fromkeys(spans_of(p)), spans_of(g))
        for g, p in zip(gold, guess, strict=True)
    ]
    matrix, scores = analysis(tagged)["matrix"], score(gold, guess)["types"]
    for number, (name, cells) in enumerate(matrix[:-1]):
        assert (sum(cells), cells[number] / sum(cells)) == (scores[name]["support"], scores[name]["recall"])


def test_a_long_sentence_is_cut_around_its_error(page, tmp_path):
    gold, predicted = (
        write_conll(tmp_path / tag, f"{'uno ' * 400}Lima/{tag} {'dos ' * 400}") for tag in ("B-LOC", "B-PER")
    )
    text = page(gold, predicted).text
    assert ("… uno" in text, "Lima PER dos" in text, text.count("dos") < 200) == (True, True, True)


def test_a_run_whose_files_are_gone_shows_what_it_stored(page, sample_run, tmp_path):
    folder = shutil.copytree(sample_run.output, tmp_path / "run")
    (folder / "config.yaml").write_text(f"encoder: features\nbitext: [{tmp_path}/a, {tmp_path}/b]\ntest: {tmp_path}/c")
    found = page(folder)
    assert (found.sections, "No alignments are drawn" in found.text) == (["scores", "training"], True)
    (folder / "tagger.json").unlink()
    assert "has not finished" in page(folder, "--pairs", 0).text


def test_mistakes_leave_no_page(xner, sample_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sample_run.tagger.save_pretrained("tagger")
    gold, other = SAMPLE / "test.conll", SAMPLE / "english.conll"
    for arguments, message in (["tagger"], "Add a FILE"), ([gold, other], "tokens differ"), (["absent"], "absent"):
        status, _, err = xner("report", *arguments)
        assert (status, message in err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["tagger"]
    assert xner("report", "tagger", gold)[0] == 0
    assert "report.html exists" in xner("report", "tagger", gold)[2]
    shutil.copy(gold, "gold")
    assert "another of this" in xner("report", "tagger", "gold", "--output", "gold", "--overwrite")[2]


def test_only_sentences_of_a_file_have_a_line_number(page, sample_run, tmp_path):
    shutil.copytree(sample_run.output, tmp_path / "run")
    config = resolve(tmp_path / "run/config.yaml", bitext=BITEXT)
    (tmp_path / "run/config.yaml").write_text(config.to_yaml())
    text = page(tmp_path / "run", "--pairs", 0).text
    assert "From all over the text" in text and "Line 0" not in text
    assert "Line 1 " in page(write_conll(tmp_path / "tagged.conll", "Ana/B-PER vive")).text
