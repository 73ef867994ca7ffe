"""Refuting a chain of updates one link at a time.

If a0 is sorted and each array updates the one before, the reduced problem has exponentially many
cases. Proving that each array is sorted, from the one before alone, has few. Every lemma is
proved before it is used, so a wrong guess costs only time. This never shows `sat`.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from hpilot.ground.solver import Ground
from hpilot.logic.build import Rewriter, negate, shifted, substitute
from hpilot.logic.linear import Comparison
from hpilot.logic.problem import Clause
from hpilot.logic.terms import FALSE, Symbol, Term
from hpilot.logic.values import INT
from hpilot.reduce.lemma import Check, Lemma, stated

_SHORTEST_CHAIN = 3
_MOST_ROOTS = 20
_MOST_IN_A_LINK = 6  # functions
_MOST_LINKS_IN_ONE_STEP = 3  # a swap is two writes
_GROWTHS = (1, 0, -1)  # an update may insert a cell, or delete one

Prove = Callable[[Term, Sequence[Clause]], Ground | None]


class Chain(NamedTuple):
    """`links[n]` are the clauses whose last function of the chain is `functions[n]`."""

    functions: list[Symbol]
    links: list[list[Clause]]
    rest: list[Clause]


def longest_chain(clauses: Sequence[Clause]) -> Chain | None:
    """It starts at a function with an axiom of its own about several points."""
    neighbours: dict[Symbol, dict[Symbol, None]] = {}
    for clause in (clause for clause in clauses if len(clause.functions) <= _MOST_IN_A_LINK):
        for one, other in itertools.permutations(clause.functions, 2):
            if (one.domain, one.sort) == (other.domain, other.sort):
                neighbours.setdefault(one, {})[other] = None
    longest: dict[Symbol, int] = {}
    roots = dict.fromkeys(c.functions[0] for c in clauses if _is_law(c))
    for root in itertools.islice((root for root in roots if root in neighbours), _MOST_ROOTS):
        places, tip = {root: 0}, root
        while following := next((f for f in neighbours[tip] if f not in places), None):
            places[tip := following] = len(places)
        longest = max(longest, places, key=len)
    if len(longest) <= _SHORTEST_CHAIN:
        return None
    chain = Chain(list(longest), [[] for _ in longest], [])
    for clause in clauses:
        place = max((longest[f] for f in clause.functions if f in longest), default=None)
        (chain.rest if place is None else chain.links[place]).append(clause)
    return chain


def _is_law(clause: Clause) -> bool:
    return len(clause.functions) == 1 and len(clause.variables) > 1


class LinkByLink:
    """`lemmas` are the laws that were proved, and `checks` all that the prover refuted."""

    def __init__(self, chain: Chain, prove: Prove) -> None:
        self.lemmas: list[Lemma] = []
        self.checks: list[Ground] = []
        self._chain = chain
        self._prove = prove
        self._laws = [clause for clause in chain.links[0] if _is_law(clause)]
        self._holder = 0  # the place of the last function whose laws are known
        self._guesses = [(deep, growth) for deep in (False, True) for growth in _GROWTHS]

    def refutes(self) -> bool:
        """If so, the last of the checks is the contradiction."""
        last = len(self._chain.links) - 1
        for place in range(1, last + 1):
            if not self._prove_laws(place) and place - self._holder == _MOST_LINKS_IN_ONE_STEP:
                return False
        return any(self._follows(FALSE, self._premises(last, deep)) for deep in (False, True))

    def _follows(self, goal: Term, premises: Sequence[Clause]) -> bool:
        ground = self._prove(goal, premises)
        if ground is not None:
            self.checks.append(ground)
        return ground is not None

    def _prove_laws(self, place: int) -> bool:
        """Those of the function at this place. The guess that works is tried first next time."""
        for guess, laws in self._candidates(place):
            premises = self._premises(place, deep=guess[0])
            if all(self._follows(law.formula, premises) for law in laws):
                method = f"by the updates since `{self._chain.functions[self._holder].name}`"
                self._laws, self._holder = [stated(law.literals) for law in laws], place
                for law, ground in zip(self._laws, self.checks[-len(laws) :], strict=True):
                    check = Check("its negation, at new constants", ground.given)
                    self.lemmas.append(Lemma(law.origins[0], method, [check]))
                self._guesses.sort(key=guess.__ne__)
                return True
        return False

    def _candidates(self, place: int) -> Iterator[tuple[tuple[bool, int], list[Clause]]]:
        old, new = (self._chain.functions[n] for n in (self._holder, place))
        renamed = Rewriter(lambda term: new(*term.args) if term.data is old else term)
        for deep, growth in list(self._guesses):
            grown = [[_grown(part, growth) for part in law.literals] for law in self._laws]
            if not growth or grown != [list(law.literals) for law in self._laws]:
                laws = zip(self._laws, grown, strict=True)
                yield (deep, growth), [law.with_literals(map(renamed, g)) for law, g in laws]

    def _premises(self, place: int, deep: bool) -> list[Clause]:
        """The latest laws and the links since; if `deep`, the links before them too."""
        links = self._chain.links
        used = links[1 if deep else self._holder + 1 : place + 1]
        first = [clause for clause in links[0] if deep or not _is_law(clause)]
        return list(
            dict.fromkeys([*self._chain.rest, *first, *self._laws, *itertools.chain(*used)])
        )


def _grown(literal: Term, growth: int) -> Term:
    """A premise `j < n` becomes `j < n + growth`."""
    guard = Comparison.of(negate(literal))
    if not growth or guard is None or guard.relation != "<=" or len(literal.free) != 1:
        return literal
    (index,) = literal.free
    if index.sort != INT or guard.left.atoms.get(index, 0) <= 0:
        return literal
    return substitute(literal, {index: shifted(index, -growth)})
