# The best tagger that we know how to make with no label in its language:
#   xner train --config best --bitext corpus.en corpus.xx
# It has the default settings, and as many pairs as suit the hardware. For the whole bitext, add: --max-pairs None
# The rest follows the encoder and the data. A transformer gets `loss: ge_kl`, `source_share: 0.5` and
# `guess_names: true`, features get `loss: ge_soft`, and a bitext of 1,000 pairs or more `nameless_share: 0.33`.
max_pairs: auto
