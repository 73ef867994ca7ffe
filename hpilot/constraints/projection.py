"""Projects a formula onto the symbols that are kept, one cube at a time."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Container, Iterable, Sequence

from hpilot.constraints.arithmetic import is_arithmetic_in, without_number
from hpilot.constraints.cubes import Cube, cube_of, implicant, variables_of
from hpilot.constraints.oracle import Valuation
from hpilot.logic.build import (
    Rewriter,
    as_real,
    at_most,
    build,
    conjoin,
    equal,
    less,
    negate,
    shifted,
    substitute,
)
from hpilot.logic.linear import Comparison, Linear, is_linear_operation
from hpilot.logic.terms import Symbol, Term, constant, variable
from hpilot.logic.values import BOOL, INT, REAL, Sort, Value
from hpilot.logic.walk import subterms
from hpilot.preprocess.equations import solve_for

_MOST_CHANGES_OF_VARIABLES = 20

# Takes variables over the reals and a formula, and gives an equivalent of "some values exist".
RealEliminator = Callable[[Sequence[Term], Term], Term]


class Projector:
    """Each term of a symbol that is not kept becomes a variable. One that stands below a kept
    function, or that resists elimination, stays in the cube, which is exact all the same.

    witnesses: the term that each variable stands for
    roomy: whether an uninterpreted sort may be taken to have as many elements as are needed
    """

    def __init__(
        self,
        kept: Container[Symbol],
        roomy: Callable[[Sort], bool] = lambda sort: False,
        reals: RealEliminator | None = None,
    ) -> None:
        self.witnesses: dict[Term, Term] = {}
        self._kept = kept
        self._roomy = roomy
        self._reals = reals
        self._names: dict[Term, Term] = {}

    def project(self, formulas: Iterable[Term], value: Valuation) -> Cube:
        """A cube that holds in the model, and under which the formulas can be satisfied."""
        return self._eliminated(self._purified(formulas, value), value)

    def _purified(self, formulas: Iterable[Term], value: Valuation) -> Cube:
        """Congruence is spelt out by the model's own case: which arguments are equal, and why
        the others are not."""
        value.witnesses = self.witnesses
        added: list[Term] = []
        tables: dict[Symbol, dict[tuple[Value, ...], tuple[Term, Term]]] = {}

        def step(term: Term) -> Term:
            if term.op == "app" and term.data not in self._kept:
                table, point = tables.setdefault(term.data, {}), tuple(map(value, term.args))
                first, name = table.setdefault(point, (term, self._name(term)))
                added.extend(map(equal, first.args, term.args))
                return constant(value(name), BOOL) if term.sort == BOOL else name
            if term.free and term.op in ("/", "div", "mod", "to_int"):
                return term if is_linear_operation(term) else self._defined(term, added, value)
            return term

        literals = list(map(Rewriter(step), implicant(formulas, value)))
        for table in tables.values():
            for (one, _), (other, _) in itertools.combinations(table.values(), 2):
                pairs = zip(one.args, other.args, strict=True)
                added.append(next(negate(equal(a, b)) for a, b in pairs if value(a) != value(b)))
        return cube_of([*literals, *added])

    def _name(self, term: Term) -> Term:
        ground = substitute(term, self.witnesses)
        if ground not in self._names:
            self._names[ground] = variable("x", term.sort)
            self.witnesses[self._names[ground]] = ground
        return self._names[ground]

    def _defined(self, term: Term, added: list[Term], value: Valuation) -> Term:
        """A variable for a quotient, with what defines it. A guard keeps the divisor from zero."""
        dividend, divisor = term.args[0], term.args[-1]
        name = self._name(build("div", term.args) if term.op == "mod" else term)
        if term.op == "to_int":
            added += [at_most(as_real(name), dividend), less(dividend, as_real(shifted(name, 1)))]
            return name
        zero = constant(0, term.sort)
        remainder = build("-", (dividend, build("*", (divisor, name))))
        if term.op == "/":
            added.append(equal(remainder, zero))
            return name
        size = divisor if value(divisor) > 0 else build("-", (zero, divisor))
        added += [at_most(zero, remainder), less(remainder, size)]
        return remainder if term.op == "mod" else name

    def _eliminated(self, cube: Cube, value: Valuation) -> Cube:
        rounds = _MOST_CHANGES_OF_VARIABLES  # two equations may undo each other's
        while True:
            unknowns = list(variables_of(cube))
            smaller = self._by_equation(cube, unknowns)
            if smaller is None:
                smaller = self._by_bounds(cube, unknowns, value)
            if smaller is None and rounds:
                smaller, rounds = self._by_euclid(cube, unknowns), rounds - 1
            if smaller is None:
                return cube
            cube = smaller

    def _by_equation(self, cube: Cube, unknowns: list[Term]) -> Cube | None:
        for equation in (literal for literal in cube if literal.op == "="):
            for unknown in (u for u in reversed(unknowns) if u in equation.free):
                if self._reals and unknown.sort == REAL and is_arithmetic_in(cube, unknown):
                    continue
                if (solution := solve_for(unknown, *equation.args)) is not None:
                    return cube_of(substitute(literal, {unknown: solution}) for literal in cube)
        return None

    def _by_euclid(self, cube: Cube, unknowns: list[Term]) -> Cube | None:
        """In `3 * x = 2 * y`, a new variable for `y - x` makes a coefficient smaller. As in
        Euclid's algorithm, that ends with one that can be solved for."""
        for equation in (Comparison.of(literal) for literal in cube if literal.op == "="):
            weights = equation.left.atoms if equation else {}
            ints = [u for u in unknowns if u in weights and u.sort == INT]
            if len(ints) > 1 and all(is_arithmetic_in(cube, unknown) for unknown in ints):
                least, other = sorted(ints, key=lambda u: abs(weights[u].numerator))[:2]
                times = weights[other] // weights[least]
                name = self._name(Linear({least: 1, other: times}).term(INT))
                solution = Linear({name: 1, other: -times}).term(INT)
                return cube_of(substitute(literal, {least: solution}) for literal in cube)
        return None

    def _by_bounds(self, cube: Cube, unknowns: list[Term], value: Valuation) -> Cube | None:
        for unknown in (u for u in unknowns if u.sort.uninterpreted and self._roomy(u.sort)):
            if all(_only_differs(part, unknown) for part in cube if unknown in part.free):
                return tuple(literal for literal in cube if unknown not in literal.free)
        numbers = [u for u in unknowns if u.sort.numeric and is_arithmetic_in(cube, u)]
        if self._reals and (reals := [number for number in numbers if number.sort == REAL]):
            about = [literal for literal in cube if not literal.free.isdisjoint(reals)]
            projected = implicant([self._reals(reals, conjoin(about))], value)
            return cube_of([*(literal for literal in cube if literal not in about), *projected])

        def cost(number: Term) -> tuple[bool, bool, int]:
            about = [literal for literal in cube if number in literal.free]
            return number.sort == INT, all(literal.op != "=" for literal in about), len(about)

        results = (without_number(cube, number, value) for number in sorted(numbers, key=cost))
        return next((result for result in results if result is not None), None)


def _only_differs(literal: Term, unknown: Term) -> bool:
    sides = literal.args[0].args if literal.op == "not" and literal.args[0].op == "=" else ()
    return unknown in sides and all(side is unknown or unknown not in side.free for side in sides)


def indices_of(cube: Cube) -> set[Term]:
    """The variables that stand below a function."""
    return {bound for term in subterms(cube) if term.op == "app" for bound in term.free}
