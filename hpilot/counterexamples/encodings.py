"""The verifiers whose encodings are known."""

from __future__ import annotations

from hpilot.counterexamples import boogie, why3
from hpilot.counterexamples.query import Query, as_written
from hpilot.logic.problem import Problem

_DECODERS = (why3.decoded, boogie.decoded)


def query_of(problem: Problem) -> Query:
    query = as_written(problem)
    return next(filter(None, (decoded(query) for decoded in _DECODERS)), query)
