"""A saved, usable model: the `Tagger`, tagging files, and shipping."""
