# The best tagger that we know how to make with no label in its language. Give it whatever you have:
#   xner train --config best [--train english.conll] [--bitext corpus.en corpus.xx] [--unlabeled text.xx]
# It has the default stages and settings, the encoder that suits the language, and as much text as suits the hardware.
# For all of the text, add: --max-pairs None --max-sentences None
encoder: auto
max_pairs: auto
max_sentences: auto
