"""What Boogie's queries look like."""

from __future__ import annotations

from hpilot.counterexamples.query import Query
from hpilot.logic.terms import Symbol

_MARKS = ("tickleBool", "ControlFlow")


def decoded(query: Query) -> Query | None:
    if not any(symbol.name in _MARKS for symbol in query.symbols):
        return None
    return query._replace(verifier="Boogie", is_internal=_is_internal)


def _is_internal(symbol: Symbol) -> bool:
    return symbol.name in _MARKS or symbol.name.startswith("%lbl%")
