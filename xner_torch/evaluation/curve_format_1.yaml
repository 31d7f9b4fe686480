# The flags and defaults that went into the key of a learning curve of format 1. They never change.
{bitext: [], train: [], partial: [], gazetteer: null, unlabeled: [], dev: null, test: null, alignments: null, target_language: null,
  source_language: null, sides: [], base: null, tokenized: null, max_pairs: null, train_weights: [], train_languages: [],
  bitext_weight: 1.0, loss: null, encoder: FacebookAI/xlm-roberta-base, init: null, io_tags: false, frozen_layers: null,
  teacher: dslim/bert-base-NER, teacher_labels: [], noise_model: null, projection: span, nameless_share: null, source_share: null,
  guess_names: null, held_out_pairs: 200, distill: null, learner: crf, interpolation: null, known_margin: 50.0,
  unknown_margin: 0.0, svm_cost: 0.3, previous_pos: true, clusters: null, native_clusters: null, pos: null, translator: null,
  translation_features: all, translate_text: null, translate_labels: null, delexicalize: false, capitalization: true,
  templates: [], table_bits: 20, o_is_unknown: false, partial_weight: 1.0, entity_share: 0.15, share_weight: 15.0,
  rounds: null, pseudo_labels: weighted, sentence_threshold: null, token_threshold: 0.0, unlabeled_weight: 1.0,
  transductive: false, epochs: null, max_tokens: null, batch_tokens: null, dropout: true, learning_rate: null, steady_rate: false,
  warmup: 0.1, clip: 1.0, optimizer: auto, l2: 1.0, output: null, seed: 0, aligner: ensemble, alignment_model: FacebookAI/xlm-roberta-base,
  symmetrize: auto, link_threshold: 0.4, bridge: [], dictionary: [], transfer: l-tr, format: auto, encoding: auto,
  separator: auto, token_column: auto, tag_column: auto, scheme: auto, tag_names: [], map_types: []}
