"""SMT-LIB 2.6: sorts, terms and scripts."""
