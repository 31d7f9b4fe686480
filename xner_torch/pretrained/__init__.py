"""Models from transformers, read as words: what the teacher, the embedding aligner and the encoder share."""

DEFAULT_TEACHER = "dslim/bert-base-NER"
DEFAULT_ENCODER = "FacebookAI/xlm-roberta-base"
