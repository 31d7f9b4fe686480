"""Sources of targets. Each says something about the tags of some words, in the one form that training takes."""
