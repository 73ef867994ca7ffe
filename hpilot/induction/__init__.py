"""Guesses lemmas and proves them: over a range of ints, a datatype, or a chain of updates."""
