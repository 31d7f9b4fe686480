"""The whole recipe in nine languages: its test scores, what each stage adds, and text as people write it."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any
from unittest.mock import patch

from results_baseline import english, scored
from results_data import DEVELOPMENT, LANGUAGES, RESULTS, counted, f1_of, interval, kept

from xner_torch import Tagger
from xner_torch.data import Corpus, Sentence
from xner_torch.evaluation import compare_counts
from xner_torch.models.folding import unmarked
from xner_torch.models.network import Network, is_tagger
from xner_torch.pretrained import DEFAULT_ENCODER
from xner_torch.training import Run, train
from xner_torch.training.build import Round
from xner_torch.training.glance import WIDER_ENCODER
from xner_torch.training.resolve import resolve
from xner_torch.training.respelling import USUAL_SHARE
from xner_torch.training.stages import Stages

QUICK = {"aligner": "hmm", "threads": 1}
"""The default aligner would add a third to the time of each run."""
SPELLINGS: list[Callable[[str], str]] = [str, unmarked, str.lower, str.upper, str.capitalize]


def files_of(data: Path, name: str) -> dict[str, Any]:
    """The development set is named as a test set too, so that it is kept out of training and chooses nothing."""
    language = LANGUAGES[name]
    settings, raw = language.settings(data), data / "raw" / f"news.{language.code}"
    scored = [settings["test"], *([data / "ner" / DEVELOPMENT[name][0]] if name in DEVELOPMENT else [])]
    return (
        settings
        | {"test": scored, "bitext": language.bitext(data, whole=True)}
        | ({"unlabeled": raw} if raw.exists() else {})
    )


def development(data: Path, name: str) -> list[Sentence]:
    """About 12,000 words, in runs of ten sentences from all over the development set."""
    path, step = DEVELOPMENT[name]
    return [each for n, each in enumerate(LANGUAGES[name]._replace(test=path).gold(data)) if n // 10 % step == 0]


def from_english(data: Path, name: str) -> dict[str, Any]:
    """The baseline's tagger as --init. That of XLM-R reads text as it is written, which a run would inherit."""
    return {"init": english(data, encoder_of(data, name)), "respelled_share": USUAL_SHARE}


def encoder_of(data: Path, name: str) -> str:
    return resolve("best", **files_of(data, name)).stages[-1].student.encoder


def on_development(data: Path, name: str, tagger: Tagger) -> float:
    return f1_of(counted(tagger, development(data, name), LANGUAGES[name].types))


def scored_later() -> AbstractContextManager[Any]:
    """A context in which a run tags one sentence of each test set and no more. The caller scores what it needs."""
    scores = Stages.scores

    def shortened(run: Stages, network: Network, corpus: Corpus) -> dict[str, Any]:
        return scores(run, network, corpus if corpus.partial else Corpus(corpus[:1]))

    return patch.object(Stages, "scores", shortened)


def trained(data: Path, name: str) -> Path:
    """The run's folder. Each stage is timed and scored. The English one is trained once, and given as --init."""
    code, take = LANGUAGES[name].code, Stages._take

    def watched(run: Stages, now: Round, rounds: list[Round]) -> bool:
        start, taken = time.process_time(), take(run, now, rounds)
        spent = {"spent": (time.process_time() - start) / 60}
        if name in DEVELOPMENT:
            tagger = Tagger(run._network(now))
            kept(f"{code}-stage-{now.stage.name}", lambda: spent | {"f1": on_development(data, name, tagger)})
        return taken

    if not is_tagger(folder := RESULTS / f"{code}-recipe"):
        start = from_english(data, name)
        with patch.object(Stages, "_take", watched), scored_later():
            train("best", output=folder, resume=True, **start, **files_of(data, name), **QUICK)
    return folder


def tested(data: Path, name: str) -> dict[str, Any]:
    """The counts of each test sentence."""
    language = LANGUAGES[name]

    def work() -> dict[str, Any]:
        return {"counts": counted(Tagger.from_pretrained(trained(data, name)), language.gold(data), language.types)}

    return kept(f"{language.code}-recipe-test", work)["counts"]


def recipe(data: Path, name: str) -> list[str]:
    encoder, ours = encoder_of(data, name), tested(data, name)
    usual, same = (compare_counts(scored(data, name, each), ours) for each in (DEFAULT_ENCODER, encoder))
    gains = (interval(each["difference"], "+") for each in (usual, same))
    return ["XLM-R" if encoder == DEFAULT_ENCODER else "LaBSE", interval(usual["b"]), *gains]


def before_the_language(data: Path, name: str) -> float:
    """The development F1 of the English tagger."""
    place, start = f"{LANGUAGES[name].code}-stage-english", english(data, encoder_of(data, name))
    return kept(place, lambda: {"f1": on_development(data, name, Tagger.from_pretrained(start))})["f1"]


def stages(data: Path, name: str) -> list[str]:
    code, first = LANGUAGES[name].code, before_the_language(data, name)
    trained(data, name)
    features, raw = (kept(f"{code}-stage-{stage}", dict) for stage in ("features", "raw"))
    return [*(f"{each:.1f}" for each in (first, features["f1"], raw["f1"])), f"{raw['spent']:.0f}"]


def spellings(data: Path, row: str) -> list[str]:
    """A transformer is scored on every third sentence of the development sample."""
    name, encoder = row.split(", ")
    language = LANGUAGES[name]

    def work() -> dict[str, Any]:
        if encoder == "features":
            settings = files_of(data, name) | QUICK | {"encoder": "features"}
            tagger = train("best", output=RESULTS / f"{language.code}-features", resume=True, **settings).tagger
            gold = list(language._replace(test=DEVELOPMENT[name][0]).gold(data))
        else:
            tagger, gold = Tagger.from_pretrained(trained(data, name)), development(data, name)[::3]
        texts = ([Sentence(list(map(spell, each.tokens)), each.tags) for each in gold] for spell in SPELLINGS)
        return {"f1": [f1_of(counted(tagger, text, language.types)) for text in texts]}

    clean, *others = kept(f"{language.code}-spellings-{encoder}", work)["f1"]
    return [f"{clean:.1f}", *(f"{each:.1f} ({each / clean:.0%})" for each in others)]


def clean_text(data: Path, name: str) -> list[str]:
    """LaBSE after an epoch of English as it is written, and after the baseline's, which has other spellings too."""
    settings = {"train": data / "ner" / "conll2003" / "eng.train", "encoder": WIDER_ENCODER, "epochs": 1, "threads": 1}

    def work() -> dict[str, Any]:
        plain = train(output=RESULTS / "english-LaBSE-as-written", resume=True, respelled_share=0, **settings).output
        taggers = map(Tagger.from_pretrained, (plain, english(data, WIDER_ENCODER)))
        return {"f1": [on_development(data, name, tagger) for tagger in taggers]}

    return [f"{each:.1f}" for each in kept(f"{LANGUAGES[name].code}-clean-text", work)["f1"]]


def offline(data: Path, name: str) -> list[str]:
    """Features alone, on the whole development set: the bitext, then with raw text, then with an adapted teacher."""
    language = LANGUAGES[name]._replace(test=DEVELOPMENT[name][0], map_types=("DATE=O", "MISC=O"))
    pairs = language.settings(data) | {"max_pairs": 3000, "epochs": 3}
    text = {"unlabeled": data / "raw" / f"news.{language.code}", "max_sentences": 2500, "rounds": 3}
    labels = data / "ner" / "conll2003"

    def run(place: str, config: str | None = None, **settings: Any) -> Run:
        return train(config, output=RESULTS / f"offline-{place}", resume=True, threads=1, **settings)

    teacher = run("teacher", encoder="features", train=labels / "eng.train", test=labels / "eng.testa").output
    side = {"unlabeled": pairs["bitext"][0], "rounds": 2, "epochs": 2, "test": labels / "eng.testa"}
    adapted = run(f"teacher-{language.code}", init=teacher, **side).output
    runs = {"teacher": teacher}, {"teacher": teacher} | text, {"teacher": adapted} | text
    found = (run(f"{language.code}-{number}", "offline", **pairs, **own) for number, own in enumerate(runs))
    return [f"{100 * each.metrics['test']['f1']:.1f}" for each in found]
