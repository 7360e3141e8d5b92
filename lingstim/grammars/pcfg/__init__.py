"""Probabilistic context-free grammars: exact prefix probabilities, best trees, and training."""
