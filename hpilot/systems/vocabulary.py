"""What the moves of a system say about its symbols: which count, and which belong together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from hpilot.logic.build import normalised, replace
from hpilot.logic.linear import Linear
from hpilot.logic.terms import FALSE, Symbol, Term, constant
from hpilot.logic.walk import applications, subterms, symbols_of
from hpilot.preprocess.equations import solve_for
from hpilot.systems.moves import Move


class Terms(NamedTuple):
    """The scalars that some moves mention, and where they read or write each function."""

    scalars: list[Term]
    indices: dict[Symbol, list[Term]]


class Vocabulary:
    """control: the symbols that are only ever set to constants, such as a program counter
    strides: for each counter, the common divisor of what is added to it
    """

    def __init__(self, moves: Sequence[Move], symbols: Sequence[Symbol]) -> None:
        self._moves = moves
        self._symbols = set(symbols)
        self.functions = [symbol for symbol in moves[0].rules if len(symbol.domain) == 1]
        scalars = [symbol for symbol in moves[0].rules if not symbol.domain]
        self.control = [symbol() for symbol in scalars if self._is_control(symbol)]
        self.strides = {s(): stride for s in scalars if (stride := self._stride_of(s))}
        self._kinds: dict[Symbol, set[Symbol]] = {}
        for move in moves:
            for symbol, rule in move.rules.items():
                self._join([symbol, *_measured([rule.value])])
            for term in subterms(_formulas(move)):
                if term.op in ("=", "<=", "<"):
                    self._join(_measured(term.args))

    def _values(self, symbol: Symbol) -> Iterator[Term]:
        """What moves set it to, in any of their cases."""
        pending = [move.rules[symbol].value for move in self._moves]
        for value in pending:
            if value.op == "ite":
                pending += [branch for branch in value.args[1:] if branch not in pending]
            elif value is not symbol():
                yield value

    def _is_control(self, symbol: Symbol) -> bool:
        return {value.op for value in self._values(symbol)} == {"value"}

    def _stride_of(self, symbol: Symbol) -> int:
        sums = map(Linear.of, self._values(symbol) if symbol.sort.numeric else ())
        return math.gcd(*(s.offset.numerator for s in sums if s.atoms == {symbol(): 1}))

    def _join(self, symbols: Sequence[Symbol]) -> None:
        kind = set(symbols).union(*(self._kinds.get(symbol, ()) for symbol in symbols))
        self._kinds |= dict.fromkeys(kind, kind)

    def are_comparable(self, one: Term, other: Term) -> bool:
        """Whether values flow between the two, or are compared. A ticket and a phase are both
        numbers, but an order between them would hold by chance only."""
        if one.sort != other.sort or not one.sort.numeric or other.op == "value":
            return one.sort == other.sort
        return one.data is other.data or one.data in self._kinds.get(other.data, ())

    def terms_at(self, location: Mapping[Term, Term]) -> Terms:
        """Those of the moves that can be made with these values of the control symbols. An index
        comes also with its counters at zero, which is where most loops start."""
        indices: dict[Symbol, list[Term]] = {}
        roots: list[Term] = []
        for move in self._moves:
            if all(replace(clause.body, location) is not FALSE for clause in move.guard):
                roots += _formulas(move)
                for symbol, (_, value) in move.rules.items():
                    tests = (t for t in subterms([value]) if t.op == "=" and len(t.free) == 1)
                    written = (solve_for(*test.free, *test.args) for test in tests)
                    indices.setdefault(symbol, []).extend(filter(None, written))
        for cell in applications(roots):
            indices.setdefault(cell.data, []).extend(cell.args)
        zeros = {counter: constant(0, counter.sort) for counter in self.strides}
        for function, found in indices.items():
            first = [normalised(replace(index, zeros)) for index in found]
            indices[function] = self._of_the_state([*found, *first])
        scalars = (t for t in applications(roots) if not t.args and t not in self.control)
        return Terms(self._of_the_state(scalars), indices)

    def _of_the_state(self, terms: Iterable[Term]) -> list[Term]:
        return [t for t in dict.fromkeys(terms) if self._symbols.issuperset(symbols_of([t]))]


def _formulas(move: Move) -> list[Term]:
    changes = (rule.value for symbol, rule in move.rules.items() if not move.keeps(symbol))
    return [*(clause.body for clause in move.guard), *changes]


def _measured(terms: Sequence[Term]) -> list[Symbol]:
    """The symbols whose values make up those of the terms, without indices and conditions."""
    pending, found = list(terms), []
    seen = set(pending)
    for term in pending:
        if term.op == "app":
            found.append(term.data)
        else:
            parts = [part for part in term.args[term.op == "ite" :] if part not in seen]
            seen.update(parts)
            pending += parts
    return found
