"""A function of a model as lines that a person can read."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Callable, Sequence
from functools import partial

from hpilot.logic.build import negate
from hpilot.logic.errors import printable
from hpilot.logic.linear import contradictory
from hpilot.logic.structure import Definition, Structure, Undetermined
from hpilot.logic.terms import Term, constant
from hpilot.logic.values import BOOL, Value
from hpilot.syntax.notation import show, variable_names

_LARGEST_LISTED = 64


def tidied(definition: Definition, structure: Structure) -> Definition:
    """Drop the table entries that the cases give anyway, and a default that is never reached."""
    if definition.default is None or any(part.quantified for part in definition.parts()):
        return definition
    rule = Definition(
        definition.symbol, definition.parameters, {}, definition.cases, definition.default
    )
    # Where the cases cover everything, the last needs no condition.
    if 0 < len(rule.cases) <= _LARGEST_LISTED and contradictory(negate(c) for c, _ in rule.cases):
        rule.default = rule.cases.pop()[1]
    body = rule.body()
    try:
        rule.table = {
            point: value
            for point, value in definition.table.items()
            if structure.evaluate(body, dict(zip(rule.parameters, point, strict=True))) != value
        }
    except Undetermined:
        return definition
    return rule


def describe_function(
    definition: Definition, structure: Structure, value_text: Callable[[Value], str]
) -> list[str]:
    symbol = definition.symbol
    finite = not any(sort.numeric for sort in symbol.domain) and structure.total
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
    definition = tidied(definition, structure)
    definition.table = dict(sorted(definition.table.items()))
    names = variable_names([*definition.parameters, *definition.parts()])
    text_of = partial(show, value_text=value_text, names=names)
    head = f"{text_of(symbol(*definition.parameters))} ="
    last = "some value" if definition.default is None else text_of(definition.default)
    rows = [
        (text_of(value), f"if {' and '.join(map(text_of, _conjuncts(condition)))}")
        for condition, value in definition.all_cases()
    ]
    if not rows:
        return [f"{head} {last}"]
    rows = [(v, c if n == 0 else f"else {c}") for n, (v, c) in enumerate(rows)] + [
        (last, "otherwise")
    ]
    width = min(40, max(len(value) for value, _ in rows))
    return [head, *(f"    {value:<{width}}  {condition}" for value, condition in rows)]


def _conjuncts(condition: Term) -> Sequence[Term]:
    return condition.args if condition.op == "and" else [condition]
