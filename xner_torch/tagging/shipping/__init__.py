"""Giving a tagger to others: its model card, the hub, and an export for plain transformers."""
