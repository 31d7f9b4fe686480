# Cross-lingual projected expectation regularisation (Wang and Manning 2014), sized for two CPU cores:
#   xner train --config cliper --bitext corpus.en corpus.xx
# On a GPU, or with --encoder features, use the whole bitext: --max-pairs None
loss: ge_soft
projection: span
max_pairs: 6000
