"""Word links between sentences and their translations, for a translator that gives none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from xner_torch.align import Aligner, AlignOptions, Link, aligner_fingerprint, build_aligner, save_aligner
from xner_torch.align.build import encoder_of
from xner_torch.align.links import Words
from xner_torch.cache import Cache, content_key
from xner_torch.hardware import Device, Precision, choose_device, choose_precision
from xner_torch.pretrained.loading import pinned
from xner_torch.stored import LINKS, links_of, links_row, spread
from xner_torch.teachers.linking import SECTION
from xner_torch.translation.caching import translated
from xner_torch.translation.translator import Translator

FOLDER, ROLE = "aligner", "alignment model"


@dataclass(frozen=True)
class Linker:
    """An aligner that is kept, so that new text is linked as the training text was."""

    aligner: Aligner
    options: AlignOptions
    key: str = ""

    @classmethod
    def build(
        cls,
        options: AlignOptions,
        translator: Translator,
        text: Callable[[], Sequence[Words]],
        cache: Cache,
        threads: int | None = None,
        device: str | None = None,
        precision: Precision = "auto",
    ) -> Self:
        """An aligner that learns does so from the text and its translation, as in the paper."""
        sentences = list(map(list, spread(text(), SECTION))) if options.learns else []
        translations = [each.words for each in translated(translator, sentences, cache)]
        if options.aligner in ("embedding", "ensemble"):
            options = replace(options, alignment_model=pinned(options.alignment_model, ROLE))
        aligner = build_aligner(options, translations, sentences, threads, device, precision)
        bits = encoder_of(options) and choose_precision(choose_device(device), precision)
        return cls(aligner, options, content_key(aligner_fingerprint(options), bits, translations, sentences))

    def links(self, translations: Sequence[Words], sentences: Sequence[Words], cache: Cache | None) -> list[list[Link]]:
        """From each translation to its sentence."""
        if cache is None:
            return list(self.aligner.align(translations, sentences))
        key = content_key(self.key, translations, sentences)
        table = cache.table("links", key, LINKS, lambda: map(links_row, self.aligner.align(translations, sentences)))
        return list(links_of(table.data.table))

    def save(self, folder: Path) -> dict[str, Any]:
        """Write the files into `folder`, and return the settings."""
        options, model = self.options, Path(self.options.alignment_model)
        if options.aligner == "embedding":
            name = str(model.resolve()) if model.is_dir() else options.alignment_model
            return {"aligner": "embedding", "alignment_model": name}
        save_aligner(self.aligner, folder / FOLDER)
        return {"symmetrize": options.symmetrize, "link_threshold": options.link_threshold}

    @classmethod
    def restore(cls, folder: Path, settings: dict[str, Any], device: Device, precision: Precision) -> Self:
        if "aligner" not in settings and not (folder / FOLDER).is_dir():
            raise FileNotFoundError(folder / FOLDER)
        options = AlignOptions(**{"aligner": str(folder / FOLDER), **settings})
        return cls(build_aligner(options, device=str(choose_device(device)), precision=precision), options)
