# The best tagger that we know how to make with no label in its language. These are the defaults:
#   xner train --config best --bitext corpus.en corpus.xx
# Only the number of pairs is sized for a CPU. On a GPU, use the whole bitext: --max-pairs None
# The rest follows the encoder and the data. A transformer gets `loss: ge_kl`, `source_share: 0.5` and
# `guess_names: true`, features get `loss: ge_soft`, and a bitext of 1,000 pairs or more `nameless_share: 0.33`.
projection: span
held_out_pairs: 200
max_pairs: 3000
