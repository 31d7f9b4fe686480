"""The HMM, the perceptron and the SVM. They share data, decoding, saving and scoring with the CRF."""
