"""Axioms that only define something: recursion, inverses, and collections."""
