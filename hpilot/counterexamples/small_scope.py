"""Solves formulas within a small scope. What it finds is only a guess, until it is checked."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from hpilot.counterexamples.templates import Templates, between
from hpilot.definitions.oracle import Oracle
from hpilot.definitions.proofs import Exact
from hpilot.definitions.quantifiers import Range
from hpilot.definitions.rules import Meaning, Rule
from hpilot.definitions.unfolding import Hints, Unfolder, simplest
from hpilot.logic.build import at_most, conjoin, disjoin, equal, ite, negate
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, constant
from hpilot.logic.values import BOOL, INT, REAL, Sort
from hpilot.logic.walk import subterms

_LONGEST_RANGE = 32
_MODERATE = 1000
_SOME_REALS = (-1, 0, Fraction(1, 2), 1, 2)


class Solution(NamedTuple):
    """The rule of each leaf that matters, and the values that were found for quantifiers.

    It `is_within_scope` if the range of each bounded quantifier was instantiated in full.
    """

    leaves: dict[Symbol, Rule]
    witnesses: Hints
    is_within_scope: bool


class SmallScope(Unfolder):
    """A universal quantifier is instantiated at a few values only, and a recursion is unfolded only
    so far. The value of a deeper call is `unknown`, and a solution must not depend on it.

    `samples` are the terms at which the variables of other sorts than numbers are instantiated.
    """

    def __init__(
        self,
        meaning: Meaning,
        templates: Templates,
        hints: Hints | None = None,
        samples: Sequence[Term] = (),
    ) -> None:
        leaves = templates.leaves
        super().__init__(
            lambda s: None if s in leaves else meaning(s), templates.scope.elements, hints
        )
        self.fuel = templates.scope.fuel
        self._templates = templates
        self._scope = templates.scope
        self._samples = samples
        self._unknowns: dict[Sort, Term] = {}
        self._covered: dict[Term, None] = {}

    def free_call(self, symbol: Symbol, args: tuple[Term, ...]) -> Term:
        return self._templates.leaf_call(symbol, args)

    def stuck_call(self, symbol: Symbol, args: tuple[Term, ...]) -> Term:
        return self.unknown_of(symbol.sort)

    def unknown_of(self, sort: Sort) -> Term:
        if sort not in self._unknowns:
            self._unknowns[sort] = Symbol("unknown", (), sort)()
            self.unknown.add(self._unknowns[sort])
        return self._unknowns[sort]

    def witnesses_for(self, bound: Term, bounds: Range) -> Sequence[Term]:
        return [self(self._templates.value(bound.data, bound.sort))]

    def choices(self, sort: Sort, bounds: Range) -> Sequence[Term]:
        if sort == INT:
            return [constant(number, INT) for number in self._window(bounds)]
        some = [constant(x, REAL) for x in _SOME_REALS] if sort == REAL else [simplest(sort)]
        samples = itertools.islice((term for term in self._samples if term.sort == sort), 4)
        return [*some, *map(self, samples)]

    def _window(self, bounds: Range) -> range:
        low, high = bounds.numbers()
        size = self._scope.size
        if low is not None and high is not None and high - low <= max(size, _LONGEST_RANGE):
            return range(low, high + 1)
        first = -2 if low is None or low < -2 else low
        first = first if high is None else min(first, high - size)
        last = max(first, 0) + size + 1 if high is None or high > first + size + 3 else high
        # The instances say all that the quantifier does if its range lies within the window.
        lower = [at_most(constant(first, INT), limit) for limit in bounds.lower]
        upper = [at_most(limit, constant(last - 1, INT)) for limit in bounds.upper]
        self._covered.update(dict.fromkeys(map(disjoin, (lower, upper))))
        return range(first if low is None else max(first, low), last + 1)

    def countable(self, sort: Sort) -> Sequence[Term]:
        if sort == INT:
            return [constant(number, INT) for number in range(-1, self._scope.size + 1)]
        return self.all_values(sort) or [simplest(sort)]

    def solve(self, formulas: Sequence[Term], oracle: Oracle) -> Solution | None:
        """Raises Inconclusive or TooLarge."""
        parts = []
        for formula in formulas:
            parts.append(self(formula, 1))
            if parts[-1] is FALSE:
                return None
        certain = _Certainty(self.unknown)
        whole = certain.surely(conjoin(parts), True)
        covered = [certain.surely(wish, True) for wish in self._covered]
        covered = [wish for wish in covered if wish.op != "value"]
        leaves = self._templates.leaves
        calls: dict[Symbol, list[Term]] = {}
        for term in subterms([whole]):
            if term.op == "app" and term.data in leaves:
                calls.setdefault(term.data, []).append(term)
        wishes = [self._smallness(terms) for leaf, terms in calls.items() if leaf.sort == INT]
        wishes += [
            [wish] for leaf, terms in calls.items() if (wish := self._plainness(leaf, terms))
        ]
        asked = (part for terms in calls.values() for call in terms for part in (call, *call.args))
        wanted = list(dict.fromkeys(part for part in asked if part.op != "value"))
        values = oracle.model(whole, wishes, covered, [*wanted, *covered])
        if values is None:
            return None
        return Solution(*self._read(calls, values), all(values[wish] is TRUE for wish in covered))

    def _smallness(self, numbers: Sequence[Term]) -> list[Term]:
        limits = ((-1, self._scope.size), (-_MODERATE, _MODERATE))
        return [conjoin(between(low, number, high) for number in numbers) for low, high in limits]

    def _plainness(self, leaf: Symbol, calls: Sequence[Term]) -> Term | None:
        """That an array is 0 or false outside the scope, so that a set is finite."""
        far = [call for call in calls if call.args[-1:] == (self._scope.far,)]
        if not (far and self._templates.leaves[leaf]):
            return None
        return conjoin(equal(call, simplest(leaf.sort)) for call in far)

    def _read(
        self, calls: Mapping[Symbol, list[Term]], values: Mapping[Term, Term]
    ) -> tuple[dict[Symbol, Rule], Hints]:
        templates = self._templates
        rules = {
            leaf: templates.leaf_rule(
                leaf, {tuple(values.get(a, a) for a in call.args): values[call] for call in terms}
            )
            for leaf, terms in calls.items()
        }
        plain = Exact(lambda leaf: rules.get(leaf) or templates.leaf_rule(leaf, {}), self.size)
        found: Hints = {}
        for quantifier, witnesses in self.witnesses:
            point = tuple(plain.finished(plain(witness)) for witness in witnesses)
            if point not in found.setdefault(quantifier, []):
                found[quantifier].append(point)
        return rules, found


class _Certainty:
    """Kleene's three-valued logic: says when a formula holds whatever the unknown values are."""

    def __init__(self, unknown: set[Term]) -> None:
        self._unknown = unknown
        self._known: dict[Term, Term] = {}
        self._surely: dict[tuple[Term, bool], Term] = {}

    def surely(self, formula: Term, truth: bool) -> Term:
        if not self._unknown or self.known(formula) is TRUE:
            return formula if truth else negate(formula)
        if (formula, truth) not in self._surely:
            self._surely[formula, truth] = self._decided(formula, truth)
        return self._surely[formula, truth]

    def _decided(self, formula: Term, truth: bool) -> Term:
        op, args = formula.op, formula.args
        if op == "not":
            return self.surely(args[0], not truth)
        if op in ("and", "or"):
            parts = [self.surely(argument, truth) for argument in args]
            return conjoin(parts) if (op == "and") == truth else disjoin(parts)
        if op == "ite":
            branches = ite(args[0], self.surely(args[1], truth), self.surely(args[2], truth))
            return conjoin([self.known(args[0]), branches])
        return conjoin([self.known(formula), formula if truth else negate(formula)])

    def known(self, term: Term) -> Term:
        if term not in self._known:
            self._known[term] = self._condition(term)
        return self._known[term]

    def _condition(self, term: Term) -> Term:
        if term in self._unknown:
            return FALSE
        parts = [self.known(argument) for argument in term.args]
        if all(part is TRUE for part in parts):
            return TRUE
        if term.op == "ite":
            return conjoin([parts[0], ite(term.args[0], parts[1], parts[2])])
        if term.sort == BOOL and term.op in ("and", "or"):
            return disjoin([self._decided(term, True), self._decided(term, False)])
        return conjoin(parts)
