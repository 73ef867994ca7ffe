"""The way in: from a problem to counterexamples and models."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hpilot.counterexamples.encodings import query_of
from hpilot.counterexamples.model import model_of
from hpilot.counterexamples.query import Statement
from hpilot.counterexamples.report import counterexample_of
from hpilot.counterexamples.search import SCOPES, Search
from hpilot.counterexamples.templates import Scope
from hpilot.counterexamples.theory import Theory
from hpilot.definitions.oracle import Oracle
from hpilot.definitions.quantifiers import conjuncts, normaliser
from hpilot.definitions.sorts import shapes_of
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Structure
from hpilot.models.counterexample import Counterexample


class Finding(NamedTuple):
    """With a `structure`, the problem is satisfiable, and that is a model."""

    counterexample: Counterexample | None
    structure: Structure | None = None


def findings(
    problem: Problem, oracle: Oracle, scopes: Sequence[Scope] = SCOPES
) -> Iterator[Finding]:
    """Each takes the place of the one before."""
    query = query_of(problem)
    normal = normaliser()
    axioms = [conjuncts(normal(statement.formula)) for statement in query.statements]
    shapes = shapes_of(axioms, query.symbols)
    places = (statement.place for statement in query.statements)
    clauses = [
        Statement(c, place) for axiom, place in zip(axioms, places, strict=True) for c in axiom
    ]
    query = query._replace(statements=clauses)
    searches = [Search(Theory(query, shapes, oracle), oracle)]
    if shapes and not query.verifier:
        searches.append(Search(Theory(query, {}, oracle), oracle))
    # A negated goal about collections: their model is far harder to read than their values.
    is_a_proof_task = query.verifier or (shapes and problem.formulas[-1].op == "not")
    for scope in scopes:
        for search in searches:
            for find in search.finds(scope):
                if find is None:
                    yield Finding(None)
                    continue
                if find.is_model:
                    shown = counterexample_of(problem, find) if is_a_proof_task else None
                    yield Finding(shown, model_of(problem, find.valuation))
                    return
                yield Finding(counterexample_of(problem, find))
            if search.is_over:
                return
