"""Constraints on parameters that make a problem unsatisfiable, by symbol elimination."""
