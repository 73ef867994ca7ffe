"""Quantifiers over few values: their expansion inside a prover, and the search for small models."""
