"""Definitions by cases and bounds: each clause speaks of its functions at one point only.

Local if, at every point, some values satisfy all the clauses (Ihlemann, Jacobs and
Sofronie-Stokkermans, TACAS 2008): known points keep their values, and the others take such a
choice.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.choice import choose_values, plainly_satisfiable
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.overlaps import overlapping
from hpilot.locality.support.shapes import Bound, as_bound, mentions
from hpilot.logic.build import conjoin, disjoin, equal, exists, forall, negate, replace, substitute
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Definition, Structure
from hpilot.logic.terms import Symbol, by_age, variable
from hpilot.logic.walk import open_subterms
from hpilot.preprocess.equations import solve_for

_MOST_CLAUSES = 200  # that one side condition speaks of
_MOST_PAIRS = 20_000  # of cases that may overlap, and so may need a side condition


class Pointwise(Fragment):
    name = "pointwise"

    def __init__(self, clauses: Sequence[Clause], functions: Sequence[Symbol]) -> None:
        super().__init__(clauses, functions)
        if len({function.domain for function in functions}) > 1:
            raise Misfit(clauses[0], "its functions differ in their arguments")
        first = next(p for p in clauses[0].patterns if p.data in functions)
        self._point = tuple(
            variable(a.data if a.op == "var" and a not in first.args[:n] else f"x{n + 1}", a.sort)
            for n, a in enumerate(first.args)
        )
        self._values = [function(*self._point) for function in functions]
        self._at_point = [self._moved_to_point(clause) for clause in clauses]
        bounds = [as_bound(clause, self._values[0]) for clause in self._at_point]
        self._bounds = [bound for bound in bounds if bound is not None]
        if len(functions) == 1 and len(self._bounds) == len(clauses):
            self._require_compatible(self._bounds)
        else:
            self._bounds = []
            self._require_some_values()

    def _moved_to_point(self, clause: Clause) -> Clause:
        """The clause about f(x) alone: `f(i + 1)` shifts i, and `f(0)` gains the guard x = 0.
        Other variables move under a quantifier of their own, which is of a lower level."""
        patterns = [pattern for pattern in clause.patterns if pattern.data in self.functions]
        names = ", ".join(f"`{function.name}`" for function in self.functions)
        if (
            len({pattern.args for pattern in patterns}) > 1
            or not patterns[0].free <= clause.body.free
        ):
            raise Misfit(clause, f"it speaks of {names} at more than one point")
        open_values = {term.args[2] for term in clause.open_terms if term.op == "guarded"}
        arguments = [a for other in clause.patterns if other not in open_values for a in other.args]
        if not set(patterns).isdisjoint(open_subterms(arguments)):
            why = f"{names} occurs inside the argument of another function"
            raise Misfit(clause, why, "state the axiom for all arguments of the outer function")
        at_point = {pattern: pattern.data(*self._point) for pattern in patterns}
        literals = [replace(literal, at_point) for literal in clause.literals]
        arguments = list(patterns[0].args)
        for position, parameter in enumerate(self._point):
            argument = arguments[position]
            old = by_age(argument.free - set(self._point))
            solved = next(({v: t} for v in old if (t := solve_for(v, argument, parameter))), None)
            if solved is None:
                literals.insert(0, negate(equal(parameter, argument)))
            else:
                literals = [substitute(literal, solved) for literal in literals]
                arguments = [substitute(later, solved) for later in arguments]
        further = [literal for literal in literals if not literal.free <= set(self._point)]
        if any(mentions(literal, *self._values) for literal in further):
            why = f"it compares {names} with a variable that is not its argument"
            raise Misfit(clause, why)
        inner = disjoin(further)
        packed = forall(by_age(inner.free - set(self._point)), inner)
        return clause.with_literals([packed, *(part for part in literals if part not in further)])

    def _require_compatible(self, bounds: list[Bound]) -> None:
        name = self.functions[0].name
        pairs = list(itertools.islice(overlapping([b.guards for b in bounds]), _MOST_PAIRS + 1))
        if len(pairs) > _MOST_PAIRS:
            raise Misfit(self.clauses[0], f"too many cases of `{name}` may overlap", nearness=1)
        for one, other in ((bounds[m], bounds[n]) for m, n in sorted(pairs)):
            guards, clauses = one.guards + other.guards, (one.clause, other.clause)
            if one.relation == other.relation == "=":
                meaning = f"the cases of `{name}` must agree where they overlap"
                self.require(guards, equal(one.term, other.term), clauses, meaning)
                continue
            for lower, upper in ((one, other), (other, one)):
                if lower.is_lower and upper.is_upper:
                    meaning = f"the bounds on `{name}` must leave room for a value"
                    self.require(guards, lower.below(upper), clauses, meaning)

    def _require_some_values(self) -> None:
        if len(self.clauses) > _MOST_CLAUSES:
            raise Misfit(self.clauses[0], "its functions have too many clauses")
        unknowns = {value: variable("value", value.sort) for value in self._values}
        body = replace(conjoin(clause.body for clause in self._at_point), unknowns)
        meaning = "at every point, some values must satisfy all these clauses"
        if not plainly_satisfiable(body, list(unknowns.values())):
            self.require([], exists(unknowns.values(), body), self.clauses, meaning)

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        rows = terms.points(*self.functions)
        terms.add(function(*row) for function in self.functions for row in rows)
        return [Schema(clause, [Block(self._point, rows)]) for clause in self._at_point]

    def complete(self, structure: Structure) -> None:
        equations = [bound for bound in self._bounds if bound.relation == "="]
        decided = {bound.clause for bound in equations}
        rest = conjoin(clause.body for clause in self._at_point if clause not in decided)
        choices = choose_values(rest, self._values, structure)
        for position, function in enumerate(self.functions):
            cases = [(conjoin(bound.guards), bound.term) for bound in equations]
            more, default = choices[position] if choices else ([], None)
            table = structure.definition(function).table
            structure.define(Definition(function, self._point, table, cases + more, default))
