"""The settings of IBM Model 1 and the HMM."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """The defaults were chosen on development gold for English with Swedish, Spanish and Dutch."""

    model1_iterations: int = 3
    hmm_iterations: int = 3
    """With none, the aligner is IBM Model 1."""
    agreement: bool = True
    """Count a link by its posteriors in both directions, so that each unlearns what the other doubts."""
    null_probability: float = 0.1
    null_smoothing: float = 0.1
    """The weight of plain word frequencies in t(f | NULL), where NULL's own links weigh 1."""
    sparse_prior: float | None = 0.2
    """The Dirichlet parameter of variational Bayes. Lower is sparser; None is maximum likelihood."""
    spelling: float = 3.0
    """The links that two words are credited with for being spelled the same."""
    stem_length: int = 4
    backoff: float = 5.0
    """The weight, in links, of a word's stem beside the word's own links."""
    smoothing: float = 1.0
    """The weight, in links, of plain word frequencies beside a stem's own links."""
    min_count: float = 1e-3
    """Smaller expected counts are dropped from the model."""


HMM = Settings()
IBM1 = Settings(model1_iterations=8, hmm_iterations=0)
