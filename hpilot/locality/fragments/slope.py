"""Strictly monotone and Lipschitz functions: bounds on the slope between any two points.

Local if some slope meets all the bounds. The slope between two points of the interpolation is
an average of slopes between known neighbours, so it meets them too.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from hpilot.locality.fragment import Block, Fragment, Misfit, Schema
from hpilot.locality.support.curves import interpolation
from hpilot.locality.support.ground_terms import GroundTerms
from hpilot.locality.support.neighbours import Neighbours
from hpilot.locality.support.shapes import Bound, as_order, mentions, two_points
from hpilot.logic.build import at_most, build, negate, normalised, promoted, shifted
from hpilot.logic.linear import Linear
from hpilot.logic.problem import Clause
from hpilot.logic.structure import Structure
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import INT, Value, ratio
from hpilot.logic.walk import subterms


class Slope(Fragment):
    name = "slope"

    def __init__(self, clauses: Sequence[Clause], function: Symbol) -> None:
        super().__init__(clauses, [function])
        self._function = function
        if len(function.domain) != 1 or not (function.sort.numeric and function.domain[0].numeric):
            raise Misfit(clauses[0], "a slope needs one number as argument, and one as value")
        pairs = sorted(clauses, key=lambda clause: -len(clause.variables))
        self._ends: list[tuple[Term, Term]] = []
        self._bounds: list[Bound] = []
        for clause in pairs:
            if self._bounds and len(clause.variables) == 1:
                why = (
                    f"`{function.name}` has a bounded slope, and this restricts its values as well"
                )
                raise Misfit(clause, why, "there may be no room for both; drop one", nearness=3)
            bound, ends = self._read(clause)
            # `abs` spells each bound twice, for x <= y and for y < x.
            if all(bound[1:3] != known[1:3] for known in self._bounds):
                self._bounds.append(bound)
                self._ends.append(ends)
        for lower, upper in itertools.permutations(self._bounds, 2):
            if lower.is_lower and upper.is_upper:
                meaning = f"some slope must meet all the bounds on `{function.name}`"
                self.require([], lower.below(upper), (lower.clause, upper.clause), meaning)

    def _read(self, clause: Clause) -> tuple[Bound, tuple[Term, Term]]:
        """The clause as a bound on the slope, and its x and y."""
        f = self._function
        patterns = two_points(clause, f)
        about = [literal for literal in clause.literals if mentions(literal, *patterns)]
        orders = [as_order(negate(literal)) for literal in clause.literals if literal not in about]
        if len(about) != 1 or len(orders) != 1 or orders[0] is None or orders[0].relation == "=":
            why = "it compares two values, but not under the one premise `x < y`"
            raise Misfit(clause, why, "drop the other guards", nearness=1)
        x, order, y = orders[0]
        relation, slope = self._compared_with(clause, about[0], x, y)
        if relation in ("<", ">") and order == "<=":
            why = "it is strict even where x = y"
            raise Misfit(clause, why, "write `x < y` as its premise", nearness=3)
        if f.sort == INT and not (x.sort == INT and slope.integral):
            why = f"`{f.name}` has int values, but its argument or its slope is not an int"
            raise Misfit(clause, why, "give it real values", nearness=3)
        if f.sort == INT and relation in ("<", ">"):
            # By induction on y - x. Without it f(0) = 0, f(2) = 1 would leave no room for f(1).
            slope = slope.shifted(1 if relation == ">" else -1)
            run = normalised(build("*", (slope.term(INT), build("-", (y, x)))))
            rise = build("-", (f(y), f(x)))
            stronger = at_most(run, rise) if relation == ">" else at_most(rise, run)
            literals = [stronger if part is about[0] else part for part in clause.literals]
            clause, relation = (
                Clause(literals, clause.origins, "summed over the ints"),
                f"{relation}=",
            )
        return Bound([], relation, slope.term(f.sort), clause), (x, y)

    def _compared_with(self, clause: Clause, literal: Term, x: Term, y: Term) -> tuple[str, Linear]:
        """The relation and the c of `f(y) - f(x) relation c * (y - x)`."""
        why = "it does not compare f(y) - f(x) with c * (y - x) for a ground c"
        misfit = Misfit(clause, why, nearness=2)
        atom = literal.args[0] if literal.op == "not" else literal
        if (atom.op not in ("<=", "<") and literal.op != "=") or not atom.args[0].sort.numeric:
            raise misfit
        left, relation = Linear.of(build("-", atom.args)), atom.op
        if atom is not literal:
            left, relation = left.times(-1), "<" if relation == "<=" else "<="
        if left.offset == 1 and relation == "<=" and left.integral:
            left, relation = left.shifted(-1), "<"
        f_x, f_y = self._function(x), self._function(y)
        weight = left.atoms.get(f_y, 0)
        factors = _coefficients(left.without(f_x, f_y), (x, y))
        if not weight or left.atoms.get(f_x) != -weight or left.offset or factors is None:
            raise misfit
        imbalance = factors[x].plus(factors[y])
        if imbalance.atoms or imbalance.offset:
            raise misfit
        return relation.replace("<", ">") if weight < 0 else relation, factors[x].times(
            ratio(1, weight)
        )

    def schemas(self, terms: GroundTerms) -> list[Schema]:
        rows = terms.points(self._function)
        terms.add(bound.term for bound in self._bounds)
        pairs = zip(self._bounds, self._ends, strict=True)
        # The steepest line that is allowed; with no upper bound, one above the lower.
        steepest = max(self._bounds, key=lambda bound: bound.is_upper)
        slope = shifted(steepest.term, 0 if steepest.is_upper else 1)
        if steepest.relation == "<":
            slope = shifted(slope, -1)
        return [
            Schema(
                bound.clause,
                [Block([x], rows), Block([y], rows)],
                Neighbours(self._function, rows, x, slope=slope),
            )
            for bound, (x, y) in pairs
        ]

    def complete(self, structure: Structure) -> None:
        limits = [(bound, structure.evaluate(bound.term)) for bound in self._bounds]

        def fits(slope: Value) -> bool:
            return all(
                not bound.strict if slope == limit else
                not bound.is_upper if slope > limit else not bound.is_lower
                for bound, limit in limits
            )  # fmt: skip

        values = [limit for _, limit in limits]
        trials = [0, 1, -1, *(value + step for step in (0, 1, -1) for value in values)]
        trials += [ratio(a + b, 2) for a, b in itertools.combinations(values, 2)]
        table = structure.definition(self._function).table
        structure.define(interpolation(self._function, table, next(filter(fits, trials), 0)))


def _coefficients(sum_: Linear, variables: Sequence[Term]) -> dict[Term, Linear] | None:
    """The ground factor of each variable, if the sum holds nothing else."""
    found = {variable: Linear({}) for variable in variables}
    for atom, weight in sum_.atoms.items():
        factors = [t for t in subterms([atom], lambda t: t.op == "*") if t.op != "*"]
        moving = [factor for factor in factors if factor.free]
        if len(moving) != 1 or _occurrences(atom) != len(factors):
            return None
        ground = [factor for factor in factors if not factor.free]
        scale = Linear.of(build("*", promoted(ground))) if ground else Linear({}, 1)
        inner = Linear.of(moving[0])
        if inner.offset or not inner.atoms.keys() <= found.keys():
            return None
        for variable, factor in inner.atoms.items():
            found[variable] = found[variable].plus(scale, weight * factor)
    return found


def _occurrences(product: Term) -> int:
    """The number of factors, repeated ones included."""
    counts: dict[Term, int] = {}
    for term in subterms([product], lambda t: t.op == "*"):
        counts[term] = sum(counts[factor] for factor in term.args) if term.op == "*" else 1
    return counts[product]
