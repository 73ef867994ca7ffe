"""Redlog, the quantifier elimination package of REDUCE."""
