"""Aligning a bitext from files to files."""

import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import compress, islice
from typing import TYPE_CHECKING, Any

from xner_torch.align.build import build_aligner, encoder_of
from xner_torch.align.links import Link
from xner_torch.align.options import AlignOptions
from xner_torch.align.scores import score_alignments
from xner_torch.align.storage import NOTHING_TO_SAVE, check_destination, save_aligner
from xner_torch.data.alignments import Alignment, read_with_details
from xner_torch.data.atomic import atomic_write, keep_apart
from xner_torch.data.bitext import Bitext
from xner_torch.data.bitext.languages import language_of
from xner_torch.data.bitext.links import LinkFile
from xner_torch.data.bitext.pairs import BitextOptions, paths_of
from xner_torch.data.bitext.tables import TABLES
from xner_torch.data.checks import fit_pairs, screen
from xner_torch.data.checks.screening import read_to_screen
from xner_torch.data.files import PathLike, suffix_of
from xner_torch.errors import InputError, InputWarning, refuse_given
from xner_torch.progress import track

if TYPE_CHECKING:
    from xner_torch.hardware import Precision


def align_files(
    paths: PathLike | Sequence[PathLike],
    options: AlignOptions,
    *,
    output: PathLike | None = "-",
    probabilities: bool = False,
    tokens: PathLike | None = None,
    save: PathLike | None = None,
    gold: PathLike | None = None,
    base: int | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    device: str | None = None,
    precision: "Precision" = "auto",
    **reading: Any,
) -> dict[str, float] | None:
    """Do what `xner align` does, and give the scores against `gold`, if any.

    output: takes a line of links for each pair; "-" is standard output, and None writes none.
    reading: the options of `read_bitext`. The other arguments are the flags of the command.
    """
    options.check()
    if base is not None and gold is None:
        raise InputError("--base says how --gold counts words, and links are always written from 0. Drop --base.")
    if output is None:
        refuse_given("no links are written without --output", probabilities=probabilities)
    if not (encoder := encoder_of(options)):
        refuse_given(f"--aligner {options.aligner} runs no encoder", device=device, precision=precision)
    refuse_unused_model(options)
    keep_apart([output, tokens, save], [*paths_of(paths), *options.files, encoder, gold])
    if save is not None:
        if options.aligner == "embedding":
            raise InputError(NOTHING_TO_SAVE)
        check_destination(save, overwrite)
    with ExitStack() as stack:
        # Opened first, so that a name that is taken is refused before the training and not after it.
        links_file, tokens_file = (
            None if path is None else stack.enter_context(atomic_write(path, overwrite)) for path in (output, tokens)
        )
        if gold is not None and reading.get("tokenized") is None:
            reading["tokenized"] = True  # Gold links count words by spaces, and might fit other tokens by chance.
        bitext = read_to_screen(paths, **reading)
        if bitext.detected["format"] not in TABLES:
            refuse_given(f"{bitext.name} is not a table", separator=reading.get("separator"))
        source, target = _languages(bitext)
        # The links are right whichever side comes first, unless the languages are named, or are to be saved.
        directed = bool(source or target or save)
        named = replace(bitext, source_language=source, target_language=target)
        fit = fit_pairs(named, directed) if options.learns else [not reason for reason in screen(named, directed)]
        expected = [] if gold is None else _read_gold(gold, bitext, base, BitextOptions(**reading))

        sources, targets = (list(compress(side, fit)) for side in (bitext.sources, bitext.targets))
        aligner = build_aligner(options, sources, targets, threads, device, precision, reading.get("encoding"))
        if save is not None:
            save_aligner(aligner, save, overwrite, [language_of(source or "en"), language_of(target or "")])
        found: list[list[Link]] = []
        for links in track(aligner.align(bitext.sources, bitext.targets), "Aligning", len(bitext)):
            if len(found) < len(expected):
                found.append(links)
            if links_file:
                items = (f"{i}-{j}:{p:.3f}" if probabilities else f"{i}-{j}" for i, j, p in links)
                links_file.write(" ".join(items) + "\n")
        if tokens_file:
            pairs = zip(bitext.sources, bitext.targets, strict=True)
            tokens_file.writelines(f"{' '.join(source)}\t{' '.join(target)}\n" for source, target in pairs)
    return None if gold is None else score_alignments(expected, found)


def refuse_unused_model(options: AlignOptions) -> None:
    """Only the embedding and ensemble aligners take --alignment-model. A saved ensemble names its own."""
    if options.aligner not in ("embedding", "ensemble") and options.alignment_model != AlignOptions.alignment_model:
        refuse_given(f"--aligner {options.aligner} takes no other model", alignment_model=options.alignment_model)


def _languages(bitext: Bitext) -> list[str | None]:
    """From the flags, or from names such as a.en and a.hi."""
    codes = [suffix_of(name)[1:] for name in bitext.name.split(" + ")]
    source, target = codes if "en" in codes and [len(code) for code in codes] == [2, 2] else (None, None)
    return [bitext.source_language or source, bitext.target_language or target]


def _read_gold(path: PathLike, bitext: Bitext, base: int | None, reading: BitextOptions) -> list[Alignment]:
    """Gold links are scarce, so they may cover only the first pairs."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # The second reading repeats them.
        count = sum(1 for _ in LinkFile(path, reading).rows())
    gold, _ = read_with_details(path, bitext.holding(islice(bitext.pairs(), count)), base, reading)
    if not any(alignment.sure for alignment in gold):
        raise InputError(f"{path} has no sure links to score against. Check the path.")
    return gold
