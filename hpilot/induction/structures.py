"""Guesses at what holds of all values of a datatype: the goal, signs, and the laws by which one
recursive function passes through another, such as `len(app(x, y)) = len(x) + len(y)`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from hpilot.induction.goal import Goal
from hpilot.induction.orders import Conjectures, OverDatatype
from hpilot.induction.recurrences import ground_calls, is_recursive, recurrences, with_argument
from hpilot.logic.build import (
    at_most,
    build,
    conjoin,
    disjoin,
    equal,
    implies,
    less,
    negate,
    shifted,
)
from hpilot.logic.datatypes import constructors
from hpilot.logic.problem import Clause
from hpilot.logic.structure import parameters_for
from hpilot.logic.terms import Symbol, Term, by_age, constant, variable
from hpilot.logic.values import BOOL, Sort
from hpilot.logic.walk import subterms, symbols_of

_MOST_FUNCTIONS = 8


class Structures:
    """`_positions` has the functions that the facts rest on, each with where it recurses."""

    def __init__(self, axioms: Sequence[Clause], facts: Sequence[Term]) -> None:
        positions: dict[Symbol, list[int]] = {}
        for axiom in axioms:
            for (head, position), arguments in recurrences(axiom).items():
                if isinstance(head, Symbol) and is_recursive(arguments[0].sort):
                    known = positions.setdefault(head, [])
                    known += [position] * (position not in known)
        first = set(symbols_of(facts))
        functions = sorted(positions, key=lambda function: function not in first)
        self._positions = {f: sorted(positions[f]) for f in functions[:_MOST_FUNCTIONS]}
        terms = subterms([*facts, *(axiom.body for axiom in axioms)])
        self._nested = {(t.data, a.data) for t in terms if t.op == "app" for a in t.args}
        self._laws: list[Conjectures] | None = None

    def conjectures(self, goal: Goal) -> Iterator[Conjectures]:
        yield from self._from_goal(goal)
        if self._laws is None:
            self._laws = [*self._of_one_function(), *self._of_two_functions()]
        yield from self._laws

    def _from_goal(self, goal: Goal) -> Iterator[Conjectures]:
        calls = [call for call in ground_calls(goal.literals) if call.data in self._positions]
        arguments = [call.args[n] for call in calls for n in self._positions[call.data]]
        for chosen in dict.fromkeys(a for a in arguments if a.op != "construct" and a not in calls):
            x = goal.variable_for(chosen)
            claims, terms = goal.generalised(chosen, x)
            yield Conjectures(OverDatatype(x), (), claims, terms)

    def _of_one_function(self) -> Iterator[Conjectures]:
        for function, positions in self._positions.items():
            call = function(*parameters_for(function))
            others = [other for other in self._calls_on(call.args) if other is not call]
            claims = [claim for other in others for claim in _related(call, other)]
            if call.sort.numeric:
                zero = constant(0, call.sort)
                claims += [at_most(zero, call), less(zero, call), at_most(call, zero)]
            claims += [equal(call, other) for other in call.args if other.sort == call.sort]
            # An accumulator holds what is combined with the result for an empty one.
            for position, last in enumerate(call.args):
                if last.sort == call.sort and position != positions[0]:
                    empty = [with_argument(call, position, e) for e in _empty(last.sort)]
                    plain = [o for o in others if last not in o.free and o.sort == call.sort]
                    for part in (*plain, *empty):
                        wholes = self._combined([part, last])
                        claims += [equal(call, w) for w in wholes if w.data is not function]
            yield Conjectures(OverDatatype(call.args[positions[0]]), (), claims)

    def _of_two_functions(self) -> list[Conjectures]:
        """Those come first that the problem itself puts one inside the other."""
        found: list[tuple[bool, Conjectures]] = []
        for function, positions in self._positions.items():
            outer = function(*parameters_for(function))
            for position, hole in enumerate(outer.args):
                for inner in self._producers(hole.sort, constructors_too=position != positions[0]):
                    call = with_argument(outer, position, inner)
                    is_own = inner.op == "app" and position == positions[0]
                    x = (
                        inner.args[self._positions[inner.data][0]]
                        if is_own
                        else outer.args[positions[0]]
                    )
                    claims = list(dict.fromkeys(self._passing_through(call, position)))
                    is_seen = (function, inner.data) in self._nested or inner.op != "app"
                    if is_seen or position == positions[0]:
                        found.append((not is_seen, Conjectures(OverDatatype(x), (), claims)))
        return [conjectures for _, conjectures in sorted(found, key=lambda entry: entry[0])]

    def _producers(self, sort: Sort, constructors_too: bool) -> Iterator[Term]:
        for function in (function for function in self._positions if function.sort == sort):
            yield function(*map(variable, itertools.cycle("uvw"), function.domain))
        for constructor in constructors(sort) if constructors_too and is_recursive(sort) else ():
            fields = (field.sort for field in constructor.fields)
            yield build(
                "construct", tuple(map(variable, itertools.cycle("uvw"), fields)), constructor
            )

    def _passing_through(self, call: Term, position: int) -> Iterator[Term]:
        """What `m(g(u, v))` may be in terms of `m(u)` and `m(v)`."""
        inner, sort = call.args[position], call.sort
        wholes = [u for u in inner.args if u.sort == inner.sort]
        parts = [with_argument(call, position, u) for u in wholes]
        singles = [with_argument(call, position, s) for s in _singletons(inner.sort, inner.args)]
        others = [
            o for o in self._calls_on(by_age(call.free)) if o.sort == sort and o.free == call.free
        ]
        results = [*(v for v in by_age(call.free) if v.sort == sort), *others]
        for some in (parts, [*singles, *parts]) if parts else ():
            results += some if len(some) == 1 else self._combined(some)
        if sort == inner.sort:
            passed = dict(zip(wholes, parts, strict=True))
            results += [
                inner,
                *(with_argument(inner, inner.args.index(u), passed[u]) for u in wholes),
            ]
        if sort.declaration:
            results += [s for part in parts for s in _singletons(sort, inner.args, part)]
        for result in results:
            yield from _related(call, result)

    def _calls_on(self, variables: Sequence[Term]) -> Iterator[Term]:
        for function in self._positions:
            for chosen in itertools.permutations(variables, len(function.domain)):
                if tuple(v.sort for v in chosen) == function.domain:
                    yield function(*chosen)

    def _combined(self, parts: Sequence[Term]) -> list[Term]:
        sort = parts[0].sort
        if sort.numeric:
            return [build("+", tuple(parts))]
        if sort == BOOL:
            return [conjoin(parts), disjoin(parts)]
        joins = [f for f in self._positions if (f.domain, f.sort) == ((sort,) * len(parts), sort)]
        return [join(*order) for join in joins for order in (parts, parts[::-1])]


def _related(call: Term, other: Term) -> list[Term]:
    if call.sort.numeric and other.sort == BOOL:
        return [equal(other, less(constant(0, call.sort), call))]
    if call.sort != other.sort:
        return []
    if call.sort == BOOL:
        return [implies([call], other), implies([other], call), negate(conjoin([call, other]))]
    if call.sort.numeric:
        pairs = ((call, near) for near in (other, shifted(other, 1)))
        return [at_most(*sides) for pair in pairs for sides in (pair, pair[::-1])]
    return [equal(call, other)]


def _empty(sort: Sort) -> list[Term]:
    if sort.numeric:
        return [constant(0, sort)]
    return [build("construct", (), c) for c in constructors(sort) if not c.fields]


def _singletons(sort: Sort, items: Sequence[Term], rest: Term | None = None) -> Iterator[Term]:
    """A constructor on the items that are no values of the sort, and on `rest` or an empty one."""
    for tail in [rest] if rest else _empty(sort):
        at_hand = {item.sort: item for item in items} | {sort: tail}
        for constructor in constructors(sort):
            sorts = [field.sort for field in constructor.fields]
            if sort in sorts and at_hand.keys() >= set(sorts):
                yield build("construct", tuple(map(at_hand.__getitem__, sorts)), constructor)
