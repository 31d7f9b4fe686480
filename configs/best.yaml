# The best tagger that we know how to make with no label in its language. These are the defaults:
#   xner train --config best --bitext corpus.en corpus.xx
# Only the number of pairs is sized for a CPU. On a GPU, use the whole bitext: --max-pairs None
loss: ge_soft
projection: span
nameless_share: 0.33
held_out_pairs: 200
max_pairs: 3000
