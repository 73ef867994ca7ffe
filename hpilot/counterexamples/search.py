"""Searches ever larger scopes, and checks each find with its real quantifiers."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from hpilot.counterexamples import slicing
from hpilot.counterexamples.check import FOR_LEMMAS, Check, Unknowns, Valuation
from hpilot.counterexamples.small_scope import SmallScope
from hpilot.counterexamples.templates import Scope
from hpilot.counterexamples.theory import Theory
from hpilot.definitions.oracle import QUICK, THOROUGH, Inconclusive, Oracle
from hpilot.definitions.unfolding import Hints
from hpilot.logic.budget import TooLarge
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


class Find(NamedTuple):
    """Values that satisfy the hypotheses. If it `is_model`, they satisfy the whole problem."""

    valuation: Valuation
    unconfirmed: frozenset[int]
    is_model: bool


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
        self._finiteness = theory.counts_of(self._samples)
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
                solution = solver.solve([*formulas, *self._finiteness], self._oracle)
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
        check.examine(range(len(theory.formulas)), FOR_LEMMAS)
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
