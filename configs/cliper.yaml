# Cross-lingual projected expectation regularisation (Wang and Manning 2014) alone, sized for two CPU cores:
#   xner train --config cliper --bitext corpus.en corpus.xx
# On a GPU, or with --encoder features, use the whole bitext: --max-pairs None
loss: ge_soft
projection: span
nameless_share: 1
source_share: 0
guess_names: false
held_out_pairs: 0
steady_rate: true
respelled_share: 0
bitext_weight: 1
max_pairs: 6000
