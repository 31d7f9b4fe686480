"""The source `labels`: labelled text, in any language."""

from dataclasses import dataclass
from typing import Literal

from xner_torch.supervision.source import Context, Source, Supply
from xner_torch.supervision.streams import store_labels


@dataclass(frozen=True, kw_only=True)
class Labels(Source):
    """Each file knows only the types that occur in it. Corrected suggestions know those of their tagger too."""

    kind, needs = "labels", "--train FILE"
    loss: Literal["nll", "ge_soft", "ge_kl"] = "nll"

    def open(self, context: Context) -> list[Supply]:
        corpora = (store_labels(path, self.reading, context.reserved, context.cache) for path in self.files)
        suggested = context.start.types if context.start else ()
        return [self.supply_of(corpus, context, suggested if corpus.selected else ()) for corpus in corpora]
