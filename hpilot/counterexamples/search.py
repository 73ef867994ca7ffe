"""Searches ever larger scopes, and checks each find with its real quantifiers."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from hpilot.counterexamples import slicing
from hpilot.counterexamples.small_scope import SmallScope, Solution
from hpilot.counterexamples.templates import Scope, Templates
from hpilot.counterexamples.theory import Theory
from hpilot.definitions.oracle import QUICK, THOROUGH, Inconclusive, NoSmallModel, Oracle
from hpilot.definitions.proofs import Exact
from hpilot.definitions.recursion import induction_steps
from hpilot.definitions.rules import Rule
from hpilot.definitions.unfolding import Hints
from hpilot.logic.budget import TooLarge
from hpilot.logic.build import negate
from hpilot.logic.terms import Symbol

SCOPES = (
    Scope(2, 4),
    Scope(3, 6),
    Scope(3, 6, is_loose=True),
    Scope(5, 9),
    Scope(3, 30),
    Scope(9, 13),
    Scope(3, 150),
    Scope(16, 20),
    Scope(64, 70),
)
_ROUNDS = 6
_FOR_LEMMAS = 4 * QUICK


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
        self._witnesses = solution.witnesses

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

        return Exact(meaning, self.scope.elements, self._witnesses)


class Find(NamedTuple):
    """Values that satisfy the hypotheses. If it `is_model`, they satisfy the whole problem."""

    valuation: Valuation
    unconfirmed: frozenset[int]
    is_model: bool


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
            if any(self._particular.proves(step, self._oracle, _FOR_LEMMAS) for step in steps):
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


class Search:
    def __init__(self, theory: Theory, oracle: Oracle) -> None:
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 20_000))
        self._theory = theory
        self._oracle = oracle
        self._required = list(theory.hypotheses)
        self._hints: Hints = {}
        symbols = theory.definitions.symbols
        constants = (s for n in theory.hypotheses for s in symbols[n] if theory.is_variable(s))
        self._samples = [symbol() for symbol in dict.fromkeys(constants)]
        self._has_recursed = True
        self._candidate: Valuation | None = None
        self._size = 0
        self.is_over = False  # no other values could be confirmed any further

    def finds(self, scope: Scope) -> Iterator[Find | None]:
        """A candidate comes at once. A better one may follow, or None to retract it."""
        if scope.size < self._size and not self._has_recursed:
            return  # this scope has only more fuel
        self._size = max(self._size, scope.size)
        unknowns = Unknowns(self._theory, scope)
        with suppress(Inconclusive, TooLarge, RecursionError):
            for _ in range(_ROUNDS):
                solver = SmallScope(unknowns.rule, unknowns.templates, self._hints, self._samples)
                formulas = [self._theory.formulas[number] for number in self._required]
                solution = solver.solve(formulas, self._oracle)
                self._has_recursed = bool(solver.unknown)
                if solution is None:
                    return
                check = Check(
                    Valuation(self._theory, unknowns, solution), self._oracle, self._hints
                )
                yield from self._checked(check)
                new = [number for number in check.broken if number not in self._required]
                self._required += new
                if not (new or check.has_learnt):
                    return

    def _checked(self, check: Check) -> Iterator[Find | None]:
        theory, valuation = self._theory, check.valuation
        check.examine(theory.hypotheses, THOROUGH)
        if not valuation.confirmed.issuperset(theory.hypotheses):
            return
        if theory.query.verifier and self._candidate is None:
            self._examine_slice(check)
            if check.broken or check.doubtful:
                return
            self._candidate = valuation
            yield self._find(valuation)
        if theory.query.is_equivalent:
            yield from self._checked_in_full(check)
        self.is_over = self._candidate is not None and not check.broken

    def _checked_in_full(self, check: Check) -> Iterator[Find | None]:
        theory, valuation = self._theory, check.valuation
        chosen = {symbol for symbol in valuation.used if theory.is_chosen(symbol)}
        check.examine(range(len(theory.formulas)), _FOR_LEMMAS)
        if check.broken:
            # An axiom about other functions may yet be mended, without harm to the candidate.
            is_refuted = any(chosen.issuperset(theory.chosen_in([n])) for n in check.broken)
            if is_refuted and self._candidate is valuation:
                self._candidate = None
                yield None
            return
        check.prove_by_induction(range(len(theory.formulas)))
        find = self._find(valuation)
        is_credible = not check.doubtful and (
            theory.query.verifier or self._lacks_only_lemmas(find)
        )
        if find.is_model or is_credible or self._candidate is valuation:
            self._candidate = valuation
            yield find

    def _examine_slice(self, check: Check) -> None:
        theory, valuation = self._theory, check.valuation
        used = list(valuation.used)
        check.examine([*slicing.always_relevant(theory), *self._required], QUICK)
        seen: set[Symbol] = set()
        while not (seen.issuperset(used) or check.broken or check.doubtful):
            seen.update(used)
            check.examine(slicing.relevant_to(used, theory), QUICK)
            definitions = theory.definitions
            used += [
                symbol
                for symbol in valuation.used
                if definitions.rule(symbol) is None and symbol not in definitions.owners
            ]

    def _lacks_only_lemmas(self, find: Find) -> bool:
        """Whether a goal is broken, and all that is not confirmed is true or false in any model."""
        theory = self._theory
        return (
            theory.query.has_negated_goal
            and not theory.chosen_in(find.unconfirmed)
            and all(theory.definitions.symbols[number] for number in find.unconfirmed)
            and not any(map(theory.is_about_variables, find.unconfirmed))
            and theory.is_exact()
        )

    def _find(self, valuation: Valuation) -> Find:
        theory = self._theory
        unconfirmed = frozenset(range(len(theory.formulas))) - valuation.confirmed
        is_model = not unconfirmed and theory.is_exact()
        return Find(valuation, unconfirmed, is_model)
