"""Verification of transition systems: invariants for `safe`, and traces for `unsafe`."""
