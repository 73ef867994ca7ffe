"""Random runs of a system with small numbers and small sorts.

Their states only guide guesses, so it does no harm that a quantifier is tried at few points.
"""

from __future__ import annotations

import itertools
import random
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from hpilot.logic.budget import checkpoint
from hpilot.logic.linear import is_numeral
from hpilot.logic.operators import OPERATORS
from hpilot.logic.problem import Clause
from hpilot.logic.system import System
from hpilot.logic.terms import QUANTIFIERS, Symbol, Term
from hpilot.logic.values import BOOL, Sort, Value, is_rational
from hpilot.logic.walk import subterms
from hpilot.systems.moves import Move, Rule, starts_of

_RUNS = 400
_MOST_STATES = 3000
_MOST_SECONDS = 0.6
_LONGEST_RUN = 100
_REPAIRS = 25  # of the choices of one move; the first state gets ten times as many
_LARGEST = 12
_HUGE = 2**64
_ELEMENTS = 4
_NUMBERS = (-2, -1, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5)

State = dict[Any, Any]  # symbols and bound variables with their values
_Compiled = Callable[[State], Value]


class Unsimulable(Exception):
    """The system has a sort or an operator that is not computed here."""


class Table(dict[Any, Value]):
    """A function, whose values are worked out when they are first asked for."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        super().__init__()
        self._compute = compute

    def __missing__(self, point: Any) -> Value:
        self[point] = value = self._compute(point)
        return value


def points_of(sort: Sort) -> Sequence[Value]:
    """Where quantifiers are tried. The elements of an uninterpreted sort are numbers too."""
    if sort.numeric:
        return range(-1, 7)
    if sort.uninterpreted or sort == BOOL:
        return (False, True) if sort == BOOL else range(_ELEMENTS)
    raise Unsimulable


def _compiled(root: Term) -> _Compiled:
    done: dict[Term, _Compiled] = {}
    for term in subterms([root]):
        done[term] = _node(term, [done[argument] for argument in term.args])
    return done[root]


def _node(term: Term, parts: list[_Compiled]) -> _Compiled:
    op, data = term.op, term.data
    if op == "value":
        return lambda _: data
    if op in ("var", "app") and not parts:
        key = term if op == "var" else data
        return lambda state: state[key]
    if op == "app":
        return lambda state: state[data][tuple([part(state) for part in parts])]
    if op in ("ite", "guarded"):
        return lambda state: parts[1 if parts[0](state) else 2](state)
    if op in ("and", "or"):
        joined = all if op == "and" else any
        return lambda state: joined(part(state) for part in parts)
    if op in QUANTIFIERS:
        joined = all if op == "forall" else any
        return lambda state: joined(map(parts[0], _bindings(data, dict(state))))
    if op not in OPERATORS:
        raise Unsimulable
    operator = OPERATORS[op]
    return lambda state: operator(*[part(state) for part in parts])


def _bindings(variables: Sequence[Term], state: State) -> Iterator[State]:
    """The one state, changed in place."""
    for point in itertools.product(*(points_of(bound.sort) for bound in variables)):
        state.update(zip(variables, point, strict=True))
        yield state


class _Condition:
    """A clause of a guard, with the applications of choices in it."""

    def __init__(self, clause: Clause, fixed: set[Symbol]) -> None:
        self.variables = clause.variables
        self.holds = _compiled(clause.body)
        self.choices = [
            (term.data, list(map(_compiled, term.args)))
            for term in subterms(clause.literals)
            if term.op == "app" and term.data not in fixed and term.free <= clause.body.free
        ]

    def fails(self, state: State) -> bool:
        """If so, the state is left with the variables at which it does."""
        return not all(map(self.holds, _bindings(self.variables, state)))


class _Action:
    def __init__(self, move: Move, fixed: set[Symbol]) -> None:
        conditions = [_Condition(clause, fixed) for clause in move.guard]
        self.tests = [condition for condition in conditions if not condition.choices]
        self.wishes = [condition for condition in conditions if condition.choices]
        rules = {s: rule for s, rule in move.rules.items() if s not in fixed or not move.keeps(s)}
        self.rules = {symbol: (rule, _compiled(rule.value)) for symbol, rule in rules.items()}
        terms = subterms([*(c.body for c in move.guard), *(rule.value for rule in rules.values())])
        self.choices = list({t.data: 0 for t in terms if t.op == "app" and t.data not in fixed})
        self.regular = {f for clause in move.guard for f in clause.functions}


class Simulator:
    def __init__(self, system: System, moves: Sequence[Move], symbols: Sequence[Symbol]) -> None:
        """`symbols` are those of a state: its own, and the parameters. Raises Unsimulable."""
        self._random = random.Random(0)
        self._starts = [_Action(move, set()) for move in starts_of(system, symbols)]
        self._actions = [_Action(move, set(symbols)) for move in moves]
        guards = subterms(clause.body for move in moves for clause in move.guard)
        self._constants = [term.data for term in guards if is_numeral(term)] or [0]
        # Cells vary widely, so that two of them are seldom equal by chance, and they lie on both
        # sides of each number that a guard compares with.
        around = {int(number) + step for number in self._constants for step in (-2, -1, 0, 1, 2)}
        self._cells = [*_NUMBERS, *range(-8, 16), *sorted(around)]

    def states(self) -> list[State]:
        found: list[State] = []
        deadline = time.process_time() + _MOST_SECONDS
        for _ in range(_RUNS):
            state, length = self._after(self._starts, {}, 10 * _REPAIRS), 0
            while state is not None and length < _LONGEST_RUN and _is_modest(state):
                checkpoint()
                found.append(state)
                state, length = self._after(self._actions, state, _REPAIRS), length + 1
                if length > self._random.randrange(_LONGEST_RUN * 8):  # short runs vary more
                    break
            if len(found) > _MOST_STATES or time.process_time() > deadline:
                break
        return found

    def _after(self, actions: Sequence[_Action], state: State, repairs: int) -> State | None:
        for action in self._random.sample(actions, len(actions)):
            if not any(test.fails(state) for test in action.tests):
                scope = state | {c: self._choice(c, c in action.regular) for c in action.choices}
                if self._repaired(action, scope, repairs):
                    return state | {s: _applied(*r, scope) for s, r in action.rules.items()}
        return None

    def _repaired(self, action: _Action, scope: State, repairs: int) -> bool:
        """A random walk: while a condition fails, one choice in it is made anew."""
        for _ in range(repairs):
            failing = next((wish for wish in action.wishes if wish.fails(scope)), None)
            if failing is None:
                return True
            symbol, arguments = self._random.choice(failing.choices)
            if not arguments:
                scope[symbol] = self._value(symbol.sort, scope)
            elif self._random.random() < 0.2:
                scope[symbol] = self._choice(symbol, regular=True)
            else:
                point = tuple(argument(scope) for argument in arguments)
                scope[symbol][point] = self._value(symbol.sort, scope)
        return False

    def _choice(self, symbol: Symbol, regular: bool) -> Value:
        """A function with axioms is more often a model of them if it is constant or linear."""
        if not symbol.domain:
            return self._value(symbol.sort, {})
        if regular and self._random.random() < 0.7:
            start = self._value(symbol.sort, {})
            if not (symbol.sort.numeric and symbol.domain[0].numeric):
                return Table(lambda _: start)
            slope = self._value(symbol.sort, {})
            return Table(lambda point: start + slope * point[0])
        cells = self._cells if symbol.sort.numeric else points_of(symbol.sort)
        return Table(lambda _: cells[int(self._random.random() * len(cells))])

    def _value(self, sort: Sort, scope: State) -> Value:
        if not sort.numeric:
            return self._random.choice(points_of(sort))
        small, dice = self._random.choice(_NUMBERS), self._random.random()
        near = [v for s, v in scope.items() if s.sort == sort and not isinstance(v, Table)]
        if near and dice < 0.5:
            return self._random.choice(near) + small
        if dice > 0.92:
            return int(self._random.choice(self._constants))
        return self._random.randrange(_LARGEST) if dice > 0.8 else small


def _is_modest(state: State) -> bool:
    """A number that is squared in each step would soon fill the memory."""
    numbers = (value for value in state.values() if is_rational(value))
    return all(abs(number.numerator) + number.denominator < _HUGE for number in numbers)


def _applied(rule: Rule, value: _Compiled, scope: State) -> Value:
    if not rule.point:
        return value(scope)
    return Table(lambda point: value(scope | dict(zip(rule.point, point, strict=True))))
