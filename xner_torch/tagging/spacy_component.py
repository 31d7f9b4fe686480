"""A tagger as the spaCy component "xner". spaCy imports this module for every pipeline, so torch is imported late."""

from collections.abc import Iterable, Iterator

from spacy.language import Language
from spacy.tokens import Doc, SpanGroup

from xner_torch.batching import chunks


@Language.factory("xner", assigns=["doc.ents", "doc.spans", "token.ent_iob", "token.ent_type"])
class Component:
    """Adds a tagger's entities to `doc.ents`, and lists them with their scores in `doc.spans[name]`.

    model, device, precision: as for `Tagger.from_pretrained`.
    threshold, names: as for `Tagger.using`.
    """

    def __init__(
        self,
        nlp: Language,
        name: str,
        model: str,
        device: str | None = None,
        precision: str = "auto",
        threshold: float | None = None,
        names: str | dict[str, str] | None = None,
    ) -> None:
        from xner_torch.tagging.tagger import Tagger

        tagger = Tagger.from_pretrained(model, device=device, precision=precision)  # type: ignore[arg-type]
        self.name, self.tagger, self.labels = name, tagger.using(threshold=threshold, names=names), tagger.types

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], batch_size: int = 128) -> Iterator[Doc]:
        """An entity is widened to whole tokens of spaCy's, and left out if it then overlaps an earlier one."""
        for batch in chunks(docs, batch_size):
            for doc, entities in zip(batch, self.tagger([doc.text for doc in batch]), strict=True):
                spans, scores, taken = [], [], {token.i for span in doc.ents for token in span}
                for each in entities:
                    span = doc.char_span(each["start"], each["end"], each["entity_group"], alignment_mode="expand")
                    if span and taken.isdisjoint(tokens := range(span.start, span.end)):
                        spans.append(span)
                        scores.append(each["score"])
                        taken.update(tokens)
                doc.set_ents([*doc.ents, *spans])
                doc.spans[self.name] = SpanGroup(doc, name=self.name, spans=spans, attrs={"scores": scores})
                yield doc
