"""Cubes: conjunctions of literals that hold for some values of their variables."""

from __future__ import annotations

from collections.abc import Iterable

from hpilot.constraints.oracle import Valuation
from hpilot.constraints.polynomials import compared, normal_form
from hpilot.logic.build import at_most, build, negate, substitute
from hpilot.logic.linear import Comparison
from hpilot.logic.problem import Clause
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, by_age, constant
from hpilot.logic.values import BOOL
from hpilot.logic.walk import Recursion, each, subterms, unwind

Cube = tuple[Term, ...]


def cube_of(literals: Iterable[Term]) -> Cube:
    found = dict.fromkeys(map(normal_form, literals))
    found.pop(TRUE, None)
    return (FALSE,) if FALSE in found else tuple(found)


def variables_of(cube: Iterable[Term]) -> tuple[Term, ...]:
    return by_age({bound for literal in cube for bound in literal.free})


def size_of(literal: Term) -> int:
    return sum(1 for _ in subterms([literal]))


def clause_against(cube: Cube) -> Clause:
    return Clause(map(negate, cube), ())


def with_equations(cube: Cube) -> Cube:
    """Two bounds that meet are an equation."""
    for literal in cube:
        comparison = Comparison.of(literal)
        if comparison and comparison.relation == "<=":
            opposite = compared(comparison.left.times(-1), "<=")
            if opposite in cube:
                rest = (part for part in cube if part not in (literal, opposite))
                return with_equations((*rest, compared(comparison.left, "=")))
    return cube


class Skolems:
    """Gives each variable a constant of its own, and always the same."""

    def __init__(self) -> None:
        self.constants: dict[Term, Term] = {}
        self._known: dict[Term, Term] = {}

    def __call__(self, term: Term) -> Term:
        if term not in self._known:
            for bound in by_age(term.free.difference(self.constants)):
                self.constants[bound] = Symbol(bound.data, (), bound.sort, hidden=True)()
            self._known[term] = substitute(term, self.constants)
        return self._known[term]


def implicant(formulas: Iterable[Term], value: Valuation) -> list[Term]:
    """Literals that hold in the model and imply the formulas. They are free of `ite` and `abs`."""
    chosen: dict[Term, None] = {}
    justified: set[Term] = set()
    plain: dict[Term, Term] = {}

    def justify(formula: Term) -> Recursion[None]:
        """Whatever truth value it has."""
        if formula in justified:
            return
        justified.add(formula)
        op, parts = formula.op, formula.args
        if op in ("and", "or") and value(formula) == (op == "or"):
            decisive = [part for part in parts if value(part) == (op == "or")]
            yield justify(next((p for p in decisive if _atom(p) in justified), decisive[0]))
        elif op in ("ite", "guarded"):
            yield each(map(justify, (parts[0], parts[1 if value(parts[0]) else 2])))
        elif op in ("not", "and", "or") or (op == "=" and parts[0].sort == BOOL):
            yield each(map(justify, parts))
        elif op != "value":
            atom = yield without_cases(formula)
            chosen[atom if value(formula) else negate(atom)] = None

    def without_cases(term: Term) -> Recursion[Term]:
        if term.quantified or not term.args:
            return term
        if term not in plain:
            parts = term.args
            if term.op == "abs":
                zero = constant(0, term.sort)
                parts = (at_most(zero, parts[0]), parts[0], build("-", (zero, parts[0])))
            if term.op in ("ite", "guarded", "abs"):
                yield justify(parts[0])
                plain[term] = yield without_cases(parts[1 if value(parts[0]) else 2])
            else:
                plain[term] = build(term.op, tuple((yield each(map(argument, parts)))), term.data)
        return plain[term]

    def argument(term: Term) -> Recursion[Term]:
        if term.sort == BOOL:
            yield justify(term)
            return constant(value(term), BOOL)
        result: Term = yield without_cases(term)
        return result

    # A disjunction comes late, when one of its parts may have been chosen already.
    unwind(each(map(justify, sorted(formulas, key=lambda formula: formula.op == "or"))))
    return list(chosen)


def _atom(literal: Term) -> Term:
    return literal.args[0] if literal.op == "not" else literal
