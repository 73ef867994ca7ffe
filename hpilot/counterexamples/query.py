"""A problem as the search sees it, once a verifier's encoding is undone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from hpilot.logic.build import Rewriter, build
from hpilot.logic.problem import Problem
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import array_sort


class Statement(NamedTuple):
    """`place` is that of the assertion that it comes from, if there is one."""

    formula: Term
    place: int | None


class Query(NamedTuple):
    """The last statement is the negated goal, and the symbols are in the order of declaration.

    own: what has become of each of the problem's symbols that is left
    verifier: its name, if the problem is known to be a verification condition
    is_equivalent: whether a model of the statements is one of the problem
    library: constants of the prelude, such as the empty set
    is_internal: whether a symbol is the verifier's own, and means nothing to a programmer
    """

    statements: Sequence[Statement]
    symbols: Sequence[Symbol]
    own: dict[Symbol, Symbol]
    has_negated_goal: bool
    verifier: str = ""
    is_equivalent: bool = True
    library: frozenset[Symbol] = frozenset()
    is_internal: Callable[[Symbol], bool] = lambda _: False


def as_written(problem: Problem) -> Query:
    """The arrays that became functions for the reduction are arrays again."""
    own = {symbol: symbol for symbol in problem.symbols}
    for symbol, rank in problem.array_ranks.items():
        sort, count = symbol.sort, len(symbol.domain) - rank
        for index in reversed(symbol.domain[count:]):
            sort = array_sort(index, sort)
        own[symbol] = Symbol(symbol.name, symbol.domain[:count], sort, hidden=True)

    def step(term: Term) -> Term:
        return applied(own[term.data], term.args) if term.op == "app" and term.data in own else term

    restored = Rewriter(step) if problem.array_ranks else lambda formula: formula
    statements = [Statement(restored(f), place) for place, f in enumerate(problem.formulas)]
    return Query(statements, list(own.values()), own, problem.formulas[-1].op == "not")


def applied(symbol: Symbol, args: Sequence[Term]) -> Term:
    """Arguments beyond the symbol's own are indices into its value."""
    term = symbol(*args[: len(symbol.domain)])
    for index in args[len(symbol.domain) :]:
        term = build("select", (term, index))
    return term
