"""Heaps whose fields and sets are values: proofs by local instances, and checked small models."""
