"""Proves that a recursion ends. It then defines a function, by the recursion theorem.

The proof is a lexicographic order, found greedily (Bulwahn, Krauss and Nipkow, 2007): a measure
that no call raises settles the calls that lower it. The functions are uninterpreted meanwhile.
"""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

from hpilot.definitions.oracle import Oracle
from hpilot.definitions.proofs import Exact
from hpilot.definitions.rules import Meaning, Rule
from hpilot.logic.build import (
    at_most,
    build,
    conjoin,
    disjoin,
    equal,
    exists,
    forall,
    implies,
    less,
    negate,
    normalised,
    substitute,
)
from hpilot.logic.datatypes import constructors
from hpilot.logic.terms import BINDERS, TRUE, Symbol, Term, by_age, constant, make
from hpilot.logic.values import INT, Sort
from hpilot.logic.walk import subterms

_FLOOR = constant(-(2**64), INT)  # any bound will do
_MOST_MEASURES = 120

Measure = tuple[Term, ...]  # a sum of integers, and of the sizes of trees


class Call(NamedTuple):
    """The value of the caller rests on that of `term` only where `condition` holds."""

    caller: Symbol
    term: Term
    condition: Term


def measures_of(
    group: Mapping[Symbol, Rule], meaning: Meaning, oracle: Oracle
) -> dict[Symbol, tuple[Term, ...]] | None:
    """What falls in each function of the group, or None if no proof was found."""
    return _Proof(group, meaning, oracle).measures()


class _Proof:
    def __init__(self, group: Mapping[Symbol, Rule], meaning: Meaning, oracle: Oracle) -> None:
        self._group = group
        self._meaning: Meaning = lambda symbol: None if symbol in group else meaning(symbol)
        self._oracle = oracle
        self._sizes: dict[Sort, Symbol] = {}

    def measures(self) -> dict[Symbol, tuple[Term, ...]] | None:
        calls = [call for s, rule in self._group.items() for call in calls_in(s, rule, self._group)]
        used: dict[Symbol, tuple[Term, ...]] = dict.fromkeys(self._group, ())
        while calls := _on_cycles(calls):
            for chosen in self._assignments(calls):
                if (remaining := self._not_lowering(calls, chosen)) is not None:
                    calls = remaining
                    used |= {symbol: used[symbol] + measure for symbol, measure in chosen.items()}
                    break
            else:
                return None
        return used

    def _assignments(self, calls: Sequence[Call]) -> Iterator[dict[Symbol, Measure]]:
        callers = list(dict.fromkeys(call.caller for call in calls))
        candidates = [self._candidates(caller, calls) for caller in callers]
        aligned = zip(*candidates, strict=False)
        choices = itertools.chain(aligned, itertools.product(*candidates) if callers[1:] else ())
        for choice in itertools.islice(choices, _MOST_MEASURES):
            yield dict(zip(callers, choice, strict=True))

    def _candidates(self, symbol: Symbol, calls: Sequence[Call]) -> list[Measure]:
        parameters = self._group[symbol].parameters
        own = [call for call in calls if call.caller is symbol]
        changing = [
            parameter
            for place, parameter in enumerate(parameters)
            if any(c.term.data is not symbol or c.term.args[place] is not parameter for c in own)
        ]
        trees = [parameter for parameter in changing if parameter.sort.declaration]
        numbers = [parameter for parameter in changing if parameter.sort == INT]
        gaps = [
            normalised(make("-", sides))
            for part in subterms(call.condition for call in own)
            if part.op in ("<", "<=", "=") and part.args[0].sort == INT
            if part.free.issubset(parameters) and not part.free.isdisjoint(changing)
            if all(map(self._is_plain, subterms([part])))
            for sides in (part.args[::-1], part.args)
        ]
        distances = [build("abs", (number,)) for number in numbers]
        single = dict.fromkeys([*trees, *gaps[:8], *numbers, *distances])
        sums = [tuple(kind) for kind in (trees, numbers) if kind[1:]]
        return [*((term,) for term in single), *sums, ()]

    def _is_plain(self, term: Term) -> bool:
        """A measure must have a value everywhere, and one that the recursion has no part in."""
        if term.op == "field":
            return len(constructors(term.args[0].sort)) == 1
        return term.op != "app" or term.data not in self._group

    def _not_lowering(
        self, calls: Sequence[Call], chosen: Mapping[Symbol, Measure]
    ) -> list[Call] | None:
        """None if a call may raise the measure, or if none lowers it."""
        remaining = []
        for call in calls:
            callee = self._group[call.term.data]
            passed = dict(zip(callee.parameters, call.term.args, strict=True))
            before = chosen[call.caller]
            after = tuple(substitute(term, passed) for term in chosen[call.term.data])
            premises = [call.condition, *self._size_facts([*before, *after])]
            old, new = self._total(before), self._total(after)
            if self._is_valid(implies(premises, conjoin([less(new, old), less(_FLOOR, old)]))):
                continue
            if not self._is_valid(implies(premises, at_most(new, old))):
                return None
            remaining.append(call)
        return remaining if len(remaining) < len(calls) else None

    def _total(self, measure: Measure) -> Term:
        parts = (term if term.sort == INT else self._size(term) for term in measure)
        return build("+", (constant(0, INT), *parts))

    def _size(self, tree: Term) -> Term:
        return self._sizes.setdefault(tree.sort, Symbol("size", [tree.sort], INT))(tree)

    def _size_facts(self, terms: Sequence[Term]) -> Iterator[Term]:
        """The size of a tree is the number of its constructors."""
        zero, one = constant(0, INT), constant(1, INT)
        for tree in subterms(terms, lambda term: term.op not in BINDERS):
            for constructor in constructors(tree.sort):
                fields = [build("field", (tree,), field) for field in constructor.fields]
                sizes = [self._size(field) for field in fields if field.sort.declaration]
                total = equal(self._size(tree), build("+", (one, *sizes)))
                facts = conjoin([total, *(less(zero, size) for size in sizes)])
                yield implies([build("is", (tree,), constructor)], facts)

    def _is_valid(self, formula: Term) -> bool:
        return Exact(self._meaning).proves(forall(by_age(formula.free), formula), self._oracle)


def calls_in(symbol: Symbol, rule: Rule, group: Container[Symbol]) -> Iterator[Call]:
    parts = list(subterms([rule.body, rule.requires]))
    recursive: set[Term] = set()
    for part in parts:
        if (part.op == "app" and part.data in group) or recursive.intersection(part.args):
            recursive.add(part)
    ways = {rule.body: [TRUE], rule.requires: [TRUE]}
    for part in (part for part in reversed(parts) if part in recursive):
        reached = disjoin(ways[part])
        if part.op == "app" and part.data in group:
            yield Call(symbol, part, reached)
        if part.op in BINDERS:  # what is known of a variable of that name is about another
            reached = exists(part.data, reached)
        for place, argument in enumerate(part.args):
            if argument in recursive:
                guards = _guards(part, place, recursive)
                ways.setdefault(argument, []).append(conjoin([reached, *guards]))


def _guards(parent: Term, place: int, recursive: set[Term]) -> list[Term]:
    """What holds wherever the argument at that place bears on the parent's value."""
    if parent.op in ("ite", "guarded") and place:
        return [parent.args[0] if place == 1 else negate(parent.args[0])]
    if parent.op in ("and", "or"):
        siblings = [argument for argument in parent.args if argument not in recursive]
        return siblings if parent.op == "and" else list(map(negate, siblings))
    return []


def _on_cycles(calls: Sequence[Call]) -> list[Call]:
    def returns(call: Call) -> bool:
        reached = [call.term.data]
        for symbol in reached:
            reached += {c.term.data for c in calls if c.caller is symbol}.difference(reached)
        return call.caller in reached

    return list(filter(returns, calls))
