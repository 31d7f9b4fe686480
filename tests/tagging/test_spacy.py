import pytest

spacy = pytest.importorskip("spacy", reason="spaCy is an extra")
pytest.importorskip("xner_torch.tagging.spacy_component")  # An installed package registers it by its entry point.

TEXTS = ["La ministra Ana Ruiz vive en Lima.", "", "Hoy llueve.\n\nMañana viaja a  Madrid."]


def test_a_saved_pipeline_finds_the_taggers_entities_with_their_scores(sample_run, tmp_path):
    nlp = spacy.blank("xx")
    nlp.add_pipe("xner", config={"model": str(sample_run.output)})
    nlp.to_disk(tmp_path)
    for doc, entities in zip(spacy.load(tmp_path).pipe(TEXTS), sample_run.tagger(TEXTS), strict=True):
        expected = [(each["start"], each["end"], each["entity_group"]) for each in entities]
        assert [(span.start_char, span.end_char, span.label_) for span in doc.ents] == expected
        assert doc.spans["xner"].attrs["scores"] == pytest.approx([each["score"] for each in entities], abs=1e-4)
    assert [span.text for span in nlp(TEXTS[0]).ents] == ["Ana Ruiz", "Lima"]


def test_earlier_entities_stay_and_names_are_widened_to_tokens(sample_run):
    nlp = spacy.blank("xx")
    component = nlp.add_pipe("xner", config={"model": str(sample_run.output), "names": {"ministra": "ORG"}})
    words = ["La ministra", "Ana", "Ruiz", "vive", "en", "Lima."]
    doc = component(spacy.tokens.Doc(nlp.vocab, words, ents=["O", "O", "B-RULE", "O", "O", "O"]))
    assert [(span.text, span.label_) for span in doc.ents] == [
        ("La ministra", "ORG"),
        ("Ruiz", "RULE"),
        ("Lima.", "LOC"),
    ]
