"""Sorts, terms, problems and models: what every other package builds on."""
