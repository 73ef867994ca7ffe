"""Proves formulas from definitions, with their real quantifiers."""

from __future__ import annotations

from collections.abc import Sequence

from hpilot.backends.prover import Verdict
from hpilot.definitions.oracle import QUICK, Oracle
from hpilot.definitions.quantifiers import Range
from hpilot.definitions.rules import Meaning
from hpilot.definitions.unfolding import Hints, Unfolder, elements, simplest
from hpilot.logic.budget import TooLarge
from hpilot.logic.build import ite, negate
from hpilot.logic.datatypes import constructors, parts_of, sorts_within
from hpilot.logic.terms import Symbol, Term, constant, make
from hpilot.logic.values import BOOL, INT, Sort
from hpilot.logic.walk import subterms

_LONGEST_RANGE = 300
_LONGEST_RANGE_OF_WITNESSES = 12
_COUNTED = range(-8, 40)
_UNFOLDINGS = 3


class Exact(Unfolder):
    """Each step keeps the meaning. A call that is not unfolded stays as it is, and a prover then
    takes it to be uninterpreted, so a proof holds whatever the call returns.
    """

    def __init__(self, meaning: Meaning, size: int = 0, hints: Hints | None = None) -> None:
        self._constants: set[Symbol] = set()  # they stand for variables, so no rule may fix them
        super().__init__(lambda s: None if s in self._constants else meaning(s), size, hints)

    def stuck_call(self, symbol: Symbol, args: tuple[Term, ...]) -> Term:
        return make("app", args, symbol)

    def witnesses_for(self, bound: Term, bounds: Range) -> Sequence[Term]:
        """A few numerals are better than a constant, since recursion on them ends."""
        numbers = _numerals(bounds, _LONGEST_RANGE_OF_WITNESSES)
        return [self._arbitrary(bound.data, bound.sort)] if numbers is None else numbers

    def _arbitrary(self, name: str, sort: Sort) -> Term:
        if sort.uninterpreted and self.size:
            choice, *others = elements(sort, self.size)
            for other in others:
                choice = ite(self._arbitrary(name, BOOL), other, choice)
            return choice
        cases = constructors(sort)
        if len(cases) == 1 and sort not in sorts_within(parts_of(sort)):
            fields = tuple(self._arbitrary(field.name, field.sort) for field in cases[0].fields)
            return make("construct", fields, cases[0])
        symbol = Symbol(name, (), sort, hidden=True)
        self._constants.add(symbol)
        return symbol()

    def choices(self, sort: Sort, bounds: Range) -> Sequence[Term] | None:
        return _numerals(bounds, _LONGEST_RANGE)

    def countable(self, sort: Sort) -> Sequence[Term]:
        if sort == INT:
            return [constant(number, INT) for number in _COUNTED]
        return self.all_values(sort) or [simplest(sort)]

    def proves(self, formula: Term, oracle: Oracle, effort: int = QUICK) -> bool:
        """Whether the closed formula follows from the rules. False means that it was not shown."""
        self._steps = 0
        try:
            facts = [negate(self(formula, -1))]
            calls = self._recursive_calls(facts)
            unfolded: set[Term] = set()
            for _ in range(_UNFOLDINGS):
                unfolded.update(calls)
                facts += map(self._equation, calls)
                verdict = oracle.verdict(facts, effort)
                calls = [call for call in self._recursive_calls(facts) if call not in unfolded]
                if verdict != Verdict.SAT or not calls:
                    return verdict == Verdict.UNSAT
        except TooLarge:
            pass
        return False

    def _recursive_calls(self, formulas: Sequence[Term]) -> list[Term]:
        return [
            term
            for term in subterms(formulas, lambda term: term.op != "lambda")
            if term.op == "app" and not term.free
            if (rule := self.meaning(term.data)) is not None and rule.group
        ]

    def _equation(self, call: Term) -> Term:
        rule = self.meaning(call.data)
        assert rule is not None
        return self.equal(call, self.body(call.data, rule, call.args), 1)


def _numerals(bounds: Range, most: int) -> list[Term] | None:
    low, high = bounds.numbers()
    if low is None or high is None or high - low > most:
        return None
    return [constant(number, INT) for number in range(low, high + 1)]
