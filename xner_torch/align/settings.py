"""The settings of IBM Model 1 and the HMM."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """The defaults were chosen on development gold for English with Swedish, Spanish and Dutch."""

    model1_iterations: int = 3
    hmm_iterations: int = 4
    """With none, the aligner is IBM Model 1."""
    agreement: bool = True
    """Count a link by the product of its posteriors in the two directions."""
    null_probability: float = 0.1
    null_smoothing: float = 0.1
    sparse_prior: float | None = None
    """The Dirichlet parameter of variational Bayes. Lower is sparser; None is maximum likelihood."""
    spelling: float = 1.5
    """The links that two words are credited with for being spelled the same."""
    alike: float = 0.5
    power: float = 2.0
    stem_length: int = 4
    backoff: float = 20.0
    """The weight, in links, of a word's stem beside the word's own links."""
    smoothing: float = 3.0
    """The weight, in links, of plain word frequencies beside a stem's own links."""
    mode: str = "sqrt1"
    min_count: float = 1e-3
