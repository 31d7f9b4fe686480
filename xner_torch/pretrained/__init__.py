"""Models from transformers, read as words: what the teacher, the embedding aligner and the encoder share."""
