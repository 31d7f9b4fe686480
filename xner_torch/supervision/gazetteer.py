"""The source `gazetteer`: text, partly labelled by a list of names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

from xner_torch.data.corpus import Sentence
from xner_torch.data.name_list import NameList
from xner_torch.errors import InputError
from xner_torch.settings import Student
from xner_torch.supervision.partial import PartialOptions
from xner_torch.supervision.source import Context, Source, Supply
from xner_torch.supervision.streams import store_partial, store_relabelled


@dataclass(frozen=True, kw_only=True)
class Gazetteer(Source, PartialOptions):
    """The names label the unknown words of `files`. Without files, they label the text of the stage's other sources."""

    kind, needs = "gazetteer", "--partial FILE"
    flags = Source.flags | {"weight": "partial_weight", "names": "gazetteer", "raw": None}
    loss: Literal["partial"] = "partial"
    names: str | None = None
    """The file of names and their types."""
    raw: bool = False
    """Ignore any tags that the files have."""

    def unused(self, student: Student) -> dict[str, str]:
        return {} if self.files and not self.raw else {"o_is_unknown": "the gazetteer's text has no tags"}

    def resolved(self, student: Student) -> Self:
        if not self.names:
            raise InputError("A source of the kind gazetteer needs `names`: a file of names and their types.")
        return self

    def open(self, context: Context) -> list[Supply]:
        names, supplies = NameList.read(path := self.names or "", self.reading), []
        for name, text in self._texts(context).items():
            corpus = store_relabelled(name, text, names.label, path, self.reading, context.cache)
            if not corpus.types:
                cure = f"No name of {self.names} occurs in it. Check their spelling and letter case."
                raise InputError(f"{name} has no entity to learn from. {cure}")
            supplies.append(self.supply_of(corpus, context))
        if not supplies:
            raise InputError("--gazetteer needs text to find its names in. Add --partial FILE, which may be raw text.")
        return supplies

    def _texts(self, context: Context) -> dict[str, Sequence[Sentence]]:
        if not self.files:
            return {each.name: each.text for each in context.supplies if each.text[0].tags is None}
        if self.raw:
            return {" + ".join(self.files): context.text(self.files, self.reading)}
        settings = self.reading, self.o_is_unknown, True, context.reserved, context.cache
        return {path: store_partial(path, *settings) for path in self.files}
