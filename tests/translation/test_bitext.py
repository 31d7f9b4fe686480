import pytest

from tests.translation.toys import foreign, sentences, write_lines, write_tagged
from xner_torch import InputError, InputWarning
from xner_torch.training import train

FAST = {"encoder": "features", "table_bits": 14, "epochs": 8, "threads": 1}
ENGLISH = [" ".join(words) for words, _ in sentences(200, 5)]


def test_raw_text_becomes_a_bitext(aligner, teacher, labels, tmp_path):
    held_out = " ".join(line.split("\t")[0] for line in labels["test"].read_text().split("\n\n")[0].splitlines())
    text = write_lines(tmp_path / "raw.txt", ["", held_out, *map(foreign, ENGLISH)])
    settings = {"translator": aligner, "translate_text": text, "teacher": teacher, "test": labels["test"]}
    with pytest.warns(InputWarning, match="1 with a sentence of --dev or --test"):
        run = train(**FAST, **settings, output=tmp_path / "run")
    assert run.metrics["test"]["f1"] > 0.95
    assert "loss: ge_soft" in (run.output / "config.yaml").read_text()
    assert not (run.output / "columns").exists()


@pytest.mark.parametrize("ready", [False, True])
def test_english_labels_are_projected_without_a_teacher(aligner, labels, tmp_path, ready):
    english = write_tagged(tmp_path / "en.conll", sentences(200, 5))
    translator = write_lines(tmp_path / "ru.txt", map(foreign, ENGLISH)) if ready else aligner
    settings = {"translator": translator, "translate_labels": english, "test": labels["test"], "max_pairs": 150}
    for idle in [{"teacher": "no/such-teacher"}, *[{"aligner": "hmm"}] * (not ready)]:
        with pytest.raises(InputError, match=f"--{next(iter(idle))} has no effect"):
            train(**FAST, **settings, **idle)
    run = train(**FAST, **settings, **{"aligner": "hmm"} if ready else {}, output=tmp_path / "run")
    assert run.metrics["test"]["f1"] > 0.95


def test_an_empty_translation_is_left_out_and_counted(teacher, tmp_path):
    text = write_lines(tmp_path / "raw.txt", map(foreign, ENGLISH))
    ready = write_lines(tmp_path / "en.txt", [ENGLISH[0], "", *ENGLISH[2:]])
    with pytest.warns(InputWarning) as caught:
        train(**FAST, translator=ready, translate_text=text, teacher=teacher, aligner="hmm", output=tmp_path / "run")
    messages = " ".join(str(each.message) for each in caught)
    assert "empty translation, the first being line 2" in messages
    assert "1 with an empty side" in messages


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"translate_text": "a"}, "need --translator"),
        ({"translator": "m"}, "--translate-text FILE"),
        ({"translator": "m", "unlabeled": "a"}, "--translate-text FILE"),
        ({"translator": "m", "translate_text": "a"}, "Add --target-language"),
        (
            {"translator": "a.txt", "translate_text": "a", "translation_features": "flags"},
            "--translation-features has no effect",
        ),
        ({"translator": "a.txt", "translate_labels": "a", "noise_model": "a"}, "--noise-model has no effect"),
    ],
)
def test_settings_that_do_not_fit(settings, message):
    with pytest.raises(InputError, match=message):
        train(**settings)
