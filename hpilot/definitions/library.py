"""Well-known functions that verifiers describe by their laws: quotients, gcd and cardinality.

A function is taken for one of them if its laws hold of that one alone, at some telling points.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

from hpilot.definitions.interpretation import Interpretation
from hpilot.definitions.proofs import Exact
from hpilot.definitions.quantifiers import opened
from hpilot.definitions.rules import Meaning, Rule
from hpilot.definitions.unfolding import Frame, elements, simplest
from hpilot.logic.build import at_most, build, disjoin, equal, greater_of, ite, lesser_of
from hpilot.logic.structure import parameters_for
from hpilot.logic.terms import FALSE, TRUE, Symbol, Term, constant, make
from hpilot.logic.values import BOOL, INT, Sort
from hpilot.logic.walk import subterms

Guess = dict[Symbol, Rule]

_ZERO, _ONE = constant(0, INT), constant(1, INT)
_POINTS = (
    (7, 2, 1),
    (-7, 2, 3),
    (7, -2, 0),
    (-7, -2, 1),
    (6, 4, 2),
    (0, 3, 3),
    (4, 0, -2),
    (2, 6, 2),
)
_SUBSETS = ((0, 1, 1), (1, 0, 0), (3, 1, 2), (1, 3, 0), (2, 2, 3), (0, 0, 0))  # as bit masks
_LEAST_LAWS = 3


def guesses(
    symbol: Symbol,
    formulas: Sequence[Term],
    mentions: Mapping[Symbol, Sequence[int]],
    interpretation: Interpretation,
) -> Iterator[Guess]:
    if symbol.sort != INT or len(mentions[symbol]) < _LEAST_LAWS:
        return
    parameters = parameters_for(symbol)
    if symbol.domain == (INT, INT):
        pairs = (_quotient_and_remainder(formulas[number]) for number in mentions[symbol])
        if (pair := next(filter(None, pairs), None)) is not None:
            yield from _divisions(*pair)
        else:
            a, b = parameters
            body = ite(equal(b, _ZERO), build("abs", (a,)), symbol(b, build("mod", (a, b))))
            yield {symbol: Rule(parameters, body, group=frozenset([symbol]), measures=None)}
    elif len(parameters) == 1 and (cells := interpretation.cells_of(parameters[0])) is not None:
        yield {symbol: Rule(parameters, cells, counts=True)}


def _quotient_and_remainder(formula: Term) -> tuple[Symbol, Symbol] | None:
    """The two functions in `x = y * div(x, y) + mod(x, y)`."""
    terms = list(subterms([formula]))
    calls = [term for term in terms if term.op == "app"]
    if len(calls) != 2 or calls[0].args != calls[1].args:
        return None
    for quotient, remainder in (calls, calls[::-1]):
        is_binary = quotient.data.domain == (INT, INT) and quotient.sort == remainder.sort == INT
        if is_binary and any(
            t.op == "*" and {*t.args} == {quotient, quotient.args[1]} for t in terms
        ):
            return quotient.data, remainder.data
    return None


def _divisions(quotient: Symbol, remainder: Symbol) -> Iterator[Guess]:
    x, y = parameters = parameters_for(quotient)
    euclidean = build("div", (x, y))
    is_exact = equal(build("mod", (x, y)), _ZERO)
    minus_x = build("-", (_ZERO, x))
    truncated = ite(at_most(_ZERO, x), euclidean, build("-", (_ZERO, build("div", (minus_x, y)))))
    floored = ite(disjoin([at_most(_ZERO, y), is_exact]), euclidean, build("-", (euclidean, _ONE)))
    for value in (truncated, euclidean, floored):
        values = {quotient: value, remainder: build("-", (x, build("*", (y, value))))}
        yield {
            symbol: Rule(parameters, ite(equal(y, _ZERO), _by_zero(symbol)(x), body))
            for symbol, body in values.items()
        }


def _by_zero(symbol: Symbol) -> Symbol:
    return Symbol(f"{symbol.name}_by_zero", [INT], INT, hidden=True)


def determined(candidates: Sequence[Guess], laws: Sequence[Term], others: Meaning) -> Guess | None:
    """The one that passes the laws, if those are strict enough to rule out all its rivals.

    Only then is a further axiom about the function a lemma, which need not be examined.
    """
    passing = [guess for guess in candidates if _passes(guess, laws, others)]
    if len(passing) != 1 or any(_passes(rival, laws, others) for rival in _rivals(passing[0])):
        return None
    return passing[0]


def _rivals(guess: Guess) -> Iterator[Guess]:
    """Simpler functions that obey many of the same laws."""
    parameters = next(iter(guess.values())).parameters
    bodies = [_ZERO, _ONE]
    if len(parameters) == 2:
        a, b = (build("abs", (parameter,)) for parameter in parameters)
        has_zero = equal(lesser_of(a, b), _ZERO)
        bodies += [greater_of(a, b), ite(has_zero, greater_of(a, b), lesser_of(a, b))]
    return ({symbol: Rule(parameters, body) for symbol in guess} for body in bodies)


def _passes(guess: Guess, laws: Sequence[Term], others: Meaning) -> bool:
    unfolder = Exact(lambda symbol: guess.get(symbol) or others(symbol), size=2)
    for law in laws:
        variables, literals = opened(law)
        is_numeric = all(bound.sort == INT for bound in variables)
        for point in _POINTS if is_numeric else _SUBSETS:
            values = map(_sample, (bound.sort for bound in variables), itertools.cycle(point))
            frame = Frame(zip(variables, values, strict=True))
            if unfolder.value(disjoin(literals), frame) is FALSE:
                return False
    return True


def _sample(sort: Sort, number: int) -> Term:
    """A number or an element, or the set or bag that has the first two as the bits say."""
    if sort == INT or sort.uninterpreted:
        return constant(number, INT) if sort == INT else elements(sort, 2)[number % 2]
    value = simplest(sort)
    if value.op == "construct" and len(value.args) == 1:
        return make("construct", (_sample(value.args[0].sort, number),), value.data)
    if sort.is_array and len(sort.arguments) == 2 and sort.arguments[1] in (BOOL, INT):
        present = TRUE if sort.arguments[1] == BOOL else _ONE
        for bit in (bit for bit in (0, 1) if number >> bit & 1):
            value = make("store", (value, _sample(sort.arguments[0], bit), present))
    return value
