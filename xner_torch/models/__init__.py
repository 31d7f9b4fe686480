"""Encoders, the network that puts one under a CRF, and the tagger that applies it to text."""
