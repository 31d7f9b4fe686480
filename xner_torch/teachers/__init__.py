"""Whatever gives tag probabilities for a sentence, and carrying them across word links."""
