"""The exact check: puts values into statements, with their real quantifiers."""

from __future__ import annotations

from collections.abc import Iterable

from hpilot.counterexamples.small_scope import SmallScope, Solution
from hpilot.counterexamples.templates import Scope, Templates
from hpilot.counterexamples.theory import Theory
from hpilot.definitions.oracle import QUICK, Inconclusive, NoSmallModel, Oracle
from hpilot.definitions.proofs import Exact
from hpilot.definitions.recursion import induction_steps
from hpilot.definitions.rules import Rule
from hpilot.definitions.unfolding import Hints
from hpilot.logic.budget import TooLarge
from hpilot.logic.build import negate
from hpilot.logic.terms import Symbol

FOR_LEMMAS = 4 * QUICK


class Unknowns:
    """The templates of the symbols that have no definition, in one scope."""

    def __init__(self, theory: Theory, scope: Scope) -> None:
        self.templates = Templates(scope)
        self._theory = theory
        self._rules: dict[Symbol, Rule] = {}

    def rule(self, symbol: Symbol) -> Rule:
        theory = self._theory
        if symbol not in self._rules:
            self._rules[symbol] = theory.definitions.rule(symbol) or self.templates.rule(
                symbol, symbol in theory.applied_to_variables, theory.is_filler(symbol)
            )
        return self._rules[symbol]


class Valuation:
    """A meaning for every symbol. `used` has those that an evaluation has asked for."""

    def __init__(self, theory: Theory, unknowns: Unknowns, solution: Solution) -> None:
        self.theory = theory
        self.scope = unknowns.templates.scope
        self.used: dict[Symbol, None] = {}
        self.confirmed: set[int] = set()
        self.has_met_fillers = False
        self._unknowns = unknowns
        self._leaves = solution.leaves
        self.witnesses = solution.witnesses

    def rule(self, symbol: Symbol) -> Rule | None:
        templates = self._unknowns.templates
        if symbol in templates.leaves:
            return self._leaves.get(symbol) or templates.leaf_rule(symbol, {})
        self.used[symbol] = None
        return self._unknowns.rule(symbol)

    def exact(self, with_fillers: bool = True) -> Exact:
        def meaning(symbol: Symbol) -> Rule | None:
            if with_fillers or not self.theory.is_filler(symbol):
                return self.rule(symbol)
            self.has_met_fillers = True
            return None

        return Exact(meaning, self.scope.elements, self.witnesses)


class Check:
    """Examines statements under a valuation. Where one is false, `hints` learns the instance."""

    def __init__(self, valuation: Valuation, oracle: Oracle, hints: Hints) -> None:
        self.valuation = valuation
        self.broken: list[int] = []
        self.doubtful: list[int] = []  # not even a test came to an end
        self.has_learnt = False
        self._oracle = oracle
        self._hints = hints
        self._examined: set[int] = set()
        # What holds whatever the fillers are does not depend on the axioms about them.
        self._general, self._particular = valuation.exact(with_fillers=False), valuation.exact()

    def examine(self, numbers: Iterable[int], effort: int) -> None:
        valuation = self.valuation
        for number in sorted(set(numbers) - self._examined):
            self._examined.add(number)
            formula = valuation.theory.formulas[number]
            if self._general.proves(formula, self._oracle, effort) or (
                valuation.has_met_fillers and self._particular.proves(formula, self._oracle, effort)
            ):
                valuation.confirmed.add(number)
            else:
                self._test(number)

    def prove_by_induction(self, numbers: Iterable[int]) -> None:
        valuation = self.valuation
        for number in set(numbers) - valuation.confirmed:
            steps = induction_steps(valuation.theory.formulas[number], valuation.rule)
            if any(self._particular.proves(step, self._oracle, FOR_LEMMAS) for step in steps):
                valuation.confirmed.add(number)

    def _test(self, number: int) -> None:
        valuation = self.valuation
        tester = SmallScope(valuation.rule, Templates(valuation.scope._replace(is_loose=False)))
        try:
            solution = tester.solve([negate(valuation.theory.formulas[number])], self._oracle)
        except NoSmallModel:
            return
        except (Inconclusive, TooLarge):
            self.doubtful.append(number)
            return
        if solution is not None and (solution.is_within_scope or self._refutes(number, solution)):
            self.broken.append(number)
            for quantifier, points in solution.witnesses.items():
                known = self._hints.setdefault(quantifier, [])
                new = [point for point in points if point not in known]
                self.has_learnt |= bool(new)
                known += new

    def _refutes(self, number: int, solution: Solution) -> bool:
        valuation = self.valuation
        exact = Exact(valuation.rule, valuation.scope.elements, solution.witnesses)
        return exact.proves(negate(valuation.theory.formulas[number]), self._oracle)
