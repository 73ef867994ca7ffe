"""Property-directed symbol elimination (Sofronie-Stokkermans, LMCS 2018).

The instances of the axioms and the query are projected onto the parameters. That describes the
parameters for which they are satisfiable, and its negation is the constraint.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import NamedTuple

from hpilot.backends.prover import Prover
from hpilot.backends.redlog.elimination import eliminating
from hpilot.backends.registry import prover_named
from hpilot.backends.runner import Meter
from hpilot.constraints.cubes import Cube, size_of, variables_of
from hpilot.constraints.matching import Matcher
from hpilot.constraints.oracle import Oracle, Translation, Undecided
from hpilot.constraints.pinned import PinnedReduction
from hpilot.constraints.projection import Projector, indices_of
from hpilot.constraints.shorten import Shortener
from hpilot.logic.budget import OutOfTime, seconds_left, within
from hpilot.logic.build import Rewriter, conjoin, negate, substitute
from hpilot.logic.errors import ProverError
from hpilot.logic.problem import Assertion, Clause
from hpilot.logic.terms import Symbol, Term
from hpilot.logic.values import REAL, Sort
from hpilot.logic.walk import subterms, symbols_of
from hpilot.preprocess.clausify import Clausifier


class Question(NamedTuple):
    """For which parameters that satisfy the `assumptions` is none of the `cases` satisfiable?

    Each case lists the assumptions too.
    """

    parameters: Collection[Symbol]
    assumptions: Sequence[Assertion]
    cases: Sequence[Sequence[Assertion]]


class Region(NamedTuple):
    """The bad parameters lie in one of the cubes. Without a `doubt`, no others do.

    `open_cases` are the numbers of the cases whose instances were not refuted outright.
    """

    cubes: list[Cube]
    doubt: str
    open_cases: list[int]


def is_assumption(formula: Term, parameters: Collection[Symbol]) -> bool:
    """The value of a division by zero is a hidden symbol, which the user did not write."""
    open_values = {term.args[2].data for term in subterms([formula]) if term.op == "guarded"}
    return all(s in parameters or s in open_values for s in symbols_of([formula]))


def bad_region(question: Question, meter: Meter, by_redlog: bool) -> Region:
    """Raises Undecided or OutOfTime if the projection does not finish: the cubes that were found
    until then are no answer."""
    elimination = _Elimination(question, meter)
    redlog = prover_named("redlog")
    cubes = elimination.cubes(redlog if by_redlog else None)
    # Both ways are exact. Redlog removes more variables, and ours writes fewer square roots out.
    if by_redlog or (_reals_left_in(cubes) and redlog.command()):
        with suppress(OutOfTime, Undecided, ProverError), within(seconds_left() / 2).active():
            cubes = min(cubes, elimination.cubes(None if by_redlog else redlog), key=_length)
    cases = sorted(elimination.open_cases)
    doubts = (elimination.reductions[case].doubt(elimination.assumptions, meter) for case in cases)
    return Region(cubes, next(filter(None, doubts), "") if cubes else "", cases)


def _reals_left_in(cubes: list[Cube]) -> int:
    """Other than those below a function, which must stay."""
    return sum(v.sort == REAL for cube in cubes for v in set(variables_of(cube)) - indices_of(cube))


def _length(cubes: list[Cube]) -> tuple[int, int]:
    return _reals_left_in(cubes), sum(size_of(literal) for cube in cubes for literal in cube)


class _Elimination:
    def __init__(self, question: Question, meter: Meter) -> None:
        self._parameters = question.parameters
        self._meter = meter
        self._clausifier = Clausifier()
        self._translation = Translation()
        self.open_cases: set[int] = set()
        self.assumptions = self._clauses(question.assumptions)
        # One with a hidden symbol also bounds the values that the other statements give to it.
        aside = [
            a for a in question.assumptions if set(symbols_of([a.formula])) <= {*self._parameters}
        ]
        self.reductions = [
            PinnedReduction(
                self._clauses([a for a in case if a not in aside]),
                question.parameters,
                self._clausifier,
            )
            for case in question.cases
        ]

    def _clauses(self, assertions: Sequence[Assertion]) -> list[Clause]:
        simplified = Rewriter()
        return [
            clause
            for assertion in assertions
            for clause in self._clausifier.clauses(
                simplified(assertion.formula), [assertion.origin], assertion.augmented
            )
        ]

    def _is_roomy(self, sort: Sort) -> bool:
        """Whether elements can be added to the sort without a change to the parameters."""
        quantified = (t.sort for c in self.assumptions for t in c.open_terms if t.op == "var")
        return sort not in {
            *quantified,
            *(s for p in self._parameters for s in (*p.domain, p.sort)),
        }

    def cubes(self, redlog: Prover | None) -> list[Cube]:
        usable = [clause for clause in self.assumptions if not clause.body.quantified]
        with ExitStack() as stack:
            reals = stack.enter_context(eliminating(redlog, self._meter)) if redlog else None
            projector = Projector(self._parameters, self._is_roomy, reals)
            found: list[Cube] = []
            for case, reduction in enumerate(self.reductions):
                for cube in self._projected(reduction, usable, projector):
                    found.append(cube)
                    self.open_cases.add(case)
        shortener = Shortener(list(dict.fromkeys(found)), usable, self._translation)
        with suppress(OutOfTime), within(seconds_left() / 2).active():
            shortener.shorten()
        return shortener.cubes

    def _projected(
        self, reduction: PinnedReduction, assumptions: Sequence[Clause], projector: Projector
    ) -> Iterator[Cube]:
        oracle = Oracle(self._translation)
        oracle.add([*reduction.formulas, *Matcher().instances(assumptions, reduction.formulas)])
        while (model := oracle.model()) is not None:
            cube = projector.project(reduction.formulas, model)
            if not model(conjoin(cube)):  # blocking it would not make progress
                raise Undecided("a case of the projection does not hold in its model")
            oracle.add([negate(substitute(conjoin(cube), projector.witnesses))])
            yield cube
