"""Each family of translation models has its own codes for languages, and its own way to be told of them."""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any, NamedTuple

from iso639 import Lang
from iso639.exceptions import DeprecatedLanguageValue, InvalidLanguageValue

from xner_torch.data.bitext.languages import language_of
from xner_torch.errors import InputError, warn


class Request(NamedTuple):
    """How a model is asked for a pair of languages."""

    prefix: str = ""
    """Stands before each text."""
    source: str | None = None
    """For the tokenizer's src_lang."""
    first_token: int | None = None
    """Starts each translation."""


def request_for(name: str, config: Any, tokenizer: Any, source: str, target: str) -> Request:
    """Stop at a language that the model is known to lack: asked for it, most would answer in another."""
    vocabulary = tokenizer.get_vocab()
    # M2M100 lists its codes, and NLLB has a token for each.
    codes = getattr(tokenizer, "lang_code_to_id", None) or {
        token: number for token, number in vocabulary.items() if re.fullmatch(r"[a-z]{3}_[A-Z][a-z]{3}", token)
    }
    if codes and hasattr(tokenizer, "src_lang"):
        return Request(source=_choose(name, source, codes, "from"), first_token=codes[_choose(name, target, codes)])
    if config.model_type == "marian":
        return _marian(name, tokenizer, source, target)
    if marks := [match[1] for token in vocabulary if (match := re.fullmatch(r"▁?<2([a-z]{2,3}(_\w+)?)>", token))]:
        return Request(f"<2{_choose(name, target, marks)}> ")
    if config.model_type in ("t5", "mt5", "umt5"):
        return _t5(name, config, source, target)
    warn(f"{name} does not say which languages it translates, so {source} and {target} are taken on trust.")
    return Request()


def _marian(name: str, tokenizer: Any, source: str, target: str) -> Request:
    """Its tokenizer names a language or a group for each side. A model with several targets has a mark for each."""
    marks = [mark[2:-2] for mark in tokenizer.supported_language_codes]
    own_source, own_target = (_single(code) for code in (tokenizer.source_lang, tokenizer.target_lang))
    if own_source:
        _choose(name, source, [own_source], "from")
    if marks and (not own_target or _matches(target, marks)):
        return Request(f">>{_choose(name, target, marks)}<< ")
    if own_target:
        _choose(name, target, [own_target])
    return Request()


def _single(code: str | None) -> str | None:
    return code if code and code != "mul" and re.fullmatch("[a-z]{2,3}", code) else None


def _t5(name: str, config: Any, source: str, target: str) -> Request:
    tasks = getattr(config, "task_specific_params", None) or {}
    source, target = (own.pt1 or own.pt3 if (own := _language(code)) else code for code in (source, target))
    if task := tasks.get(f"translation_{source}_to_{target}"):
        return Request(task["prefix"])
    pairs = [task.removeprefix("translation_").replace("_", " ") for task in tasks if task.startswith("translation_")]
    # Flan-T5 lists the same three pairs as the first T5, but follows instructions. Only it has gated layers.
    if pairs and not config.is_gated_act:
        raise InputError(f"{name} translates only {', '.join(pairs)}, not {source} to {target}. Name another model.")
    warn(f"{name} does not list {source} to {target}, so it is asked in words. Read some of its translations.")
    names = [re.sub(r" \(.*", "", Lang(code).name) for code in (source, target)]
    return Request(f"translate {names[0]} to {names[1]}: ")


def _matches(code: str, known: Collection[str]) -> list[str]:
    """The code itself; or its language, in the script that it names; or the members of that macrolanguage."""
    asked, script = _language(code), re.split("[-_]", code.lower())[1:2]
    same = [own for own in known if asked and _language(own) == asked]
    choices = (
        [own for own in known if own.lower() == code.lower().replace("-", "_")],
        [own for own in same if own.lower().split("_")[1:2] == script],
        same,
        [own for own in known if asked and (member := _language(own)) and member.macro() == asked],
    )
    return sorted(next(filter(None, choices), []))


def _language(code: str) -> Lang | None:
    """Unlike `language_of`, this keeps Cantonese apart from Chinese."""
    for spelling in (re.split("[-_]", code.lower())[0], code.title(), language_of(code) or ""):
        with suppress(InvalidLanguageValue, DeprecatedLanguageValue):
            return Lang(spelling)
    return None


def _choose(name: str, code: str, known: Collection[str], direction: str = "into") -> str:
    found = _matches(code, known)
    if len(found) > 1:
        raise InputError(f"{name} has several codes for {code}. Give one of them: {', '.join(found)}.")
    if not found:
        nearest = sorted(known, key=lambda own: (language_of(own) != language_of(code), own))
        some = ", ".join(nearest[:12]) + (f" and {len(known) - 12} more" if len(known) > 12 else "")
        raise InputError(f"{name} does not translate {direction} {code}, only {some}. Name another model or language.")
    return found[0]
