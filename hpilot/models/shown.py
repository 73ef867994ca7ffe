"""Which definitions a model shows, and in what form."""

from __future__ import annotations

from contextlib import suppress

from hpilot.logic.build import Rewriter, substitute
from hpilot.logic.problem import Problem
from hpilot.logic.structure import Definition, Structure, Undetermined
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.walk import is_open, subterms
from hpilot.models.simplify import simplified


def shown_definitions(problem: Problem, structure: Structure) -> dict[Symbol, Definition]:
    """The user's symbols, and the values of open operators where the input needs them, each after
    those that it uses. The tool's own symbols are unfolded, unless they are recursive."""
    carriers = structure.carriers
    own = [*_open_values(problem, structure), *carriers.members.values()]
    shown = dict.fromkeys([*map(carriers.symbol, problem.symbols), *own])
    heads = [symbol(*structure.definition(symbol).parameters) for symbol in shown]
    unfolded: dict[Symbol, Definition] = {}

    def is_unfolded(symbol: Symbol) -> bool:
        is_total = structure.definition(symbol).default is not None
        return symbol.hidden and is_total and symbol not in structure.recursive

    def step(term: Term) -> Term:
        if term.op != "app" or not is_unfolded(term.data):
            return term
        inner = unfolded[term.data]
        return substitute(inner.body(), dict(zip(inner.parameters, term.args, strict=True)))

    unfold = Rewriter(step)
    for symbol in structure.in_dependency_order(heads):
        known = structure.definition(symbol)
        cases = [(unfold(condition), unfold(value)) for condition, value in known.cases]
        default = known.default and unfold(known.default)
        unfolded[symbol] = Definition(symbol, known.parameters, known.table, cases, default)
    return {
        symbol: simplified(found, structure)
        for symbol, found in unfolded.items()
        if symbol in shown or not is_unfolded(symbol)
    }


def _open_values(problem: Problem, structure: Structure) -> list[Symbol]:
    """The functions of NOTE(open operators) that the input may reach."""

    def is_defined(term: Term) -> bool:
        with suppress(Undetermined):
            is_ground = term.op == "guarded" and not is_open(term.args[0])
            return is_ground and bool(structure.evaluate(term.args[0]))
        return False

    formulas = list(map(structure.carriers, problem.formulas))
    terms, reached = list(subterms(formulas)), set(formulas)
    for term in reversed(terms):
        if term in reached:
            reached.update(term.args[:2] if is_defined(term) else term.args)
    return [t.data for t in terms if t.op == "app" and t.data.stands_for and t in reached]
