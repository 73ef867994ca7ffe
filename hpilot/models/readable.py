"""A function of a model as lines that a person can read."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from hpilot.logic.errors import printable
from hpilot.logic.literals import ordering_key
from hpilot.logic.structure import Definition, Structure
from hpilot.logic.terms import Term, constant, make, variable
from hpilot.logic.values import BOOL, Value
from hpilot.logic.walk import subterms
from hpilot.syntax.notation import show, variable_names

_LARGEST_LISTED = 64
_LARGEST_REPEATED = 12  # in operators and leaves


def describe_function(
    definition: Definition, structure: Structure, value_text: Callable[[Value], str]
) -> list[str]:
    symbol = definition.symbol
    finite = all(map(structure.is_small, symbol.domain)) and structure.total
    universes = [structure.universe(sort) for sort in symbol.domain] if finite else []
    size = math.prod(map(len, universes))
    if finite and symbol.sort == BOOL and size <= _LARGEST_LISTED**2:
        points = [point for point in itertools.product(*universes) if structure.call(symbol, point)]
        members = ", ".join(f"[{', '.join(map(value_text, point))}]" for point in points)
        text = f"{printable(symbol.name)} holds at {members or 'no point'}"
        return textwrap.wrap(text, 100, subsequent_indent="    ")
    if finite and size <= _LARGEST_LISTED:
        return [
            f"{show(symbol(*map(constant, point, symbol.domain)), value_text)} = "
            + value_text(structure.call(symbol, point))
            for point in itertools.product(*universes)
        ]
    return _by_cases(definition, value_text)


def _by_cases(definition: Definition, value_text: Callable[[Value], str]) -> list[str]:
    points = sorted(definition.table, key=lambda point: tuple(map(ordering_key, point)))
    table = {point: definition.table[point] for point in points}
    symbol, parameters = definition.symbol, definition.parameters
    cases = Definition(symbol, parameters, table, definition.cases).all_cases()
    parts = [*itertools.chain(*cases), *filter(None, [definition.default])]
    short, abbreviations = _abbreviated(parts, frozenset(parameters))
    names = variable_names([*parameters, *short.values(), *abbreviations.values()])
    text_of = partial(show, value_text=value_text, names=names)
    head = f"{text_of(symbol(*parameters))} ="
    last = "some value" if definition.default is None else text_of(short[definition.default])
    where = [f"    where {text_of(name)} = {text_of(term)}" for name, term in abbreviations.items()]
    where[1:] = [line.replace("where", "     ", 1) for line in where[1:]]
    if not cases:
        return [f"{head} {last}", *where]
    rows = [
        (text_of(short[value]), " and ".join(map(text_of, _conjuncts(short[condition]))))
        for condition, value in cases
    ]
    rows = [(value, f"{'else ' * bool(n)}if {test}") for n, (value, test) in enumerate(rows)]
    rows.append((last, "otherwise"))
    width = min(40, max(len(value) for value, _ in rows))
    return [head, *(f"    {value:<{width}}  {condition}" for value, condition in rows), *where]


def _abbreviated(
    roots: Sequence[Term], scope: frozenset[Term]
) -> tuple[dict[Term, Term], dict[Term, Term]]:
    """The roots with a name for each large term that occurs more than once, and those terms."""
    terms = list(subterms(roots))
    uses = Counter([*roots, *(argument for term in terms for argument in term.args)])
    short: dict[Term, Term] = {}
    sizes: dict[Term, int] = {}
    abbreviations: dict[Term, Term] = {}
    for term in terms:
        args = tuple(short[argument] for argument in term.args)
        short[term] = make(term.op, args, term.data) if args else term
        sizes[term] = 1 + sum(sizes[argument] for argument in term.args)
        if uses[term] > 1 and sizes[term] > _LARGEST_REPEATED and term.free <= scope:
            name = variable(f"t{len(abbreviations) + 1}", term.sort)
            abbreviations[name], short[term], sizes[term] = short[term], name, 1
    return {root: short[root] for root in roots}, abbreviations


def _conjuncts(condition: Term) -> Sequence[Term]:
    return condition.args if condition.op == "and" else [condition]
