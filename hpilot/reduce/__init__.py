"""Instantiate, purify and add congruence: from a problem to one that knows no prover."""
