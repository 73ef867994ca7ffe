"""The names that models/prover_model.py still imports."""

from hpilot.logic.terms import Term


class Foreign(Exception):
    """Nothing raises it any more."""


def body_of(term: Term) -> Term:
    return term
