# The main job with no download. The teacher is a toy, trained on the spot on the sample's English labels:
# for real work, pass the folder of an English tagger as --teacher.
teacher: sample
aligner: hmm
encoder: features
