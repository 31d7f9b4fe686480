# Direct transfer with cross-lingual clusters (Täckström 2012). It needs no download and no GPU:
#   xner train --config clusters --train english.conll --train-languages en --target-language es --clusters shared.json
# For five rounds of self-training, add: --unlabeled text.es (the paper also has --native-clusters spanish.json)
# For German, add: --no-capitalization
# The paper has --io-tags, which score lower, and --pseudo-labels sampled, which can drift towards O.
encoder: features
